"""What every R estimator shares: the input checks, the rule for withholding R, and the table of results.

Arrays have one row a region and one column a day. Position k of a serial interval is a gap of k days.
"""

import warnings
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.errors import InputError

Floats = NDArray[np.float64]

STATUSES = ("ok", "too_early", "too_few_cases", "too_recent", "not_reported")
OK, TOO_EARLY, TOO_FEW_CASES, TOO_RECENT, NOT_REPORTED = range(len(STATUSES))
MIN_CASES = 10  # Pins R down to about 30% either way, one standard deviation.
SHORTEST_GAP = 7  # Blank days in a row that are a time without surveillance. Fewer are reports for `clean` to mend.
USE_CLEAN = "rt.clean(rt.read_cases(...)).counts"


@dataclass(frozen=True, eq=False)
class Counts:
    """Checked daily counts. After a region's last report and in a gap, `reported` is False and the counts are 0."""

    dates: pd.DatetimeIndex
    regions: pd.Index
    total: Floats
    local: Floats
    reported: NDArray[np.bool_]


def check_counts(
    counts: pd.Series | pd.DataFrame, imported: pd.Series | pd.DataFrame | None = None, *, scaled: bool = False
) -> Counts:
    """Daily, complete, non-negative counts as arrays. `scaled` says that fractions of a case are meant."""
    total, regions = _as_array(counts, "counts")
    dates = _check_dates(counts.index)

    def first(bad: NDArray[np.bool_]) -> str:
        region, day = np.argwhere(bad)[0]
        return f"{bad.sum():,} in all, the first for {regions[region]} on {dates[day]:%Y-%m-%d}"

    reported = ~np.isnan(total)
    if not reported.all():
        tail = np.logical_and.accumulate(~reported[:, ::-1], axis=1)[:, ::-1] & reported[:, -1].any()
        gap = silence(reported) + days_until(reported) - 1 >= SHORTEST_GAP  # Or any days before the first report.
        if (blank := ~reported & ~tail & ~(gap & reported.any())).any():
            raise InputError(f"counts has blanks ({first(blank)}), and a blank is not a zero. Use {USE_CLEAN}.")
        total = np.where(reported, total, 0.0)
    if (bad := (total < 0) | np.isinf(total)).any():
        raise InputError(f"counts has negative or infinite values ({first(bad)}). {USE_CLEAN} repairs corrections.")
    if not scaled and (fractions := total != np.rint(total)).any():
        warnings.warn(
            f"Some counts are not whole numbers ({first(fractions)}). Intervals need counts of cases and not rates: "
            "these are read as numbers of cases, so the width of each interval depends on their scale.",
            stacklevel=3,
        )
    if imported is None:
        return Counts(dates, regions, total, total, reported)

    arrived = _align_imported(imported, counts, regions)
    if (bad := reported & ~((arrived >= 0) & (arrived <= total))).any():
        raise InputError(
            f"imported is blank, negative or more than counts ({first(bad)}). "
            "It is the part of counts that was infected elsewhere, so counts must be local plus imported cases."
        )
    return Counts(dates, regions, total, np.where(reported, total - arrived, 0.0), reported)


def _as_array(table: pd.Series | pd.DataFrame, name: str) -> tuple[Floats, pd.Index]:
    if not isinstance(table, pd.Series | pd.DataFrame):
        hint = f"Pass its .{name}." if hasattr(table, name) else f"{USE_CLEAN} makes one from a file."
        raise InputError(
            f"{name} must be a Series or DataFrame with dates as index, not {type(table).__name__}. {hint}"
        )
    if isinstance(table, pd.Series):
        regions, dtypes = pd.Index(["all" if table.name is None else table.name], tupleize_cols=False), [table.dtype]
    else:
        regions, dtypes = table.columns.to_flat_index(), list(table.dtypes)
    if table.empty:
        raise InputError(f"{name} is empty. Check the region and the dates that were selected.")
    if regions.has_duplicates:
        raise InputError(f"{name} has two columns called {regions[regions.duplicated()][0]!r}. Rename or add them.")
    for region, dtype in zip(regions, dtypes, strict=True):
        if dtype.kind not in "iuf":
            raise InputError(f"{name} must hold numbers, but {region!r} holds {dtype}. Use {USE_CLEAN}.")
    values = table.to_numpy(dtype=float, na_value=np.nan)
    return np.ascontiguousarray(values.T).reshape(len(regions), -1), regions


