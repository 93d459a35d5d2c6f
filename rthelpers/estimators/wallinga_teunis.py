"""The case reproduction number of Wallinga and Teunis 2004, worked out on daily totals.

Each local case of day s picks an infector from day u with chance I(u) w(s - u) / L(s), where I is the cases, w the
serial interval and L the infectiousness. R(u) is the number of picks of day u for each of its cases.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special

from rthelpers.errors import InputError
from rthelpers.estimators import inputs
from rthelpers.estimators.inputs import Counts, Floats
from rthelpers.estimators.serial_interval import SerialInterval, check_si

SIMULATIONS = 2000
POSSIBLE = 0.9999  # A case with no earlier one within this share of serial intervals is an introduction.


def wallinga_teunis(
    counts: pd.Series | pd.DataFrame,
    si: SerialInterval,
    window: int = 1,
    correct_censoring: bool = True,
    level: float = 0.95,
    seed: int = 0,
    *,
    imported: pd.Series | pd.DataFrame | None = None,
    min_cases: float = 0,
    scaled: bool = False,
) -> pd.DataFrame:
    """How many people the cases of each day went on to infect: R(t) = sum over s > t of I(s) w(s - t) / L(s).

    The interval is for who infected whom, given the counts. It leaves out chance in the counts themselves.

    Parameters
    ----------
    counts, si, level, imported
        As for `cori`.
    window
        R is the mean over the cases of this many days, dated by the last.
    correct_censoring
        Divide R(t) by the share of the serial interval that has been seen by the last day. Without this, R falls
        to 0 at the end whatever the epidemic does.
    seed
        For the simulation that an uncertain serial interval needs. A certain one needs none.
    min_cases
        The threshold of `inputs.withhold`. The default, 0, describes every day that has a case.
    scaled
        The counts were scaled up for under-reporting, so do not warn that they are not whole numbers.

    Returns
    -------
    pandas.DataFrame
        region, date, mean, median, lower, upper, p_above_1, status: a row for each region and day.
    """
    data = inputs.check_counts(counts, imported, scaled=scaled)
    status, numbers = _estimate(data, si, window, correct_censoring, level, seed, min_cases)
    mean, lower, median, upper, p_above_1 = numbers
    return inputs.tidy(data, status, mean=mean, median=median, lower=lower, upper=upper, p_above_1=p_above_1)


def stage_means(
    counts: pd.Series | pd.DataFrame,
    si: SerialInterval,
    stages: Mapping[str, tuple[Any, Any]],
    *,
    correct_censoring: bool = True,
    level: float = 0.95,
    seed: int = 0,
    imported: pd.Series | pd.DataFrame | None = None,
    scaled: bool = False,
) -> pd.DataFrame:
    """The plain mean of daily Wallinga-Teunis R over each of `stages`, a mapping of name to (first, last) date.

    The other arguments are those of `wallinga_teunis`.

    Returns
    -------
    pandas.DataFrame
        A row for each region and stage. `r` is the mean over the `days` that have an estimate, and `lower` and
        `upper` are its interval, from simulations of who infected whom. `daily_lower` and `daily_upper` are the means
        of the daily bounds, as Wang et al. 2020 give them, which is not an interval for the mean. `fall`, `fall_lower`
        and `fall_upper` are the fall from the previous stage as a share of it: 0.25 is a quarter lower.
    """
    data = inputs.check_counts(counts, imported, scaled=scaled)
    inside = _stage_days(stages, data.dates)
    status, numbers = _estimate(data, si, 1, correct_censoring, level, seed, 0)
    bounds = inputs.check_level(level)[[0, 2]]
    infectees = _infectees(data, si)
    tables = []
    for region, name in enumerate(data.regions):
        used = inside & (status[region] == inputs.OK)
        share = _divide(used, used.sum(axis=1, keepdims=True))
        blank = np.where(used.any(axis=1), 0, np.nan)
        r, daily_lower, _, daily_upper, _ = np.nan_to_num(numbers[:, region]) @ share.T + blank
        rng = np.random.default_rng(seed)
        simulated = []
        for pmf in si.draws:
            seen = _seen(pmf, data.reported[region], correct_censoring)
            worth = _divide(share, data.total[region] * seen)
            size = -(-SIMULATIONS // len(si.draws))
            simulated.append(_simulate(data.total[region], infectees[region], pmf, worth, size, rng) + blank)
        means = np.concatenate(simulated)
        lower, upper = np.quantile(means, bounds, axis=0)
        fall_lower, fall_upper = np.quantile(_fall(means), bounds, axis=0)
        columns = {"region": [name] * len(stages), "stage": list(stages), "r": r, "lower": lower, "upper": upper}
        columns |= {"daily_lower": daily_lower, "daily_upper": daily_upper, "days": used.sum(axis=1)}
        tables.append(pd.DataFrame(columns | {"fall": _fall(r), "fall_lower": fall_lower, "fall_upper": fall_upper}))
    return pd.concat(tables, ignore_index=True)


def _estimate(
    data: Counts, si: SerialInterval, window: int, correct: bool, level: float, seed: int, min_cases: float
) -> tuple[NDArray[np.int8], Floats]:
    """Each window's status, and its mean, lower bound, median, upper bound and P(R > 1)."""
    check_si(si)
    window = inputs.check_whole("window", window)
    seed = inputs.check_whole("seed", seed, least=0)
    probabilities = inputs.check_level(level)
    if not isinstance(correct, bool | np.bool_):
        raise InputError(f"correct_censoring must be True or False, not {correct!r}.")
    inputs.check_length(data, window + 1, f"A {window}-day window")

    cases = inputs.window_sum(data.total, window)
    status = inputs.withhold(data.total, si.pmf, window, inputs.check_number("min_cases", min_cases, least=0))
    seen = _seen(si.pmf, data.reported, correct)
    # With most of the interval unseen and not one infectee expected yet, the correction would be a guess.
    unseen = (seen < 0.5) & (data.total > 0) & (data.total * seen < 1)
    status[inputs.window_sum(unseen.astype(float), window) > 0] = inputs.TOO_RECENT
    status[cases == 0] = inputs.TOO_FEW_CASES
    status[:, : window - 1] = inputs.TOO_EARLY
    status[inputs.window_sum(_resuming(data, si).astype(float), window) > 0] = inputs.TOO_EARLY
    status[~data.reported] = inputs.NOT_REPORTED

    numbers = np.empty((5, *cases.shape))
    for region, (total, infectees) in enumerate(zip(data.total, _infectees(data, si), strict=True)):
        worths = _divide(1, np.array([_seen(pmf, data.reported[region], correct) for pmf in si.draws]))
        each = [_cumulants(total, infectees, pmf, worth, window) for pmf, worth in zip(si.draws, worths, strict=True)]
        mean, variance, third = np.stack(each, axis=1)  # Each has a row for each draw of the serial interval.
        # Infectees come in whole numbers, so the sum moves in steps wherever a window's cases are corrected alike.
        alike = np.abs(worths - worths[:, np.maximum(np.arange(len(total)) - window + 1, 0)]) <= 0.01 * worths
        step = np.where(alike & (infectees == np.rint(infectees)).all(), worths, 0)
        if len(si.draws) == 1:
            quantiles = _quantile(mean, variance, third, step, probabilities[:, None])
            above = _chance_above(cases[region], mean, variance, third, step)[0]
        else:
            strata = -(-SIMULATIONS // len(si.draws))
            jitter = np.random.default_rng(seed).random((strata, len(si.draws), 1))
            chances = (np.arange(strata)[:, None, None] + jitter) / strata
            simulated = _quantile(mean, variance, third, step, chances).reshape(-1, len(total))
            quantiles = np.quantile(simulated, probabilities, axis=0)
            above = (simulated > cases[region] * (1 + 1e-9)).mean(axis=0)
        centre = mean.mean(axis=0)
        lower, median, upper = np.sort(quantiles, axis=0)
        sums = np.array([centre, np.minimum(lower, centre), median, np.maximum(upper, centre)])
        numbers[:4, region], numbers[4, region] = _divide(sums, cases[region]), above
    return status, numbers


def _divide(top: Any, bottom: Any) -> Floats:
    """top / bottom, and 0 where there is nothing to divide by."""
    return top / np.where(bottom > 1e-100, bottom, np.inf)


def _resuming(data: Counts, si: SerialInterval) -> NDArray[np.bool_]:
    """The days after a gap whose infectors may be in it, or before it, where the censoring correction counts them."""
    paused = ~data.reported & (inputs.silence(data.reported) == 1)
    return inputs.after_gap(data, si.pmf) | (inputs.silence(paused) < np.searchsorted(np.cumsum(si.pmf), POSSIBLE))


def _infectees(data: Counts, si: SerialInterval) -> Floats:
    """The cases to find an infector for: local ones, unless it may be in a gap or earlier cases are too long ago."""
    possible = inputs.silence(data.total) <= np.searchsorted(np.cumsum(si.pmf), POSSIBLE)
    return np.where(possible & ~_resuming(data, si), data.local, 0.0)


def _seen(pmf: Floats, reported: NDArray[np.bool_], correct: bool) -> Floats:
    """The share of each day's serial interval that falls before its region's reports end or pause."""
    if not correct:
        return np.ones(reported.shape)
    days_left = (inputs.days_until(~np.atleast_2d(reported)).reshape(reported.shape) - 1) * reported
    return np.cumsum(pmf).take(days_left, mode="clip")


def _cumulants(total: Floats, infectees: Floats, pmf: Floats, worth: Floats, window: int) -> Floats:
    """The exact mean, variance and third cumulant of the infectees of each window, each counted as `worth`.

    Cases pick their infectors independently, so their cumulants add up.
    """
    pmf = pmf[: len(total)]
    span = len(pmf) + window - 1

    def ahead(daily: Floats) -> Floats:
        """Row t holds the days from the first of the window that ends on t to the last that it can infect."""
        return sliding_window_view(np.concatenate([np.zeros(window - 1), daily, np.zeros(len(pmf) - 1)]), span)

    gaps = sliding_window_view(np.concatenate([np.zeros(window - 1), pmf, np.zeros(window - 1)]), span)[::-1]
    picks, per_infector = ahead(infectees), ahead(_divide(1, inputs.infectiousness(total[None], pmf)[0]))
    m1, m2, m3 = (ahead(total * worth**power)[:, :window] @ gaps * per_infector for power in (1, 2, 3))
    spread = m2 - m1 * m1
    return np.array([np.einsum("ts,ts->t", picks, each) for each in (m1, spread, m3 - m1 * (m2 + 2 * spread))])


def _quantile(mean: Floats, variance: Floats, third: Floats, step: Floats, chance: Floats) -> Floats:
    """A quantile from three cumulants (Cornish-Fisher), on multiples of `step` where that is not 0.

    The expansion fails when the outcome is nearly certain, where Cantelli's inequality takes over.
    """
    z, sd = special.ndtri(chance), np.sqrt(variance.clip(min=0))
    guess = mean + sd * z + _divide(third, variance) * (z**2 - 1) / 6
    least, most = mean - sd * np.sqrt((1 - chance) / chance), mean + sd * np.sqrt(chance / (1 - chance))
    steps = np.rint(_divide(guess, step)).clip(
        np.ceil(_divide(least, step) - 0.01), np.floor(_divide(most, step) + 0.01)
    )
    return np.where(step > 0, steps * step, guess.clip(least, most)).clip(min=0)


def _chance_above(limit: Floats, mean: Floats, variance: Floats, third: Floats, step: Floats) -> Floats:
    """The chance of more than `limit`, from three cumulants (Edgeworth)."""
    edge = np.where(step > 0, (np.floor(_divide(limit, step) + 1e-9) + 0.5) * step, limit * (1 + 1e-9))
    sd = np.sqrt(variance.clip(min=1e-20))
    z = (edge - mean) / sd
    return (special.ndtr(-z) + third / sd**3 * (z**2 - 1) * np.exp(-(z**2) / 2) / (6 * np.sqrt(2 * np.pi))).clip(0, 1)


def _simulate(
    total: Floats, infectees: Floats, pmf: Floats, worth: Floats, size: int, rng: np.random.Generator
) -> Floats:
    """Draw every day's infectors `size` times, and add up their `worth`, which has a row for each stage."""
    sums = np.zeros((size, len(worth)))
    for day in np.flatnonzero(infectees).tolist():
        earlier = np.arange(max(day - len(pmf) + 1, 0), day)
        chances = total[earlier] * pmf[day - earlier]
        if chances.any() and worth[:, earlier].any():
            whole = max(round(infectees[day]), 1)
            picks = rng.multinomial(whole, chances[::-1] / chances.sum(), size)[:, ::-1]  # Likeliest first is quicker.
            sums += picks @ worth[:, earlier].T * (infectees[day] / whole)
    return sums


def _fall(means: Floats) -> Floats:
    """1 - each stage's mean over the one before; NaN for the first stage, and after a mean of 0."""
    before = np.roll(means, 1, axis=-1)
    before[..., 0] = np.nan
    return 1 - means / np.where(before > 0, before, np.nan)


def _stage_days(stages: Mapping[str, tuple[Any, Any]], dates: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """A row for each stage, True on its days."""
    example = "such as {'I': ('2020-01-18', '2020-01-22')}"
    if not isinstance(stages, Mapping) or not stages:
        raise InputError(f"stages must map each name to its first and last date, {example}.")
    days, rows = dates.tz_localize(None).normalize(), []
    for name, span in stages.items():
        try:
            first, last = map(inputs.as_day, span)
        except (TypeError, ValueError):
            first = last = None
        if first is None or last is None:
            raise InputError(f"Stage {name!r} needs a first and a last date, {example}, not {span!r}.")
        rows.append((days >= first) & (days <= last))
        if not rows[-1].any():
            raise InputError(
                f"Stage {name!r} runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, which holds no day of the counts "
                f"({days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}). Correct its dates."
            )
    return np.array(rows)
