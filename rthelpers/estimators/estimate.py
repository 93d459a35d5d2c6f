"""One way in to the three estimators of R, with late reports allowed for; and the verdict on an estimate."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rthelpers.errors import InputError, option, suggest
from rthelpers.estimators import inputs
from rthelpers.estimators.cori import cori
from rthelpers.estimators.nowcast import nowcast as make_nowcast
from rthelpers.estimators.realtime import realtime
from rthelpers.estimators.serial_interval import SerialInterval
from rthelpers.estimators.wallinga_teunis import wallinga_teunis
from rthelpers.messages import Message, message, nmessage
from rthelpers.spread import spread_days

METHODS = ("realtime", "cori", "wallinga-teunis")
VERDICTS = {"growing": 0.9, "likely growing": 0.75, "not changing": 0.25, "likely declining": 0.1, "declining": -1.0}
NOT_ESTIMATED = "not estimated"
COMPLETE = 0.95  # A day with this share of its cases reported counts as complete.
USUALLY_INCOMPLETE = {"onset": 7, "specimen": 5}  # Days set aside when nothing says how late reports come.


def verdict(p_above_1: float) -> str:
    """The US CDC's five categories for the probability that R is above 1, or "not estimated"."""
    return next((words for words, least in VERDICTS.items() if p_above_1 > least), NOT_ESTIMATED)


def late_reports(
    counts: pd.DataFrame,
    delays: pd.DataFrame | None = None,
    dated_by: str | None = None,
    *,
    delay_mean: float | None = None,
    delay_sd: float | None = None,
    incomplete_days: int | None = None,
    earlier: Sequence[pd.Series] = (),
    waited_days: int = 0,
) -> tuple[pd.DataFrame | None, str]:
    """A nowcast from the best that is known of late reports, or None if there are none; and a note that says which.

    A given delay comes first, then the `delays` of a line list, then the revisions since the `earlier` counts of
    `rt.nowcast`. Failing all, counts that are `dated_by` onset or specimen have their last days set aside.
    `incomplete_days=0` with no given delay takes the counts as complete. `waited_days` is how much longer than usual
    the last count has had to come in, beside the `earlier` ones.
    """
    aside = _aside(incomplete_days) if incomplete_days else ""
    if delay_mean is not None or delay_sd is not None:
        table = make_nowcast(counts, delay_mean=delay_mean, delay_sd=delay_sd, incomplete_days=incomplete_days)
        note = message("Recent counts are corrected for a mean delay in reporting of {days} days.", days=delay_mean)
        return table, message("{first} {second}", first=note, second=aside) if aside else note
    if incomplete_days is not None:
        return (make_nowcast(counts, incomplete_days=incomplete_days), aside) if incomplete_days else (None, "")
    if delays is not None:
        with suppress(InputError):  # Too few recent cases have both dates.
            note = message("Recent counts are corrected for late reports, by the delays in the list.")
            return make_nowcast(counts, delays), note
    if earlier:
        table = make_nowcast(counts, earlier=earlier, as_of=counts.index[-1] + pd.Timedelta(days=waited_days))
        if (table["completeness"][table["reported"].notna()] < COMPLETE).any():
            return table, nmessage(
                "Recent counts are corrected for late reports, by how {n} earlier version of them was revised.",
                "Recent counts are corrected for late reports, by how {n} earlier versions of them were revised.",
                len(earlier),
                advice=f"Set {option('incomplete_days')} to 0 to take them as complete.",
            )
    if dated_by not in USUALLY_INCOMPLETE:
        return None, ""
    days = USUALLY_INCOMPLETE[dated_by]
    return make_nowcast(counts, incomplete_days=days), message(
        "Counts by date of onset or specimen are short in the last days, which makes R seem to fall. The delay is not "
        "known, so {days} days are set aside.",
        days=days,
        warning=True,
        advice=f"Set {option('incomplete_days')} or {option('delay_mean')} to change that.",
    )


def _aside(days: int) -> Message:
    return nmessage("The last day is set aside as incomplete.", "The last {n} days are set aside as incomplete.", days)


