"""The instantaneous reproduction number of Cori et al. 2013."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from rthelpers.errors import InputError, suggest
from rthelpers.estimators import inputs
from rthelpers.estimators.inputs import Floats
from rthelpers.estimators.serial_interval import SerialInterval, check_si


def cori(
    counts: pd.Series | pd.DataFrame,
    si: SerialInterval,
    window: int = 7,
    align: str = "end",
    prior_mean: float = 5,
    prior_sd: float = 5,
    imported: pd.Series | pd.DataFrame | None = None,
    min_cases: float = inputs.MIN_CASES,
    level: float = 0.95,
) -> pd.DataFrame:
    """R over sliding windows, as EpiEstim's `estimate_R`.

    With I the local cases and L the infectiousness of all earlier cases, R in a window has a gamma posterior with
    shape a + sum I and rate b + sum L, from a gamma prior of shape a and rate b. The first window starts on day 2.

    Parameters
    ----------
    counts
        Daily cases on a DatetimeIndex: a Series, or a DataFrame with a column for each region.
    si
        The serial interval. If it is uncertain, the result is the average of the posteriors over its draws.
    window
        Days pooled in each estimate. Whole weeks cancel a weekday pattern.
    align
        The date of a window's estimate: its last day ("end"), its middle ("centre"; the earlier of two middle
        days) or the day before its first ("forward").
    prior_mean, prior_sd
        Of R's gamma prior.
    imported
        The part of `counts` that was infected elsewhere. These cases infect others but were not infected here.
    min_cases
        The threshold of `inputs.withhold`. With 0, every number that EpiEstim gives is given.
    level
        The probability between `lower` and `upper`.

    Returns
    -------
    pandas.DataFrame
        region, date, mean, median, lower, upper, p_above_1, status: a row for each region and day.
    """
    data = inputs.check_counts(counts, imported)
    check_si(si)
    window = inputs.check_whole("window", window)
    probabilities = inputs.check_level(level)
    prior_mean = inputs.check_number("prior_mean", prior_mean, above=0)
    prior_rate = prior_mean / inputs.check_number("prior_sd", prior_sd, above=0) ** 2
    min_cases = inputs.check_number("min_cases", min_cases, least=0)
    leads = {"end": 0, "centre": window // 2, "forward": window}
    if not isinstance(align, str) or align not in leads:
        raise InputError(f"align cannot be {align!r}. {suggest(align, leads)}")
    inputs.check_length(data, window + 1, f"A {window}-day window")

    # Like EpiEstim, give nothing until a window ends later than the mean of the serial interval so far.
    seen = si.pmf[: len(data.dates)]
    status = inputs.withhold(data.total, si.pmf, window, min_cases)
    status[:, : max(window, int(np.arange(len(seen)) @ seen))] = inputs.TOO_EARLY
    status[inputs.after_gap(data, si.pmf, window)] = inputs.TOO_EARLY
    status[~data.reported] = inputs.TOO_RECENT
    ok = status == inputs.OK

    shape = prior_mean * prior_rate + inputs.window_sum(data.local, window)
    numbers = np.full((5, *shape.shape), np.nan)
    if len(si.draws) == 1:
        rate = prior_rate + inputs.window_sum(inputs.infectiousness(data.total, si.pmf), window)
        numbers[:, ok] = _gamma_summary(shape[ok], rate[ok], probabilities)
    else:
        draws = si.draws[:, : len(data.dates)]
        for region, pooled in enumerate(inputs.window_sum(data.total, window)):
            history = sliding_window_view(np.pad(pooled, (draws.shape[1] - 1, 0)), draws.shape[1])[ok[region]]
            rates = prior_rate + history @ draws[:, ::-1].T
            numbers[:, region, ok[region]] = _mixture_summary(shape[region, ok[region]], rates, probabilities)

    if lead := leads[align]:
        status[:, :lead] = inputs.TOO_RECENT  # These wrap round to the last days, whose windows are unfinished.
        status, numbers = np.roll(status, -lead, axis=-1), np.roll(numbers, -lead, axis=-1)
    mean, lower, median, upper, p_above_1 = numbers
    return inputs.tidy(data, status, mean=mean, median=median, lower=lower, upper=upper, p_above_1=p_above_1)


def _gamma_summary(shape: Floats, rate: Floats, probabilities: Floats) -> Floats:
    """Rows: the mean, each quantile and P(R > 1) of gamma distributions."""
    which, shapes = pd.factorize(shape)  # Quantiles are slow, and whole counts repeat.
    quantiles = special.gammaincinv(shapes, probabilities[:, None])[:, which] / rate
    return np.vstack([shape / rate, quantiles, special.gammaincc(shape, rate)])


def _mixture_summary(shape: Floats, rates: Floats, probabilities: Floats) -> Floats:
    """The same for equal mixtures of gammas, one a day. `rates` has a row a day and a column a component."""
    day = np.tile(np.arange(len(shape)), len(probabilities))
    target = np.repeat(special.ndtri(probabilities), len(shape))

    def miss(x: Floats, which: Any) -> Floats:
        """How far x is above its quantile, as a normal score. That is nearly a straight line in x."""
        below = _gamma_below(shape[day[which]], x[:, None] * rates[day[which]]).mean(axis=1)
        return special.ndtri(below.clip(1e-300, 1 - 1e-16)) - target[which]

    # Regula falsi (Illinois) on all quantiles at once. Each lies between those of the two extreme components.
    alone = special.gammaincinv(shape, probabilities[:, None])
    far, near = (alone / rates.max(axis=1)).ravel(), (alone / rates.min(axis=1)).ravel()
    far_miss, near_miss = miss(far, ...), miss(near, ...)
    for _ in range(50):
        todo = np.flatnonzero((np.abs(near_miss) > 1e-4) & (near_miss * far_miss < 0))
        if not todo.size:
            break
        guess = near[todo] - near_miss[todo] * (near - far)[todo] / (near_miss - far_miss)[todo]
        guess_miss = miss(guess, todo)
        crossed = guess_miss * near_miss[todo] < 0
        far[todo] = np.where(crossed, near[todo], far[todo])
        far_miss[todo] = np.where(crossed, near_miss[todo], far_miss[todo] / 2)
        near[todo], near_miss[todo] = guess, guess_miss
    p_above_1 = 1 - _gamma_below(shape, rates).mean(axis=1)
    return np.vstack([shape * (1 / rates).mean(axis=1), near.reshape(alone.shape), p_above_1])


def _gamma_below(shape: Floats, x: Floats) -> Floats:
    """P(G < x) for a gamma G of rate 1, with one shape for each row of x.

    From a shape of 50, the cube root of G is normal to within 0.0002 (Wilson-Hilferty), and that is far quicker.
    """
    small, shapes = shape < 50, shape[:, None]
    below = special.ndtr((np.cbrt(x / shapes) - 1 + 1 / (9 * shapes)) * 3 * np.sqrt(shapes))
    below[small] = special.gammainc(shapes[small], x[small])
    return below