def _check_dates(index: pd.Index) -> pd.DatetimeIndex:
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise InputError(f"counts needs a date on every row, as a DatetimeIndex. Set one, or use {USE_CLEAN}.")
    steps = np.diff(index.tz_localize(None).to_numpy().astype("datetime64[D]")).astype(int)
    if (steps == 1).all():
        return index
    if (steps < 1).any():
        problem = f"has dates that repeat or are out of order, first at {index[np.argmax(steps < 1) + 1]:%Y-%m-%d}"
    elif (steps % 7 == 0).all():
        problem = "is weekly, but the serial interval is in days and a week cannot be read as a day"
    else:
        problem = f"has gaps in its dates, the first after {index[np.argmax(steps > 1)]:%Y-%m-%d}"
    raise InputError(f"counts {problem}. {USE_CLEAN} gives one row for each day.")


def _align_imported(imported: pd.Series | pd.DataFrame, counts: pd.Series | pd.DataFrame, regions: pd.Index) -> Floats:
    arrived, names = _as_array(imported, "imported")
    if not imported.index.equals(counts.index):
        raise InputError("imported must have the same dates as counts, with 0 on days without imported cases.")
    if len(names) == len(regions) == 1 and (imported.ndim == 1 or counts.ndim == 1):
        return arrived
    if set(names) != set(regions):
        odd = next(name for name in [*regions, *names] if name not in names or name not in regions)
        raise InputError(f"imported must have the same regions as counts, but only one of them has {odd!r}.")
    return arrived[names.get_indexer(regions)]


def check_number(name: str, value: object, *, above: float | None = None, least: float | None = None) -> float:
    """`value` as a finite float, which must be more than `above` and no less than `least`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a number, not {value!r}.")
    number = float(value)
    if above is not None and number <= above:
        raise InputError(f"{name} must be more than {above:g}, not {number:g}.")
    if least is not None and number < least:
        raise InputError(f"{name} must be {least:g} or more, not {number:g}.")
    return number


def check_whole(name: str, value: object, least: int = 1) -> int:
    """`value` as a whole number, no less than `least`."""
    number = check_number(name, value, least=least)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(number)


def as_day(value: object) -> pd.Timestamp | None:
    """The day of a date or of its ISO text, without time or zone; None if it is neither."""
    stamp = pd.to_datetime(str(value), format="ISO8601", errors="coerce")
    return None if pd.isna(stamp) else stamp.tz_localize(None).normalize()


def check_level(level: float) -> Floats:
    """The probabilities of the lower bound, the median and the upper bound of an interval."""
    if not 0 < check_number("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95 for a 95% interval, not {level!r}.")
    return np.array([(1 - level) / 2, 0.5, (1 + level) / 2])


def check_length(counts: Counts, needed: int, purpose: str) -> None:
    """Refuse a series of fewer than `needed` days. `purpose` starts the sentence, as in "A 7-day window"."""
    if len(counts.dates) < needed:
        raise InputError(
            f"{purpose} needs at least {needed} days of counts, but there are {len(counts.dates)}. "
            "Give more days, or pool fewer."
        )


def infectiousness(cases: Floats, pmf: Floats) -> Floats:
    """L(t) = sum over k of cases(t - k) pmf(k): the cases expected on day t if R were 1."""
    days = cases.shape[1]
    return np.array([np.convolve(row, pmf[:days])[:days] for row in cases])


def mean_days(weights: Floats) -> int:
    """The mean of weights on days 0, 1, 2 and so on, to the nearest day."""
    return round(float(weights @ np.arange(len(weights))))


def window_sum(daily: Floats, window: int) -> Floats:
    """The sum over the `window` days that end on each day, or over as many as there are."""
    return infectiousness(daily, np.ones(window))


def silence(cases: Floats | NDArray[np.bool_]) -> NDArray[np.int64]:
    """Days since the latest earlier day with a case; a very large number where there is none."""
    day = np.arange(cases.shape[1])
    latest = np.maximum.accumulate(np.where(cases > 0, day, -(10**9)), axis=1)
    return day - np.concatenate([np.full((len(cases), 1), -(10**9)), latest[:, :-1]], axis=1)


def days_until(flags: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Days until the next later day that is True, or until the day after the last."""
    return np.minimum(silence(flags[:, ::-1]), np.arange(flags.shape[1]) + 1)[:, ::-1]


