"""Counts that can be published: the small ones hidden, and the rest too coarse to give them back by subtraction.

Every count and every total is treated alone, from its true value. With `suppress_below` 5, what is shown stands for a
band: hidden for 0 to 9, 10 for 10 to 14, 20 for 15 to 24. A sum can fix its parts only if each is at an end of its
band, so the hidden band reaches past the protected counts, 1 to 4, on both sides.
"""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.errors import InputError, option

STEP = 10
MARGIN = 5


def hidden_below(suppress_below: int | None) -> int:
    """The least count that is shown, for a label such as "<10": 5 more than was asked, up to a multiple of 5, or 0."""
    if suppress_below is None:
        return 0
    if isinstance(suppress_below, bool) or not isinstance(suppress_below, Integral) or suppress_below < 0:
        raise InputError(f"{option('suppress_below')} is {suppress_below!r}. Give a whole number, such as 5.")
    return 0 if suppress_below <= 1 else int(suppress_below + MARGIN + -suppress_below % MARGIN)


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
    values = np.asarray(counts, dtype=float).round(6)  # A total that was shared out and added up again may be 9.999...
    return np.where(values < least, np.nan, np.floor(values / STEP + 0.5) * STEP)[()]
