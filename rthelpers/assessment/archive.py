"""What earlier versions of the counts add: how late reports come, what was revised, and what is new.

`earlier_counts` maps an edition's date to its last weeks of counts, as `stored` writes them:
{"2026-12-13": {"until": "2026-12-13", "period": "week", "total": 53728, "counts": "810 - 1120 945"}}.
The last count is for the day or week that ends on `until`, and "-" is no report.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.assessment.fit import DAY, by_week
from rthelpers.assessment.model import Reason
from rthelpers.cases import Cases
from rthelpers.errors import InputError
from rthelpers.estimators.estimate import late_reports
from rthelpers.estimators.revisions import LONGEST_DELAY, since_then

VERSIONS = 8  # Late reporting is learnt from this many of the newest.
KEPT_DAYS = LONGEST_DELAY + 14  # The first 14 were complete then, so they show whether it is the same series.
LARGE_REVISION = 0.15


@dataclass(frozen=True, eq=False)
class Version:
    """The last weeks of a series as it stood, by period of `step` days, and the whole series' total."""

    counts: pd.Series
    step: int
    total: float
    date: pd.Timestamp  # The edition's.

    def now(self, counts: pd.Series) -> pd.Series:
        return since_then(self.counts, counts, self.step)

    def matches(self, counts: pd.Series) -> bool:
        """The days that were complete then are much the same now: it did not count something else."""
        both = pd.DataFrame({"then": self.counts, "now": self.now(counts)}).dropna()
        then, now = both[: self.counts.index[-1] - LONGEST_DELAY * DAY].sum()
        return len(both) > 0 and abs(now - then) <= max(now, then) / 4 + 3 * np.sqrt(now + then)


def stored(counts: pd.Series, period: str) -> dict[str, Any]:
    """One edition's entry in `earlier_counts`, from its counts by the last day of each period."""
    step = 7 if period == "week" else 1
    until = counts.last_valid_index()
    kept = counts.reindex(pd.date_range(end=until, periods=KEPT_DAYS // step, freq=step * DAY))[counts.index[0] :]
    written = " ".join("-" if np.isnan(count) else f"{count:.12g}" for count in kept)
    return {"until": f"{until:%Y-%m-%d}", "period": period, "total": float(counts.sum()), "counts": written}


def read_versions(earlier_counts: Mapping[Any, Any] | None, cases: Cases, dated: pd.Timestamp) -> list[Version]:
    """The editions before `dated`, oldest first, in weeks if `cases` are."""
    versions = []
    try:
        for day, entry in sorted((pd.Timestamp(day), entry) for day, entry in (earlier_counts or {}).items()):
            values = [np.nan if word == "-" else float(word) for word in str(entry["counts"]).split()]
            step = {"day": 1, "week": 7}[entry["period"]]
            counts = pd.Series(values, pd.date_range(end=entry["until"], periods=len(values), freq=step * DAY))
            if step == 1 and by_week(cases):  # Format 1 stored weeks as shared out over their days.
                counts, step = counts.rolling(7).sum()[(len(counts) - 1) % 7 :: 7], 7
            other_weeks = step == 7 and by_week(cases) and (cases.counts.index[-1] - counts.index[-1]).days % 7
            if day < dated and counts.index[-1] <= dated and not other_weeks:
                versions.append(Version(counts, step, float(entry["total"]), day))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise InputError(
            "earlier_counts is not as `rthelpers bulletin` wrote it: until, period, total and counts under each "
            "edition's date. Restore it from the edition's parameters.yaml, or leave it out."
        ) from None
    return versions[-VERSIONS:]


def _as_reported(cases: Cases) -> list[pd.Series]:
    """Weekly counts by two dates, as they stood in each of the last weeks."""
    if (
        cases.reports is None
        or cases.counts.shape[1] > 1
        or not by_week(cases)
        or cases.reports["report_date"].isna().all()
    ):
        return []
    rows = cases.reports.dropna(subset=["counted_on", "report_date"])
    weeks = rows["counted_on"] + (6 * DAY if cases.week_dates == "start" else 0 * DAY)
    ends, today = cases.counts.index[6::7], rows["report_date"].max()
    return [
        rows["cases"][rows["report_date"] <= today - 7 * back * DAY]
        .groupby(weeks)
        .sum()
        .reindex(ends[:-back])
        .fillna(0)
        for back in range(min(VERSIONS, len(ends) - 2), 0, -1)
    ]


def _waited(versions: list[Version], end: pd.Timestamp, total: float, dated: pd.Timestamp) -> int:
    """The days since an edition first ended with `end`, if the counts have moved since: a newer report is missing."""
    first = next((each for each in versions if each.counts.index[-1] == end), None)
    return 0 if first is None or first.total == total else (dated - first.date).days // first.step * first.step


def late_for(
    cases: Cases, versions: list[Version], dated: pd.Timestamp | None = None, **delay: Any
) -> tuple[pd.DataFrame | None, str]:
    """`rt.late_reports`, with all that is known of a single region's earlier versions."""
    counts, earlier = cases.counts.iloc[:, 0], _as_reported(cases)
    usable = [] if earlier else [each for each in versions if len(each.counts) > 1 and each.matches(counts)]
    for each in usable:
        first, last = each.counts.index[[0, -1]]
        last += _waited(usable, last, each.total, each.date) * DAY
        earlier.append(each.counts.reindex(pd.date_range(first, last, freq=each.step * DAY)))
    waited = _waited(usable, counts.index[-1], counts.sum(), dated or counts.index[-1])
    return late_reports(cases.counts, cases.delays, cases.dated_by, earlier=earlier, waited_days=waited, **delay)


def revision(version: Version, counts: pd.Series) -> Reason | None:
    """The last week of `version`, if it has changed by much since."""
    week = slice(-7 // version.step, None)
    then, now = (float(each.iloc[week].sum(skipna=False)) for each in (version.counts, version.now(counts)))
    if abs(now - then) >= max(LARGE_REVISION * then, 2 * np.sqrt(then), 10):
        return Reason("revised", version.counts.index[-1] - 6 * DAY, version.counts.index[-1], now, then)
    return None


def newly_reported(version: Version, cases: Cases) -> float | None:
    """A list holds every case. A table may drop or restate its early rows, so only the stored weeks are compared."""
    counts = cases.counts.iloc[:, 0]
    if cases.reports is not None:
        return float(counts.sum() - version.total)
    if not version.matches(counts):
        return None
    return float((version.now(counts) - version.counts).sum() + counts[version.counts.index[-1] + DAY :].sum())
