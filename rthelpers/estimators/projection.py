"""Possible courses of the coming days' counts, drawn from the filter's last state. docs/realtime.md has the method."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rthelpers.errors import InputError
from rthelpers.estimators import filter, inputs, modes
from rthelpers.estimators.inputs import Floats
from rthelpers.estimators.reports import Reports

PATHS = 2000
# Growth and decline both tend to ease, but need not. Each path keeps its own share of log R from one day to the next,
# drawn evenly from this range and cut off at 1: a tenth of the paths do not ease at all.
LASTING = (0.75, 1.03)
MOMENTUM = 0.25  # They ease towards this share of the last five weeks' growth.
# Growth tends to limit itself. From the second week, log R is lower by the log of the rise so far times a path's own
# brake, drawn evenly from 0 to this.
BRAKE = 0.9
SEASON_NOW, SEASON_AHEAD = 0.5, 0.8  # The shares of earlier years' growth that today's R holds, and that lie ahead.
YEARS = 10

Drawn = tuple[int, int, Floats]  # A region, which of its origins, and the paths from there.


@dataclass(frozen=True)
class _Context:
    """What is known beside the filter's state. Growth is per day."""

    trend: float  # The growth of the last five weeks.
    season: Floats  # The usual growth at this time of year: today's, then that of each day ahead.
    shared: float = 0.0  # The log R of all regions together.
    pooling: float = 0.0  # How far the region's own gives way to that.


def sample(
    reports: Reports,
    pmf: Floats,
    origins: np.ndarray,
    horizon: int,
    seed: int,
    pool: bool = False,
    seasonal: bool = False,
) -> Iterator[Drawn]:
    """(row, column, paths) for each day in `origins`, a row a region, that has an R."""
    seed = inputs.check_whole("seed", seed, least=0)
    if not all(isinstance(each, bool | np.bool_) for each in (pool, seasonal)):
        raise InputError(f"pool and seasonal must each be True or False, not {pool!r} and {seasonal!r}.")
    centre, variance = np.full((2, *origins.shape), np.nan)
    for row, column, belief, _, region in _beliefs(reports, pmf, origins) if pool else ():
        slot, weight = belief.slots(belief.log_r, belief.day), belief.weight[region]
        centre[row, column] = weight @ (means := belief.mean[region, :, slot])
        variance[row, column] = weight @ (belief.cov[region, :, slot, slot] + (means - centre[row, column]) ** 2)

    seasons = {
        today: _season(reports.daily, today, horizon, YEARS if seasonal else 0) for today in np.unique(origins).tolist()
    }
    for row, column, belief, chunk, region in _beliefs(reports, pmf, origins):
        today = origins[row, column]
        season, shared, pooling = seasons[today][row], 0.0, 0.0
        if (others := (origins == today) & ~np.isnan(centre)).sum() >= 3:
            weights = 1 / (variance[others] + 0.003)
            shared = float(np.average(centre[others], weights=weights))
            disagreement = np.average((centre[others] - shared) ** 2, weights=weights)
            pooling = variance[row, column] / (variance[row, column] + disagreement / 2)
            season = season + pooling * (seasons[today][others.any(axis=1)].mean(axis=0) - season)
        context = _Context(_trend(reports.daily[row, : today + 1]), season, shared, pooling)
        yield row, column, _paths(belief, chunk, region, context, np.random.default_rng(seed))


def _beliefs(
    reports: Reports, pmf: Floats, origins: np.ndarray
) -> Iterator[tuple[int, int, filter.Belief, Reports, int]]:
    """The row and column of each origin that has an R, the belief on that day, its reports, and the row in those."""
    day = np.arange(reports.status.shape[1])
    settled = np.maximum.accumulate(np.where(reports.status != inputs.TOO_RECENT, day, 0), axis=1)
    usable = np.take_along_axis(reports.status, settled, axis=1) == inputs.OK
    wanted = usable & (origins[..., None] == day).any(axis=1)
    for rows, start, chunk in reports.chunks(wanted, pmf, int(wanted.any(axis=0).argmax())):
        for known, belief in filter.run(chunk, pmf):
            if known == belief.day:
                for region, column in np.argwhere((origins[rows] == start + known) & wanted[rows, start + known, None]):
                    yield rows[region], column, belief, chunk, region


def _trend(daily: Floats) -> float:
    """The growth from the fortnight that ended three weeks ago to the last one; 0 if either has an unknown day."""
    known = daily[: np.flatnonzero(~np.isnan(daily))[-1] + 1]
    if len(known) < 35:
        return 0.0
    return float(np.nan_to_num(np.log((known[-14:].sum() + 5) / (known[-35:-21].sum() + 5)) / 21))


