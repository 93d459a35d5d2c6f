"""Forecasts of weekly influenza admissions, weeks 1 to 4, beside those of the US CDC's FluSight hub.

    python -m tests.benchmarks.flusight [tuning]

Each forecast sees the last 30 weeks as they stood on its day, after the earlier weeks as they finally stood. The
constants were chosen on the season 2023-24, which `tuning` scores; the default is the two later ones.
"""

import sys

import numpy as np
import pandas as pd

import rthelpers as rt
from rthelpers.estimators.forecast import QUANTILES
from tests.benchmarks.report import SHARED, print_table

# fmt: off
STATES = {
    "AZ": "Arizona", "CT": "Connecticut", "DC": "District of Columbia", "GA": "Georgia", "HI": "Hawaii", "IA": "Iowa",
    "IN": "Indiana", "KS": "Kansas", "KY": "Kentucky", "MT": "Montana", "NE": "Nebraska", "NJ": "New Jersey",
    "PA": "Pennsylvania", "SC": "South Carolina", "SD": "South Dakota", "TX": "Texas", "WI": "Wisconsin",
}
# fmt: on
WAYS = {
    "A region alone": {},
    "pool": {"pool": True},
    "seasonal": {"seasonal": True},
    "pool and seasonal": {"pool": True, "seasonal": True},
}


def peers(name):
    table = pd.read_csv(SHARED / "benchmarks/flusight/peers.csv", parse_dates=["origin"])
    return table[(table["origin"] < "2024-08-01") == (name == "tuning")]


def as_they_stood(origins):
    """Each origin, and the cleaned counts that were known then."""
    observed = pd.read_csv(SHARED / "benchmarks/flusight/observed.csv", parse_dates=["origin", "date"])
    final = pd.read_csv(SHARED / "feeds/nhsn_influenza_admissions.csv", parse_dates=["date"])
    final = final.pivot(index="date", columns="location_name", values="value")[list(STATES.values())]
    for origin in origins:
        known = observed[observed["origin"] <= origin].drop_duplicates(["location", "date"], keep="last")
        recent = known.pivot(index="date", columns="location", values="cases").loc[origin - pd.Timedelta(weeks=29) :]
        weeks = pd.concat([final.set_axis(list(STATES), axis=1)[final.index < recent.index[0]], recent])
        yield origin, rt.clean(rt.read_cases(weeks, cumulative=False, week_dates="end")).counts


def interval_score(quantiles, truth):
    """Twice the mean quantile loss. `quantiles` has a row a forecast."""
    miss = quantiles - truth[:, None]
    return 2 * (((miss > 0) - QUANTILES) * miss).mean(axis=1)


def main(name="held_out"):
    targets, si, parts = peers(name), rt.SerialInterval.for_disease("influenza"), []
    for origin, counts in as_they_stood(targets["origin"].unique()):
        for way, options in WAYS.items():
            table = rt.forecast(counts, si, 28, window=7, **options).rename(columns={"region": "location"})
            table = table.assign(horizon=(table["date"] - origin).dt.days / 7, origin=origin, way=way)
            parts.append(
                table.pivot(index=["way", "origin", "location", "horizon"], columns="quantile", values="value")
            )
    rows = pd.concat(parts).dropna().reset_index().merge(targets.astype({"horizon": float}))
    values, truth = rows[list(QUANTILES)].to_numpy(), rows["truth"].to_numpy()
    rows["wis"], rows["logwis"] = interval_score(values, truth), interval_score(np.log1p(values), np.log1p(truth))
    rows["in95"] = rows["truth"].between(rows[0.025], rows[0.975])
    print(f"{name}: {targets['origin'].nunique()} dates, {len(rows) // len(WAYS):,} of {len(targets):,} targets\n")

    table = {}
    for way, every in rows.groupby("way", sort=False):
        groups = {"Weeks 1 to 4": every} | {f"Week {week:.0f}": part for week, part in every.groupby("horizon")}
        ratios = {
            label: " / ".join(f"{part[each].sum() / part[f'ensemble_{each}'].sum():.2f}" for each in ("wis", "logwis"))
            for label, part in groups.items()
        }
        table[way] = ratios | {"95% coverage": f"{every['in95'].mean():.1%}"}
    print_table(pd.DataFrame(table).T.rename_axis("Score over the ensemble's, counts / logs"))
    print(f"The ensemble's 95% coverage: {rows['ensemble_in95'].mean():.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
