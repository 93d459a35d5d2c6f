"""Verdicts on files with faults put in, and what caution costs on files with none.

    python -m tests.benchmarks.verdicts [faults] [turns] [flusight] [--seed 1] [--repeats 2] [--released PYTHON]

The rules were set on seed 1; published figures use the default, 2. "Plain" is the verdict on the latest R with no
weighing. With --released, the Python of an installed release 0.1, turns and flusight take it from that release.
"""

import argparse
import io
import subprocess
from itertools import product

import numpy as np
import pandas as pd

import rthelpers as rt
from rthelpers.assessment.archive import stored
from tests.benchmarks.report import SHARED, print_table
from tests.benchmarks.simulations import renew

DAYS, LEVELS = 84, (20, 200, 2000)
DATES = pd.date_range("2024-01-01", periods=DAYS, name="date")
INTERVALS = [rt.SerialInterval.gamma(*moments) for moments in [(2.6, 1.5), (4.4, 3), (8.5, 5)]]
WEEKDAYS = np.array([0.2, 0.15, 0.1, 0.1, 0.05, -0.2, -0.4])
FIRM = {"growing": 1, "declining": -1}


def epidemic(rng, level, si, before, after, turn):
    """Daily cases, at about `level` on the day of the `turn` and at the end, with weekday effects and 10% noise."""
    r = np.where(np.arange(-60, DAYS) < turn, before, after)
    expected = renew(r, np.asarray(si.pmf), 1.0)[60:]
    pattern = np.resize(np.exp(rng.uniform(0, 1) * WEEKDAYS), DAYS) * rng.gamma(100, 0.01, DAYS)
    return pd.Series(rng.poisson(level * expected / expected[turn:].mean() * pattern), DATES, name="new_cases")


def some_r(rng, si, side, least=0.01):
    """The R of growth, or decline, at `least` to 5% a day."""
    return 1 / np.sum(si.pmf * np.exp(-side * rng.uniform(least, 0.05) * np.arange(len(si.pmf))))


def weekly(counts):
    return counts.resample("W").sum().rename_axis("week_ending")


def thinned(rng, counts, shares):
    """Only these shares of the last counts are in."""
    return pd.Series(
        rng.binomial(counts, np.r_[np.ones(len(counts)), shares][-len(counts) :]), counts.index, name="cases"
    )


def revised(rng, counts, shares, editions):
    """The counts with the same late reporting as in the earlier editions, give or take a fifth."""
    step, period = (7, "day") if len(counts) == DAYS else (1, "week")
    versions = [counts[: len(counts) - back * step] for back in range(editions + 1)]
    now, *earlier = (thinned(rng, each, shares ** rng.lognormal(0, 0.2)) for each in versions)
    return now, {"earlier_counts": {f"{each.index[-1]:%Y-%m-%d}": stored(each, period) for each in earlier}}


def with_backlog(rng, counts, at, size):
    extra = (np.arange(len(counts)) == len(counts) - 1 - at) * rng.poisson(size * counts.tail(at + 1).iloc[0])
    return counts + extra


def line_list(rng, counts, fault):
    """Cases with a mean delay of 2 to 5 days, in two districts."""
    onset = np.repeat(np.arange(DAYS), counts)
    report = onset + rng.gamma(2, rng.uniform(1, 2.5), len(onset)).astype(int)
    rows = pd.DataFrame({"onset_date": onset, "report_date": report}, dtype=float)
    rows["district"] = np.where(rng.random(len(rows)) < rng.uniform(0.2, 0.6), "South", "North")
    rows = rows[(rows["report_date"] < DAYS) & (rows["onset_date"] >= DAYS - 49)].reset_index(drop=True)
    recent = rows["report_date"] >= DAYS - rng.integers(1, 8)
    if fault in ("silent district", "silent part of a total"):
        rows = rows[~(recent & (rows["district"] == "South"))]
    elif fault == "stray date":
        rows.loc[rng.choice(rows.index[-50:]), rng.choice(["onset_date", "report_date"])] = DAYS + rng.integers(0, 30)
    elif fault == "blank onsets":
        rows.loc[recent & (rng.random(len(rows)) < rng.uniform(0.3, 0.9)), "onset_date"] = np.nan
    elif fault == "partial days":
        rows = rows[(rows["report_date"] < DAYS - rng.integers(1, 4)) | (rng.random(len(rows)) < rng.uniform(0.2, 0.8))]
    dated = {name: DATES[0] + pd.to_timedelta(rows[name], "D") for name in ("onset_date", "report_date")}
    return rt.read_cases(rows.assign(**dated), region="South" if fault == "silent district" else "All")


