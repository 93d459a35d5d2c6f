"""Counts that can be published: the small ones hidden, and the rest too coarse to give them back by subtraction.

Every count and every total is treated alone, from its true value. What is shown stands for a band: hidden for 0 to 4,
10 for 5 to 14, and so on. A sum could fix its parts only with all of them at the tops of their bands and the total at
the bottom of its own, or the other way round. But tops are even and bottoms are not, and bottoms are multiples of 5 and
tops are not. That is why the step is 10, and why 0 is hidden too.
"""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.errors import InputError, option

STEP = 10


def hidden_below(suppress_below: int | None) -> int:
    """The least count that is shown, for a label such as "<5": the first of 5, 15, 25, ... that hides enough, or 0."""
    if suppress_below is None:
        return 0
    if isinstance(suppress_below, bool) or not isinstance(suppress_below, Integral) or suppress_below < 0:
        raise InputError(f"{option('suppress_below')} is {suppress_below!r}. Give a whole number, such as 5.")
    return 0 if suppress_below <= 1 else int(suppress_below + (STEP // 2 - suppress_below) % STEP)


def hide_small(counts: Any, suppress_below: int | None) -> Any:
    """A number, array, Series or table of counts: NaN for those under `hidden_below`, the rest to the nearest 10.

    Every numeric column of a table is taken for counts. Add counts up before this step; take rates, shares and changes
    after it. Without `suppress_below`, `counts` is returned as it is.
    """
    least = hidden_below(suppress_below)
    if not least or counts is None:
        return counts
    if isinstance(counts, pd.DataFrame):
        shown = counts.copy()
        for at, kind in enumerate(counts.dtypes):
            if pd.api.types.is_numeric_dtype(kind) and not pd.api.types.is_bool_dtype(kind):
                shown.isetitem(at, hide_small(counts.iloc[:, at], suppress_below))
        return shown
    if isinstance(counts, pd.Series):
        return pd.Series(hide_small(counts.astype(float).to_numpy(), suppress_below), counts.index, name=counts.name)
    values = np.asarray(counts, dtype=float).round(6)  # A total that was shared out and added up again may be 4.999...
    return np.where(values < least, np.nan, np.floor(values / STEP + 0.5) * STEP)[()]
