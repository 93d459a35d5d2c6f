"""Simulated epidemics with a known R, in two sets that share no seed, serial interval or path of R.

The filter's constants were chosen on `tuning`; every published figure comes from `held_out`. A scenario is a shape
of R, a level of cases, a kind of noise, and a weekday pattern or none. Each series starts in mid-epidemic.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

import rthelpers as rt
from rthelpers.estimators.lag import choose_lag

DAYS = 150
BURN_IN = 60  # Simulated and thrown away.
SCORED_FROM = 28  # Until then Cori's method has not seen all the infectors.
DATES = pd.date_range("2021-01-04", periods=DAYS, name="date")
LEVELS = (10, 100, 1_000, 10_000)  # The geometric mean of daily cases; a series stays within a factor of 12 of it.

# Share of infections reported, and the coefficients of variation of daily transmission and of daily reporting.
NOISES = {
    "poisson": (1.0, 0.0, 0.0),  # Every infection is counted on its day: the model that Cori's method assumes.
    "transmission": (1.0, 0.2, 0.0),
    "reporting": (0.3, 0.0, 0.12),
    "heavy": (0.3, 0.1, 0.35),
    "messy": (0.3, 0.05, 0.15),  # Also slow drift in reporting, and holidays whose cases arrive late.
}


def _knots(rng, shortest, longest):
    return np.cumsum(rng.integers(shortest, longest, DAYS // shortest + 3)) - longest


def _alternating(rng, count, low, high):
    return rng.choice([-1, 1]) * (-1) ** np.arange(count) * rng.uniform(low, high, count)


def steps(rng, t, gaps=(15, 45)):
    knots = _knots(rng, *gaps)
    return _alternating(rng, len(knots) + 1, 0.05, 0.45)[np.searchsorted(knots, t)]


def ramps(rng, t, gaps=(15, 50)):
    knots = _knots(rng, *gaps)
    return np.interp(t, knots, _alternating(rng, len(knots), 0.1, 0.5))


def wave(rng, t, periods=(40, 120)):
    return rng.uniform(0.15, 0.45) * np.sin(2 * np.pi * (t / rng.uniform(*periods) + rng.random()))


def steady(rng, t):
    return np.full(len(t), rng.uniform(-0.15, 0.15))


def two_waves(rng, t):
    return wave(rng, t, (60, 140)) + 0.4 * wave(rng, t, (25, 50))


def lockdowns(rng, t):
    """R creeps up, and is brought down within a few days."""
    knots = _knots(rng, 35, 70)
    days = np.column_stack([knots, knots + rng.integers(2, 8, len(knots))]).ravel()
    heights = np.column_stack([rng.uniform(0.2, 0.5, len(knots)), -rng.uniform(0.2, 0.5, len(knots))]).ravel()
    return np.interp(t, days, heights)


def wander(rng, t):
    """A random path with no pattern: log R is autoregressive."""
    path = [rng.normal(0, 0.2)]
    for shock in rng.normal(0, 0.04, len(t) - 1):
        path.append(0.98 * path[-1] + shock)
    return np.array(path)


SETS = {
    "tuning": {
        "seed": 1,
        "intervals": [(3.0, 1.5), (4.4, 3.0), (7.5, 3.4)],
        "shapes": {"steps": steps, "ramps": ramps, "waves": wave, "steady": steady},
    },
    "held_out": {
        "seed": 3,
        "intervals": [(2.6, 1.3), (5.2, 2.8), (6.5, 4.2), (11.0, 4.0)],
        "shapes": {
            "steps": lambda rng, t: steps(rng, t, (20, 55)),
            "ramps": lambda rng, t: ramps(rng, t, (20, 40)),
            "two waves": two_waves,
            "lockdowns": lockdowns,
            "wander": wander,
        },
    },
}


@dataclass(frozen=True)
class Epidemics:
    """Series that share a serial interval: a column of `counts` and of `truth`, and a row of `scenarios`, each."""

    si: rt.SerialInterval
    counts: pd.DataFrame
    truth: pd.DataFrame
    scenarios: pd.DataFrame


def renew(r, pmf, start, draw=lambda expected: expected):
    """Infections under the daily reproduction numbers `r`, after a long spell of `start` a day."""
    lags = len(pmf) - 1
    infections = np.full(lags + len(r), float(start))
    for day, value in enumerate(r):
        infections[lags + day] = draw(value * infections[day : day + lags] @ pmf[:0:-1])
    return infections[lags:]


def _gamma_noise(rng, cv, size=None):
    return rng.gamma(cv**-2, cv**2, size) if cv else 1.0


def _with_holidays(rng, counts):
    """About every seven weeks, 30% to 80% of one or two days' cases are reported on the next working day."""
    counts = counts.copy()
    for first in np.flatnonzero(rng.random(DAYS - 2) < 0.02):
        after = first + rng.integers(1, 3)
        late = rng.binomial(counts[first:after], rng.uniform(0.3, 0.8))
        counts[first:after] -= late
        counts[after] += late.sum()
    return counts