def _season(daily: Floats, today: int, horizon: int, years: int) -> Floats:
    """Each region's mean growth on these days of earlier years, from `today` on. Few years count for less."""
    if not years:
        return np.zeros((len(daily), horizon + 1))
    level = np.log1p(pd.DataFrame(daily.T).rolling(7, center=True).mean())
    growth = np.pad((level.diff(14).shift(-7) / 14).to_numpy().T, ((0, 0), (1, 0)), constant_values=np.nan)
    days = today + np.arange(horizon + 1) - np.rint(365.25 * np.arange(1, years + 1)).astype(int)[:, None]
    earlier = growth.take(days + 1, axis=1, mode="clip")
    return np.nansum(earlier, axis=1) / (np.isfinite(earlier).sum(axis=1) + 0.6)


def _paths(belief: filter.Belief, reports: Reports, region: int, context: _Context, rng: np.random.Generator) -> Floats:
    """Possible counts on the days after the belief's: a row a day and a column a path."""

    def noise(variance: Floats | float) -> Floats:
        return rng.gamma(1 / variance, variance, PATHS)

    today, horizon, lags, daily = belief.day, len(context.season) - 1, len(belief.w), modes.modes(1)
    generation = belief.w @ np.arange(1, lags + 1)  # Growth times this is about log R.
    mode, log_r, slope, weekdays, past = _draw_states(belief, region, rng)
    imported = np.pad(reports.imported[region, : today + 1], (lags, 0))[-lags:]
    infections = np.vstack([np.exp(past[::-1]) + imported[:, None], np.empty((horizon, PATHS))])
    rate = reports.import_rate[region, today]
    arrivals = rate * noise(0.3 + 1 / (1 + 14 * rate))

    own = log_r.mean()
    log_r += context.pooling * (context.shared - own - (log_r - own) / 2) - SEASON_NOW * generation * context.season[0]
    settled = MOMENTUM * generation * context.trend + 0.4 * context.pooling * context.shared
    lasting = np.minimum(rng.uniform(*LASTING, PATHS), 1)
    brake = rng.uniform(0, BRAKE, PATHS)
    thresholds = np.cumsum(daily.switch)[:-1]  # Row m of the chances runs from m to m + 1.
    motions = np.repeat(modes.MOTIONS, len(daily.usual) // len(modes.MOTIONS), axis=0).T
    first_pressure = belief.w[::-1] @ infections[:lags] + filter.BACKGROUND

    paths = np.empty((horizon, PATHS))
    for ahead in range(horizon):
        mode = np.searchsorted(thresholds, mode + rng.random(PATHS)) % len(daily.usual)
        (step, slope_step, persistence, damping), dispersion = motions[:, mode], daily.dispersion[mode]
        shocks = rng.standard_normal((2, PATHS)) * np.sqrt(generation / 3)  # A slow disease's R has further to move.
        slope = damping * slope + slope_step * shocks[0]
        log_r = lasting * persistence * log_r + (1 - lasting) * settled + slope + step * shocks[1]
        pressure = belief.w[::-1] @ infections[ahead : ahead + lags] + filter.BACKGROUND
        rise = np.clip((ahead - 6) / 7, 0, 1) * np.log(pressure / first_pressure).clip(min=0)
        effective = log_r + SEASON_AHEAD * generation * context.season[ahead + 1] - brake * rise
        local = np.exp(effective.clip(-10, filter.WILDEST)) * pressure
        local = np.minimum(local * noise(filter.transmission_variance(local, dispersion)), 1e12)
        infections[lags + ahead] = local + arrivals
        weekday = np.exp(daily.weekdays[mode] * weekdays[(today + 1 + ahead) % 7])
        outlier = rng.random(PATHS) < modes.OUTLIER_CHANCE
        paths[ahead] = rng.poisson((local * weekday + arrivals) * noise(dispersion + outlier * modes.OUTLIER_VARIANCE))
    return paths


def _draw_states(belief: filter.Belief, region: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Each path's daily mode, log R, slope, seven weekday effects, and log infections from today backwards."""
    slots = np.r_[belief.slots(belief.log_r, belief.day), filter.SLOPE, belief.past(belief.day)]
    if belief.modes.days == 1:
        slots = np.r_[slots, filter.WEEKDAYS]
    mode = np.searchsorted(np.cumsum(belief.weight[region])[:-1], (np.arange(PATHS) + 0.5) / PATHS)
    state = rng.standard_normal((len(slots), PATHS))
    for each in np.unique(mode):
        variances, axes = np.linalg.eigh(belief.cov[region, each][np.ix_(slots, slots)])
        root = axes * np.sqrt(variances.clip(min=0)) @ axes.T
        state[:, mode == each] = belief.mean[region, each, slots, None] + root @ state[:, mode == each]
    weekdays = state[-7:] if belief.modes.days == 1 else np.zeros((7, PATHS))
    mode *= len(modes.modes(1).usual) // len(belief.modes.usual)
    return mode, state[0], state[1], weekdays, state[2 : 2 + len(belief.w)]
