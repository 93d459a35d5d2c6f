"""The lag: the days from a case's infection to the date under which it is counted."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rthelpers.errors import InputError, option
from rthelpers.estimators.diseases import find_disease
from rthelpers.estimators.distributions import shortfall
from rthelpers.estimators.inputs import Floats, check_number
from rthelpers.messages import Message, message

LONGEST_LAG = 90  # Days. The filter holds the infections of each.
USUAL_SPREAD = 0.5  # A lag's sd as a share of its mean, when only the mean is given.


@dataclass(frozen=True, eq=False)
class Lag:
    """`weights[k]` is the chance of k days, for `realtime`. If the lag is "unknown", only its `note` is not None."""

    basis: Literal["known", "lower_bound", "unknown"]
    note: Message
    mean: float | None = None
    weights: Floats | None = None


def choose_lag(
    *,
    lag_mean: float | None = None,
    lag_sd: float | None = None,
    disease: str | None = None,
    dated_by: str | None = None,
    delays: pd.DataFrame | None = None,
    delay_mean: float | None = None,
    delay_sd: float | None = None,
) -> Lag:
    """A gamma with `lag_mean` and `lag_sd`; failing that, the preset's incubation period and the wait after onset.

    Counts `dated_by` onset have no wait. For those by report it is the reporting delay, from `delay_mean` and
    `delay_sd` or a line list's `delays`. Under any other date that delay comes after the count's date and is no part
    of the lag, so the incubation period is a lower bound.
    """
    advice = f"Set {option('lag_mean')} to the mean days from infection to the date of a count."
    if lag_mean is not None:
        mean = check_number("lag_mean", lag_mean, above=0)
        sd = USUAL_SPREAD * mean if lag_sd is None else check_number("lag_sd", lag_sd, above=0)
        note = message("A case is taken to be counted {days} days after infection, on average.", days=round(mean, 1))
        return Lag("known", note, mean, _gamma(mean, sd))
    if lag_sd is not None:
        raise InputError(f"{option('lag_sd')} needs {option('lag_mean')} too. {advice}")
    if (incubation := find_disease(disease).incubation if disease else None) is None:
        note = message("The time from infection until a case is counted is not known.", advice=advice)
        return Lag("unknown", note)

    mean, sd = incubation.mean, incubation.sd
    if dated_by == "onset":
        note = message("Cases are dated by onset, which is {days} days after infection on average.", days=mean)
    elif dated_by == "report" and (wait := _wait(delays, delay_mean, delay_sd)):
        note = message(
            "On average, symptoms start {days} days after infection, and a case is reported {wait} days after that.",
            days=mean,
            wait=round(wait[0], 1),
        )
        mean, sd = mean + wait[0], float(np.hypot(sd, wait[1]))
    else:
        note = message(
            "Symptoms start {days} days after infection, on average. The further wait until a case is counted is not "
            "known, so infections were earlier than shown.",
            days=mean,
            advice=advice,
        )
        return Lag("lower_bound", note, mean, _gamma(mean, sd))
    return Lag("known", note, mean, _gamma(mean, sd))


def _wait(delays: pd.DataFrame | None, mean: float | None, sd: float | None) -> tuple[float, float] | None:
    """The mean and sd of the reporting delay, if they are known."""
    if mean is not None:
        mean = check_number("delay_mean", mean, above=0)
        return mean, 0.7 * mean if sd is None else check_number("delay_sd", sd, above=0)
    if delays is None or (usable := delays[delays["delay"].between(0, LONGEST_LAG / 2)])["cases"].sum() < 20:
        return None
    mean = float(np.average(usable["delay"], weights=usable["cases"]))
    return mean, float(np.average((usable["delay"] - mean) ** 2, weights=usable["cases"]) ** 0.5)


def _gamma(mean: float, sd: float) -> Floats:
    """Weights on whole days from day 0, with this mean, for an infection at any time of its day."""
    edges = np.arange(-1.0, LONGEST_LAG + 2)
    weights = np.diff(shortfall("gamma", edges, np.array(mean), np.array(sd), upper=True), 2).clip(min=0)
    if weights.sum() < 0.99:
        raise InputError(f"Over 1% of this lag lies beyond {LONGEST_LAG} days. Give lag_mean and lag_sd in days.")
    return weights / weights.sum()


def check_lag(lag: ArrayLike | None) -> Floats:
    """The weights without their last 0.5%, and summing to 1. No lag is all the weight on day 0."""
    try:
        weights = np.array([1] if lag is None else lag, dtype=float)
    except (TypeError, ValueError):
        weights = np.array([])
    if weights.ndim != 1 or not (weights >= 0).all() or abs(weights.sum() - 1) > 0.01 + 1e-9:
        raise InputError(
            "lag must be the chances that a case is counted 0, 1, 2 and more days after infection, which sum to 1: "
            "[0, 0.2, 0.5, 0.3]. For a mean and sd, pass rt.choose_lag(lag_mean=9, lag_sd=4).weights."
        )
    weights = weights[: np.searchsorted(np.cumsum(weights), 0.995 * weights.sum()) + 1]
    if len(weights) > LONGEST_LAG + 1:
        raise InputError(f"lag runs to {len(weights) - 1} days, and the most allowed is {LONGEST_LAG}. Shorten it.")
    return weights / weights.sum()
