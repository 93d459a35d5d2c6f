from pathlib import Path

import rthelpers as rt
from rthelpers.commands.editions import earlier_counts
from rthelpers.csvtext import csv_text

TRAPS = Path(__file__).parent / "traps"  # Invented files, each of which release 0.1 got wrong.


def trap(name, disease="covid-19", earlier=None, **reading):
    cases = rt.read_cases(TRAPS / f"{name}.csv", **reading)
    return rt.assess(cases, rt.SerialInterval.for_disease(disease), disease=disease, earlier_counts=earlier)


def archive(folder, *editions):
    """The `earlier_counts` that these assessments leave behind them, by way of their folders."""
    pairs = []
    for now in editions:
        day = f"{now.date:%Y-%m-%d}"
        (folder / day / "tables").mkdir(parents=True, exist_ok=True)
        (folder / day / "tables/cases.csv").write_text(csv_text(now.table()), "utf-8")
        pairs.append((folder / day, now.summary() | {"date": day}))
    return earlier_counts(pairs, {})
