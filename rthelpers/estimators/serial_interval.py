"""The serial interval: the days between the onset of a case and the onset of a case that it infects."""

from dataclasses import dataclass, field, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from rthelpers.errors import InputError, suggest
from rthelpers.estimators.diseases import DISEASES, find_disease
from rthelpers.estimators.distributions import FAMILIES, check_family, daily_weights
from rthelpers.estimators.inputs import Floats, check_number
from rthelpers.messages import Message, message

# An uncertain interval is this many equally likely ones: a Fibonacci lattice, which covers a square evenly.
DRAWS, LATTICE_STEP = 144, 89
SHORTEST_MEAN = {"cori": 1.0, "midpoint": 0.5}


@dataclass(frozen=True, eq=False, repr=False)
class SerialInterval:
    """A serial interval in whole days. Make one with `gamma`, `from_pmf`, `from_pairs` or `for_disease`.

    Attributes
    ----------
    pmf
        `pmf[k]` is the chance of a gap of k days. `pmf[0]` is 0, and the sum is 1.
    mean, sd
        In days, as given or fitted: before a continuous distribution was put on whole days.
    mean_sd, sd_sd
        The uncertainty of each, as a standard deviation; 0 when it is taken as known.
    draws, weights
        The pmfs that an uncertain interval may have, one a row, and their chances. One row when it is certain.
    source, notes
        Where it comes from, and every decision made on the way.
    """

    pmf: Floats
    mean: float
    sd: float
    draws: Floats
    mean_sd: float = 0.0
    sd_sd: float = 0.0
    distribution: str | None = None
    discretise: str | None = None
    source: str = ""
    notes: tuple[Message, ...] = ()
    _moments: Floats = field(default_factory=lambda: np.empty((2, 0)))  # The mean and sd of each uncertain draw.

    def __post_init__(self) -> None:
        self.pmf.flags.writeable = self.draws.flags.writeable = False

    @property
    def weights(self) -> Floats:
        return np.full(len(self.draws), 1 / len(self.draws))

    @classmethod
    def gamma(
        cls, mean: float, sd: float, discretise: str = "cori", *, mean_sd: float = 0, sd_sd: float = 0
    ) -> "SerialInterval":
        """A gamma distribution with this mean and sd, in days.

        `discretise` is "cori", as EpiEstim, or "midpoint". `mean_sd` and `sd_sd` make the mean and sd uncertain:
        each is then normal, cut off equally on both sides where it would become impossible.
        """
        return _parametric("gamma", mean, sd, discretise, mean_sd, sd_sd)

    @classmethod
    def lognormal(
        cls, mean: float, sd: float, discretise: str = "cori", *, mean_sd: float = 0, sd_sd: float = 0
    ) -> "SerialInterval":
        """As `gamma`, but log-normal. The mean and sd are of the days, not of their logarithm."""
        return _parametric("lognormal", mean, sd, discretise, mean_sd, sd_sd)

    @classmethod
    def weibull(
        cls, mean: float, sd: float, discretise: str = "cori", *, mean_sd: float = 0, sd_sd: float = 0
    ) -> "SerialInterval":
        """As `gamma`, but Weibull."""
        return _parametric("weibull", mean, sd, discretise, mean_sd, sd_sd)

    @classmethod
    def from_pmf(cls, pmf: ArrayLike) -> "SerialInterval":
        """Daily weights that sum to 1, starting with a 0 for day 0: `[0, 0.2, 0.5, 0.3]` covers days 1 to 3."""
        try:
            weights = np.array(pmf, dtype=float)
        except (TypeError, ValueError):
            weights = np.array([])
        if weights.ndim != 1 or not weights.size or not (weights >= 0).all():
            raise InputError(
                "A serial interval's weights must be a list of numbers, none negative: [0, 0.2, 0.5, 0.3]."
            )
        if weights[0] > 0:
            raise InputError(
                f"Position 0 of a serial interval is day 0, which must have no weight, but has {weights[0]:g}. "
                "If your weights start at day 1, add a leading zero."
            )
        total = weights.sum()
        if abs(total - 1) > 0.01 + 1e-9:
            raise InputError(
                f"The serial interval's weights sum to {total:.3g}, not 1. "
                "Extend them if the tail was cut off, or divide them by their sum."
            )
        notes = [
            message("The serial interval's weights summed to {total} and were rescaled to 1.", total=round(total, 6))
        ]
        weights /= total
        day = np.arange(len(weights))
        mean = float(day @ weights)
        sd = float(np.sqrt((day - mean) ** 2 @ weights))
        return cls(weights, mean, sd, weights[None], notes=tuple(notes if abs(total - 1) > 1e-5 else ()))

    @classmethod
    def from_pairs(
        cls,
        infector_onsets: Any,
        infectee_onsets: Any,
        *,
        infector_latest: Any = None,
        infectee_latest: Any = None,
        distribution: str = "gamma",
        seed: int = 0,
    ) -> "SerialInterval":
        """Fit an interval to the onsets of infectors and of those they infected, as dates or day numbers.

        An onset known only to a range runs from its entry in `*_onsets` to its entry in `*_latest`, both included.
        The fit's uncertainty is in `draws`. Pairs with a gap of zero or less are counted in `notes`.
        """
        from rthelpers.estimators.pairs import fit_pairs

        check_family(distribution)
        onsets = (infector_onsets, infector_latest, infectee_onsets, infectee_latest)
        fit = fit_pairs(onsets, distribution, DRAWS, seed)
        interval = _assemble(distribution, fit.mean, fit.sd, "cori", fit.moments)
        mean_sd, sd_sd = fit.moments.std(axis=1).tolist()
        source = message("Fitted to {pairs} infector–infectee pairs", pairs=fit.pairs)
        return replace(interval, mean_sd=mean_sd, sd_sd=sd_sd, source=source, notes=fit.notes)

    @classmethod
    def for_disease(cls, name: str) -> "SerialInterval":
        """A published interval, such as "covid-19", with its `source`. An unknown name lists them all."""
        return cls.choose(disease=name or repr(name))

    @classmethod
    def choose(
        cls,
        *,
        disease: str | None = None,
        si_mean: float | None = None,
        si_sd: float | None = None,
        si_mean_sd: float = 0,
        si_sd_sd: float = 0,
        si_pmf: ArrayLike | None = None,
        pairs: pd.DataFrame | None = None,
        si_distribution: str = "gamma",
        discretise: str = "cori",
    ) -> "SerialInterval":
        """The interval that a command's flags or a notebook's parameters describe, in exactly one way.

        `pairs` has the columns infector and infectee, and may have infector_latest and infectee_latest.
        """
        ways = {
            "--si-mean and --si-sd": si_mean is not None or si_sd is not None,
            "--disease": bool(disease),
            "--si-pairs-file": pairs is not None,
            "--si-pmf": si_pmf is not None,
        }
        given = [way for way, used in ways.items() if used]
        if not given:
            raise InputError(
                "R depends on the serial interval, so none is assumed. Give --si-mean and --si-sd (in days), "
                f"--si-pairs-file, --si-pmf, or --disease with one of: {', '.join(DISEASES)}."
            )
        if len(given) > 1:
            raise InputError(f"The serial interval is given in more than one way: {'; '.join(given)}. Keep one.")
        if (si_mean_sd or si_sd_sd) and (pairs is not None or si_pmf is not None):
            raise InputError(f"--si-mean-sd and --si-sd-sd do not apply to {given[0]}. Leave them out.")
        if si_pmf is not None:
            return cls.from_pmf(si_pmf)
        if pairs is not None:
            if not isinstance(pairs, pd.DataFrame) or not {"infector", "infectee"} <= set(pairs.columns):
                raise InputError("pairs must be a table with the columns infector and infectee. Use rt.read_pairs.")
            latest = {name: pairs.get(name) for name in ("infector_latest", "infectee_latest")}
            return cls.from_pairs(pairs["infector"], pairs["infectee"], distribution=si_distribution, **latest)
        if disease:
            preset = find_disease(disease)
            interval = _parametric(si_distribution, preset.mean, preset.sd, discretise, si_mean_sd, si_sd_sd)
            return replace(interval, source=preset.source, notes=(preset.caveat,))
        if si_mean is None or si_sd is None:
            missing = "--si-mean" if si_mean is None else "--si-sd"
            raise InputError(f"A serial interval needs both --si-mean and --si-sd. Give {missing} too, in days.")
        return _parametric(si_distribution, si_mean, si_sd, discretise, si_mean_sd or 0, si_sd_sd or 0)

    def scaled(self, factor: float) -> "SerialInterval":
        """The same shape with every gap `factor` times as long, to see how much R depends on the interval.

        No gap can be under a day, so the mean of an interval that is already very short falls by less than asked.
        """
        factor = check_number("factor", factor, above=0)
        if self.distribution is None or self.discretise is None:
            gaps = np.maximum(np.arange(len(self.pmf)) * factor, 1)
            shares = 1 - np.abs(np.arange(np.ceil(gaps[-1]) + 1)[:, None] - gaps)  # Between the two nearest days.
            interval = self.from_pmf(shares.clip(min=0) @ self.pmf)
        else:
            least = SHORTEST_MEAN[self.discretise] + 0.01
            moments = np.maximum(self._moments * factor, np.array([[least], [0]]))
            mean = max(self.mean * factor, least)
            interval = _assemble(self.distribution, mean, self.sd * factor, self.discretise, moments)
        source = f"{self.source}, scaled by {factor:g}" if self.source else ""
        return replace(interval, mean_sd=self.mean_sd * factor, sd_sd=self.sd_sd * factor, source=source)

    def __str__(self) -> str:
        """A phrase that can follow "a serial interval with"."""

        def days(value: float, spread: float) -> str:
            return f"{value:.3g}{f' ± {spread:.2g}' if spread else ''} day{'' if value == 1 else 's'}"

        return f"a mean of {days(self.mean, self.mean_sd)} and a standard deviation of {days(self.sd, self.sd_sd)}"

    @property
    def description(self) -> Message:
        """The mean and sd in a sentence that a report can translate."""
        gaps = {name: round(getattr(self, name), 1) for name in ("mean", "sd")}
        if not (self.mean_sd or self.sd_sd):
            return message("The serial interval has a mean of {mean} days and a standard deviation of {sd}.", **gaps)
        return message(
            "The serial interval has a mean of {mean} ± {mean_sd} days and a standard deviation of {sd} ± {sd_sd}.",
            **gaps | {name: round(getattr(self, name), 2) for name in ("mean_sd", "sd_sd")},
        )

    def __repr__(self) -> str:
        return f"<SerialInterval: {FAMILIES.get(self.distribution or '', 'daily weights')} with {self}>"

    def _repr_html_(self) -> str:
        low, median, high, last = np.searchsorted(np.cumsum(self.pmf), [0.025, 0.5, 0.975, 0.995])
        bars = "".join(
            f'<span title="Day {day}: {weight:.1%}" style="display:inline-block;width:8px;margin-right:1px;'
            f'background:currentColor;height:{1 + 40 * weight / self.pmf.max():.0f}px"></span>'
            for day, weight in enumerate(self.pmf[: last + 1])
        )
        source = f"Source: {self.source}." if self.source else ""
        lines = [f"Median {median} days; 95% of gaps are {low} to {high} days.", source, *self.notes]
        return (
            f"<p><strong>Serial interval</strong> ({FAMILIES.get(self.distribution or '', 'daily weights')}) "
            f'with {self}</p><div role="img" aria-label="Weights of days 0 to {last}">{bars} days 0 to {last}</div>'
            f"<p>{'<br>'.join(escape(line) for line in lines if line)}</p>"
        )


