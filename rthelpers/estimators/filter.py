"""The switching state-space filter behind `realtime` and `forecast`. docs/realtime.md gives the model in full.

    log R(t) = log R(t-1) + slope + step          infections  I(t) = R(t) L(t) x noise
    L(t) = sum over s of w(s) I(t-s)              count ~ negative binomial, with mean I(t) x weekday effect

I is the filter's own estimate and not the raw count, so noise in reporting does not pass into L. A *mode* is one guess
at how R is moving and how noisy the counts are, and holds a Gaussian state. Each day the modes exchange states by their
chances of switching, and then each is updated and reweighted: an interacting multiple model filter.
Arrays run over (region, mode, state).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rthelpers.estimators.inputs import Floats
from rthelpers.estimators.reports import Reports

# How R may move: the sd of a day's step in log R and in its slope, and the share of each that lasts to the next day.
# The constants were fitted to the `tuning` simulations. Those reward a jump that flips R across 1, because all their
# steps do; real ones need not, so a jump's share is held at 0.7.
MOTIONS = [
    (0.004, 0.0003, 1.0, 0.9),  # Calm.
    (0.01, 0.009, 0.996, 0.935),  # Turning.
    (0.35, 0.0, 0.7, 0.5),  # Jumping.
    (0.024, 0.002, 1.0, 0.9),  # Settling after a jump.
    (0.05, 0.001, 0.99, 0.9),  # Restless.
]
# The daily chance of passing from the row's motion to the column's.
MOTION_CHANGES = [
    (0, 0.0022, 0.02, 0, 0.0015),
    (0.01, 0, 0.005, 0, 0.003),
    (0, 0, 0, 0.98, 0),
    (0.15, 0.05, 0.01, 0, 0.01),
    (0.02, 0.02, 0.01, 0, 0),
]
DISPERSIONS = [0.0002, 0.003, 0.015, 0.06, 0.25]  # The variance of a day's reporting, relative to its mean squared.
DISPERSION_CHANGE, WEEKLY_CHANGE = 0.002, 0.001
OUTLIER_CHANCE, OUTLIER_VARIANCE = 0.015, 0.5
WEEKDAY_SD = 0.25
NO_LAG = np.ones(1)
BACKGROUND = 0.02  # Infectiousness from unseen cases, which keeps L above 0.


def _switching() -> tuple[Floats, Floats]:
    """The daily chance of passing from one mode to another, and each mode's chance in the long run."""
    neighbours = np.eye(len(DISPERSIONS), k=1) + np.eye(len(DISPERSIONS), k=-1)
    changes = [np.array(MOTION_CHANGES), DISPERSION_CHANGE * neighbours + 1e-6, np.full((2, 2), WEEKLY_CHANGE)]
    switch = reduce(np.kron, [change + np.diag(1 - change.sum(axis=1)) for change in changes])
    return switch, np.linalg.matrix_power(switch, 2**16)[0]


SWITCH, FIRST_WEIGHTS = _switching()
MODES = len(SWITCH)
STEP, SLOPE_STEP, PERSISTENCE, DAMPING, DISPERSION, WEEKLY = np.transpose(
    [(*motion, *noise) for motion, *noise in product(MOTIONS, DISPERSIONS, (0, 1))]
)
WEEKDAY_DRIFT = 0.004**2 + 0.0005 * DISPERSION
SUM_TO_ZERO = np.eye(7) - 1 / 7

# Positions in the state. EXPECTED is the log of the cases due in the current report, and LATE the error in the
# nowcast, in standard deviations. From PAST come the log infections of recent days and then, for smoothing, their
# log R. Each day overwrites the oldest.
LOG_R, SLOPE, EXPECTED, LATE = range(4)
WEEKDAYS, PAST = slice(4, 11), 11


@dataclass(frozen=True, eq=False)
class Belief:
    """A mixture of Gaussian states, one a mode. `w[0]` is the serial interval's weight on a gap of one day."""

    weight: Floats
    mean: Floats
    cov: Floats
    w: Floats
    lag: Floats

    def slots(self, day: int) -> NDArray[np.int64]:
        """Where the log infections of `day` are in the state, and then those of each day before it."""
        return PAST + (day - np.arange(len(self.w))) % len(self.w)

    def log_r_slots(self, today: int, days: NDArray[np.int64]) -> NDArray[np.int64]:
        """Where the log R of each of `days` is in the state."""
        first = PAST + len(self.w)
        return np.where(days == today, LOG_R, first + days % max(self.mean.shape[-1] - first, 1))


