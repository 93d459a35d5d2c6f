"""Adding up a region's series, and what becomes of the sum when one of them has no report."""

import numpy as np
import pandas as pd

from rthelpers.cases.grid import Codes, Floats
from rthelpers.cases.model import Tally
from rthelpers.cases.regions import add
from rthelpers.cases.running import new_cases
from rthelpers.cases.tables import Values
from rthelpers.messages import nmessage

LATE_PART = 14  # A part of a sum that is silent for more dates than this has stopped, and is not waited for.
SURELY_SOME = 10  # After this many cases, a date with no row is no report, even in a file that leaves out its zeros.

Members = dict[str, list[int]]


def is_sparse(parts: Floats) -> bool:
    """Where there are ones or twos but never a 0, a part has a row only when it has cases."""
    return bool(0 < np.nanmin(parts, initial=3) <= 2)


def _awaited(parts: Floats, running: bool) -> int:
    """How many last dates lack regular parts with a tenth of the cases. Their sum would look like a fall."""
    if not np.isnan(parts[-1]).any():
        return 0
    new = pd.DataFrame(new_cases(parts)[0] if running else parts).tail(LATE_PART + 7)
    waits = new.isna()[::-1].cummin().sum()
    usual, regular = new.median(), new.count() >= 0.7 * (len(new) - waits)
    late = regular & (new.count() >= min(3, len(new) - 1)) & (usual >= 5) & (waits <= LATE_PART)
    if not running and is_sparse(parts):
        late &= new.ffill().iloc[-1] >= SURELY_SOME
    lacking = usual[late].groupby(waits).sum()[::-1].cumsum()
    return int(max(lacking.index[lacking >= usual.sum() / 10], default=0))


def add_up(
    values: Floats, table: Values, used: Members, running: bool, behind: dict[int, Codes]
) -> tuple[Floats, list[Tally]]:
    sums = values[:, [each[0] for each in used.values()]]
    short, awaited = {}, {}
    silent: list[int] = []
    # Daily counts by two dates are counted again from their reports, and `clean` finds a silent part among those.
    waits = table.reports is None or (np.diff(table.days).astype(int) >= 7).all()
    for position, (name, each) in enumerate(used.items()):
        if (
            waits
            and len(each) == 1
            and each[0] in behind
            and (dates := _awaited(parts := values[:, behind[each[0]]], running))
        ):
            present = add(pd.DataFrame(parts).ffill().to_numpy() if running else parts)
            if (sums[-dates:, position] <= present[-dates:]).all():  # The total only adds up the parts that have come.
                sums[-dates:, position], awaited[name] = np.nan, dates
                silent += behind[each[0]][np.isnan(parts[-1])].tolist()
        if len(each) > 1:
            parts = values[:, each]
            total = add(pd.DataFrame(parts).ffill().to_numpy() if running else parts)
            sums[:, position] = np.where(np.isnan(parts).all(axis=1), np.nan, total)
            if waits and (dates := _awaited(parts, running)):
                sums[-dates:, position], awaited[name] = np.nan, dates
                silent += np.array(each)[np.isnan(parts[-1])].tolist()
            small = (not running) & (np.nanmin(parts, axis=0, initial=3) <= 2)  # These may leave out their zeros.
            busy = np.vstack([np.zeros(len(each)), parts[:-1]]) >= SURELY_SOME
            blank = np.isnan(parts) & (table.listed[:, each] | ~small | busy)
            short[name] = int((blank.any(axis=1) & ~np.isnan(sums[:, position])).sum())
    lacking = nmessage(
        "On {n} date, a part of the sum had no report.", "On {n} dates, a part of the sum had no report.", 0
    )
    left = nmessage(
        "The last date is left out, as its sum still lacks {parts}.",
        "The last {n} dates are left out, as their sum still lacks {parts}.",
        0,
        parts=_names(table, silent),
    )
    return sums, [Tally(lacking, short), Tally(left, awaited)]


def _names(table: Values, series: list[int]) -> list[str]:
    """Of these series, or of their places where all of a place's are among them."""
    labels = table.labels.iloc[series]
    if table.places and table.labels[table.places[0]].isin(labels[table.places[0]]).sum() == len(set(series)):
        labels = labels[table.places[:1]]
    return list(dict.fromkeys(" ".join(row).strip() for row in labels.to_numpy()))
