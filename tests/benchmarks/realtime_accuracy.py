"""`realtime` against Cori with a 7-day window, each using no later day, on series whose R is known.

python -m tests.benchmarks.realtime_accuracy [tuning] [scenarios] [hard] [lags] [public] [late]

With no part named, it runs them all. `scenarios` takes some minutes, and each of the others under one.
"""

import json
import sys

import numpy as np
import pandas as pd

import rthelpers as rt
from rthelpers.estimators.inputs import mean_days
from rthelpers.estimators.lag import choose_lag
from tests.benchmarks.report import SHARED, print_table
from tests.benchmarks.simulations import SCORED_FROM, lagged, late_line_list, simulate, superspreading, swings

SCENARIO = ["shape", "level", "noise", "weekdays"]
PYRENEW_INTERVAL = [0, 0.6326975, 0.2327564, 0.0856263, 0.03150015, 0.01158826, 0.00426308, 0.0015683]


def compare(tables, truth, first=SCORED_FROM):
    """A row for each region and day on which all the tables give an estimate."""
    true = truth.iloc[first:].unstack().rename_axis(["region", "date"])
    parts = {}
    for name, table in tables.items():
        rows = table.set_index(["region", "date"]).reindex(true.index)
        outside = (rows["lower"] - true).clip(lower=0) + (true - rows["upper"]).clip(lower=0)
        parts[f"{name} covers"] = outside == 0
        parts[f"{name} score"] = rows["upper"] - rows["lower"] + 2 / 0.05 * outside
        parts[f"{name} error"] = (rows["median"] - true).abs()
    return pd.DataFrame(parts).dropna().reset_index()


def scores(counts, truth, si, first=SCORED_FROM):
    return compare({"ours": rt.realtime(counts, si), "cori": rt.cori(counts, si)}, truth, first)


def lag_scores(counts, truth, si, lag):
    """Against the true R by date of infection, on days that have all their hindsight."""
    later = pd.Timedelta(days=mean_days(np.asarray(lag)))
    moved = rt.realtime(counts, si, smooth=True)
    tables = {
        "Today, with the lag": rt.realtime(counts, si, lag=lag),
        "Today, dated by the cases": rt.realtime(counts, si),
        "Hindsight, with the lag": rt.realtime(counts, si, lag=lag, smooth=True),
        "Hindsight, moved back": moved.assign(date=moved["date"] - later),
    }
    return compare(tables, truth[: truth.index[-15] - later])


def lag_summary(rows):
    """Coverage / interval score / absolute error."""
    mean = rows.mean(numeric_only=True)
    ways = [name.removesuffix(" covers") for name in rows if name.endswith(" covers")]
    return {
        way: f"{mean[f'{way} covers']:.1%} / {mean[f'{way} score']:.2f} / {mean[f'{way} error']:.3f}" for way in ways
    }


