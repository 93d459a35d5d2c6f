"""The principle: a verdict is firm only if it survives what may be wrong with the newest reports.

Each thing that may be wrong gives another reading of the counts, and so another R. `weigh` gives the two readings
equal weight. Only the odd reports that `clean` found need a test of their own; the rest are always tried.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rthelpers.assessment.fit import Fit
from rthelpers.assessment.model import FALLING, RISING, Estimate, Reason
from rthelpers.estimators.estimate import latest
from rthelpers.estimators.inputs import MIN_CASES

DAY = pd.Timedelta(days=1)
NEWEST_DAYS = 3  # Reports that end in this many last days may be only partly entered.
DOUBT_DAYS = 14  # An odd report older than this hardly moves the latest R.

Reading = tuple[Reason, Estimate | None]


def odd_reports(fit: Fit) -> Iterator[Reading]:
    """R with each recent odd report brought to its usual size."""
    doubts = fit.cases.doubts
    assert doubts is not None
    recent = doubts[doubts["kind"].isin(["backlog", "shortfall", "correction"])]
    recent = recent[recent["date"] > fit.counts.index[-1] - DOUBT_DAYS * DAY]
    if len(recent):
        other = Estimate.of(fit.latest(as_usual(fit.cases.counts, recent)))
        for row in recent[::-1].itertuples():
            yield Reason(row.kind, row.first_day, row.date, float(row.cases), float(row.usual)), other


def as_usual(counts: pd.DataFrame, doubts: pd.DataFrame) -> pd.DataFrame:
    usual = counts.copy()
    for row in doubts.itertuples():
        days = usual.loc[row.first_day : row.date]
        shares = days / row.cases if row.kind == "correction" and row.cases else days * 0 + 1 / len(days)
        usual.loc[days.index] = (shares * row.usual).round()
    return usual


def without_newest(fit: Fit, estimates: pd.DataFrame, r: Estimate) -> Iterator[Reading]:
    """R without the newest reports, where a fall may rest on them."""
    end = fit.counts.index[-1]
    earlier = fit.closes[fit.closes <= end - NEWEST_DAYS * DAY]
    if r.verdict in FALLING and len(earlier):
        first = earlier[-1] + DAY
        other = Estimate.of(latest(estimates[estimates["date"] < first]))
        counts = fit.counts
        yield Reason("fall", first, end, float(counts[first:].sum()), float(counts.shift(7)[first:].sum())), other


def surge(fit: Fit, counts: pd.Series, r: Estimate | None, fastest: float) -> Reason | None:
    """Incomplete counts can only grow. They overrule R if it did not use them, and they are already higher than the
    last complete week by more than chance, a tenth, and the `fastest` growth that R allows. Without a verdict of
    growth, a rise by half is always enough.
    """
    if len(fit.complete) < 7:
        return None
    until, usual = fit.complete.index[-1], float(fit.complete.tail(7).sum())
    totals = counts.rolling(7).sum()
    totals = totals[(totals.index > max(until, r.date if r else until)) & (totals >= MIN_CASES)]
    allowed = np.fmax(1.1, np.exp(fastest * (totals.index - until).days.to_numpy()))
    allowed = allowed if r and r.verdict in RISING else allowed.clip(max=1.5)
    over = totals[(totals > allowed * usual) & (totals - usual > 2 * np.sqrt(totals + usual))]
    return Reason("surge", over.idxmax() - 6 * DAY, over.idxmax(), float(over.max()), usual) if len(over) else None


def weigh(r: Estimate, other: Estimate | None) -> Estimate | None:
    """`r` if its verdict survives the `other` reading; None if they conflict; else an R that covers both."""
    if other is None:
        return r
    both = replace(r, p_above_1=(r.p_above_1 + other.p_above_1) / 2)
    if both.verdict == r.verdict or abs(both.p_above_1 - 0.5) > abs(r.p_above_1 - 0.5):
        return r
    if both.verdict not in (RISING if r.verdict in RISING else FALLING) and r.verdict in ("growing", "declining"):
        return None
    precisions = [1 / np.log(each.upper / each.lower) for each in (r, other)]
    median = float(np.exp(np.average(np.log([r.median, other.median]), weights=precisions)))
    return replace(both, median=median, lower=min(r.lower, other.lower), upper=max(r.upper, other.upper))
