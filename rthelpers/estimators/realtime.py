"""R up to the last day, with intervals that allow for noisy counts. docs/realtime.md has the method."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import special

from rthelpers.estimators import filter, inputs
from rthelpers.estimators.inputs import Floats
from rthelpers.estimators.lag import check_lag
from rthelpers.estimators.reports import Reports, gather
from rthelpers.estimators.serial_interval import SerialInterval, check_si

LEAST_SD = 0.01  # Of log R. Days are whole and the model is rough, so no amount of data pins R down closer.
HINDSIGHT = 14  # A smoothed row uses this many later days.


def realtime(
    counts: pd.Series | pd.DataFrame,
    si: SerialInterval,
    level: float = 0.95,
    *,
    imported: pd.Series | pd.DataFrame | None = None,
    smooth: bool = False,
    spread: pd.Series | pd.DataFrame | None = None,
    nowcast: pd.DataFrame | None = None,
    min_cases: float = inputs.MIN_CASES,
    lag: ArrayLike | None = None,
) -> pd.DataFrame:
    """The instantaneous R on each day, as it could be known on that day.

    Noise, weekday effects and the pace at which R changes are learnt from the counts, so there is no window to choose.

    Parameters
    ----------
    counts
        Daily cases on a DatetimeIndex: a Series, or a DataFrame with a column for each region.
    si
        The serial interval. Its uncertainty, if it has any, widens the interval.
    level
        The probability between `lower` and `upper`.
    imported
        The part of `counts` that was infected elsewhere. These cases infect others but were not infected here.
    smooth
        Let each row use the 14 days after it too: the better history for a chart. The last row is the same.
    spread
        True on days whose counts were shared out from a later report; by default, those that `clean` marked.
        A batch or a week is one observation, which is known on its last day.
    nowcast
        The table from `rt.nowcast`, when the last days' counts are incomplete.
    min_cases
        R is withheld when a week has fewer cases than this; see `inputs.withhold`.
    lag
        Date R by infection: `lag[k]` is the chance that a case is counted k days after it was infected. `smooth` then
        looks further ahead by the mean lag. A further column, `share_counted`, is the share of each day's infections
        that the counts hold so far: where it is low, R is mostly carried on from earlier days.

    Returns
    -------
    pandas.DataFrame
        region, date, mean, median, lower, upper, p_above_1, status: a row for each region and day.
    """
    data = inputs.check_counts(counts, imported)
    check_si(si)
    probabilities = inputs.check_level(level)
    weights = check_lag(lag)
    hindsight = HINDSIGHT + round(weights @ np.arange(len(weights))) if smooth else 0
    reports = gather(counts, data, si.pmf, spread, nowcast, min_cases)

    numbers = np.full((5, *data.total.shape), np.nan)
    for rows, chunk in reports.chunks():
        ok = chunk.status == inputs.OK
        if ok.any():
            weight, centre, variance = _log_r(chunk, si, hindsight, weights)[:, ok]
            numbers[:, rows][:, ok] = _summary(weight, centre, np.sqrt(variance + LEAST_SD**2), probabilities)
    mean, lower, median, upper, p_above_1 = numbers
    table = inputs.tidy(data, reports.status, mean=mean, median=median, lower=lower, upper=upper, p_above_1=p_above_1)
    if lag is not None:
        held = reports.completeness * ~np.isin(reports.status, [inputs.TOO_RECENT, inputs.NOT_REPORTED])
        table["share_counted"] = inputs.infectiousness(held[:, ::-1], weights)[:, ::-1].clip(max=1).ravel()
    return table


def _log_r(reports: Reports, si: SerialInterval, hindsight: int, lag: Floats) -> Floats:
    """Log R as a mixture of normals: their weights, means and variances, each by (region, day, mode)."""
    regions, days = reports.local.shape
    mixture = np.empty((3, regions, days, filter.MODES))
    infections = np.empty((regions, days))
    since = np.zeros(regions, dtype=int)
    for day, belief in enumerate(filter.run(reports, si.pmf, hindsight, lag)):
        infections[:, day] = np.exp(np.vecdot(belief.weight, belief.mean[..., belief.slots(day)[0]]))
        since[reports.fresh[:, day]] = day
        for region in range(regions):  # A report revises the recent days, but not those of an earlier outbreak.
            revised = np.arange(max(day - hindsight * reports.seen[region, day], since[region]), day + 1)
            slots = belief.log_r_slots(day, revised)
            mixture[0, region, revised] = belief.weight[region]
            mixture[1, region, revised] = belief.mean[region, :, slots]
            mixture[2, region, revised] = belief.cov[region, :, slots, slots]
    if len(si.draws) > 1:
        for region, history in enumerate(infections + reports.imported):
            shift, variance = _interval_doubt(history, np.cumsum(reports.fresh[region]) > 0, si)
            mixture[1, region] += shift[:, None]
            mixture[2, region] += variance[:, None]
    return mixture


def _interval_doubt(infections: Floats, begun: np.ndarray, si: SerialInterval) -> tuple[Floats, Floats]:
    """The mean and variance of the change in log R over the serial interval's draws.

    The same infections under another interval mean R' = R L / L', so the filter need not be run again.
    """
    history = sliding_window_view(np.pad(infections * begun, (len(si.pmf) - 1, 0)), len(si.pmf))[:, None, ::-1]
    pressure = np.log(np.vecdot(history, np.vstack([si.pmf, si.draws])) + filter.BACKGROUND)
    change = pressure[:, :1] - pressure[:, 1:]
    shift = np.vecdot(change, si.weights)
    return shift, np.vecdot((change - shift[:, None]) ** 2, si.weights)


def _summary(weight: Floats, centre: Floats, sd: Floats, probabilities: Floats) -> Floats:
    """Rows: the mean, each quantile and P(R > 1) of mixtures of log-normals, one a row of the arguments."""
    alone = centre + sd * special.ndtri(probabilities)[:, None, None]
    low, high = alone.min(axis=-1), alone.max(axis=-1)
    for _ in range(20):
        middle = (low + high) / 2
        below = (weight * special.ndtr((middle[..., None] - centre) / sd)).sum(axis=-1) < probabilities[:, None]
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    mean = (weight * np.exp(centre + sd**2 / 2)).sum(axis=-1)
    p_above_1 = (weight * special.ndtr(centre / sd)).sum(axis=-1)
    return np.vstack([mean, np.exp((low + high) / 2), np.minimum(p_above_1, 1)])