def weekly(each):
    """The same series, told only as weekly totals, and scored on the last day of each week."""
    weeks = each.counts.iloc[: len(each.counts) // 7 * 7].resample("W").sum().add_prefix("r")
    table = weeks.rename_axis(columns="region").stack().rename("cases").reset_index()
    counts = rt.clean(rt.read_cases(table, cumulative=False)).counts
    rows = scores(counts, each.truth.add_prefix("r"), each.si)
    return rows[rows["date"].isin(weeks.index)]


def summary(rows):
    mean = rows.filter(regex="ours|cori").mean()
    return pd.Series(
        {
            "Days": f"{len(rows):,}",
            "Coverage": f"{mean['ours covers']:.1%}",
            "Cori's coverage": f"{mean['cori covers']:.1%}",
            "Interval score, times Cori's": f"{mean['ours score'] / mean['cori score']:.2f}",
            "Absolute error, times Cori's": f"{mean['ours error'] / mean['cori error']:.2f}",
        }
    )


def public_series():
    """Other groups' simulations: name, counts, true R and the generation interval's weights."""
    seir = pd.read_csv(SHARED / "benchmarks/gostic2020/seir_simulation.csv")
    weights = pd.read_csv(SHARED / "benchmarks/gostic2020/generation_interval.csv")["probability"]
    yield "Gostic et al. 2020, infections", seir["incidence"], seir["true_rt"], weights
    yield "Gostic et al. 2020, with noise", seir["obs_incidence"], seir["true_rt"], weights
    daily = pd.read_csv(SHARED / "benchmarks/pyrenew/daily_infections.csv")
    weights = PYRENEW_INTERVAL
    yield "PyRenew, infections", daily["true_infections"].round(), daily["true_rt"], weights
    visits = pd.read_csv(SHARED / "benchmarks/pyrenew/daily_ed_visits.csv")["ed_visits"]
    yield "PyRenew, emergency visits, against R 4 days before", visits, daily["true_rt"].shift(4), weights


def late_reports(lists=100):
    """The last day's R on line lists whose true R is 1.2, without and with the nowcast."""
    si, rows = rt.SerialInterval.gamma(4.4, 3), []
    for seed in range(lists):
        cases = rt.clean(rt.read_cases(late_line_list(seed)))
        for name, late in {"Uncorrected": None, "Nowcast": rt.nowcast(cases.counts, cases.delays)}.items():
            now = rt.latest(rt.realtime(cases.counts, si, nowcast=late))
            rows.append((name, now["median"], now["median"] < 1, now.lower < 1.2 < now.upper))
    table = pd.DataFrame(rows, columns=["Estimate", "Mean R", "Share under 1", "Share that hold 1.2"])
    return table.groupby("Estimate", sort=False).mean().round(2)


def public_lagged():
    """The same with a known lag, whose weights come last."""
    gostic, pyrenew = SHARED / "benchmarks/gostic2020", SHARED / "benchmarks/pyrenew"
    seir, weights = (pd.read_csv(gostic / f"{name}.csv") for name in ("seir_simulation", "generation_interval"))
    latent = choose_lag(lag_mean=4, lag_sd=4).weights
    yield "Gostic et al. 2020, cases", seir["obs_cases"], seir["true_rt"], weights["probability"], latent
    truth = pd.read_csv(pyrenew / "daily_infections.csv")["true_rt"]
    lag = json.loads((pyrenew / "true_parameters.json").read_text())["ed_visits"]["delay_pmf"]
    yield "PyRenew, visits", pd.read_csv(pyrenew / "daily_ed_visits.csv")["ed_visits"], truth, PYRENEW_INTERVAL, lag
    admissions = pd.read_csv(pyrenew / "daily_hospital_admissions.csv")["daily_hosp_admits"]
    lag = pd.read_csv(pyrenew / "infection_admission_interval.tsv", sep="\t")["probability_mass"]
    yield "PyRenew, admissions", admissions, truth, PYRENEW_INTERVAL, lag


def dated(counts, truth, weights):
    dates = pd.date_range("2021-01-01", periods=len(counts))
    frames = (pd.DataFrame({"all": np.asarray(each)}, dates) for each in (counts, truth))
    return *frames, rt.SerialInterval.from_pmf(weights)


def show(groups, summarise=summary):
    print_table(pd.DataFrame({label: summarise(rows) for label, rows in groups.items()}).T.rename_axis("Series"))


def scenarios(name):
    rows = pd.concat(
        scores(each.counts, each.truth, each.si).join(each.scenarios, on="region") for each in simulate(name, repeats=3)
    )
    groups = {"All": rows, "Weekly totals": pd.concat(map(weekly, simulate(name)))}
    for column in [*SCENARIO, "si_mean"]:
        groups |= {f"{column}: {value}": part for value, part in rows.groupby(column)}
    print(f"{name}: {rows.groupby(['region', 'si_mean']).ngroups} series\n")
    show(groups)
    coverage = rows.groupby(SCENARIO)["ours covers"].mean().sort_values()
    print(f"{(coverage < 0.85).sum()} of {len(coverage)} scenarios are under 85%. The lowest:\n{coverage.head(5)}\n")


def hard(name):
    kinds = {
        "Fast swings": (swings(name, 100), SCORED_FROM),
        "Superspreading, 20 to 100 cases in all": (superspreading(name, 100), 0),
        "Superspreading, 100 to 1,000": (superspreading(name, 30, (100, 1000)), 0),
    }
    show(
        {
            label: pd.concat(scores(each.counts, each.truth, each.si, first) for each in sets)
            for label, (sets, first) in kinds.items()
        }
    )


def lags(name):
    groups = {
        f"A mean lag of {mean_days(lag)} days": lag_scores(each.counts, each.truth, each.si, lag)
        for lag, each in lagged(name)
    }
    show({"All": pd.concat(groups.values())} | groups, lag_summary)


def public(_):
    if (SHARED / "benchmarks").exists():
        show({label: scores(*dated(*series)) for label, *series in public_series()})
        show({label: lag_scores(*dated(*series), lag) for label, *series, lag in public_lagged()}, lag_summary)


def late(_):
    print_table(late_reports())


def main(*words):
    parts = [scenarios, hard, lags, public, late]
    for part in [part for part in parts if part.__name__ in words] or parts:
        part("tuning" if "tuning" in words else "held_out")


if __name__ == "__main__":
    main(*sys.argv[1:])
