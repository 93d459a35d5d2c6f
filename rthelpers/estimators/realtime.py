"""R up to the last day, with intervals that allow for noisy counts. docs/realtime.md has the method."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import special

from rthelpers.estimators import filter, inputs
from rthelpers.estimators.inputs import Floats
from rthelpers.estimators.lag import check_lag
from rthelpers.estimators.modes import MOTIONS, modes
from rthelpers.estimators.reports import Reports, gather
from rthelpers.estimators.serial_interval import SerialInterval, check_si

LEAST_SD = 0.01  # Of log R. Days are whole and the model is rough, so no amount of data pins R down closer.
# A small outbreak has cases enough for an estimate only when it has been lucky, which the filter takes for a high R.
# This over its cases so far is a further sd of log R: 0.3 after 30 cases, and 0.04 after 300.
LUCK = 12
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
    last: int | None = None,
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
    last
        Give only this many last days, learnt from the half year before them. On a long history that is far quicker,
        and nearly the same.

    Returns
    -------
    pandas.DataFrame
        region, date, mean, median, lower, upper, p_above_1, status: a row for each region and day.
    """
    data = inputs.check_counts(counts, imported)
    check_si(si)
    probabilities, weights = inputs.check_level(level), check_lag(lag)
    delay = inputs.mean_days(weights)
    reports = gather(counts, data, si.pmf, spread, nowcast, min_cases)
    first = 0 if last is None else max(len(data.dates) - inputs.check_whole("last", last), 0)
    status = reports.status.copy()
    if smooth and delay:  # A day's infections are as few as the cases that they become.
        later = status.take(np.arange(status.shape[1]) + delay, axis=1, mode="clip")
        status[(status == inputs.OK) & (later == inputs.TOO_FEW_CASES)] = inputs.TOO_FEW_CASES
    wanted = status == inputs.OK
    wanted[:, :first] = False

    numbers = np.full((5, *status.shape), np.nan)
    for rows, start, chunk in reports.chunks(wanted, si.pmf, first):
        region, day = np.nonzero(wanted[rows, start:])
        weight, centre, variance = _log_r(chunk, si, HINDSIGHT + delay if smooth else 0, weights)[:, region, day]
        numbers[:, rows[region], start + day] = _summary(weight, centre, np.sqrt(variance + LEAST_SD**2), probabilities)
    mean, lower, median, upper, p_above_1 = numbers
    table = inputs.tidy(data, status, mean=mean, median=median, lower=lower, upper=upper, p_above_1=p_above_1)
    if lag is not None:
        held = reports.completeness * ~np.isin(status, [inputs.TOO_RECENT, inputs.NOT_REPORTED])
        table["share_counted"] = inputs.infectiousness(held[:, ::-1], weights)[:, ::-1].clip(max=1).ravel()
    return table[table["date"] >= data.dates[first]].reset_index(drop=True) if first else table


def _log_r(reports: Reports, si: SerialInterval, hindsight: int, lag: Floats) -> Floats:
    """Log R as a mixture of normals: their weights, means and variances, each by (region, day, motion)."""
    source = _sources(reports, hindsight)
    mixture = np.full((3, *source.shape, len(modes(reports.step).usual)), np.nan)
    infections = np.zeros(source.shape)
    for known, belief in filter.run(reports, si.pmf, hindsight, lag):
        first = max(known - hindsight - reports.step, 0)
        region, day = (np.argwhere(source[:, first : belief.day + 1] == known) + np.array([0, first])).T
        slots = belief.slots(belief.log_r, day)
        mixture[:, region, day] = (
            belief.weight[region],
            belief.mean[region, :, slots],
            belief.cov[region, :, slots, slots],
        )
        if len(si.draws) > 1 and known == belief.day:
            days = np.arange(max(known + 1 - reports.step, 0), known + 1)
            logs = belief.mean[..., belief.slots(belief.infections, days)]
            infections[:, days] = np.exp((belief.weight[:, None] @ logs)[:, 0].clip(max=50))
    if len(si.draws) > 1:
        for region, history in enumerate(infections + reports.imported):
            shift, variance = _interval_doubt(history, reports.needed[region], si)
            mixture[1, region] += shift[:, None]
            mixture[2, region] += variance[:, None]

    if filter.shows_clusters(reports, si.pmf):
        mixture[2] += (LUCK / (reports.size[..., None] + inputs.MIN_CASES)) ** 2

    # The modes of one motion differ little, and merging them makes the quantiles far quicker to find.
    weight, centre, variance = mixture.reshape(3, *source.shape, len(MOTIONS), -1)
    total = weight.sum(axis=-1) + 1e-300
    middle = np.vecdot(weight, centre) / total
    return np.array([total, middle, np.vecdot(weight, variance + (centre - middle[..., None]) ** 2) / total])


def _sources(reports: Reports, hindsight: int) -> np.ndarray:
    """For each row, the day of `filter.run` that it is read from: its own, or a later report's in the same outbreak."""
    day = np.arange(reports.local.shape[1])
    left = (day[-1] - day) % reports.step
    own = day + np.maximum(left - 1, 0)
    latest = np.maximum.accumulate(np.where(reports.seen & reports.needed, day, -1), axis=1)
    reach = day + np.minimum(hindsight, inputs.days_until(reports.fresh) - 1)
    return np.maximum(own, np.take_along_axis(latest, reach, axis=1))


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