def check_si(si: object) -> None:
    """Refuse anything but a SerialInterval."""
    if not isinstance(si, SerialInterval):
        raise InputError(
            f"si must be a SerialInterval, not {type(si).__name__}. "
            "Make one with rt.SerialInterval.gamma(mean, sd), .from_pmf(weights) or .for_disease(name)."
        )


def _parametric(family: str, mean: float, sd: float, discretise: str, mean_sd: float, sd_sd: float) -> SerialInterval:
    check_family(family)
    if not isinstance(discretise, str) or discretise not in SHORTEST_MEAN:
        raise InputError(f"discretise cannot be {discretise!r}. {suggest(discretise, SHORTEST_MEAN)}")
    mean = check_number("The serial interval's mean, in days,", mean, above=SHORTEST_MEAN[discretise])
    sd = check_number("The serial interval's sd (for a fixed gap, give daily weights instead)", sd, above=0)
    mean_sd = check_number("The uncertainty of the serial interval's mean", mean_sd, least=0)
    sd_sd = check_number("The uncertainty of the serial interval's sd", sd_sd, least=0)
    points = np.arange(DRAWS if mean_sd or sd_sd else 0)
    means = mean + _cut_normal((points + 0.5) / DRAWS, mean_sd, mean - SHORTEST_MEAN[discretise])
    sds = sd + _cut_normal((points * LATTICE_STEP + DRAWS // 2 + 0.5) % DRAWS / DRAWS, sd_sd, sd)
    return replace(_assemble(family, mean, sd, discretise, np.array([means, sds])), mean_sd=mean_sd, sd_sd=sd_sd)


def _cut_normal(probability: Floats, sd: float, limit: float) -> Floats:
    """Quantiles of a normal distribution about 0 that is cut off at -limit and limit."""
    cut = special.ndtr(-limit / sd) if sd else 0.0
    return sd * special.ndtri(cut + probability * (1 - 2 * cut))


def _assemble(family: str, mean: float, sd: float, discretise: str, moments: Floats) -> SerialInterval:
    pmfs = daily_weights(family, np.append(mean, moments[0]), np.append(sd, moments[1]), discretise)
    draws = pmfs[1:] if moments.size else pmfs
    return SerialInterval(pmfs[0], mean, sd, draws, distribution=family, discretise=discretise, _moments=moments)
