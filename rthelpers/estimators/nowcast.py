"""Late reports: how complete each day's count is, and what it will be once they are all in.

A day's *age* is the number of days from it to the day on which the counts were taken.
"""

import warnings
from collections.abc import Sequence
from datetime import date
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from rthelpers.errors import InputError
from rthelpers.estimators import inputs
from rthelpers.estimators.inputs import Counts, Floats
from rthelpers.estimators.revisions import LONGEST_DELAY, completeness_from

RECENT_DAYS = 42  # The chance of each delay is taken from the latest days that could show it.
FEWEST_CASES = 20
DRIFT = 0.12  # The sd of the change in the log odds of being reported, since the weeks that show the long delays.
ALIKE = 10  # The days of a week share a rate, with the weight of this many cases.
MOST_UNCERTAINTY = 1.0  # A day whose completeness is not known to within a factor of e is set aside.


def nowcast(
    counts: pd.Series | pd.DataFrame,
    delays: pd.DataFrame | None = None,
    *,
    delay_mean: float | None = None,
    delay_sd: float | None = None,
    incomplete_days: int | None = None,
    earlier: Sequence[pd.Series] | None = None,
    as_of: str | date | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """How complete each day of `counts` is. Give the result to `realtime`, `forecast` or `backtest` as `nowcast=`.

    Parameters
    ----------
    counts
        Daily cases by date of onset or specimen, as known on `as_of`.
    delays
        `Cases.delays` of a line list: region, date, delay, cases. The delay is estimated from recent weeks, allowing
        for the long delays that cannot have been seen yet and for the day of the week.
    delay_mean, delay_sd
        Instead of `delays`: a gamma delay, in days. The sd is 0.7 times the mean unless given. Both count as rough.
    incomplete_days
        Set this many last days aside, alone or on top of a delay.
    earlier
        Instead of a delay, for one region: its counts as they stood at earlier times, a Series for each. Weekly ones
        are dated by the week's last day. How they have been revised since says how the newest counts will be.
    as_of
        The day on which the counts were taken; by default their last day, or the last report in `delays` if later.
    level
        The probability between `lower` and `upper`.

    Returns
    -------
    pandas.DataFrame
        region, date, reported, completeness, uncertainty, median, lower, upper: a row for each region and day.
        `completeness` is the share reported so far and `uncertainty` the standard deviation of its logarithm; the last
        three are the eventual count. A day that is set aside has completeness 0 and NaN after it.
    """
    data = inputs.check_counts(counts)
    probabilities = inputs.check_level(level)
    if delay_sd is not None and delay_mean is None:
        raise InputError("delay_sd needs delay_mean too: the mean number of days until a case is reported.")
    if delays is not None and delay_mean is not None:
        raise InputError("The delay is given twice, by delays and by delay_mean. Keep one.")
    if earlier and (delays is not None or delay_mean is not None or len(data.regions) > 1):
        raise InputError("earlier takes the place of a delay, and is for one region. Give it alone, region by region.")
    if delays is None and delay_mean is None and incomplete_days is None and not earlier:
        raise InputError(
            "A nowcast needs to know how late reports come. Give delays (from a line list with both dates), "
            "delay_mean in days, or the number of incomplete_days."
        )
    dates = data.dates.tz_localize(None).normalize()
    cases = None if delays is None else _check_delays(delays)
    today = _check_as_of(as_of, dates[-1], cases)
    age = (today - dates).days.to_numpy()

    completeness, uncertainty = np.ones(data.total.shape), np.zeros(data.total.shape)
    if cases is not None:
        for row, triangle in enumerate(_triangles(cases, data, today)):
            completeness[row], uncertainty[row] = _estimated_delay(triangle)[:, np.minimum(age, LONGEST_DELAY)]
    elif delay_mean is not None:
        completeness[:], uncertainty[:] = _given_delay(age, delay_mean, delay_sd)
    elif earlier:
        known = pd.Series(np.where(data.reported, data.total, np.nan)[0], dates)
        found = completeness_from(earlier, known.reindex(pd.date_range(dates[0], today)))
        completeness[0], uncertainty[0] = np.array(found)[:, : len(dates)]
    aside = (uncertainty > MOST_UNCERTAINTY) | (completeness < 0.01) | ~data.reported
    if incomplete_days is not None:
        aside[:, max(len(dates) - inputs.check_whole("incomplete_days", incomplete_days, least=0), 0) :] = True
    completeness[aside], uncertainty[aside] = 0, np.nan

    lower, median, upper = _eventual(data.total, completeness, uncertainty, probabilities)
    columns = {
        "reported": np.where(data.reported, data.total, np.nan),
        "completeness": completeness,
        "uncertainty": uncertainty,
        "median": median,
        "lower": lower,
        "upper": upper,
    }
    index = pd.MultiIndex.from_product([data.regions, data.dates], names=["region", "date"])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).reset_index()