def after_gap(counts: Counts, pmf: Floats, window: int = 1) -> NDArray[np.bool_]:
    """The days whose window has a day within 95% of serial intervals of an earlier one that was not observed."""
    return counts.reported & (silence(~counts.reported) < np.searchsorted(np.cumsum(pmf), 0.95) + window)


def outbreak_starts(cases: Floats, pmf: Floats) -> NDArray[np.bool_]:
    """The days with a case after a silence longer than 99% of serial intervals."""
    return (cases > 0) & (silence(cases) > np.searchsorted(np.cumsum(pmf), 0.99))


def withhold(
    cases: Floats, pmf: Floats, window: int = 7, min_cases: float = MIN_CASES, counted_over: int | None = None
) -> NDArray[np.int8]:
    """The one rule for withholding R: a status for the window that ends on each day. It uses no later day.

    TOO_FEW_CASES
        The window holds fewer than `min_cases` cases, or earlier cases would give fewer than that if R were 1.
        R would be mostly the prior, or a ratio to almost nothing. `counted_over` gives this test a longer window.
    TOO_EARLY
        On average over the window, more than 5% of the serial interval reaches back before the outbreak's first
        case, so infectors are missing and R would be too high. A case after a silence longer than 99% of serial
        intervals starts a new outbreak.

    `min_cases=0` turns the rule off.
    """
    status = np.full(cases.shape, OK, dtype=np.int8)
    if min_cases == 0:
        return status
    day, within = np.arange(cases.shape[1]), np.cumsum(pmf)
    age = day - np.maximum.accumulate(np.where(outbreak_starts(cases, pmf), day, 0), axis=1)
    status[window_sum(infectiousness(cases, pmf), counted_over or window) < min_cases - 1e-9] = TOO_FEW_CASES
    status[window_sum(within.take(age, mode="clip"), window) < 0.95 * window] = TOO_EARLY
    status[window_sum(cases, counted_over or window) < min_cases - 1e-9] = TOO_FEW_CASES
    return status


def tidy(
    counts: Counts,
    status: NDArray[np.integer],
    *,
    mean: Floats,
    median: Floats,
    lower: Floats,
    upper: Floats,
    p_above_1: Floats,
) -> pd.DataFrame:
    """The table that every R estimator returns, one row for each region and day; NaN unless the status is OK."""
    status = np.where((status == OK) & ~np.isfinite(mean + upper), TOO_FEW_CASES, status)  # A ratio to almost nothing.
    codes = np.where(counts.reported, status, NOT_REPORTED).ravel()
    numbers = {"mean": mean, "median": median, "lower": lower, "upper": upper, "p_above_1": p_above_1}
    columns = {
        "region": counts.regions.repeat(len(counts.dates)),
        "date": counts.dates.take(np.tile(np.arange(len(counts.dates)), len(counts.regions))),
        **{name: np.where(codes == OK, values.ravel(), np.nan) for name, values in numbers.items()},
        "status": pd.Index(STATUSES).take(codes),
    }
    return pd.DataFrame(columns, copy=False)
