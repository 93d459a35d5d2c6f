"""`assess`: one region's counts in, an `Assessment` out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from rthelpers.assessment import archive
from rthelpers.assessment.fit import DAY, Fit, report_ends
from rthelpers.assessment.model import (
    FALLING,
    FIRM,
    RISING,
    SMALL,
    Assessment,
    Ending,
    Estimate,
    Kind,
    Range,
    Reason,
    Week,
)
from rthelpers.assessment.readings import NEWEST_DAYS, judge
from rthelpers.cases import Cases, clean
from rthelpers.cases.dates import one_day
from rthelpers.errors import InputError
from rthelpers.estimators import ending, inputs
from rthelpers.estimators.diseases import find_disease
from rthelpers.estimators.estimate import estimate, latest
from rthelpers.estimators.growth import growth
from rthelpers.estimators.lag import choose_lag
from rthelpers.estimators.nowcast import eventual_total
from rthelpers.estimators.revisions import LONGEST_DELAY
from rthelpers.estimators.serial_interval import SerialInterval
from rthelpers.estimators.suppression import hidden_below

MANY_IMPORTED = 0.05  # From this share of a week's cases, R no longer tells how fast the total changes.


def assess(
    cases: Cases,
    si: SerialInterval,
    *,
    method: str = "realtime",
    window: int = 7,
    align: str = "end",
    prior_mean: float = 5,
    prior_sd: float = 5,
    min_cases: float = inputs.MIN_CASES,
    delay_mean: float | None = None,
    delay_sd: float | None = None,
    incomplete_days: int | None = None,
    lag_mean: float | None = None,
    lag_sd: float | None = None,
    disease: str | None = None,
    counted: str | None = None,
    as_of: object = None,
    week_ending: object = None,
    earlier_counts: Mapping[Any, Any] | None = None,
    history_days: int = 91,
    end_r: float = ending.R,
    end_k: float | None = None,
    suppress_below: int | None = None,
) -> Assessment:
    """What may be said of one region: the verdict, what qualifies it, and the figures that go with it.

    Parameters
    ----------
    cases
        One region, from `clean` or `read_cases`.
    si, method, window, align, prior_mean, prior_sd, min_cases
        As for `estimate`.
    delay_mean, delay_sd, incomplete_days
        As for `late_reports`. With `incomplete_days`, the other days are trusted unless a report is odd.
    lag_mean, lag_sd, disease
        For the lag from infection to a count's date, as for `choose_lag`.
    counted
        What is counted; by default what the file says. A preset's lag does not hold for "deaths".
    as_of
        The bulletin's date; by default that of `read_cases`, or the file's last. Give it to `read_cases` too.
    week_ending
        The last day of "the week"; by default that of the counts. A batch gives all its regions the same.
    earlier_counts
        The counts of earlier editions, in the form of `assessment.archive`. `rthelpers bulletin` fills it in.
    history_days
        The days that `history` and `by_infection` cover.
    end_r, end_k
        The R and the dispersion for `end_of_outbreak`; k is by default the preset's, if it has one.
    suppress_below
        As for `hide_small`. Nothing then tells a few recent cases from none, as that would date the last patient.
    """
    cases = clean(cases).one_region()
    counts = cases.counts.iloc[:, 0]
    if (end := counts.last_valid_index()) is None:
        raise InputError(f"No count has been reported for {counts.name}. Check the region and the dates.")
    if end < counts.index[-1]:
        cases, counts = cases.select(str(counts.name)), counts[:end]
    assert cases.doubts is not None
    dated = (
        one_day("as_of", as_of) or cases.as_of or max([end, pd.Timestamp(cases.file_end or end), *cases.doubts["date"]])
    )
    if (end - dated).days >= 7:
        raise InputError(f"The counts run to {end:%Y-%m-%d}, after as_of. Give as_of to read_cases too.")

    delay: dict[str, Any] = {"delay_mean": delay_mean, "delay_sd": delay_sd}
    versions = archive.read_versions(earlier_counts, cases, dated)
    late, note = archive.late_for(cases, versions, dated, incomplete_days=incomplete_days, **delay)
    days = max(7, round(si.mean))
    ends = report_ends(cases)  # A case that was shared out over a week may have come as late as its end.
    last_case = ends[ends >= counts.index[counts > 0].max()].min() if counts.sum() else None
    unseen = 0 if late is None else (1 - late["completeness"].tail(LONGEST_DELAY)).sum()  # In days' worth of cases.
    over = None
    short = ((cases.doubts["kind"] == "shortfall") & (cases.doubts["date"] == end)).any()
    least = hidden_below(suppress_below)
    if last_case and (end - last_case).days - unseen >= days and not short and not least:
        offspring = find_disease(disease).offspring if disease else None
        over = _ending(counts, si, end_r, end_k if end_k is not None else offspring.k if offspring else ending.K)
        late, note = None, ""  # There is nothing to correct, and the ending states its own assumption.
    dates_r = (counted or cases.counted) != "deaths" or lag_mean is not None
    preset = disease if dates_r else None
    lag = choose_lag(
        lag_mean=lag_mean, lag_sd=lag_sd, disease=preset, dated_by=cases.dated_by, delays=cases.delays, **delay
    )
    settings: dict[str, Any] = {"method": method, "window": window, "align": align, "min_cases": min_cases}
    settings |= {"prior_mean": prior_mean, "prior_sd": prior_sd}
    fit = Fit(cases, si, late, settings, lag, inputs.check_whole("history_days", history_days))
    estimates = estimate(cases.counts, si, imported=cases.imported, nowcast=late, **settings)
    newest = latest(estimates)
    reported = Estimate.of(newest)
    judged = judge(fit, estimates, _growth(reported, si).upper if reported else np.nan, incomplete_days is not None)
    r, decisive = judged.r, [each for each in judged.reasons if each.decisive]

    status = judged.status or newest["status"]
    if over and not r and not judged.conflict:
        status = "stopped"
    elif status == "too_few_cases":
        enough = counts[: newest["date"]].tail(days).sum() >= min_cases
        status = "no_cases" if last_case is None and not least else "too_few_earlier" if enough else status

    week = _week(fit, one_day("week_ending", week_ending) or end)
    if any(each.kind == "silence" and each.place for each in judged.reasons):
        week = replace(week, complete=False, nowcast=None)  # The usual delays say nothing of what that part owes.
    reasons = [*judged.reasons, *_caveats(fit, r, week, dated, days)]
    if least and cases.reports is not None and counts.tail(days).sum() < least:
        reasons = [*(each for each in reasons if each.kind != "assumed_zero"), Reason("assumed_zero", end, end)]
    if versions and cases.delays is None:  # A list's own delays already say how its counts will be revised.
        reasons += filter(None, [archive.revision(versions[-1], counts)])
    reasons.sort(key=lambda each: (each != judged.conflict, not each.decisive, get_args(Kind).index(each.kind)))

    doubted = min((each.first for each in decisive if each.kind not in ("surge", "correction")), default=None)
    known = estimates[(estimates["status"] == "ok") & (estimates["date"] < (doubted or newest["date"]))]
    weekly = len(fit.ends) > 1 and bool((np.diff(fit.ends[-3:]) >= 7 * DAY).all())
    until = fit.complete.index[-1] if len(fit.complete) else None
    wait = max(7 if weekly else NEWEST_DAYS, (end - until).days if status == "surge" else 0)
    return Assessment(
        region=str(counts.name),
        date=dated,
        status=status,
        r=r,
        growth=_growth(r, si) if r else None,
        reasons=tuple(reasons),
        known_on=end + wait * DAY if decisive and not (r and r.verdict in FIRM) else None,
        last_estimate=Estimate.of(known.iloc[-1]) if len(known) and not r and (doubted or not decisive) else None,
        infections_until=max(r.date, until or r.date) - round(lag.mean or si.mean) * DAY if r and dates_r else None,
        lag_known="at_least" if lag.basis == "lower_bound" else lag.basis,
        weekly=weekly,
        week=week,
        total=float(counts.sum()),
        last_case=last_case,
        newly_reported=archive.newly_reported(versions[-1], cases) if versions else None,
        recent_days=days,
        recent_cases=float(counts[: newest["date"] if status == "too_few_cases" else end].tail(days).sum()),
        ending=over,
        counts_end=end,
        complete_until=until,
        estimates=estimates,
        notes=tuple(filter(None, [*cases.notes, note])),
        fit=replace(fit, doubted_from=doubted),
    )


def _growth(r: Estimate, si: SerialInterval) -> Range:
    row = growth(pd.DataFrame([vars(r)]), si).iloc[0]
    return Range(*(float(row[name]) for name in ("growth", "growth_lower", "growth_upper")))


def _ending(counts: pd.Series, si: SerialInterval, r: float, k: float) -> Ending | None:
    table = ending.end_of_outbreak(counts, si, r, k, days_ahead=len(si.pmf))
    chance = table.set_index("date")["probability"][counts.index[counts > 0][-1] :]
    today = float(chance[counts.index[-1]])
    return None if np.isnan(today) else Ending(today, (chance >= 0.95).idxmax(), r, k)


def _sent_together(fit: Fit) -> pd.DatetimeIndex:
    """The days of the newest report that covers two weeks or more."""
    long = np.flatnonzero(np.diff(fit.ends) >= 14 * DAY)
    days = fit.counts[fit.ends[long[-1]] + DAY : fit.ends[long[-1] + 1]] if len(long) else fit.counts[:0]
    days = days[days[::-1].notna().cummin()[::-1]]  # A gap before the report is no part of it.
    return days.index if len(days) >= 14 else days.index[:0]


def _week(fit: Fit, last: pd.Timestamp) -> Week:
    days = pd.date_range(end=last, periods=14)
    counts, complete = fit.counts.reindex(days), fit.complete.reindex(days).notna()
    early = days < fit.counts.index[0]  # The week in which the counts begin lacks nothing.
    comparable = counts[:7].notna().all() and not days.isin([*fit.cases.uneven(), *_sent_together(fit)]).any()
    whole, nowcast, imported = bool((complete | early)[7:].all()), None, fit.cases.imported
    if fit.late is not None and not whole:
        lower, median, upper = eventual_total(fit.late.set_index("date").reindex(days[7:][~early[7:]])).tolist()
        nowcast = None if np.isnan(median) else Range(median, lower, upper)
    return Week(
        first=days[7],
        last=last,
        cases=float(counts[7:].sum()) if counts[7:].notna().any() else None,
        complete=whole,
        nowcast=nowcast,
        before=float(counts[:7].sum()) if comparable else None,
        before_complete=bool(complete[:7].all()),
        imported=None if imported is None else float(imported.iloc[:, 0].reindex(days[7:]).sum()),
    )


def _caveats(fit: Fit, r: Estimate | None, week: Week, dated: pd.Timestamp, days: int) -> Iterator[Reason]:
    """The reasons that leave the verdict as it is."""
    counts, end = fit.counts, fit.counts.index[-1]
    if r and week.imported and week.cases and week.imported >= MANY_IMPORTED * week.cases:
        yield Reason("imported", week.first, week.last, week.imported, week.cases)
    elif r and len(fit.complete) >= 14 and not fit.complete.index[-14:].isin(fit.cases.uneven()).any():
        before, this = fit.complete.to_numpy()[-14:].reshape(2, 7).sum(axis=1).tolist()
        if r.verdict in (FALLING if this > before else RISING) and abs(this - before) > 2 * np.sqrt(this + before):
            yield Reason("turning", fit.complete.index[-7], fit.complete.index[-1], this, before)
    if len(together := _sent_together(fit)) and together[-1] >= week.first - 7 * DAY:
        yield Reason("together", together[0], together[-1], float(counts[together].sum()))
    if (dated - end).days > 3:
        yield Reason("old_counts", end + DAY, dated)
    if len(open_days := counts[len(fit.complete) :]):
        yield Reason("incomplete", open_days.index[0], end, float(open_days.sum()))
    if r and (recent := counts.tail(days)).sum() < SMALL:
        yield Reason("few_cases", recent.index[0], end, float(recent.sum()))
