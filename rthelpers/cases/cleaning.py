"""`clean`: counts as reported in, daily counts that an estimator can use out. Every repair keeps the total.

The helpers work on one region's reports, a value for each day or week of the file. A *batch* is a run of periods
without a report of their own, with the period that closes it.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.cases import doubts
from rthelpers.cases.arrivals import DAY, UNLIKELY, check_arrivals
from rthelpers.cases.dates import one_day
from rthelpers.cases.model import Cases, Tally
from rthelpers.cases.skips import covers, runs
from rthelpers.errors import InputError, option
from rthelpers.messages import message, nmessage
from rthelpers.spread import mark_spread

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

LONGEST_PAUSE = 20  # In periods. A longer run of zeros is believed.
LONGEST_GAP = 28  # In days. A longer run of blanks is unobserved, unless the next report is large enough to cover it.

_NOTES = {
    "before": message("Nothing was reported before the region's first count. That is read as 0."),
    "negative": message(
        "A negative count is a correction. It is taken from the spike beside it, or else from earlier counts in "
        "proportion."
    ),
    "deficit": message("A correction was larger than all the region's cases, so every count is 0."),
    "absent": message("A missing count is read as 0, since this series of small counts never lists a 0."),
    "unobserved": message(
        "There was no report for over four weeks, as between seasons. That is not read as 0, and gets no estimate."
    ),
    "missed": message("A week had no report, and the next is too small to cover it. That is not read as 0."),
    "blank": message(
        "Where there was no report, the next one is shared out over the gap. If it did not cover it, cases are missing."
    ),
    "unspread": message("No report counts as 0: batches are left on the day they were reported."),
    "zeros": message(
        "The file shows 0 among counts too large for that to be chance. The next report is shared out over the gap."
    ),
    "dip": message("The next report made up for a dip, as over a holiday. That report is shared out over the dip."),
    "waiting": message(
        "The file ends with 0 after counts too large for that to be chance. That is read as not yet reported."
    ),
    "after": message("What comes after the last report is not read as 0, and gets no estimate."),
    "backlog": message(
        "A report had over twice the cases of any recent one, and may be a backlog. It is left as it is."
    ),
    "shortfall": message("A report had far fewer cases than any recent one, so some may be missing and R too low."),
    "correction": message(
        "A correction took off over a tenth of all earlier cases. R is too high for some weeks after."
    ),
}
_DOUBTS = ["region", "kind", "first_day", "date", "cases", "usual", "rows", "place"]


def clean(cases: Cases, *, start: object = None, spread_batches: bool = True) -> Cases:
    """Daily, complete, non-negative counts with the same total, and a note for each kind of repair.

    NaN stays only in a gap that no report covers, and after a region's last report where another region reported
    later. A list with the dates of its reports is first checked by `arrivals.check_arrivals`.

    Parameters
    ----------
    cases
        From `read_cases`.
    start
        The first day to keep. If the file begins later, the days before it count as 0.
    spread_batches
        Share each batch out over the days that it covers. If False, a daily file's cases stay on the day of their
        report, and every silence is read as 0. Weeks are always shared out.
    """
    if not isinstance(cases, Cases):
        raise InputError(f"clean needs what read_cases returns, not {type(cases).__name__}. Use rt.read_cases first.")
    if cases.spread is not None:
        return _from(cases, start)
    if cases.counts.isna().all(axis=None):
        raise InputError("The file has no count for this region and these dates. Check both.")
    step = 7 if cases.period == "week" else 1
    doubtful: list[dict[str, Any]] = []
    if listed := cases.reports is not None and step == 1:
        cases, doubtful = check_arrivals(cases, spread_batches)
    periods, reports = cases.counts.index, cases.counts.to_numpy(dtype=float)
    arrivals = np.zeros(reports.shape) if cases.imported is None else cases.imported.fillna(0).to_numpy(dtype=float)
    first = periods[0] - pd.Timedelta(days=step - 1 if cases.week_dates == "end" else 0)
    dates = pd.date_range(first, periods=len(periods) * step, name="date", unit="ns")
    daily, imported, spread = np.full((3, len(dates), reports.shape[1]), np.nan)
    found: dict[str, dict[str, NDArray[np.intp]]] = defaultdict(dict)
    opening = int((~np.isnan(reports)).any(axis=1).argmax())
    by_event = cases.delays is not None or cases.dated_by == "onset"  # A day of onset cannot be skipped by an office.
    running = bool(cases.reading and cases.reading.cumulative)
    batches, always_short = spread_batches or step > 1, cases.dated_by in ("onset", "specimen")

    for column, name in enumerate(cases.counts.columns):
        marks: dict[str, Flags] = defaultdict(lambda: np.zeros(len(periods), dtype=bool))
        parts = _corrected(reports[:, column], arrivals[:, column], marks)
        blanks = _judge_blanks(reports[:, column], step, batches, running, marks)
        for run in runs(~(marks["unobserved"] | marks["missed"] | marks["after"])):  # Nothing is carried over a gap.
            total, waiting = parts[:, run].sum(axis=0), blanks[run]
            if batches and not by_event:
                zeros, still_open = _unlikely_zeros(total, step)
                given = ~np.isnan(reports[run, column])
                waiting |= zeros & given
                marks["zeros"][run] = zeros & given & ~marks["negative"][run]
                if marks["after"][run.stop :].all() and (still_open & given).any():
                    marks["waiting"][run] = still_open & given
                    total[still_open], parts[:, run][:, still_open], waiting[still_open] = np.nan, np.nan, False
            dips = marks["dip"][run] if spread_batches and step == 1 and not by_event else None
            odd = {"backlog": doubts.spikes(total, waiting, dips, 3 if step > 1 else 2)}
            odd["shortfall"] = {} if always_short else doubts.shortfalls(total, waiting, 7 // step)
            odd["correction"] = doubts.large_corrections(reports[run, column], total)
            days = slice(run.start * step, run.stop * step)
            for kind, spans in odd.items():
                for at, (length, usual) in spans.items():
                    marks[kind][run.start + at] = True
                    covered = dates[days][(at + 1 - length) * step : (at + 1) * step]
                    row = (name, kind, covered[0], covered[-1], np.nansum(total[at + 1 - length : at + 1]), usual)
                    doubtful.append(dict(zip(_DOUBTS, row, strict=False)))
            local, imported[days, column] = (_share_out(part, waiting, step) for part in parts[:, run])
            daily[days, column] = local + imported[days, column]
            spread[days, column] = np.repeat(waiting, step) | (np.arange(len(local)) % step < step - 1)
        marks["before"][:opening] = False
        for kind, flags in marks.items():
            if flags.any() and not (listed and kind == "after"):
                found[kind][name] = np.flatnonzero(flags)

    kept = slice(opening * step, np.flatnonzero((~np.isnan(daily)).any(axis=1))[-1] + 1)

    def frame(values: Floats | Flags) -> pd.DataFrame:
        return pd.DataFrame(values[kept], dates[kept], cases.counts.columns)

    remarks = [*cases.remarks, *(_tally(kind, found[kind], periods, step) for kind in _NOTES if kind in found)]
    if step > 1:
        remarks.append(
            message("Each week's total is shared out over its seven days, following the trend of the weeks.")
        )
    counts = frame(daily)
    doubtful = _with_skipped(doubtful, cases, counts)
    earlier = (cases.cumulative.ffill().iloc[-1] - cases.counts.sum()).fillna(0).round(6)
    cleaned = replace(
        cases,
        counts=counts,
        cumulative=counts.cumsum() + earlier,
        imported=None if cases.imported is None else frame(imported),
        period="day",
        remarks=tuple(remarks),
        delays=cases.delays if step == 1 else None,
        spread=frame((spread == 1) & ~np.isnan(daily)),
        doubts=pd.DataFrame(doubtful, columns=_DOUBTS).astype(dict.fromkeys(["first_day", "date"], "datetime64[ns]")),
        spans={
            name: (f"{counts.index[0]:%Y-%m-%d}", f"{counts[name].last_valid_index() or counts.index[0]:%Y-%m-%d}")
            for name in counts
        },
    )
    return _from(cleaned, start)


def _with_skipped(doubtful: list[dict[str, Any]], cases: Cases, counts: pd.DataFrame) -> list[dict[str, Any]]:
    """What `Cases.skipped` explains takes the place of any other doubt about those days."""
    before, after = (0, 0) if cases.period == "day" else (6, 0) if cases.week_dates == "end" else (0, 6)
    for row in () if cases.skipped is None else cases.skipped.itertuples():
        days = counts[row.region][row.first_day - before * DAY : row.date + after * DAY].dropna()
        if days.any():
            doubtful = [
                each
                for each in doubtful
                if each["region"] != row.region or "place" in each or each["date"] not in days.index
            ]
            usual = max(days.sum() + row.cases, 0)
            values = (row.region, row.kind, days.index[0], days.index[-1], days.sum(), usual, None, row.place)
            doubtful.append(dict(zip(_DOUBTS, values, strict=True)))
    return doubtful


def _tally(kind: str, found: dict[str, NDArray[np.intp]], periods: pd.DatetimeIndex, step: int) -> Tally:
    """The note on one kind of repair, from the periods of each region that had it."""
    if step > 1:
        note = nmessage("{repair} This affects {n} week.", "{repair} This affects {n} weeks.", 0, repair=_NOTES[kind])
    else:
        note = nmessage("{repair} This affects {n} day.", "{repair} This affects {n} days.", 0, repair=_NOTES[kind])
    days = {name: (periods[at[0]], periods[at[-1]]) for name, at in found.items()}
    return Tally(note, {name: len(at) for name, at in found.items()}, days)


def _from(cases: Cases, start: object) -> Cases:
    """Cleaned `cases` from `start` on, with their batches marked for the estimators."""
    assert cases.spread is not None
    if (first := one_day("start", start)) is not None:
        begins, ends = cases.counts.index[[0, -1]]
        if first > ends or (ends - first).days > 366 * 60:
            raise InputError(
                f"{option('start')} is {first:%Y-%m-%d}, but the counts end on {ends:%Y-%m-%d}. Correct it."
            )
        dates = pd.date_range(first, ends, name="date", unit="ns")
        remarks = list(cases.remarks)
        if first > begins:
            remarks.append(message("Counts before {day} are left out.", day=first))
        elif first < begins:
            remarks.append(message("Days before the first report, on {day}, count as 0.", day=begins))
        cases = replace(
            cases,
            counts=cases.counts.reindex(dates, fill_value=0.0),
            cumulative=cases.cumulative.reindex(dates, fill_value=0.0),
            imported=None if cases.imported is None else cases.imported.reindex(dates, fill_value=0.0),
            spread=cases.spread.reindex(dates, fill_value=False),
            remarks=tuple(remarks),
            spans={name: (f"{first:%Y-%m-%d}", last) for name, (_, last) in cases.spans.items()},
        )
    mark_spread(cases.counts, cases.spread)
    return cases


def _corrected(reports: Floats, arrivals: Floats, marks: dict[str, Flags]) -> Floats:
    """Local and imported cases (two rows), with no blank and nothing negative."""
    parts = np.where(np.isnan(reports), 0, [reports - arrivals, arrivals])
    marks["negative"] = parts.min(axis=0) < 0
    marks["deficit"] = marks["negative"] & (parts.sum() < 0)
    if parts.sum(axis=1).min() < 0:  # One part cannot bear its own corrections, so the two are corrected as one.
        total = _correct(parts.sum(axis=0))
        parts = np.array([total - np.minimum(parts[1].clip(0), total), np.minimum(parts[1].clip(0), total)])
    return np.array([_correct(part) for part in parts])


def _judge_blanks(reports: Floats, step: int, batches: bool, running: bool, marks: dict[str, Flags]) -> Flags:
    """Mark what each blank means. Returns the periods whose cases came with a later report."""
    blank = np.isnan(reports)
    marks["after"] = np.logical_and.accumulate(blank[::-1])[::-1]
    marks["before"] = np.logical_and.accumulate(blank) & ~marks["after"]
    gaps = blank & ~marks["after"] & ~marks["before"]
    if not gaps.any():
        return gaps
    long = [run for run in runs(gaps) if (run.stop - run.start) * step > LONGEST_GAP]
    edges = reports[:-1][gaps[1:] & ~blank[:-1]]
    small = not (reports == 0).any() and np.nanmin(reports) <= 2 and np.median(edges) <= 5
    if small and (len(long) < len(edges) or (~blank).sum() < 8 * len(edges)):  # Seasons have no short gaps.
        marks["absent"] = gaps
        return np.zeros(len(reports), dtype=bool)
    for run in long:
        around = np.r_[reports[run.start - 1], reports[run.stop + 1 : run.stop + 3]]
        beside = np.nanmax(around[1:]) if np.isfinite(around[1:]).any() else around[0]
        marks["unobserved"][run] = reports[run.stop] <= 3 * beside + 10
    for run in runs(gaps & ~marks["unobserved"]) if step > 1 and not running else ():
        marks["missed"][run] = not _covered(reports, run)
    marks["blank" if batches else "unspread"] = gaps & ~marks["unobserved"] & ~marks["missed"]
    return marks["blank"].copy()


def _covered(reports: Floats, gap: slice) -> bool:
    """Whether the report after some blank weeks `covers` them, by the trend around them."""
    logs, last = np.log1p(reports.clip(0)), gap.start - 1
    others = [at for at in (gap.stop + 1, last - 2, last - 1) if 0 <= at < len(logs) and not np.isnan(logs[at])]
    slope = (logs[others[0]] - logs[last]) / (others[0] - last) if others else 0
    expected = np.exp(logs[last] + np.clip(slope, -0.5, 0.5) * np.arange(1, gap.stop - last + 1))
    return covers(reports[gap.stop] + 1, expected)


def _whole(shares: Floats, total: float) -> Floats:
    """`total` in proportion to `shares`, in whole numbers if it is one."""
    running = np.cumsum(shares) / shares.sum() * total
    running = running.round() if total % 1 == 0 else running
    running[1:] -= running[:-1].copy()
    return np.maximum(running, 0)


def _correct(reports: Floats) -> Floats:
    """Take each negative count from other counts. In proportion, that leaves the growth before it as it was."""
    counts = reports.copy()
    for at in np.flatnonzero(reports < 0):
        owed, counts[at] = -counts[at], 0
        usual = np.median(counts[max(at - 8, 0) : at + 8].clip(0))
        for beside in (at - 1, at + 1):  # A slip in a running total is a spike and a correction side by side.
            if 0 <= beside < len(counts) and counts[beside] >= max(owed, 3 * usual) and owed > usual:
                counts[beside], owed = counts[beside] - owed, 0
        for rows in (np.arange(at), np.arange(at, len(counts))):
            rows = rows[counts[rows] > 0]
            if owed and rows.size:
                taken = min(owed, counts[rows].sum())
                exact = counts[rows] * taken / counts[rows].sum()
                counts[rows] -= exact if (counts[rows] % 1).any() else np.minimum(_whole(exact, taken), counts[rows])
                owed -= taken
    return counts.clip(0)


def _unlikely_zeros(counts: Floats, step: int) -> tuple[Flags, Flags]:
    """Runs of zeros that are pauses in reporting: those that a later report closes, and one that is still open."""
    closed, still_open = np.zeros((2, len(counts)), dtype=bool)
    filled = np.flatnonzero(counts)
    if not filled.size:
        return closed, still_open
    running, nexts = np.r_[0, np.cumsum(counts)], np.r_[filled[1:], len(counts)]
    pauses = nexts - filled - 1
    since = np.maximum(filled - 13, filled[0])
    recent = (running[filled + 1] - running[since]) / (filled + 1 - since)
    expected = np.minimum(recent[:-1], 2 * counts[filled[1:]] / (pauses[:-1] + 1)) * pauses[:-1]
    for at in np.flatnonzero((expected >= UNLIKELY) & (pauses[:-1] <= LONGEST_PAUSE)):
        closed[filled[at] + 1 : nexts[at]] = True
    rate = min(recent[-1], 2 * counts[filled[-1]] / (pauses[-2] + 1 if len(pauses) > 1 else 1))
    if step > 1 and counts[filled[-1]] < UNLIKELY:  # A week of none may follow so few, and then any number may.
        return closed, still_open
    if len(filled) > 1 and rate * pauses[-1] >= UNLIKELY and rate >= (3 if pauses[-1] * step <= 14 else 20):
        still_open[filled[-1] + 1 : len(counts)] = True
    return closed, still_open


def _share_out(reports: Floats, waiting: Flags, step: int) -> Floats:
    """Daily counts that keep each batch's total. Long batches, such as weeks, follow the trend from one to the next."""
    daily = np.repeat(reports, step)
    closes = np.flatnonzero(~waiting & ~np.isnan(reports))
    ends = (closes + 1) * step
    starts = np.r_[0, ends[:-1]][: len(ends)]
    if not (ends - starts > 1).any():
        return daily
    totals = np.add.reduceat(np.nan_to_num(reports), starts // step)
    long = ends - starts >= 5
    trend = np.zeros(len(daily))
    if long.sum() > 1:
        middles, logs = (starts + ends - 1)[long] / 2, np.log((totals + 0.5) / (ends - starts))[long]
        slopes = (np.diff(logs) / np.diff(middles))[[0, -1]]
        knots = np.r_[middles[0] - 7, middles, middles[-1] + 7]
        trend = np.interp(np.arange(len(daily)), knots, np.r_[logs[0] - 7 * slopes[0], logs, logs[-1] + 7 * slopes[1]])
    for start, end, total, follows in zip(starts, ends, totals, long, strict=True):
        if end - start > 1:
            daily[start:end] = _whole(np.exp(trend[start:end] * follows), total) if total else 0
    return daily
