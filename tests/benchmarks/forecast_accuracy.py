"""The forecast for 7 days ahead against "the same day last week", by weighted interval score on log(1 + cases).

    python -m tests.benchmarks.forecast_accuracy

The baseline's quantiles are those of its own errors up to the forecast's day, taken with both signs. A real series is
cleaned afresh from the reports up to each forecast's day, and scored against the count as it was finally cleaned.
To save time, our forecast of it sees only the last 90 days.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import rthelpers as rt
from rthelpers.estimators import forecast, inputs, projection, reports
from tests.benchmarks.report import SHARED, print_table
from tests.benchmarks.simulations import DAYS, simulate

LEVELS = np.array(forecast.QUANTILES)
REAL = {
    "jhu_confirmed_global_wide.csv": {},
    "ecdc_geographic_distribution.csv": {},
    "who_global_daily.csv": {},
    "ukhsa_england_2021-10-28.csv": {"as_of": "2021-10-20"},
    "jersey_covid19_daily.csv": {},
    "rki_nowcast_semicolon.csv": {},
    "hong_kong_line_list.csv": {"date_column": "Report date"},
}


def score(quantiles, past, ahead, outcome):
    """One forecast's scores. The weighted interval score is twice the mean quantile loss."""
    logs, truth = np.log1p(past), np.log1p(outcome)
    errors = (logs[7:] - logs[:-7])[np.argmax(past > 0) :]
    errors = errors if errors.size else np.zeros(1)
    naive = (logs[ahead - 8] + np.quantile(np.r_[errors, -errors], LEVELS)).clip(0)
    row = {}
    for name, values in {"ours": np.log1p(quantiles), "naive": naive}.items():
        row[name] = 2 * np.mean(((truth < values) - LEVELS) * (values - truth))
        row[f"{name} covers"] = values[1] <= truth <= values[-2]
    return row


def simulated():
    rows = []
    for each in simulate("held_out"):
        data = inputs.check_counts(each.counts)
        origins = np.tile(np.arange(42, DAYS - 7, 10), (len(data.regions), 1))
        told = reports.gather(each.counts, data, each.si.pmf, None, None, inputs.MIN_CASES)
        for region, column, paths in projection.sample(told, each.si.pmf, origins, 7, 0):
            day, counts = origins[region, column], data.total[region]
            rows.append(score(np.quantile(paths[-1], LEVELS), counts[: day + 1], 7, counts[day + 7]))
    return pd.DataFrame(rows)


def real(name, options):
    cases, si, rows = rt.read_cases(SHARED / "feeds" / name, **options), rt.SerialInterval.gamma(4.4, 3), []
    final = rt.clean(cases).counts
    for origin in final.index[42 : -7 : 5 if final.shape[1] == 1 else 30]:
        known = rt.clean(
            replace(
                cases,
                counts=cases.counts[:origin],
                cumulative=cases.cumulative[:origin],
                imported=None,
                reports=None,
                as_of=None,
            )
        )
        if known.counts.index[-1] < origin:
            continue
        recent = known.counts.loc[:, known.counts.iloc[-1].notna()]
        table = rt.forecast(recent.tail(90), si, horizon=7)
        for region, part in table[table["date"] == table["date"].max()].groupby("region"):
            outcome = final.loc[origin + pd.Timedelta(days=7), region]
            if part["value"].notna().all() and pd.notna(outcome):
                rows.append(score(part["value"].to_numpy(), recent[region].to_numpy(), 7, outcome))
    return pd.DataFrame(rows)


def main():
    results = {"Held-out simulations": simulated()}
    if (SHARED / "feeds").exists():
        feeds = {name: real(name, options) for name, options in REAL.items()}
        results |= feeds | {"All real series": pd.concat(feeds.values())}
    table = {
        name: {
            "Forecasts": f"{len(rows):,}",
            "Score, times the baseline's": f"{rows['ours'].mean() / rows['naive'].mean():.2f}",
            "95% coverage": f"{rows['ours covers'].mean():.1%}",
            "The baseline's": f"{rows['naive covers'].mean():.1%}",
        }
        for name, rows in results.items()
    }
    print_table(pd.DataFrame(table).T.rename_axis("Series"))


if __name__ == "__main__":
    main()
