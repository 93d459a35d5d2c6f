"""Recent dates on which a sum is not of the same parts: one skipped its reports, made up for that, or joined."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rthelpers.cases.grid import Codes, Flags, Floats
from rthelpers.cases.running import new_cases
from rthelpers.cases.sums import SURELY_SOME, Members, is_sparse
from rthelpers.cases.tables import Values

LOOKED_AT = {1: 42, 7: 16}  # The last dates that are searched, by the days that a date covers.
NEW_DAYS = 21  # A part that joined longer ago than this no longer moves R.
COLUMNS = ["region", "kind", "first_day", "date", "place", "cases"]


def runs(flags: Flags) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def covers(report: float, due: Floats) -> bool:
    """A report after a gap is nearer all that was `due`, over the gap and its own date, than that date's alone."""
    return bool(report >= np.sqrt(due[-1] * due.sum()))


def find_skips(
    values: Floats, table: Values, used: Members, behind: dict[int, Codes], running: bool, step: int
) -> pd.DataFrame:
    """`Cases.skipped`. `behind` has the parts of each series that is a total."""
    found = []
    for name, each in used.items():
        series = np.array(each) if len(each) > 1 or running else behind.get(each[0], np.array(each))
        if len(series) == 1 or not np.isnan(values[-LOOKED_AT[step] :, series]).any():
            continue
        parts = _by_part(new_cases(values[:, series])[0] if running else values[:, series], table, series)
        if len(each) == 1:  # Only a total that is no more than its parts can lack one.
            parts = parts[~(values[:, each[0]] > parts.sum(axis=1))]
        parts = parts.dropna(how="all")
        found += [(name, *row) for row in _skips(parts.tail(LOOKED_AT[step]), running, step)]
        gaps = (parts.isna() & parts.ffill().notna()).any(axis=None)
        if running or not (gaps and is_sparse(values[:, series])):  # Else a part's first row is simply its first cases.
            found += [(name, *row) for row in _joined(parts)]
    return pd.DataFrame(found, columns=COLUMNS).astype(dict.fromkeys(["first_day", "date"], "datetime64[ns]"))


def _by_part(new: Floats, table: Values, series: Codes) -> pd.DataFrame:
    """A column for each place; or, within one place, for each series."""
    labels = table.labels.iloc[series]
    names = labels[table.places[0]] if table.places else None
    if names is None or names.nunique() == 1:
        names = labels.agg(" ".join, axis="columns").str.strip()
    return pd.DataFrame(new.T, columns=table.days).groupby(names.to_numpy(), sort=False).sum(min_count=1).T


def _is_skip(own: Floats, gap: slice, step: int) -> bool:
    """The part reported steadily and in numbers, came back, and does not skip these days every week."""
    earlier = own[: gap.start][-max(14 // step, 4) :]
    if len(earlier) < 3 or gap.stop == len(own) or min(earlier[-1], own[gap.stop]) < SURELY_SOME:
        return False
    week_before = earlier[-7:][: gap.stop - gap.start]
    habit = step == 1 and len(week_before) <= 3 and np.isnan(week_before).all()
    return bool((earlier >= SURELY_SOME / 2).mean() >= 0.7 and not habit)


def _lacking(parts: Floats, column: int, running: bool, step: int) -> Floats:
    """What each date lacks of one part, had it followed the others; negative where its next report made up for it."""
    own, lacking = parts[:, column], np.zeros(len(parts))
    for gap in runs(np.isnan(own)):
        if not _is_skip(own, gap, step):
            continue
        before = np.arange(max(gap.start - max(7 // step, 2), 0), gap.start)
        before = before[~np.isnan(own[before])]
        steady = ~np.isnan(parts[np.r_[before, gap.start : gap.stop + 1]]).any(axis=0)
        guide = parts[:, steady].sum(axis=1).clip(0) + SURELY_SOME
        due = guide[gap.start : gap.stop + 1] * max(own[before].sum(), 1) / guide[before].sum()
        if running or covers(own[gap.stop], due):
            due *= own[gap.stop] / due.sum()
            lacking[gap.stop] = -due[:-1].sum()
        lacking[gap] = due[:-1]
    return lacking


def _skips(parts: pd.DataFrame, running: bool, step: int) -> Iterator[tuple[object, ...]]:
    """Those that come to a tenth of their dates' cases, and a twentieth of a week's."""
    lacking = parts.fillna(0) * 0
    for column in np.flatnonzero(parts.isna().any()).tolist():
        lacking.iloc[:, column] = _lacking(parts.to_numpy(), column, running, step)
    net, present = lacking.sum(axis=1), parts.sum(axis=1)
    for kind, flags in (("shortfall", net > 0), ("backlog", net < 0)):
        for run in runs(flags.to_numpy()):
            size, usual = net.iloc[run].sum(), (present + net).iloc[run]
            if abs(size) >= max(usual.sum() / 10, usual.mean() * 7 / step / 20):
                names = parts.columns[lacking.iloc[run].any()]
                yield kind, parts.index[run.start], parts.index[run.stop - 1], ", ".join(names), round(size)


def _joined(parts: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """Parts that began of late with many cases at once, and have a tenth of those since."""
    if parts.empty:
        return
    begun, (opening, last) = parts.notna().idxmax(), parts.index[[0, -1]]
    new = ((last - begun).dt.days < NEW_DAYS) & ((begun - opening).dt.days >= 14)
    new &= parts.bfill().iloc[0] >= SURELY_SOME
    if new.any() and (size := parts.loc[:, new].sum().sum()) >= parts[begun[new].min() :].sum().sum() / 10:
        yield "joined", begun[new].min(), last, ", ".join(parts.columns[new]), -size
