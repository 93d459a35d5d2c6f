"""An assessment beside the summary that an earlier edition stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.assessment.model import Assessment, Estimate
from rthelpers.errors import InputError
from rthelpers.estimators.suppression import hide_small


@dataclass(frozen=True)
class Comparison:
    """What an earlier edition said, and what is now known of the same days."""

    date: pd.Timestamp
    verdict: str
    status: str
    but_for_imports: bool
    r: Estimate | None
    r_now: Estimate | None  # For the day of `r`, with hindsight.
    week_last: pd.Timestamp | None  # The last day of that edition's week.
    week_cases: float | None
    week_cases_now: float | None  # None unless it differs from `week_cases`.
    changed: tuple[str, ...]  # Which of "method" and "serial_interval" were not the same.

    @property
    def r_held(self) -> bool | None:
        """Today's best estimate for that day is inside the range given then."""
        return self.r.lower <= self.r_now.median <= self.r.upper if self.r and self.r_now else None


def compare(now: Assessment, previous: Mapping[str, Any], suppress_below: int | None = None) -> Comparison:
    """`previous` is from `rt.read_summary`, of any format. If either edition hides small counts, a hidden one is 0."""
    if "r_date" not in previous:
        raise InputError("previous_file is not from a bulletin. Give the provenance.json of an earlier edition.")
    r = Estimate.of({"median": None, **previous, "date": pd.Timestamp(previous["r_date"])})
    rows = now.history[now.history["date"] == r.date] if r else now.history[:0]
    week_last = pd.Timestamp(previous["week_date"]) if previous.get("week_date") else None
    then, since = previous.get("week_cases"), now.fit.counts.rolling(7).sum().get(week_last)
    since = None if now.weekly and week_last not in now.fit.ends else since  # The weeks have moved, or were joined.
    least = max(suppress_below or 0, previous.get("suppress_below") or 0)
    then, since = (None if pd.isna(each) else float(np.nan_to_num(hide_small(each, least))) for each in (then, since))
    revised = then is not None and since is not None and round(since) != round(then)
    ours = now.summary()
    return Comparison(
        date=pd.Timestamp(previous["date"]),
        verdict=previous["verdict"],
        status=previous.get("status", "ok"),
        but_for_imports=previous.get("but_for_imports", False),
        r=r,
        r_now=Estimate.of(rows.iloc[0]) if len(rows) else None,
        week_last=week_last,
        week_cases=then,
        week_cases_now=since if revised else None,
        changed=tuple(name for name in ("method", "serial_interval") if previous.get(name) != ours[name]),
    )