def faulty(rng, counts, shape, fault):
    """The file as read, and what else `assess` is told."""
    if shape == "list":
        return line_list(rng, counts, fault), {}
    by_week, known = shape == "weekly", {}
    if fault == "partial" and by_week:
        counts = counts * (np.arange(DAYS) < DAYS - rng.integers(1, 7))
    counts = weekly(counts) if by_week else counts
    if fault == "partial" and not by_week:
        counts = thinned(rng, counts, np.sort(rng.uniform(0.1, 0.8, rng.integers(1, 4)))[::-1])
    elif fault.startswith("revised"):
        late = rng.uniform(0.15, 0.5) ** np.array([3, 1]) if by_week else rng.uniform(0.3, 0.7) ** np.arange(14, 0, -1)
        counts, known = revised(rng, counts, 1 - late, rng.integers(1, 5) if "archive" in fault else 0)
    elif fault == "backlog":
        counts = with_backlog(
            rng, counts, *((0, rng.uniform(0.3, 2)) if by_week else (rng.integers(5), rng.uniform(1, 8)))
        )
    return rt.read_cases(counts.rename("new_cases")), known


TABLE_FAULTS = ("none", "partial", "revised", "revised, with an archive", "backlog")
LIST_FAULTS = ("none", "partial days", "silent district", "silent part of a total", "stray date", "blank onsets")
FAULTS = [*product(("daily", "weekly"), TABLE_FAULTS), *product(["list"], LIST_FAULTS)]


def faults(rng, repeats):
    """R last changed 3 to 8 weeks before the end, so the truth is plain and only the fault can hide it."""
    found = []
    for (shape, fault), level, si, side, _ in product(FAULTS, LEVELS, INTERVALS, (1, -1), range(repeats)):
        before, after = some_r(rng, si, rng.choice([1, -1]), 0), some_r(rng, si, side)
        cases, known = faulty(rng, epidemic(rng, level, si, before, after, DAYS - rng.integers(21, 57)), shape, fault)
        now = rt.assess(cases, si, **known)
        ours, plain = (side * FIRM.get(verdict, 0) for verdict in (now.verdict, rt.latest(now.estimates).verdict))
        row = {"files": 1, "firm and right": ours > 0, "firm and opposite": ours < 0, "plain and opposite": plain < 0}
        found.append({"file": shape, "fault": fault, **row})
    table = pd.DataFrame(found).groupby(["file", "fault"], sort=False).sum()
    table.loc[("all", "with a fault"), :] = total = table.drop("none", level="fault").sum()
    print_table(table.astype(int))
    wrong, firm = total["firm and opposite"], total["firm and right"] + total["firm and opposite"]
    print(f"With a fault, opposite in {wrong / total['files']:.2%} of files and {wrong / firm:.2%} of firm verdicts.\n")


PLAIN = """
import sys, pandas as pd, rthelpers as rt
for (name, mean, sd), rows in pd.read_csv(sys.stdin).groupby(["name", "mean", "sd"], sort=False):
    counts = rt.clean(rt.read_cases(rows[["date", "new_cases"]], week_dates="end")).counts
    table = rt.realtime(counts, rt.SerialInterval.gamma(mean, sd))
    for row in table.tail(42).itertuples():
        print(name, row.date.date(), rt.verdict(row.p_above_1), sep=",")
"""


def plain_verdicts(series, python):
    """The verdict on each of the last 42 days' R, by (name, date), from this Python's rthelpers."""
    parts = [
        counts.rename_axis("date").reset_index(name="new_cases").assign(name=name, mean=si.mean, sd=si.sd)
        for name, (counts, si) in enumerate(series)
    ]
    text = pd.concat(parts).to_csv(index=False)
    done = subprocess.run([python, "-I", "-c", PLAIN], input=text, capture_output=True, text=True, check=True)
    table = pd.read_csv(io.StringIO(done.stdout), names=["name", "date", "verdict"], parse_dates=["date"])
    return table.set_index(["name", "date"])["verdict"].sort_index()


