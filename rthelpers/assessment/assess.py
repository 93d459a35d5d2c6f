"""`assess`: one region's counts in, an `Assessment` out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from rthelpers.assessment import readings
from rthelpers.assessment.fit import Fit
from rthelpers.assessment.model import FALLING, RISING, SMALL, Assessment, Ending, Estimate, Kind, Range, Reason, Week
from rthelpers.assessment.readings import DAY
from rthelpers.cases import Cases, clean
from rthelpers.cases.dates import one_day
from rthelpers.estimators import ending, inputs
from rthelpers.estimators.estimate import estimate, late_reports, latest
from rthelpers.estimators.growth import growth
from rthelpers.estimators.serial_interval import SerialInterval

MANY_IMPORTED = 0.05  # From this share of a week's cases, R no longer tells how fast the total changes.
_WITHHELD = {"fall": "unconfirmed_fall", "rise": "unconfirmed_rise", "surge": "surge"}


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
    as_of: object = None,
    week_ending: object = None,
    earlier_counts: Mapping[str, Any] | None = None,
    history_days: int = 91,
    end_r: float = ending.R,
    end_k: float = ending.K,
) -> Assessment:
    """What may be said of one region."""
    cases = clean(cases).one_region()
    delay: dict[str, Any] = {"delay_mean": delay_mean, "delay_sd": delay_sd, "incomplete_days": incomplete_days}
    late, note = late_reports(cases.counts, cases.delays, cases.dated_by, **delay)
    settings: dict[str, Any] = {"method": method, "window": window, "align": align, "min_cases": min_cases}
    settings |= {"prior_mean": prior_mean, "prior_sd": prior_sd}
    fit = Fit(cases, si, late, settings, None, history_days)
    estimates = estimate(cases.counts, si, imported=cases.imported, nowcast=late, **settings)
    newest = latest(estimates)
    counts, end = fit.counts, fit.counts.index[-1]
    dated = one_day("as_of", as_of) or end

    r = reported = Estimate.of(newest)
    status, reasons = newest["status"], []
    for reason, other in [*readings.odd_reports(fit), *(readings.without_newest(fit, estimates, r) if r else ())]:
        weighed = r and readings.weigh(r, other)
        if weighed != r or reason.kind not in ("fall", "rise"):
            reasons.append(replace(reason, decisive=weighed != r))
        if r and not weighed:
            status = _WITHHELD.get(reason.kind, "odd_report")
        r = weighed
    fastest = _growth(reported, si).upper if reported else np.nan
    if surge := readings.surge(fit, counts, reported, fastest):
        reasons.append(replace(surge, decisive=not (r and r.verdict in RISING)))
        if reasons[-1].decisive:
            r, status = None, "surge"

    days = max(7, round(si.mean))
    recent = float(counts.tail(days).sum())
    last_case = counts.index[counts > 0].max() if counts.sum() else None
    over = None
    if last_case is not None and (end - last_case).days >= days:
        chance = ending.end_of_outbreak(counts, si, end_r, end_k, days_ahead=len(si.pmf)).set_index("date")
        chance = chance["probability"][last_case:]
        over = Ending(float(chance[end]), (chance >= 0.95).idxmax(), end_r, end_k)
    if status == "too_few_cases":
        status = "no_cases" if last_case is None else "stopped" if over else status
    week = _week(fit, one_day("week_ending", week_ending) or end)
    reasons += _caveats(fit, r, week, dated, days)
    known = estimates[estimates["status"] == "ok"]
    return Assessment(
        region=str(counts.name),
        date=dated,
        status=status,
        r=r,
        growth=r and _growth(r, si),
        reasons=tuple(sorted(reasons, key=lambda each: (not each.decisive, get_args(Kind).index(each.kind)))),
        known_on=end + 3 * DAY if any(each.decisive for each in reasons) else None,
        last_estimate=Estimate.of(known.iloc[-1]) if len(known) and not reported else None,
        infections_until=r and r.date - round(si.mean) * DAY,
        lag_known="unknown",
        weekly=fit.by_week,
        week=week,
        total=float(counts.sum()),
        last_case=last_case,
        newly_reported=None,
        recent_days=days,
        recent_cases=recent,
        ending=over,
        counts_end=end,
        complete_until=fit.complete.index[-1] if len(fit.complete) else None,
        estimates=estimates,
        notes=tuple(filter(None, [*cases.notes, note])),
        fit=fit,
    )


def _growth(r: Estimate, si: SerialInterval) -> Range:
    row = growth(pd.DataFrame([vars(r)]), si).iloc[0]
    return Range(*(float(row[name]) for name in ("growth", "growth_lower", "growth_upper")))


def _week(fit: Fit, last: pd.Timestamp) -> Week:
    days = pd.date_range(end=last, periods=14)
    counts, complete = fit.counts.reindex(days), fit.complete.reindex(days).notna()
    imported = fit.cases.imported
    return Week(
        first=days[7],
        last=last,
        cases=float(counts[7:].sum()) if counts[7:].notna().any() else None,
        complete=bool(complete[7:].all()),
        nowcast=None,
        before=float(counts[:7].sum()) if counts[:7].notna().all() else None,
        before_complete=bool(complete[:7].all()),
        imported=None if imported is None else float(imported.iloc[:, 0].reindex(days[7:]).sum()),
    )


def _caveats(fit: Fit, r: Estimate | None, week: Week, dated: pd.Timestamp, days: int) -> Iterator[Reason]:
    """The reasons that leave the verdict as it is."""
    counts, end = fit.counts, fit.counts.index[-1]
    if week.imported and week.cases and week.imported >= MANY_IMPORTED * week.cases:
        yield Reason("imported", week.first, week.last, week.imported, week.cases)
    elif r and len(fit.complete) >= 14:
        before, this = fit.complete.to_numpy()[-14:].reshape(2, 7).sum(axis=1).tolist()
        if r.verdict in (FALLING if this > before else RISING) and abs(this - before) > 2 * np.sqrt(this + before):
            yield Reason("turning", fit.complete.index[-7], fit.complete.index[-1], this, before)
    if (dated - end).days > 3:
        yield Reason("old_counts", end + DAY, dated)
    if len(open_days := counts[len(fit.complete) :]):
        yield Reason("incomplete", open_days.index[0], end, float(open_days.sum()))
    if r and (recent := counts.tail(days)).sum() < SMALL:
        yield Reason("few_cases", recent.index[0], end, float(recent.sum()))
