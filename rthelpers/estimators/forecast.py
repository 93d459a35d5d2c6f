"""Cases in the coming days, by running the real-time filter's model forward, and how that did in recent weeks."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from rthelpers.errors import InputError
from rthelpers.estimators import inputs
from rthelpers.estimators.inputs import Counts, Floats
from rthelpers.estimators.projection import Drawn, sample
from rthelpers.estimators.reports import Reports, gather
from rthelpers.estimators.serial_interval import SerialInterval, check_si

QUANTILES = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])  # Those that forecast hubs ask for.
LONGEST_HORIZON = 56


def forecast(
    counts: pd.Series | pd.DataFrame,
    si: SerialInterval,
    horizon: int = 14,
    *,
    window: int = 1,
    seed: int = 0,
    imported: pd.Series | pd.DataFrame | None = None,
    spread: pd.Series | pd.DataFrame | None = None,
    nowcast: pd.DataFrame | None = None,
    min_cases: float = inputs.MIN_CASES,
    pool: bool = False,
    seasonal: bool = False,
) -> pd.DataFrame:
    """Cases on each of the `horizon` days after the last day of `counts`, as they will finally be reported.

    Parameters
    ----------
    counts, si, imported, spread, nowcast, min_cases
        As for `realtime`. The forecast includes imported cases, at about their recent rate.
    horizon
        Days ahead.
    window
        Each row is the total of this many days, ending on its date. They all lie ahead, so with `window=7` the first
        date is the seventh day and its rows are the coming week's total.
    seed
        The same seed and counts give the same forecast, whichever other regions are in the table, unless `pool`.
    pool
        Draw each region's R towards that of the others, as far as they agree. It takes three regions or more.
    seasonal
        Expect growth to change as it did at this time in the earlier years of `counts`.

    Returns
    -------
    pandas.DataFrame
        region, date, quantile, value, with 23 quantiles from 0.01 to 0.99. The value is NaN for a region whose
        latest R is withheld, or whose reports have stopped.
    """
    data = inputs.check_counts(counts, imported)
    check_si(si)
    horizon, window = _check_horizon(horizon), inputs.check_whole("window", window)
    if window > horizon:
        raise InputError(f"A {window}-day total needs a horizon of at least {window} days, not {horizon}.")
    reports = gather(counts, data, si.pmf, spread, nowcast, min_cases)

    return _quantiles(data, sample(reports, si.pmf, _today(data), horizon, seed, pool, seasonal), horizon, window)


def _check_horizon(horizon: int) -> int:
    if (horizon := inputs.check_whole("horizon", horizon)) > LONGEST_HORIZON:
        raise InputError(f"horizon must be {LONGEST_HORIZON} days or fewer, not {horizon}: R does not hold that long.")
    return horizon


def _today(data: Counts) -> np.ndarray:
    return np.full((len(data.regions), 1), len(data.dates) - 1)


def _quantiles(data: Counts, drawn: Iterable[Drawn], horizon: int, window: int, every: int = 1) -> pd.DataFrame:
    dates = pd.date_range(data.dates[-1], periods=horizon + 1)[window::every]
    values = np.full((len(data.regions), len(dates), len(QUANTILES)), np.nan)
    for region, _, paths in drawn:
        totals = sliding_window_view(paths[:horizon], window, axis=0)[::every].sum(axis=-1)
        values[region] = np.quantile(totals, QUANTILES, axis=1, method="inverted_cdf").T
    index = pd.MultiIndex.from_product([data.regions, dates, QUANTILES], names=["region", "date", "quantile"])
    return pd.DataFrame({"value": values.ravel()}, index).reset_index()


def backtest(
    counts: pd.Series | pd.DataFrame,
    si: SerialInterval,
    weeks: int = 6,
    *,
    level: float = 0.95,
    seed: int = 0,
    imported: pd.Series | pd.DataFrame | None = None,
    spread: pd.Series | pd.DataFrame | None = None,
    nowcast: pd.DataFrame | None = None,
    min_cases: float = inputs.MIN_CASES,
    pool: bool = False,
    seasonal: bool = False,
) -> pd.DataFrame:
    """What `forecast` would have said of each of the last `weeks` weeks' totals, beside what happened.

    The last week ends on the last day that is at least 95% complete. The forecasts use the counts as they stand now,
    so where reports come late they had better data than a forecast made at the time.

    Returns
    -------
    pandas.DataFrame
        region, origin, median, lower, upper, observed, naive. The origin is the last day that the forecast saw;
        `observed` is the total of the 7 days after it, and `naive` that of the 7 days up to it. The forecast is NaN
        where R was withheld. Origins with less than a week of counts are left out.
    """
    data = inputs.check_counts(counts, imported)
    check_si(si)
    weeks, probabilities = inputs.check_whole("weeks", weeks), inputs.check_level(level)
    reports = gather(counts, data, si.pmf, spread, nowcast, min_cases)

    origins = _origins(reports, weeks)
    return _record(data, origins, sample(reports, si.pmf, origins, 7, seed, pool, seasonal), probabilities)


def outlook(
    counts: pd.Series | pd.DataFrame,
    si: SerialInterval,
    *,
    imported: pd.Series | pd.DataFrame | None = None,
    nowcast: pd.DataFrame | None = None,
    min_cases: float = inputs.MIN_CASES,
    weeks: int = 1,
    seasonal: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The 14-day `forecast`, that of the total of each of the next `weeks`, and the `backtest`, in the time of one.

    A week is dated by its last day.
    """
    days = _check_horizon(7 * inputs.check_whole("weeks", weeks))
    data = inputs.check_counts(counts, imported)
    check_si(si)
    reports = gather(counts, data, si.pmf, None, nowcast, min_cases)
    origins = _origins(reports, 6)
    drawn = list(sample(reports, si.pmf, np.hstack([origins, _today(data)]), max(days, 14), 0, seasonal=seasonal))
    past, coming = ([each for each in drawn if (each[1] == origins.shape[1]) == last] for last in (False, True))
    record = _record(data, origins, past, inputs.check_level(0.95))
    return _quantiles(data, coming, 14, 1), _quantiles(data, coming, days, 7, every=7), record


def _origins(reports: Reports, weeks: int) -> np.ndarray:
    day = np.arange(reports.local.shape[1])
    ends = np.where(reports.seen & (reports.completeness >= 0.95), day, 0).max(axis=1)
    return ends[:, None] - 7 * np.arange(min(weeks, len(day) // 7), 0, -1)


def _record(data: Counts, origins: np.ndarray, drawn: Iterable[Drawn], probabilities: Floats) -> pd.DataFrame:
    numbers = np.full((3, *origins.shape), np.nan)
    for region, week, paths in drawn:
        numbers[:, region, week] = np.quantile(paths[:7].sum(axis=0), probabilities, method="inverted_cdf")
    kept = origins >= 6
    region_of, origin = np.nonzero(kept)[0], origins[kept]
    lower, median, upper = numbers[:, kept]
    totals = inputs.window_sum(data.total, 7)
    forecasts = {"median": median, "lower": lower, "upper": upper}
    outcomes = {"observed": totals[region_of, origin + 7], "naive": totals[region_of, origin]}
    return pd.DataFrame({"region": data.regions[region_of], "origin": data.dates[origin], **forecasts, **outcomes})