def eventual_total(days: pd.DataFrame, level: float = 0.95) -> Floats:
    """The lower bound, median and upper bound of the eventual sum of these rows of a nowcast.

    What delays one day's reports delays its neighbours' too, so the days' errors are taken to move together. The sum
    is NaN if a day has no report, if the delays are unknown, or if over a third of the days are set aside.
    """
    reported, share, doubt = days[["reported", "completeness", "uncertainty"]].to_numpy(dtype=float).T
    aside = share == 0
    if np.isnan(reported).any() or aside.mean() > 1 / 3 or not (doubt > 0).any():
        return np.full(3, np.nan)
    rng, draws, seen = np.random.default_rng(0), 4000, np.where(aside, 0, reported)
    shares = np.minimum(share * np.exp(np.nan_to_num(doubt) * rng.standard_normal((draws, 1))), 1)
    # A day that shows little of itself is like the others; one that shows much speaks for itself.
    weight = seen.sum() + 0.5
    rates = (seen + ALIKE) / (shares + ALIKE * shares.sum(axis=1, keepdims=True) / weight)
    to_come = rng.poisson(((1 - shares) * rates).sum(axis=1) * rng.gamma(weight, 1 / weight, draws))
    totals = np.maximum(seen.sum() + to_come, reported.sum())
    return np.quantile(totals, inputs.check_level(level), method="inverted_cdf")