def epidemic(rng, shape, level, noise, weekdays, pmf):
    """Reported counts and the true R. Paths whose cases would leave the level's range, or die out, are redrawn."""
    reported, transmission_cv, reporting_cv = NOISES[noise]
    while True:
        r = np.exp(shape(rng, np.arange(DAYS)))
        padded = np.concatenate([np.full(BURN_IN, r[0]), r])
        expected = renew(padded, pmf, 1.0)
        middle = np.exp(np.log(expected[BURN_IN:]).mean())
        if np.abs(np.log(expected[BURN_IN:] / middle)).max() > np.log(12):
            continue
        start = level / reported / middle
        infections = renew(padded, pmf, start, lambda mean: rng.poisson(mean * _gamma_noise(rng, transmission_cv)))
        infections = infections[BURN_IN:]
        if infections[-14:].any() and abs(np.log((infections * reported + 0.5) / level).mean()) < np.log(2):
            break

    pattern = np.ones(7)
    if weekdays:
        pattern = np.exp(rng.uniform(0.5, 1.5) * np.array([0.2, 0.15, 0.1, 0.1, 0.05, -0.2, -0.4]))
        pattern = np.roll(pattern * rng.lognormal(0, 0.05, 7), rng.integers(7))
    share = np.resize(pattern / pattern.mean(), DAYS)
    if reported == 1:
        return (rng.binomial(infections.astype(int), share / share.max()), r)
    if noise == "messy":
        share = share * np.exp(np.convolve(rng.normal(0, 0.05, DAYS + 19), 0.7 ** np.arange(20), "valid"))
    counts = rng.poisson(infections * reported * share * _gamma_noise(rng, reporting_cv, DAYS))
    return (_with_holidays(rng, counts) if noise == "messy" else counts), r


def simulate(name, repeats=1):
    """Every scenario of the set `name`, `repeats` times under each of its serial intervals."""
    design = SETS[name]
    rng = np.random.default_rng(design["seed"])
    cells = list(product(design["shapes"], LEVELS, NOISES, (False, True))) * repeats
    scenarios = pd.DataFrame(cells, columns=["shape", "level", "noise", "weekdays"]).rename(index=str)
    for mean, sd in design["intervals"]:
        si = rt.SerialInterval.gamma(mean, sd)
        runs = [epidemic(rng, design["shapes"][shape], *rest, np.asarray(si.pmf)) for shape, *rest in cells]
        counts, truth = (pd.DataFrame(np.transpose(part), DATES, scenarios.index) for part in zip(*runs, strict=True))
        yield Epidemics(si, counts, truth, scenarios.assign(si_mean=mean))


def _gathered(si, runs, **labels):
    scenarios = pd.DataFrame({**labels, "si_mean": si.mean}, pd.RangeIndex(len(runs)).astype(str))
    counts, truth = (pd.DataFrame(np.transpose(part), DATES, scenarios.index) for part in zip(*runs, strict=True))
    return Epidemics(si, counts, truth, scenarios)