def transmission_variance(infections: Floats, dispersion: Floats) -> Floats:
    """The variance of a day's log infections about log R L: chance, and more where the counts are noisy."""
    return np.log1p(0.1 / infections + 1.4 * dispersion)


def run(reports: Reports, pmf: Floats, hindsight: int = 0, lag: Floats = NO_LAG) -> Iterator[Belief]:
    """What is believed at the end of each day, about that day and the log R of `hindsight` days before it."""
    w = pmf[1 : np.searchsorted(np.cumsum(pmf), 0.995) + 1]
    w = np.pad(w / w.sum(), (0, max(len(lag) - len(w), 0)))
    lag = np.pad(lag, (0, len(w) - len(lag)))
    regions, days = reports.local.shape
    shape = (regions, MODES, PAST + len(w) + hindsight)
    belief = Belief(np.tile(FIRST_WEIGHTS, (regions, 1)), np.zeros(shape), np.zeros((*shape, shape[-1])), w, lag)
    imported = np.pad(reports.imported, ((0, 0), (len(w), 0)))
    for day in range(days):
        belief = _mix(belief)
        for region in np.flatnonzero(reports.fresh[:, day]).tolist():
            daily = reports.local[region, day] / reports.length[region, day] / reports.completeness[region, day]
            _start(belief, region, day, max(daily, 0.5))
        from_imports = (imported[:, day : day + len(w)] * w[::-1]).sum(axis=1)
        _advance(belief, day, from_imports, reports.length[:, day] > 1)
        _observe(belief, reports, day)
        yield belief


def _mix(belief: Belief) -> Belief:
    """Give each mode the mean and covariance of the modes that may have switched to it overnight."""
    flow = SWITCH.T * belief.weight[:, None, :]
    weight = flow.sum(axis=2)
    flow /= weight[..., None]
    origin = belief.weight[:, None, :] @ belief.mean
    offset = belief.mean - origin
    moments = np.einsum("rmi,rmj->rmij", offset, offset)
    moments += belief.cov
    offset = flow @ offset
    cov = (flow @ moments.reshape(*weight.shape, -1)).reshape(moments.shape)
    cov -= np.einsum("rmi,rmj->rmij", offset, offset, out=moments)
    return Belief(weight, origin + offset, cov, belief.w, belief.lag)


def _start(belief: Belief, region: int, day: int, daily: float) -> None:
    """Forget everything. The unseen past had very roughly `daily` cases a day, and grew as the unknown R implies."""
    past, gaps = belief.slots(day - 1), np.arange(1, len(belief.w) + 1)
    level, growth, mean = np.zeros((3, belief.mean.shape[-1]))
    mean[past], level[past] = np.log(daily), 1
    growth[LOG_R], growth[past] = 1, -np.minimum(gaps / (belief.w @ gaps), 2)
    cov = np.outer(level, level) + 0.4**2 * np.outer(growth, growth)
    cov[SLOPE, SLOPE], cov[LATE, LATE], cov[WEEKDAYS, WEEKDAYS] = 0.01**2, 1, WEEKDAY_SD**2 * SUM_TO_ZERO
    belief.weight[region], belief.mean[region], belief.cov[region] = FIRST_WEIGHTS, mean, cov


def _assign(belief: Belief, slot: int, value: Floats, link: Floats, variance: Floats) -> None:
    """Put a new quantity in the state, with its covariance with the rest (`link`) and its own variance."""
    link[..., slot] = variance
    belief.mean[..., slot], belief.cov[..., slot, :], belief.cov[..., slot] = value, link, link


def _combine(belief: Belief, slot: int, value: Floats, gradient: Floats, noise: Floats | float = 0.0) -> None:
    """Put a function of the state in the state, to first order, and add independent `noise` to its variance."""
    link = (gradient[..., None, :] @ belief.cov)[..., 0, :]
    _assign(belief, slot, value, link, np.vecdot(link, gradient) + noise)


