"""Fit a serial interval to infector-infectee pairs whose onsets are known to a day, or to a range of days.

The infector's onset is equally likely at any moment of its range. The likelihood of a pair is the chance that the
infectee's onset then falls in its own range, so two onsets on one date are an interval of less than a day.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rthelpers.errors import InputError
from rthelpers.estimators.distributions import shortfall
from rthelpers.estimators.inputs import Floats, check_whole
from rthelpers.messages import Message, message

LONGEST_GAP = 100  # Days. A longer one is taken for a mistyped date.
FEW_PAIRS = 20
GRID = 61
NAMES = ("infector_onsets", "infector_latest", "infectee_onsets", "infectee_latest")


class Fit(NamedTuple):
    mean: float
    sd: float
    moments: Floats  # Posterior draws: a row of means and a row of sds.
    pairs: int
    notes: tuple[Message, ...]


def fit_pairs(onsets: tuple[Any, Any, Any, Any], family: str, draws: int, seed: int) -> Fit:
    """The most likely mean and sd, and posterior draws of both. `onsets` holds the four columns of NAMES.

    The prior is flat in the logarithms of the mean and sd, up to the longest gap that the pairs allow.
    """
    rng = np.random.default_rng(check_whole("seed", seed, least=0))
    days, notes = _usable_pairs(_day_numbers(onsets))
    # The gaps from each end of the infector's range to each end of the infectee's. A range ends at midnight.
    corners = np.array([days[3] + 1 - days[0], days[3] - days[1], days[2] - days[0], days[2] - days[1] - 1])
    corners, repeats = np.unique(corners, axis=1, return_counts=True)

    # A grid that closes in on the likely values needs no starting point, and copes with a few identical gaps.
    low, high = np.log([1.05, 0.1]), np.log([corners.max()] * 2)
    for _ in range(4):
        step = (high - low) / (GRID - 1)
        grid = np.stack(np.meshgrid(*np.linspace(low, high, GRID).T), axis=-1).reshape(-1, 2)
        likelihood = _log_chances(family, corners, np.exp(grid[:, :1]), np.exp(grid[:, 1:])) @ repeats
        likely = grid[likelihood > likelihood.max() - 10]
        low, high = np.maximum(likely.min(axis=0) - step, low), np.minimum(likely.max(axis=0) + step, high)

    posterior = np.cumsum(np.exp(likelihood - likelihood.max()))
    chosen = np.searchsorted(posterior, (np.arange(draws) + rng.random(draws)) / draws * posterior[-1])
    mean, sd = np.exp(grid[likelihood.argmax()]).tolist()
    return Fit(mean, sd, np.exp(grid[rng.permutation(chosen)]).T, days.shape[1], tuple(notes))


def _log_chances(family: str, corners: Floats, mean: Floats, sd: Floats) -> Floats:
    """The log-likelihood, up to a constant, of each pair (columns) under each mean and sd (rows)."""
    gaps, where = np.unique(corners.ravel(), return_inverse=True)
    longest, last, first, shortest = where.reshape(corners.shape)
    head, rest = (
        area[:, longest] - area[:, last] - area[:, first] + area[:, shortest]
        for area in (shortfall(family, gaps, mean, sd, upper=upper) for upper in (False, True))
    )
    return np.log(np.where(corners[3] < mean, head, rest).clip(min=1e-300))


def _day_numbers(onsets: tuple[Any, Any, Any, Any]) -> Floats:
    """The four columns as rows of whole days. A missing latest onset is the same as the earliest."""
    read = {
        name: _read_days(name, column)
        for name, column in zip(NAMES, onsets, strict=True)
        if column is not None or name.endswith("onsets")
    }
    if len({len(days) for days, _ in read.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(days)}" for name, (days, _) in read.items())
        raise InputError(f"Each pair needs one entry in every column, but {lengths}.")
    if len({is_date for days, is_date in read.values() if not np.isnan(days).all()}) > 1:
        raise InputError("The pairs mix dates with day numbers. Give every onset in the same way.")
    rows = []
    for earliest, latest in (NAMES[:2], NAMES[2:]):
        first, last = read[earliest][0], read.get(latest, read[earliest])[0]
        if (last < first).any():
            raise InputError(
                f"In pair {np.argmax(last < first) + 1}, {latest} is before {earliest}. Correct that pair."
            )
        rows += [first, np.where(np.isnan(last), first, last)]
    return np.array(rows)


def _read_days(name: str, column: Any) -> tuple[Floats, bool]:
    """A column as day numbers, NaN where blank, and whether it held dates."""
    if not pd.api.types.is_list_like(column) or np.ndim(column) != 1:
        raise InputError(f"{name} must be a list of dates or day numbers, one for each pair.")
    values = pd.Series(list(column))
    if values.dtype.kind in "iuf" and values.max() > 1e7:  # 20200331
        values = values.map(
            lambda day: f"{day // 10_000:.0f}-{day // 100 % 100:.0f}-{day % 100:.0f}", na_action="ignore"
        )
    elif values.dtype.kind in "iuf":
        return np.floor(values.to_numpy(dtype=float)), False
    dates = pd.to_datetime(values.astype(str).str[:10], format="%Y-%m-%d", errors="coerce")
    if (unread := dates.isna() & values.notna()).any():
        raise InputError(
            f"In pair {unread.argmax() + 1}, {name} is {values[unread].iloc[0]!r}. "
            "Give dates such as 2020-03-31 or day numbers, or read the file with rt.read_pairs."
        )
    return (dates - pd.Timestamp("1970-01-01")).dt.days.to_numpy(dtype=float), True


def _usable_pairs(days: Floats) -> tuple[Floats, list[Message]]:
    """Leave out the pairs without dates and make negative gaps zero, with a note of each."""
    given, notes = days.shape[1], []
    reach = np.maximum(np.abs(days[3] - days[0]), np.abs(days[2] - days[1]))
    if (far := reach > LONGEST_GAP).any():
        raise InputError(
            f"The onsets of pair {far.argmax() + 1} are up to {reach[far][0]:.0f} days apart, and the most allowed is "
            f"{LONGEST_GAP}. Correct its dates or leave it out."
        )
    days = days[:, ~np.isnan(reach)]
    if blank := given - days.shape[1]:
        notes.append(
            message("Pairs left out because an onset is missing: {blank} of {given}.", blank=blank, given=given)
        )
    longest = days[3] - days[0]
    zero, negative, positive = (longest == 0).sum(), (longest < 0).sum(), (longest > 0).sum()
    if positive < 2:
        raise InputError(
            f"The method needs positive serial intervals, but only {positive} of the {given} pairs can have one. "
            "Check that the infector comes first, or give a published mean and sd instead."
        )
    if zero or negative:
        notes.append(
            message(
                "The method needs positive serial intervals, but of the {given} pairs there are {zero} with a gap of "
                "zero and {negative} with a negative gap. Each was kept as a gap of under a day.",
                given=given,
                zero=zero,
                negative=negative,
            )
        )
    if negative:
        notes.append(message("Negative gaps make the fitted mean too long, which moves R away from 1."))
    if negative > positive:
        raise InputError(
            f"In {negative} of the {given} pairs the infectee fell ill first, and the method needs positive intervals. "
            "Check whether the infector and infectee columns are swapped."
        )
    if days.shape[1] < FEW_PAIRS:
        notes.append(
            message("The serial interval rests on only {pairs} pairs, so it is very uncertain.", pairs=days.shape[1])
        )
    return np.where(longest < 0, 0, days), notes