def turns(rng, repeats, python):
    """R crosses 1 five weeks before the end. Each is followed from the first firm plain verdict on the new side."""
    cells = list(product(("daily", "weekly"), (1, -1), LEVELS, INTERVALS, range(repeats)))
    series = []
    for shape, side, level, si, _ in cells:
        counts = epidemic(rng, level, si, some_r(rng, si, -side, 0.02), some_r(rng, si, side, 0.02), DAYS - 35)
        series.append((weekly(counts) if shape == "weekly" else counts, si))
    plain, found = plain_verdicts(series, python), []
    for name, ((shape, side, *_), (counts, si)) in enumerate(zip(cells, series, strict=True)):
        word, allowed = "growing" if side > 0 else "declining", 1 if shape == "weekly" else 3
        days = counts[DATES[-35] :].index
        called = np.flatnonzero(plain[name][days] == word)
        if len(called) and called[0] + allowed < len(days):
            verdicts = (rt.assess(rt.read_cases(counts[:day]), si).verdict for day in days[called[0] :])
            later = next((at for at, verdict in enumerate(verdicts) if verdict == word), len(days) - called[0])
            held = (plain[name][days[called[0] :][: allowed + 1]] == word).all()
            row = {"later": later, "within": later <= allowed, "held": held, "both": held and later <= allowed}
            found.append({"file": shape, "turn to": word, **row})
    each = pd.DataFrame(found).groupby(["file", "turn to"])
    columns = {
        "turns": each.size(),
        "mean reports later": each["later"].mean().round(1),
        "most": each["later"].max(),
        "within 3 days or 1 week": each["within"].sum(),
        "plain verdict lasted that long": each["held"].sum(),
        "of those, within": each["both"].sum(),
    }
    print_table(pd.DataFrame(columns))


def flusight(python, every):
    """Each location's weekly admissions as they stood, with its earlier editions as the archive."""
    rows = pd.read_csv(SHARED / "benchmarks/flusight/observed.csv", parse_dates=["origin", "date"])
    si, series, archives = rt.SerialInterval.for_disease("influenza"), [], []
    for _, own in list(rows.groupby("location"))[::every]:
        earlier = {}
        for origin in sorted(rows["origin"].unique()):
            known = own[own["origin"] <= origin].drop_duplicates("date", keep="last").set_index("date")["cases"]
            counts = known.sort_index()[origin - pd.Timedelta(weeks=29) :].dropna().rename("new_cases")
            if len(counts) > 3 and counts.index[-1] == origin:
                series.append((counts, si))
                archives.append(dict(list(earlier.items())[-8:]))
                earlier[f"{origin:%Y-%m-%d}"] = stored(counts, "week")
    plain, found = plain_verdicts(series, python), []
    for name, ((counts, _), earlier) in enumerate(zip(series, archives, strict=True)):
        if (verdict := plain[name].iloc[-1]) in FIRM:
            cases = rt.read_cases(counts, week_dates="end")
            alone, archived = (rt.assess(cases, si, earlier_counts=each).verdict == verdict for each in (None, earlier))
            found.append({"plain verdict": verdict, "files": 1, "stay firm": alone, "with the archive": archived})
    table = pd.DataFrame(found).groupby("plain verdict").sum()
    table.loc["both"] = table.sum()
    print_table(table)
    print("{:.1%} stay firm, and {:.1%} with the archive.\n".format(*table.iloc[-1, 1:] / table.iloc[-1, 0]))


if __name__ == "__main__":
    import sys

    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["faults", "turns", "flusight"])
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="take every nth location of flusight")
    parser.add_argument("--released", default=sys.executable)
    arguments = parser.parse_args()
    if "faults" in arguments.parts:
        faults(np.random.default_rng(arguments.seed), arguments.repeats)
    if "turns" in arguments.parts:
        turns(np.random.default_rng(arguments.seed), arguments.repeats, arguments.released)
    if "flusight" in arguments.parts:
        flusight(arguments.released, arguments.every)
