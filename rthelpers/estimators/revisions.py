"""Late reporting, learnt from how earlier versions of a series have been revised.

A *version* is the series as it stood at some time. A period's *age* in it is the number of periods that follow it.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.errors import InputError
from rthelpers.estimators.inputs import Floats

LONGEST_DELAY = 42  # A day older than this is taken as complete.
FEWEST_LATE = 10  # Fewer late cases than this, in all versions, teach nothing.
ROUGHNESS = 0.35  # Before versions can be compared, the log odds of being reported are taken to vary by this much,
ROUGH_VERSIONS = 2  # with the weight of this many versions.


def period_days(version: pd.Series) -> int:
    """7 for a weekly version, and 1 for a daily one."""
    if not isinstance(version, pd.Series) or not isinstance(version.index, pd.DatetimeIndex) or version.empty:
        raise InputError("Each of earlier must be a Series of counts with dates as index.")
    steps = set(np.diff(version.index) // np.timedelta64(1, "D"))
    if steps not in ({1}, {7}, set()):
        raise InputError("Each of earlier needs a row for every day, or for every week, in order.")
    return 7 if 7 in steps else 1


def since_then(version: pd.Series, counts: pd.Series, days: int | None = None) -> pd.Series:
    """What the daily `counts` now say of each period of `version`."""
    return counts.rolling(days or period_days(version)).sum().reindex(version.index)


def completeness_from(versions: Sequence[pd.Series], counts: pd.Series) -> tuple[Floats, Floats]:
    """For each day of the daily `counts`: the share reported so far, and the standard deviation of its logarithm.

    Completeness at an age is what the versions held at that age, over what those periods will come to. That is today's
    count over its own completeness, at a greater age, so the ages are solved from the oldest down.
    """
    step, end = max(map(period_days, versions)), counts.index[-1]
    ages = LONGEST_DELAY // step
    pairs, gaps = [], []
    for version in versions:
        then = version.rolling(step // period_days(version)).sum()[::-1][:: step // period_days(version)]
        if (gap := (end - version.index[-1]).days // step) > 0:
            both = np.array([then, since_then(then, counts, step)])[:, :ages]
            pairs.append(np.pad(np.where(np.isnan(both).any(axis=0), 0, both), ((0, 0), (0, ages - both.shape[1]))))
            gaps.append(gap)
    share, variance = np.ones(ages + 1), np.zeros(ages + 1)
    if pairs and np.diff(np.sum(pairs, axis=(0, 2))).item() >= FEWEST_LATE:
        for age in reversed(range(ages)):
            later = np.minimum(age + np.array(gaps), ages)
            held, now = np.array(pairs)[..., age].T
            eventual = now / share[later]
            # A few cases' weight is given to the next age, which steadies small counts.
            usual = _usual(held, eventual)
            share[age] = np.clip((held[usual].sum() + 5 * share[age + 1]) / (eventual[usual].sum() + 5), 0.001, 1)
            variance[age] = _variance(held, eventual, share[age]) + np.average(variance[later], weights=now + 1e-9)
    at = np.minimum((end - counts.index).days.to_numpy() // step, ages)
    return share[at], np.sqrt(variance[at])


def _usual(held: Floats, eventual: Floats) -> NDArray[np.intp]:
    """All versions but the most and least revised quarters: one mishap should widen the interval, not move it."""
    known = np.flatnonzero(eventual > 0)
    extreme = len(known) // 4
    if eventual.sum() < 20 * len(known):  # Small counts differ by chance.
        return known
    return known[np.argsort(held[known] / eventual[known])][extreme : len(known) - extreme]


def _variance(held: Floats, eventual: Floats, share: float) -> float:
    """Of log completeness in a new version: how the versions differ beyond chance, and the error of `share`."""
    expected, versions = share * eventual, int(np.count_nonzero(eventual))
    excess = max(((held - expected) ** 2 - expected * (1 - share)).sum(), 0) / ((expected**2).sum() + 1)
    rough = ROUGH_VERSIONS * (ROUGHNESS * (1 - share)) ** 2
    between = (versions * excess + rough) / (max(versions - 1, 0) + ROUGH_VERSIONS)
    return float(between * (1 + 1 / max(versions, 1)) + (1 - share) / (expected.sum() + 1))
