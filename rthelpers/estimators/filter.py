"""The switching state-space filter behind `realtime` and `forecast`. docs/realtime.md gives the model in full.

    log R(t) = log R(t-1) + slope + step          infections  I(t) = R(t) L(t) x noise
    L(t) = sum over s of w(s) I(t-s)              count ~ negative binomial, with mean I(t - lag) x weekday effect

I is the filter's own estimate and not the raw count, so noise in reporting does not pass into L. Each mode holds a
Gaussian state. At each step, which is a day or for weekly totals a week, the modes exchange states by their chances of
switching, and then each is updated and reweighted: an interacting multiple model filter.
Arrays run over (region, mode, state).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rthelpers.estimators import inputs
from rthelpers.estimators.inputs import Floats
from rthelpers.estimators.modes import OUTLIER_CHANCE, OUTLIER_VARIANCE, WEEKDAY_SD, modes
from rthelpers.estimators.reports import Flags, Reports

NO_LAG = np.ones(1)
BACKGROUND = 0.02  # Infectiousness from unseen cases, which keeps L above 0.
WILDEST = 3.5  # Log R is held within this of 0, so that counts which no epidemic could give cannot overflow.
SMALL = 300  # Cases so far. In a larger outbreak superspreading is learnt as noise, and would only delay a true turn.
SUM_TO_ZERO = np.eye(7) - 1 / 7

# Positions in the state. EXPECTED is the log of the cases due in the current report, and LATE the error in the
# nowcast, in standard deviations. WEEKDAYS are there only for daily steps. Then come two rings, of recent days' log
# infections and of their log R, in which each day overwrites the oldest.
SLOPE, EXPECTED, LATE = range(3)
WEEKDAYS = slice(3, 10)


class Belief:
    """A mixture of Gaussian states, one a mode, about `day` and the days before it.

    `w[0]` is the serial interval's weight on a gap of one day. `lag[0]` is the weight of the step's last infections in
    its count.
    """

    def __init__(self, reports: Reports, pmf: Floats, hindsight: int, lag: Floats) -> None:
        step, (regions, days) = reports.step, reports.local.shape
        w = pmf[1 : np.searchsorted(np.cumsum(pmf), 0.995) + 1]
        lag = np.convolve(lag, np.ones(step))
        past, recent = (-(-size // step) * step for size in (max(len(w), len(lag)), hindsight + 1))
        self.modes, self.days, self.day = modes(step, shows_clusters(reports, pmf)), days, -1
        self.w, self.lag = np.pad(w / w.sum(), (0, past - len(w))), np.pad(lag, (0, past - len(lag)))
        first = WEEKDAYS.stop if step == 1 else WEEKDAYS.start
        self.infections, self.log_r = slice(first, first + past), slice(first + past, first + past + recent)
        shape = (regions, len(self.modes.usual), self.log_r.stop)
        self.weight = np.tile(self.modes.usual, (regions, 1))
        self.mean, self.cov = np.zeros(shape), np.zeros((*shape, shape[-1]))
        # Row d: the weight in L, on day d of a step, of each earlier day from the step's last backwards.
        self.pull = np.array([np.pad(self.w, (step - day, day)) for day in range(step)])

    def slots(self, ring: slice, days: Any) -> Any:
        """Where these days are in one of the rings. The days of a step stand together."""
        return ring.start + (days - self.days) % (ring.stop - ring.start)

    def past(self, day: int) -> NDArray[np.int64]:
        """Where the log infections of `day` are, and then those of each day before it."""
        return self.slots(self.infections, day - np.arange(len(self.w)))


def shows_clusters(reports: Reports, pmf: Floats) -> bool:
    """Whether to allow for superspreading. A total over more than a generation cannot tell it from a change in R."""
    return reports.step <= inputs.mean_days(pmf)


def transmission_variance(infections: Floats, dispersion: Floats) -> Floats:
    """The variance of a day's log infections about log R L: chance, and more where the counts are noisy."""
    return np.log1p(0.1 / infections + 1.4 * dispersion)


def run(reports: Reports, pmf: Floats, hindsight: int = 0, lag: Floats = NO_LAG) -> Iterator[tuple[int, Belief]]:
    """A day, and what is believed at its end, with the log R of `hindsight` days before. It changes in place.

    A week gives two: its last day but one, which is before its report, and its last. Idle days give none.
    """
    belief, step = Belief(reports, pmf, hindsight, lag), reports.step
    # Imported cases were infected before they were counted. Those that have yet to show come at the recent rate.
    early = inputs.mean_days(lag)
    w = np.pad(belief.w, (1, early))
    from_imports = inputs.infectiousness(reports.imported, w[early:]) + w[:early].sum() * reports.import_rate
    outside = np.pad(from_imports, ((0, 0), (step, 0))) + BACKGROUND
    needed = np.flatnonzero(reports.needed.any(axis=0))
    for day in np.unique(needed + (belief.days - 1 - needed) % step).tolist():
        belief.day = day
        _mix(belief)
        for region in np.flatnonzero(reports.fresh[:, day]).tolist():
            daily = reports.local[region, day] / reports.length[region, day] / reports.completeness[region, day]
            _start(belief, region, max(daily, 0.5))
        _move_r(belief)
        _infect(belief, outside[:, day + 1 : day + 1 + step])
        _expect(belief, (reports.length[:, day] > step) & ~reports.fresh[:, day])
        _superspread(belief, reports.size[:, day])
        if step > 1:
            yield day - 1, belief
        if reports.seen[:, day].any():
            _observe(belief, reports)
        yield day, belief