def swings(name, series=40):
    """R goes from 0.5 to 1.5 and back in 40 to 60 days, at about 100 cases a day."""
    rng, si = np.random.default_rng([SETS[name]["seed"], 1]), rt.SerialInterval.gamma(6.5, 4.0)

    def shape(rng, t):
        return np.log(1 + 0.5 * np.sin(2 * np.pi * (t / rng.uniform(40, 60) + rng.random())))

    noises = np.resize(["poisson", "reporting"], series)
    yield _gathered(si, [epidemic(rng, shape, 100, noise, False, si.pmf) for noise in noises], noise=noises)


def cluster(rng, pmf, k, sizes):
    """An outbreak from a few cases with negative-binomial offspring. R is steady near 1, or high until controlled."""
    while True:
        control = rng.uniform(2, 5) * (pmf @ np.arange(len(pmf)))
        controlled = np.where(np.arange(DAYS) < control, rng.uniform(1.2, 2.5), rng.uniform(0.4, 0.9))
        r = controlled if rng.random() < 0.5 else np.full(DAYS, rng.uniform(0.7, 1.3))
        cases, pressure = np.zeros(DAYS), np.zeros(DAYS + len(pmf))
        for day in range(DAYS):
            cases[day] = rng.poisson(r[day] * pressure[day]) if day else rng.integers(1, 6)
            pressure[day : day + len(pmf)] += rng.gamma(k * cases[day], 1 / k) * pmf
            if cases.sum() > sizes[1] or pressure[day + 1 :].sum() < 1e-6:
                break
        if sizes[0] <= cases.sum() <= sizes[1]:
            return cases, r


def superspreading(name, series=40, sizes=(20, 100)):
    """Small outbreaks with k 0.2, whose total lies within `sizes`."""
    rng = np.random.default_rng([SETS[name]["seed"], 2, *sizes])
    for mean, sd in SETS[name]["intervals"]:
        si = rt.SerialInterval.gamma(mean, sd)
        yield _gathered(si, [cluster(rng, si.pmf, 0.2, sizes) for _ in range(series)])


def lagged(name, series=20):
    """Pairs of a lag's weights and epidemics whose cases are counted that long after infection, with some noise."""
    design, rng = SETS[name], np.random.default_rng([SETS[name]["seed"], 3])
    for (mean, sd), days in zip(design["intervals"], (5, 9, 12, 7), strict=False):
        si, lag = rt.SerialInterval.gamma(mean, sd), choose_lag(lag_mean=days, lag_sd=0.45 * days).weights
        shapes, runs = np.resize(list(design["shapes"]), series), []
        for shape in shapes:
            infections, r = epidemic(rng, design["shapes"][shape], rng.choice(LEVELS[1:]), "poisson", False, si.pmf)
            due = np.convolve(np.r_[np.full(len(lag) - 1, infections[0]), infections], lag, "valid")
            week = np.resize(rng.choice([0, 1]) * np.array([0.2, 0.15, 0.1, 0.1, 0.05, -0.2, -0.4]), DAYS)
            runs.append((rng.poisson(0.5 * due * (1 + week) * _gamma_noise(rng, rng.choice([0, 0.12, 0.3]), DAYS)), r))
        yield lag, _gathered(si, runs, shape=shapes, lag=days)


def late_line_list(seed=0):
    """R is 1.2 throughout, and a case is reported a mean of 5 days after its onset."""
    rng = np.random.default_rng(seed)
    onsets = np.repeat(
        np.arange(70), renew(np.full(70, 1.2), rt.SerialInterval.gamma(4.4, 3).pmf, 20, rng.poisson).astype(int)
    )
    days = pd.DataFrame({"onset": onsets, "reported": onsets + rng.gamma(3, 5 / 3, len(onsets)).round()})
    return days.query("reported < 70").apply(lambda column: pd.Timestamp("2021-03-01") + pd.to_timedelta(column, "D"))