def _advance(belief: Belief, day: int, from_imports: Floats, in_batch: NDArray[np.bool_]) -> None:
    """Move the state on from yesterday to `day`, before its report is seen."""
    mean, cov, past = belief.mean, belief.cov, belief.slots(day - 1)
    today, weekday = past[-1], WEEKDAYS.start + day % 7
    if hindsight := mean.shape[-1] - PAST - len(past):
        slot = PAST + len(past) + (day - 1) % hindsight
        _assign(belief, slot, mean[..., LOG_R], cov[..., LOG_R, :].copy(), cov[..., LOG_R, LOG_R])

    link = DAMPING[:, None] * cov[..., SLOPE, :]
    _assign(belief, SLOPE, DAMPING * mean[..., SLOPE], link, DAMPING * link[..., SLOPE] + SLOPE_STEP**2)
    link = PERSISTENCE[:, None] * cov[..., LOG_R, :] + cov[..., SLOPE, :]
    variance = PERSISTENCE * link[..., LOG_R] + link[..., SLOPE] + STEP**2
    _assign(belief, LOG_R, PERSISTENCE * mean[..., LOG_R] + mean[..., SLOPE], link, variance)
    cov[..., WEEKDAYS, WEEKDAYS] += WEEKDAY_DRIFT[:, None, None] * SUM_TO_ZERO

    gradient = np.zeros_like(mean)
    gradient[..., past] = belief.w * np.exp(mean[..., past])
    pressure = np.vecdot(gradient[..., past], np.ones(len(past))) + from_imports[:, None] + BACKGROUND
    gradient /= pressure[..., None]
    gradient[..., LOG_R] = 1
    infections = mean[..., LOG_R] + np.log(pressure)
    _combine(belief, today, infections, gradient, transmission_variance(np.exp(infections), DISPERSION))

    counted = belief.lag * np.exp(mean[..., belief.slots(day)])
    due = np.log(counted.sum(axis=-1)) + WEEKLY * mean[..., weekday]
    expected = np.where(in_batch[:, None], np.logaddexp(mean[..., EXPECTED], due), due)
    share = np.exp(due - expected)
    gradient[:] = 0
    gradient[..., EXPECTED], gradient[..., weekday] = 1 - share, share * WEEKLY
    gradient[..., belief.slots(day)] = counted * (share / counted.sum(axis=-1))[..., None]
    _combine(belief, EXPECTED, expected, gradient)


def _observe(belief: Belief, reports: Reports, day: int) -> None:
    """Learn from the day's report, which may be an outlier.

    The report's log-normal rate is taken as a gamma, so that the count is negative binomial and the rate's posterior
    is a gamma again. The state follows the change in the log rate's mean and variance by linear regression.
    """
    mean, cov = belief.mean, belief.cov
    count, doubt, seen = reports.local[:, day, None], reports.doubt[:, day, None], reports.seen[:, day, None]
    link = (cov[..., EXPECTED, :] + doubt[..., None] * cov[..., LATE, :]) * seen[..., None]
    variance = link[..., EXPECTED] + doubt * link[..., LATE]
    rate = np.exp(mean[..., EXPECTED] + doubt * mean[..., LATE] + np.minimum(variance, 1) / 2)
    rate *= reports.completeness[:, day, None]
    variance = variance + DISPERSION / reports.length[:, day, None] + doubt**2

    outlier = OUTLIER_VARIANCE / reports.length[:, day, None] ** 2  # It is one day's, so a week is not written off.
    shape = 1 / np.array([variance, variance + outlier])
    surplus = np.log1p(rate / shape)
    score = special.gammaln(shape + count) - special.gammaln(shape) - shape * surplus - count * np.log1p(shape / rate)
    score *= seen
    chance = np.exp(score - score.max(axis=(0, 2), keepdims=True)) + 1e-200
    chance[1] *= OUTLIER_CHANCE
    likelihood = chance[0] + chance[1]
    chance /= likelihood

    pull = shape * (special.digamma(shape + count) - special.digamma(shape) - surplus)
    move = (chance * pull).sum(axis=0)
    shrink = (chance * (shape * count / (shape + count) - (pull - move) ** 2)).sum(axis=0)
    mean += link * move[..., None]
    cov -= np.einsum("rmi,rmj->rmij", link * shrink[..., None], link)
    likelihood *= belief.weight
    belief.weight[:] = likelihood / likelihood.sum(axis=1, keepdims=True)