def _mix(belief: Belief) -> None:
    """Give each mode the mean and covariance of the modes that may have switched to it since the last step."""
    flow = belief.modes.switch.T * belief.weight[:, None, :]
    weight = flow.sum(axis=2)
    flow /= weight[..., None]
    origin = belief.weight[:, None, :] @ belief.mean
    offset = belief.mean - origin
    moments = np.einsum("rmi,rmj->rmij", offset, offset)
    moments += belief.cov
    offset = flow @ offset
    np.matmul(flow, moments.reshape(*weight.shape, -1), out=belief.cov.reshape(*weight.shape, -1))
    belief.cov -= np.einsum("rmi,rmj->rmij", offset, offset, out=moments)
    belief.weight, belief.mean = weight, origin + offset


def _start(belief: Belief, region: int, daily: float) -> None:
    """Forget everything. The unseen past had very roughly `daily` cases a day, and grew as the unknown R implies."""
    step = belief.modes.days
    past, gaps = belief.past(belief.day - step), np.arange(1, len(belief.w) + 1)
    level, growth, mean = np.zeros((3, belief.mean.shape[-1]))
    mean[past], level[past] = np.log(daily), 1
    growth[belief.log_r] = 1
    growth[past] = -np.minimum((gaps + step - 1) / (belief.w @ gaps), 2 + (step - 1) / (belief.w @ gaps))
    cov = np.outer(level, level) + 0.6**2 * np.outer(growth, growth)
    cov[SLOPE, SLOPE], cov[LATE, LATE] = 0.01**2, 1
    if step == 1:
        cov[WEEKDAYS, WEEKDAYS] = WEEKDAY_SD**2 * SUM_TO_ZERO
    belief.weight[region], belief.mean[region], belief.cov[region] = belief.modes.usual, mean, cov
    if daily < 6:  # A small outbreak ends before it can show whether it has superspreading, so assume that it has.
        belief.weight[region] *= np.where(belief.modes.superspreading > 0, 50, 1)
        belief.weight[region] /= belief.weight[region].sum()


def _assign(belief: Belief, first: int, values: Floats, link: Floats, among: Floats) -> None:
    """Put quantities in the state from `first` on, with their covariance with the rest (`link`) and `among` them."""
    slots = slice(first, first + values.shape[-1])
    link[..., slots] = among
    belief.mean[..., slots], belief.cov[..., slots, :], belief.cov[..., slots] = values, link, link.mT


def _combine(belief: Belief, first: int, values: Floats, gradient: Floats, noise: Floats | float = 0.0) -> None:
    """Put functions of the state in the state, to first order, and add independent `noise` to their covariance."""
    link = gradient @ belief.cov
    among = link @ gradient.mT + noise
    _assign(belief, first, values, link, (among + among.mT) / 2)


def _move_r(belief: Belief) -> None:
    """Add the log R of the step's days, and renew the slope."""
    step, carry = belief.modes.days, belief.modes.carry
    before = [belief.slots(belief.log_r, belief.day - step), SLOPE]
    values = (carry @ belief.mean[..., before, None])[..., 0].clip(-WILDEST, WILDEST)
    link = carry @ belief.cov[..., before, :]
    among = link[..., before] @ carry.mT + belief.modes.shocks
    first = belief.slots(belief.log_r, belief.day - step + 1)
    link[..., SLOPE], link[..., -1, first : first + step] = among[..., -1], among[..., -1, :-1]
    _assign(belief, first, values[..., :-1], link[..., :-1, :], among[..., :-1, :-1])
    _assign(belief, SLOPE, values[..., -1:], link[..., -1:, :], among[..., -1:, -1:])