def _check_delays(delays: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(delays, pd.DataFrame) or not {"region", "date", "delay", "cases"} <= set(delays.columns):
        raise InputError("delays must be a table of region, date, delay and cases: a line list's Cases.delays.")
    numbers = delays[["delay", "cases"]].apply(pd.to_numeric, errors="coerce").astype(float)
    if delays["date"].dtype.kind != "M" or delays["date"].hasnans or not np.isfinite(numbers).all(axis=None):
        raise InputError("Every row of delays needs a date, a delay in days and a number of cases. Mend or drop it.")
    if (numbers["cases"] < 0).any():
        raise InputError("delays has a negative number of cases. Take corrections off the rows that they correct.")
    # A case that was reported before its onset was there on the day of onset.
    delay = numbers["delay"].clip(lower=0).round().astype(int)
    return delays.assign(date=delays["date"].dt.tz_localize(None).dt.normalize(), delay=delay, cases=numbers["cases"])


def _check_as_of(as_of: str | date | None, last: pd.Timestamp, cases: pd.DataFrame | None) -> pd.Timestamp:
    if as_of is None:
        return last if cases is None else max(last, (cases["date"] + pd.to_timedelta(cases["delay"], "D")).max())
    if (today := inputs.as_day(as_of)) is None:
        raise InputError(f"as_of must be a date such as 2020-12-10, not {as_of!r}.")
    if today < last:
        raise InputError(f"counts runs to {last:%Y-%m-%d}, after as_of. Read the file with as_of='{today:%Y-%m-%d}'.")
    return today


def _triangles(cases: pd.DataFrame, data: Counts, today: pd.Timestamp) -> list[Floats]:
    """For each region, the recent cases known by `today`, by age (rows) and delay (columns)."""
    cases = cases.assign(age=(today - cases["date"]).dt.days)
    cases = cases[(cases["delay"] <= cases["age"].clip(upper=LONGEST_DELAY))]
    cases = cases[cases["age"] < LONGEST_DELAY + RECENT_DAYS]

    def triangle(rows: pd.DataFrame) -> Floats:
        table = np.zeros((LONGEST_DELAY + RECENT_DAYS, LONGEST_DELAY + 1))
        np.add.at(table, (rows["age"], rows["delay"]), rows["cases"])
        return table

    everywhere = triangle(cases)
    if everywhere.sum() < FEWEST_CASES:
        raise InputError(
            f"Estimating the delay takes {FEWEST_CASES} cases with both dates in the last {len(everywhere)} days, "
            f"but there are {everywhere.sum():.0f}. Give delay_mean or incomplete_days instead."
        )
    own = {region: triangle(rows) for region, rows in cases.groupby("region", observed=True)}
    own = {region: table for region, table in own.items() if table.sum() >= FEWEST_CASES}
    if (few := [str(region) for region in data.regions if region not in own]) and cases["region"].nunique() > 1:
        warnings.warn(
            f"Too few recent cases to estimate the delay in {', '.join(few)}: that of all regions together is used.",
            stacklevel=3,
        )
    return [own.get(region, everywhere) for region in data.regions]


def _estimated_delay(triangle: Floats) -> Floats:
    """Rows: the completeness of the day of each age, and the standard deviation of its logarithm.

    Of the cases reported within d days, a share h(d) took exactly d. Every day of age d or more shows this without
    bias, and the completeness at age a is the product of 1 - h(d) over d > a.
    """
    age, delay = np.meshgrid(*map(np.arange, triangle.shape), indexing="ij")
    so_far = np.cumsum(triangle, axis=1)
    shown = (age >= delay) & (age < delay + RECENT_DAYS)
    exactly, within = ((table * shown).reshape(-1, 7, LONGEST_DELAY + 1).sum(axis=0) for table in (triangle, so_far))
    pooled = exactly.sum(axis=0) / (within.sum(axis=0) + 0.5)
    hazard = (exactly + FEWEST_CASES * pooled) / (within + FEWEST_CASES)  # By weekday, where there are cases enough.

    def later(terms: Floats) -> Floats:
        """For each day and age, the sum of its weekday's terms over longer delays."""
        return (np.cumsum(terms[:, ::-1], axis=1)[:, ::-1] - terms)[age[:, 0] % 7]

    share = np.exp(later(np.log1p(-hazard)))
    sampling = later(np.maximum(hazard, pooled) / (1 - hazard) / (within + FEWEST_CASES))

    # Delays vary from day to day too: see how far earlier days strayed, at each age, beyond binomial chance.
    expected_share = share / share[age, np.minimum(age, LONGEST_DELAY)]
    expected = so_far[:, -1:] * expected_share
    earlier = shown & (age > delay)
    excess = (((so_far - expected) ** 2 - expected * (1 - expected_share)) * earlier).sum(axis=0)
    straying = 2 * excess.clip(min=0) / ((expected**2 * earlier).sum(axis=0) + 1)
    drift = (DRIFT * (1 - share.diagonal())) ** 2
    return np.array([share.diagonal(), np.sqrt(sampling.diagonal() + straying + drift)])


def _given_delay(age: np.ndarray, mean: float, sd: float | None) -> tuple[Floats, Floats]:
    """The same for a gamma delay rounded to whole days, whose mean may be 20% out and whose sd 30%."""
    mean = inputs.check_number("delay_mean", mean, above=0)
    sd = 0.7 * mean if sd is None else inputs.check_number("delay_sd", sd, above=0)

    def share(mean: float, sd: float) -> Floats:
        return special.gammainc((mean / sd) ** 2, (age + 0.5) * mean / sd**2).round(6)

    others = [share(mean * np.exp(a), sd * np.exp(b)) for a, b in product((-0.2, 0.2), (-0.3, 0.3))]
    return share(mean, sd), np.log(np.maximum(others, 1e-9)).std(axis=0)


def _eventual(reported: Floats, completeness: Floats, uncertainty: Floats, probabilities: Floats) -> Floats:
    """Quantiles of each day's eventual count. Its rate has a loose gamma prior, centred on the week before."""
    quantiles = np.tile(np.where(completeness > 0, reported, np.nan), (3, 1, 1))
    week = np.r_[0, np.ones(7)]
    usual = inputs.infectiousness(reported * (completeness > 0), week) + 1
    exposure = inputs.infectiousness(completeness, week)
    for at in zip(*np.nonzero((completeness > 0) & (completeness < 1)), strict=True):
        rng, draws, prior_shape = np.random.default_rng(0), 4000, 2
        share = np.minimum(completeness[at] * rng.lognormal(0, uncertainty[at], draws), 1)
        shape, rate = prior_shape + reported[at], prior_shape * exposure[at] / usual[at] + share
        fit = reported[at] * np.log(share) - shape * np.log(rate)
        eventual = reported[at] + rng.poisson((1 - share) * rng.gamma(shape, 1 / rate))
        weights = np.exp(fit - fit.max())
        quantiles[:, *at] = np.quantile(eventual, probabilities, method="inverted_cdf", weights=weights)
    return quantiles
