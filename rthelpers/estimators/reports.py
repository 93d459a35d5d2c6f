"""Counts as the real-time filter is told them: what became known on each day, and how complete it was.

Arrays have one row a region and one column a day.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.errors import InputError
from rthelpers.estimators import inputs
from rthelpers.estimators.inputs import Counts, Floats
from rthelpers.spread import spread_days

Flags = NDArray[np.bool_]

IMPORT_DAYS = 14  # Imported cases not yet seen are expected at the rate of this many recent days.
LONGEST_BATCH = 35  # Days. A longer one says nothing of R within it, so the filter starts anew at its end.
LONGEST_BRIDGE = 14  # Days with no report, as over a holiday, that the filter crosses on its own predictions.
HIGHEST_R = 20  # A week with more cases than this would give has infectors that were not counted: a new outbreak.
RUN_UP = 182  # Days in which the filter learns the noise, when only recent days are wanted. It forgets older ones.
# Regions at once, by days and by weeks. It bounds the memory, and keeps the filter's arrays in the processor's cache.
AT_ONCE = 4, 12


@dataclass(frozen=True, eq=False)
class Reports:
    """A report is one day's count, or a batch's total, which stands on the day that closes the batch."""

    daily: Floats  # All the eventual cases of each day; NaN where they are not known.
    local: Floats  # The report's cases that were infected locally.
    length: Floats  # The days that it covers.
    completeness: Floats  # The share of its eventual cases that it holds.
    doubt: Floats  # The standard deviation of log completeness.
    seen: Flags  # The day has a report to learn from.
    fresh: Flags  # The day has an outbreak's first report, from which the filter starts anew.
    imported: Floats  # Each day's imported cases, with those expected to be reported late.
    import_rate: Floats
    status: NDArray[np.int8]
    closed: Flags  # The day ends a batch, or has a report of its own.
    needed: Flags  # The filter must run on this day.

    @property
    def weekly(self) -> Flags:
        """For each region, whether its batches all end a whole number of weeks before the last day."""
        return np.count_nonzero(self.closed & (np.arange(self.closed.shape[1])[::-1] % 7 > 0), axis=1) == 0

    @cached_property
    def step(self) -> int:
        """The days that the filter takes at a time."""
        return 7 if self.weekly.all() else 1

    @cached_property
    def size(self) -> Floats:
        """The cases of each day's outbreak so far."""
        told = np.cumsum(self.local * self.closed + self.imported, axis=1)
        return told - np.maximum.accumulate(np.where(self.fresh, told - self.local, 0), axis=1)

    def chunks(self, wanted: Flags, pmf: Floats, since: int) -> Iterator[tuple[np.ndarray, int, "Reports"]]:
        """A few regions at a time: their rows, a first day, and their reports from then on.

        Only outbreaks with a `wanted` day are `needed`. The first day is a run-up before `since`.
        """
        start = max(since - max(RUN_UP, 3 * len(pmf[np.cumsum(pmf) < 0.995])), 0)
        parts = {field.name: getattr(self, field.name)[:, start:] for field in fields(self)}
        if start:  # An outbreak that is under way starts anew from its first report.
            opening = parts["seen"] & (np.cumsum(parts["seen"] | parts["fresh"], axis=1) == 1)
            parts |= {"fresh": parts["fresh"] | opening, "seen": parts["seen"] & ~opening}
        outbreak = np.cumsum(parts["fresh"], axis=1)
        useful = [np.isin(each, each[days]) for each, days in zip(outbreak, wanted[:, start:], strict=True)]
        parts["needed"] = parts["needed"] & useful & (outbreak > 0)
        weekly = Reports(**parts).weekly
        for kind, size in zip((~weekly, weekly), AT_ONCE, strict=True):
            regions = np.flatnonzero(kind & parts["needed"].any(axis=1))
            for first in range(0, len(regions), size):
                rows = regions[first : first + size]
                yield rows, start, Reports(**{name: values[rows] for name, values in parts.items()})


