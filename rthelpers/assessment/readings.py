"""The principle: a verdict is firm only if it survives what may be wrong with the newest reports.

Each thing that may be wrong gives another reading of the counts, and so another R, which `weigh` sets against the
first. Counts are mostly revised upwards, so a fall is always in doubt, and a rise only if it is odd or a reversal.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from rthelpers.assessment.fit import DAY, Fit
from rthelpers.assessment.model import FALLING, FIRM, RISING, Estimate, Reason, Status
from rthelpers.estimators.estimate import late_reports, latest
from rthelpers.estimators.inputs import MIN_CASES

NEWEST_DAYS = 3  # Reports that end in this many last days may be only partly entered.
DOUBT_DAYS = 14  # An odd report older than this hardly moves the latest R.
STILL_LIKELY = 2 / 3  # A verdict survives a reading that gives its direction this chance.
TINY = 1e-6  # Stands for an R of 0, which has no logarithm.
ODD = ("backlog", "shortfall", "correction", "joined")
_CONFLICTS: dict[str, Status] = {"fall": "unconfirmed_fall", "rise": "unconfirmed_rise", "surge": "surge"}


class Judgement(NamedTuple):
    r: Estimate | None
    conflict: Reason | None  # What caused R to be withheld.
    reasons: list[Reason]

    @property
    def status(self) -> Status | None:
        return _CONFLICTS.get(self.conflict.kind, "odd_report") if self.conflict else None


def judge(fit: Fit, estimates: pd.DataFrame, fastest: float, trust_newest: bool) -> Judgement:
    """The latest of the `estimates`, weighed against each other reading. It allows growth up to `fastest`."""
    r = reported = Estimate.of(latest(estimates))
    reasons, conflict, end = _doubts(fit), None, fit.counts.index[-1]
    short = [each for each in reasons if each.kind in ("shortfall", "silence") and each.last == end]
    short = [each for each in short if each.kind == "silence" or not each.place]
    odd = [each for each in reasons if each.kind in ODD and each not in short]
    usual = _as_usual(fit.cases.counts, odd)
    uneven = any(each.place for each in odd)  # The sum is not of the same parts throughout, so its R means nothing.

    def decide(reason: Reason, outcome: Estimate | None) -> None:
        nonlocal r, conflict, reasons
        if outcome != r or r is None:
            reasons = [replace(reason, decisive=True), *(each for each in reasons if each != reason)]
            r, conflict = outcome, conflict if outcome else reasons[0]

    if r and odd:
        weightiest = max(odd, key=lambda each: abs((each.cases or 0) - (each.against or 0)))
        other = Estimate.of(fit.latest(usual))
        joined = [each for each in odd if each.kind == "joined"]
        if joined and other and r.verdict in RISING and other.verdict not in RISING:
            decide(joined[0], None)  # The new place's cases may truly be new.
        else:
            decide(weightiest, other if uneven else weigh(r, other, odd=True))
    if r and (short or not trust_newest) and (r.verdict != "not changing" or short):
        used = max(r.date, fit.complete.index[-1] if len(fit.complete) else r.date)
        first = min([used - (NEWEST_DAYS - 1) * DAY, *(each.first for each in short)])
        if len(earlier := fit.ends[fit.ends < first]):
            reading = _without_newest(
                fit, fit.run(usual, days=56) if uneven else estimates, r, earlier[-1], used, short
            )
            if reading:
                decide(*reading)
    if surge := _surge(fit, fit.counts, reported, fastest):
        if r and r.verdict in RISING:
            reasons.append(surge)
        else:
            backlogs = [each for each in reasons if each.kind == "backlog"]
            explained = backlogs and not _surge(fit, usual.iloc[:, 0], reported, fastest)
            decide(backlogs[0] if explained else surge, None)
    return Judgement(r, conflict, reasons)


def weigh(r: Estimate, other: Estimate | None, odd: bool = False) -> Estimate | None:
    """`r` if it survives the `other` reading; None if they conflict; else the R of both readings together.

    They conflict if they disagree and their ranges do not meet; or if together they lose the direction of a firm
    verdict, or of any that rests on an `odd` report.
    """
    if other is None:
        return r
    both = replace(r, p_above_1=(r.p_above_1 + other.p_above_1) / 2)
    apart = r.upper < other.lower or other.upper < r.lower
    side = RISING if r.verdict in RISING else FALLING if r.verdict in FALLING else (r.verdict,)
    agrees = other.p_above_1 if side is RISING else 1 - other.p_above_1 if side is FALLING else 1
    if not apart and (agrees >= STILL_LIKELY or both.verdict == r.verdict):
        return r
    if (apart and agrees < STILL_LIKELY) or (both.verdict not in side and (apart or odd or r.verdict in FIRM)):
        return None
    ends = np.log([max(min(r.lower, other.lower), TINY) / 2, max(r.upper, other.upper) * 2])
    grid = np.sort(np.r_[0, np.linspace(ends[0], ends[1], 2000)])
    below = (_below(r, grid) + _below(other, grid)) / 2
    lower, median, upper = np.exp(np.interp([0.025, 0.5, 0.975], below, grid)).tolist()
    if apart:  # Any value between the two is a median.
        median = float(np.sqrt(r.median * other.median))
    return replace(both, median=median, lower=lower, upper=upper)


def _below(r: Estimate, log_r: np.ndarray) -> np.ndarray:
    """The distribution function of log R: normal in pieces, through the points of it that are known."""
    lower, median, upper = np.log(np.maximum([r.lower, r.median, r.upper], TINY))
    at = [median + 3 * (lower - median), lower, median, upper, median + 3 * (upper - median)]
    z = special.ndtri(0.975) * np.array([-3, -1, 0, 1, 3])
    at_1 = special.ndtri(np.clip(1 - r.p_above_1, 1e-9, 1 - 1e-9))
    return special.ndtr(np.interp(log_r, np.sort([*at, 0]), np.sort([*z, at_1])))


def _doubts(fit: Fit) -> list[Reason]:
    """What `clean` found in the recent reports, newest first."""
    doubts = fit.cases.doubts
    assert doubts is not None
    newest = doubts["date"] > fit.counts.index[-1] - DOUBT_DAYS * DAY
    newest |= doubts["place"].isin(doubts["place"][newest].dropna())  # A part may have skipped several weeks.
    recent = doubts[newest].sort_values("date", ascending=False)
    rows = recent.astype(object).where(recent.notna(), None).itertuples()
    return [Reason(it.kind, it.first_day, it.date, it.cases, it.usual, it.rows or (), place=it.place) for it in rows]


def _as_usual(counts: pd.DataFrame, odd: list[Reason]) -> pd.DataFrame:
    """`counts` with each odd report brought to its usual size."""
    usual = counts.copy()
    for each in odd:
        days = usual.loc[each.first : each.last]
        in_step = each.cases and (each.kind == "correction" or each.place)
        shares = days / each.cases if in_step else days * 0 + 1 / max(len(days), 1)
        usual.loc[days.index] = (shares * each.against).round()
    return usual


def _without_newest(
    fit: Fit, estimates: pd.DataFrame, r: Estimate, cut: pd.Timestamp, used: pd.Timestamp, short: list[Reason]
) -> tuple[Reason, Estimate | None] | None:
    """`r` weighed against R on the reports up to `cut`. A rise, or a likely fall, gives way only to its opposite."""
    counts, delays = fit.cases.counts, fit.cases.delays
    if delays is not None and fit.late is not None and used == counts.index[-1]:  # Take the list as it stood then.
        later = delays["date"] + pd.to_timedelta(delays["delay"], "D") > cut
        unknown = delays[later].groupby("date")["cases"].sum().reindex(counts.index, fill_value=0)
        then = counts.copy()
        then.iloc[:, 0] = (fit.counts - unknown).clip(lower=0)
        late, _ = late_reports(then[:cut], delays[~later], fit.cases.dated_by)
        other = Estimate.of(fit.latest(then[:cut], nowcast=late))
    elif fit.method == "realtime":  # Its rows use no later day.
        other = Estimate.of(latest(estimates[estimates["date"] <= cut]))
    else:
        other = Estimate.of(fit.latest(counts[:cut]))
    if other is None:
        return None
    if (silent := [each for each in short if each.place]) and used - cut <= 7 * DAY:
        return silent[0], other  # The total is surely short since then.
    opposed = other.verdict in (FALLING if r.verdict in RISING else RISING)
    if not (opposed or r.verdict == "declining" or (short and other.median > r.median)):
        return None
    outcome, days = weigh(r, other), slice(cut + DAY, used)
    reason = Reason("fall", cut + DAY, used, float(fit.counts[days].sum()), float(fit.counts.shift(7)[days].sum()))
    if other.median < r.median:
        return (replace(reason, kind="rise"), outcome) if opposed else None
    if flagged := [each for each in short if each.kind == "shortfall"]:
        return flagged[0], outcome
    rests_on_them = r.verdict in FALLING and (outcome is None or outcome.verdict != r.verdict)
    return reason if rests_on_them else replace(reason, kind="shortfall"), outcome


def _surge(fit: Fit, counts: pd.Series, r: Estimate | None, fastest: float) -> Reason | None:
    """Incomplete counts can only grow, so they are a reading too, where R did not use them.

    They count if they are already above the last complete week by more than chance, a tenth, and the `fastest` growth
    that R allows. Without a verdict of growth, a rise by half is always enough.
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
