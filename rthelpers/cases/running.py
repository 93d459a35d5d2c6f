"""Running totals: whether counts are, and the new cases in them. Arrays have a row a date and a column a series."""

import numpy as np
import pandas as pd

from rthelpers.cases.dates import Days
from rthelpers.cases.grid import Flags, Floats
from rthelpers.cases.names import says

OPENING = 5  # A first running total this many times the next week's largest rise holds earlier cases too.
SLIP_REPORTS = 14  # A total that halves, and is back within this many reports, was mistyped.


def _steps(values: Floats) -> tuple[Floats, int, int, Floats]:
    """The changes from report to report, how many are rises and falls, and each fall as a share of its total."""
    before = pd.DataFrame(values).ffill().shift().to_numpy()
    steps = values - before
    return steps, int((steps > 0).sum()), int((steps < 0).sum()), -steps[steps < 0] / before[steps < 0]


def is_cumulative(values: Floats, name: str) -> tuple[bool, bool]:
    """Whether these seem to be running totals, by their name and by how they move; and whether that is settled."""
    values = values[:, :: 1 + values.shape[1] // 200]
    steps, rises, falls, depths = _steps(np.where(values > 0, values, np.nan))
    if rises < 10 or falls > 0.05 * rises:  # Else the zeros may be days without a report.
        steps, rises, falls, depths = _steps(np.where(values >= 0, values, np.nan))
    share, depth = falls / max(rises + falls, 1), np.median(depths) if falls else 0
    trending = np.nansum(steps) > 0.5 * np.nansum(np.abs(steps)) and depth < 0.04
    often = share >= 0.25 or (share >= 0.1 and (falls >= 5 or depths.max() >= 0.5) and not trending)
    wavers = falls > rises or (often and depth > 0.005)
    if says(name, "running"):
        belied = bool(wavers and falls >= 5 and np.nansum(steps) < 0.5 * np.nansum(np.abs(steps)))
        return not belied, not belied
    if says(name, "new") or wavers or not rises:
        return False, True
    if share < 0.05 and rises >= 10 and (says(name, "summary") or (rises >= 28 and _levels_off(steps))):
        return True, True
    if not falls and rises >= 100 and len(values) >= 28:
        return True, True
    return rises >= 28 or says(name, "summary") or bool((steps == 0).sum() > falls), False


def _levels_off(steps: Floats) -> bool:
    """The rises are ragged, and have slowed to half: so do running totals, while new cases would begin to fall."""
    weekly = pd.DataFrame(steps).rolling(7, min_periods=1).mean()
    slowed = (weekly < weekly.cummax() / 2).sum(axis=0) >= 7
    ragged = (np.diff(steps, axis=0) <= -2).sum(axis=0) >= np.maximum(0.15 * (steps > 0).sum(axis=0), 3)
    return bool((slowed & ragged).any())


def mend_totals(totals: Floats, days: Days, unassigned: Flags) -> tuple[Floats, Flags, Flags]:
    """Totals that carry on from year to year; the cells that are no totals, now NaN; and where a year began anew.

    The series of `unassigned` cases are believed when they fall, as their cases move to other series.
    """
    marks, restarts = totals < 0, np.zeros(totals.shape, dtype=bool)
    totals, years = np.where(marks, np.nan, totals), days.astype("datetime64[Y]")
    highest = np.fmax.accumulate(totals)
    for column in np.flatnonzero(((totals < highest / 2) & (highest >= 20)).any(axis=0) & ~unassigned):
        rows = np.flatnonzero(~np.isnan(totals[:, column]))
        given, last, carried = totals[rows, column], 0, 0.0
        for at in range(1, len(rows)):
            if given[at] < given[last] / 2 and given[last] >= 20:
                new_year = years[rows[at]] != years[rows[last]]
                unconfirmed = not given[at] or at == len(rows) - 1
                if (given[at : at + SLIP_REPORTS] >= given[last]).any() or (unconfirmed and not new_year):
                    marks[rows[at], column] = True
                    continue
                if new_year:
                    restarts[rows[at], column], carried = True, carried + given[last]
            totals[rows[at], column], last = given[at] + carried, at
    return np.where(marks, np.nan, totals), marks, restarts


def new_cases(totals: Floats) -> tuple[Floats, Floats]:
    """The rises of running totals, and each series' opening total where that cannot be one period's cases."""
    before = pd.DataFrame(totals).ffill().shift().to_numpy()
    new, opening = totals - np.nan_to_num(before), np.zeros(totals.shape[1])
    for column, row in enumerate((~np.isnan(totals)).argmax(axis=0)):
        if totals[row, column] > 10:
            later = new[row + 1 :, column]
            later = later[~np.isnan(later)][:7]
            if later.size and totals[row, column] > OPENING * later.max():
                opening[column], new[row, column] = totals[row, column], np.nan
    return new, opening