def _infect(belief: Belief, outside: Floats) -> None:
    """Add the log infections of the step's days. `outside` is their infectiousness from cases that the state lacks."""
    step, past = belief.modes.days, belief.past(belief.day - belief.modes.days)
    first = belief.slots(belief.log_r, belief.day - step + 1)
    r = np.exp(belief.mean[..., first : first + step])
    infections = np.zeros((*r.shape[:2], step + len(past)))  # From the step's last day backwards.
    infections[..., step:] = np.exp(belief.mean[..., past].clip(-50, 50))
    for day in range(step):
        infections[..., step - 1 - day] = r[..., day] * (infections @ belief.pull[day] + outside[:, day, None])
    new = infections[..., step - 1 :: -1]
    shares = belief.pull * infections[..., None, :] * (r / new)[..., None]

    # Columns: the state, then each day's own noise. What moves one day moves the later days that it infects.
    gradient = np.zeros((*r.shape, belief.mean.shape[-1] + step))
    gradient[..., past] = shares[..., step:]
    gradient[..., first : first + step] = gradient[..., -step:] = np.eye(step)
    for day in range(1, step):
        gradient[..., day, :] += (shares[..., day, None, step - day : step] @ gradient[..., day - 1 :: -1, :].copy())[
            ..., 0, :
        ]
    noise = gradient[..., -step:] * np.sqrt(transmission_variance(new, belief.modes.dispersion[:, None]))[..., None, :]
    slot = belief.slots(belief.infections, belief.day - step + 1)
    _combine(belief, slot, np.log(new), gradient[..., :-step], noise @ noise.mT)


def _expect(belief: Belief, in_batch: Flags) -> None:
    """Add the cases due in the step to those of its batch."""
    mean, past = belief.mean, belief.past(belief.day)
    counted = belief.lag * np.exp(mean[..., past].clip(-50, 50))
    total = counted.sum(axis=-1)
    weekday = WEEKDAYS.start + belief.day % 7
    due = np.log(total) + belief.modes.weekdays * mean[..., weekday]
    expected = np.where(in_batch[:, None], np.logaddexp(mean[..., EXPECTED], due), due)
    share = np.exp(due - expected)
    gradient = np.zeros_like(mean)
    gradient[..., past], gradient[..., EXPECTED] = counted * (share / total)[..., None], 1 - share
    if belief.modes.days == 1:
        gradient[..., weekday] = share * belief.modes.weekdays
        drift = 0.004**2 + 0.0005 * belief.modes.dispersion
        belief.cov[..., WEEKDAYS, WEEKDAYS] += drift[:, None, None] * SUM_TO_ZERO
    _combine(belief, EXPECTED, expected[..., None], gradient[..., None, :])


def _superspread(belief: Belief, size: Floats) -> None:
    """The step's cases may be more or less infectious than their number suggests. Their own count does not show it."""
    fading = 1 / (1 + (size[:, None, None] / SMALL) ** 4)
    slots = belief.past(belief.day)[: belief.modes.days]
    cases = np.exp(belief.mean[..., slots]) + 0.2
    belief.cov[..., slots, slots] += np.log1p(belief.modes.superspreading[:, None] / cases) * fading


def _observe(belief: Belief, reports: Reports) -> None:
    """Learn from the step's report, which may be an outlier.

    The report's rate is taken as the gamma whose logarithm has the same mean and variance, so that the count is
    negative binomial and the rate's posterior is a gamma again. The state follows the change in that mean and variance
    by linear regression.
    """
    mean, cov, day = belief.mean, belief.cov, belief.day
    count, doubt, seen = reports.local[:, day, None], reports.doubt[:, day, None], reports.seen[:, day, None]
    length = reports.length[:, day, None]
    link = (cov[..., EXPECTED, :] + doubt[..., None] * cov[..., LATE, :]) * seen[..., None]
    usual = belief.modes.dispersion / length + doubt**2
    noise = np.array([usual, usual + OUTLIER_VARIANCE / length**2])  # An outlier is one day's, not a whole week's.
    variance = np.maximum(link[..., EXPECTED] + doubt * link[..., LATE], 0) + noise
    log_rate = mean[..., EXPECTED] + doubt * mean[..., LATE] + np.log(reports.completeness[:, day, None]) - noise / 2

    shape = (1 + np.sqrt(1 + 2 * variance)) / (2 * variance)  # The variance of a log gamma is about 1/a + 1/(2 a a).
    after, log_shape = shape + count, special.digamma(shape)
    surplus = np.logaddexp(0, log_rate - log_shape)
    score = special.gammaln(after) - special.gammaln(shape) - shape * surplus
    score = (score - count * np.logaddexp(0, log_shape - log_rate)) * seen
    chance = np.exp(score - score.max(axis=(0, 2), keepdims=True)) + 1e-200
    chance[1] *= OUTLIER_CHANCE
    likelihood = chance[0] + chance[1]
    chance /= likelihood

    pull = (special.digamma(after) - log_shape - surplus) / variance
    move = (chance * pull).sum(axis=0)
    shrink = (chance * ((variance - (1 + 0.5 / after) / after) / variance**2 - (pull - move) ** 2)).sum(axis=0)
    mean += link * move[..., None]
    cov -= np.einsum("rmi,rmj->rmij", link * shrink[..., None], link)
    likelihood *= belief.weight
    belief.weight = likelihood / likelihood.sum(axis=1, keepdims=True)