def set_aside(table: pd.DataFrame, dated_by: str | None, incomplete_days: int | None) -> tuple[pd.DataFrame, str]:
    """`table` without its last, incomplete days, and a note of them: for an analysis that looks back."""
    days = USUALLY_INCOMPLETE.get(dated_by or "", 0) if incomplete_days is None else incomplete_days
    if not inputs.check_whole("incomplete_days", days, least=0):
        return table, ""
    kept = table.loc[: table.index[-1] - pd.Timedelta(days=days)]
    if kept.empty:
        raise InputError(f"No counts are left once {days} days are set aside as incomplete. Lower incomplete_days.")
    if incomplete_days is not None:
        return kept, _aside(days)
    return kept, message(
        "The last {days} days are set aside as incomplete, since counts by date of onset or specimen are short in "
        "the last days.",
        days=days,
    )


def complete_counts(counts: pd.DataFrame, nowcast: pd.DataFrame | None) -> pd.DataFrame:
    """`counts`, with NaN after each region's last complete day, and without days that are complete nowhere.

    A batch or a week is complete only if its last day is.
    """
    if nowcast is None:
        return counts
    shares = nowcast.pivot(index="date", columns="region", values="completeness").reindex_like(counts)
    closed = (shares >= COMPLETE) & ~spread_days(counts).to_numpy()
    kept = closed[::-1].cummax()[::-1]
    return counts.where(kept)[kept.any(axis=1)]


def estimate(
    counts: pd.DataFrame | pd.Series,
    si: SerialInterval,
    method: str = "realtime",
    *,
    imported: pd.DataFrame | pd.Series | None = None,
    nowcast: pd.DataFrame | None = None,
    window: int = 7,
    align: str = "end",
    prior_mean: float = 5,
    prior_sd: float = 5,
    min_cases: float = inputs.MIN_CASES,
    level: float = 0.95,
    smooth: bool = False,
    lag: ArrayLike | None = None,
    last: int | None = None,
) -> pd.DataFrame:
    """The tidy table of R by `method`: "realtime", "cori" or "wallinga-teunis". Each takes the arguments that it has.

    Only `realtime` can use incomplete days. For the other two, `nowcast` withholds those as "too_recent".
    With `last`, `realtime` saves time by giving only that many days.
    """
    if method not in METHODS:
        raise InputError(f"{option('method')} cannot be {method!r}. {suggest(method, METHODS)}")
    shared: dict[str, Any] = {"min_cases": min_cases, "level": level}
    if method == "realtime":
        return realtime(counts, si, imported=imported, nowcast=nowcast, smooth=smooth, lag=lag, last=last, **shared)
    if lag is not None:
        raise InputError(f"Only realtime can date R by infection. Leave out the lag, or {option('method')}.")
    data = inputs.check_counts(counts, imported, scaled=True)
    every, local = (pd.DataFrame(part.T, data.dates, data.regions) for part in (data.total, data.local))
    every.attrs = counts.attrs
    known = complete_counts(every.where(data.reported.T), nowcast)
    if known.empty:
        raise InputError(f"No day's count is complete yet, and {method} needs some. Wait for more, or use realtime.")
    shared["imported"] = None if imported is None else (every - local).loc[known.index]
    if method == "cori":
        table = cori(known, si, window, align, prior_mean, prior_sd, **shared)
    else:
        table = wallinga_teunis(known, si, window, **shared)
    if nowcast is None and len(known) == len(every):
        return table
    rows = pd.MultiIndex.from_product([data.regions, data.dates], names=["region", "date"])
    table = table.set_index(["region", "date"]).reindex(rows).reset_index()
    waiting = table["status"].isna() | (table["status"] == "not_reported")
    return table.assign(
        status=table["status"].mask(waiting, np.where(data.reported.ravel(), "too_recent", "not_reported"))
    )


def latest(estimates: pd.DataFrame) -> pd.Series:
    """One region's newest row that is not merely waiting for data, with its `verdict`. It may be a withheld one."""
    if (regions := estimates["region"].nunique()) > 1:
        raise InputError(f'latest takes one region, not {regions}. Give it each part of estimates.groupby("region").')
    settled = estimates[~estimates["status"].isin(["too_recent", "not_reported"])]
    row = (settled if len(settled) else estimates).iloc[-1]
    return pd.Series({**row, "verdict": verdict(row["p_above_1"])})
