"""The chance that an outbreak is over (Nishiura, Miyamatsu and Mizumoto 2016, Emerg Infect Dis 22:146)."""

import numpy as np
import pandas as pd

from rthelpers.estimators import inputs
from rthelpers.estimators.serial_interval import SerialInterval, check_si

R, K = 0.95, 0.18  # As used for Ebola in Likati, 2017. Near the end the chance hardly depends on k.


def end_of_outbreak(
    counts: pd.Series | pd.DataFrame, si: SerialInterval, r: float = R, k: float = K, *, days_ahead: int = 0
) -> pd.DataFrame:
    """For each day t, the probability that no case will follow it, given the cases up to t.

    It is the product over cases i of ((1 - q) / (1 - q F(t - t_i)))^k, with q = r / (r + k) and F the serial
    interval's distribution function. It assumes that no case is missed, imported or still to be reported.

    Parameters
    ----------
    counts
        Daily cases, best by date of onset: a Series, or a DataFrame with a column for each region.
    si
        The serial interval.
    r, k
        The mean and the dispersion of the negative-binomial number of people that one case infects.
    days_ahead
        Go on for this many days after the counts end, supposing that they bring no case.

    Returns
    -------
    pandas.DataFrame
        region, date, probability. NaN before a region's first case, and from a day with no report until the cases
        that it may have had can infect no more.
    """
    data = inputs.check_counts(counts)
    check_si(si)
    r, k = inputs.check_number("r", r, least=0), inputs.check_number("k", k, above=0)
    ahead = ((0, 0), (0, inputs.check_whole("days_ahead", days_ahead, least=0)))
    cases = np.pad(data.total, ahead)
    unseen = np.pad(pd.DataFrame(counts).isna().to_numpy(dtype=float).T, ahead)
    still_to_come = (1 - np.cumsum(si.pmf)).clip(min=0)
    probability = np.exp(-inputs.infectiousness(cases, k * np.log1p(r / k * still_to_come)))
    probability[(np.cumsum(cases, axis=1) == 0) | (inputs.window_sum(unseen, len(si.pmf)) > 0)] = np.nan
    dates = pd.date_range(data.dates[0], periods=cases.shape[1], unit=data.dates.unit)
    index = pd.MultiIndex.from_product([data.regions, dates], names=["region", "date"])
    return pd.DataFrame({"probability": probability.ravel()}, index).reset_index()
