"""Reports that `clean` cannot repair, but that may not mean what they seem.

Each function takes one region's counts, a value a period, and returns {last period: (periods covered, usual count)}.
`waiting` marks the periods whose cases came with a later report.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Found = dict[int, tuple[int, float]]


def _reports(counts: Floats, waiting: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The period that closes each report, how many it covers, and its cases a period."""
    closes = np.flatnonzero(~waiting & ~np.isnan(counts))
    lengths = np.diff(closes, prepend=-1)
    return closes, lengths, counts[closes] / lengths


def spikes(counts: Floats, waiting: Flags, dips: Flags | None, times: int = 2) -> Found:
    """Reports far above those around them.

    Given `dips` to mark, one that makes up for a dip becomes a batch instead.
    """
    closes, lengths, rates = _reports(counts, waiting)
    found: Found = {}
    if len(rates) < 5:
        return found
    highest = sliding_window_view(np.r_[np.zeros(7), rates[:-1]], 7).max(axis=1)
    for at in np.flatnonzero((rates >= times * highest) & (rates >= highest + 5 * np.sqrt(highest) + 10)):
        before = rates[max(at - 7, 0) : at]
        falls_back = rates[at + 1 : at + 4].max(initial=0) < rates[at] / 1.5
        climbing = at > 2 and (before[-2:] >= 1.5 * before[-3:-1]).all() and before[-1] > 0
        if at < 4 or not np.median(before) or not falls_back or (climbing and at == len(rates) - 1):
            continue
        dip = int(np.logical_and.accumulate(before[::-1] < highest[at] / 2).sum())
        usual = float(np.median(before[: len(before) - dip]))
        if dips is not None and dip and rates[at - dip : at + 1].mean() <= 1.5 * usual:
            dips[closes[at - dip : at]] = True
            waiting[closes[at - dip : at]] = True
        else:
            found[int(closes[at])] = (int(lengths[at]), float(np.median(before) * lengths[at]))
    return found


def shortfalls(counts: Floats, waiting: Flags, longest_dip: int) -> Found:
    """Last reports far below the seven before them; or a dip where a recent one did not cover the gap before it.

    Up to `longest_dip` last reports count as one where they fell at a stroke, as over a holiday.
    """
    closes, lengths, rates = _reports(counts, waiting)
    found: Found = {}
    for at in range(max(len(rates) - 14, 4), len(rates)):
        before, length = rates[max(at - 7, 0) : at], int(lengths[at])
        limit = 0.7 if length > 1 else 0.4 if at == len(rates) - 1 else 0
        beyond_chance = (before.min() - rates[at]) * length > 3 * np.sqrt(before.min() * length)
        if rates[at] < limit * min(before.min(), rates[at + 1 : at + 2].max(initial=0) or np.inf) and beyond_chance:
            usual = np.median(before) if length == 1 else min(np.median(before), before[-1])
            found[int(closes[at])] = (length, float(usual * length))
    for at in range(max(len(rates) - longest_dip, 7), len(rates) - 1):
        before, dip, length = rates[at - 7 : at], rates[at:], int(lengths[at:].sum())
        least, rate = before.min(), np.average(dip, weights=lengths[at:])
        if dip.max() < 0.6 * least and rate < 0.4 * least and least - rate > 3 * np.sqrt(least / length):
            earlier = {close: span for close, span in found.items() if close < closes[at]}
            return earlier | {int(closes[-1]): (length, float(np.median(before) * length))}
    return found


def large_corrections(reports: Floats, corrected: Floats) -> Found:
    """Corrections that took over a tenth off the counts before them, so that later counts look like a rise."""
    found: Found = {}
    for at in np.flatnonzero(reports < -10).tolist():
        given = float(np.nansum(reports[:at]))
        if np.nansum(corrected[:at]) < 0.9 * given and corrected[max(at - 2, 0)] < 0.9 * reports[max(at - 2, 0)]:
            found[at] = (at + 1, given)
    return found