def gather(
    counts: pd.Series | pd.DataFrame,
    data: Counts,
    pmf: Floats,
    spread: pd.Series | pd.DataFrame | None,
    nowcast: pd.DataFrame | None,
    min_cases: float,
) -> Reports:
    """The reports in `data`, which is `counts` once checked."""
    min_cases = inputs.check_number("min_cases", min_cases, least=0)
    waiting = _spread(counts, data, spread) & data.reported
    completeness, doubt = _completeness(data, nowcast)
    day = np.arange(len(data.dates))
    opened = np.zeros(waiting.shape, dtype=int)
    opened[:, 1:] = np.maximum.accumulate(np.where(waiting, 0, day + 1), axis=1)[:, :-1]
    length = day + 1.0 - opened

    def batch_sum(daily: np.ndarray) -> Floats:
        running = np.pad(np.cumsum(daily, axis=1), ((0, 0), (1, 0)))
        return np.where(length == 1, daily, running[:, 1:] - np.take_along_axis(running, opened, axis=1))

    def whole_batch(flags: Flags) -> Flags:
        """One day's flag holds for its whole batch, as the batch's cases were shared out evenly."""
        ends = np.where(waiting, np.minimum(day + inputs.days_until(~waiting), day[-1]), day)
        return np.take_along_axis(batch_sum(flags) > 0, ends, axis=1)

    aside = whole_batch(completeness == 0)
    completeness = np.where(aside, 0, completeness)

    rough = _bridged(data)
    bridge = rough.reported & ~data.reported
    resumed = rough.reported & (inputs.silence(~rough.reported) == 1)
    overdue = length > LONGEST_BATCH
    status = inputs.withhold(rough.total, pmf, 7, min_cases, max(7, inputs.mean_days(pmf)))
    explained = HIGHEST_R * inputs.window_sum(inputs.infectiousness(rough.total, pmf), 7).clip(min=inputs.MIN_CASES)
    leap = (inputs.window_sum(data.local, 7) > explained) & (status != inputs.TOO_EARLY)
    starting = whole_batch(inputs.outbreak_starts(rough.total, pmf) | resumed | leap) | overdue
    fresh = starting & data.reported & ~waiting & ~aside
    # The first week after a bridge may hold some of the cases that were missed, and only the next can show it.
    starting |= inputs.after_gap(rough, pmf, 7) | (inputs.silence(overdue | bridge) <= 7)
    status[(status == inputs.OK) & (starting | ~np.logical_or.accumulate(fresh, axis=1))] = inputs.TOO_EARLY
    status[aside] = inputs.TOO_RECENT
    status[~data.reported | (overdue & waiting)] = inputs.NOT_REPORTED

    imported = np.where(aside, 0, rough.total - rough.local)
    rate = inputs.window_sum(imported, IMPORT_DAYS) / np.maximum(inputs.window_sum(completeness, IMPORT_DAYS), 1)
    return Reports(
        daily=data.total / np.where(data.reported & ~aside, completeness, np.nan),
        local=batch_sum(data.local),
        length=length,
        completeness=np.where(aside, 1, batch_sum(completeness) / length),
        doubt=batch_sum(doubt) / length,
        seen=data.reported & ~waiting & ~aside & ~fresh,
        fresh=fresh,
        imported=imported + (1 - completeness) * rate,
        import_rate=rate,
        status=status,
        closed=data.reported & ~waiting,
        needed=(status != inputs.NOT_REPORTED) | bridge,
    )


def _bridged(data: Counts) -> Counts:
    """`data` with the week before each short gap repeated across it. The filter never learns from those counts.

    A gap with over three times the cases on one side stays a gap, as the way of counting may have changed in it.
    """
    day, since, until = np.arange(len(data.dates)), inputs.silence(data.reported), inputs.days_until(data.reported)
    short = ~data.reported & (since + until - 1 <= LONGEST_BRIDGE) & (day + until < len(day))
    weeks = inputs.window_sum(data.total, 7) + inputs.MIN_CASES
    before, after = (np.take_along_axis(weeks, at.clip(0, day[-1]), axis=1) for at in (day - since, day + until + 6))
    short &= np.abs(np.log(after / before)) <= np.log(3)
    source = np.where(short, np.maximum(day - 7 * ((since + 6) // 7), 0), day)
    total, local = (np.take_along_axis(each, source, axis=1) for each in (data.total, data.local))
    return replace(data, total=total, local=local, reported=data.reported | short)


def _spread(counts: pd.Series | pd.DataFrame, data: Counts, spread: pd.Series | pd.DataFrame | None) -> Flags:
    if spread is None:
        return spread_days(counts).to_numpy().T
    if isinstance(spread, pd.Series | pd.DataFrame) and spread.index.is_unique:
        table = pd.DataFrame(spread)
        if table.shape[1] == len(data.regions) == 1:
            table = table.set_axis(data.regions, axis="columns")
        table = table.reindex(index=data.dates, columns=data.regions)
        if table.isin([True, False]).all(axis=None):
            return table.to_numpy(dtype=bool).T
    raise InputError(
        "spread must be True or False for every day and region of counts: True where a day had no report of its own. "
        "Pass rt.clean(cases).spread, or leave it out."
    )


def _completeness(data: Counts, nowcast: pd.DataFrame | None) -> tuple[Floats, Floats]:
    """Each day's completeness, 0 where it is set aside, and the standard deviation of its logarithm."""
    if nowcast is None:
        return np.ones(data.total.shape), np.zeros(data.total.shape)
    columns = ["region", "date", "completeness", "uncertainty"]
    if not isinstance(nowcast, pd.DataFrame) or not set(columns) <= set(nowcast.columns):
        raise InputError(f"nowcast must be a table with the columns {', '.join(columns)}. Make it with rt.nowcast.")
    table = nowcast[columns].set_index(["region", "date"])
    wanted = pd.MultiIndex.from_product([data.regions, data.dates])
    if table.index.has_duplicates or not wanted.isin(table.index).all():
        raise InputError("nowcast needs one row for each region and day of counts. Make it from the same counts.")
    completeness, doubt = table.reindex(wanted).fillna(0).to_numpy(dtype=float).T.reshape(2, *data.total.shape)
    if not ((completeness >= 0) & (completeness <= 1) & (doubt >= 0) & np.isfinite(doubt)).all():
        raise InputError("nowcast's completeness must be a share from 0 to 1, and its uncertainty 0 or more.")
    return completeness, doubt
