"""Where the table lies in a grid: its header, and which columns hold dates, numbers and labels."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rthelpers.cases import dates
from rthelpers.cases.grid import Codes, Grid
from rthelpers.cases.names import says, says_only
from rthelpers.cases.numbers import looks_like_number
from rthelpers.cases.recipe import some
from rthelpers.errors import InputError
from rthelpers.messages import Message, message, nmessage

EMPTY, NUMBER, DATE, TEXT = range(4)
HEAD = 60  # The header is looked for in this many rows, empty ones aside.
_HXL = re.compile(r"#[a-z]\w*(\s*\+\w+)*", re.IGNORECASE)


def _kind(text: str, missing: frozenset[str]) -> int:
    if text.isdecimal() and len(text) != 8:
        return NUMBER
    if dates.is_no_date(text, missing):
        return EMPTY
    return DATE if dates.is_date(text) else NUMBER if looks_like_number(text) else TEXT


def cell_kinds(grid: Grid, codes: Codes) -> NDArray[np.int8]:
    kinds = np.full(len(grid.texts), -1, dtype=np.int8)
    kinds[codes] = 0
    present = np.flatnonzero(kinds == 0)
    kinds[present] = [_kind(text, grid.missing) for text in grid.texts[present]]
    return kinds[codes]


def sample(grid: Grid) -> Codes:
    """Rows from all over the table. The uneven step keeps them from falling in time with its blocks."""
    rows = 150
    if len(grid.rows) <= rows:
        return grid.codes
    picked = np.sort((np.arange(rows) * 0.6180339887 % 1 * len(grid.rows)).astype(int))
    return grid.once("sample", lambda: grid.codes[picked])


def sampled(grid: Grid, name: str) -> list[str]:
    return [text for text in grid.texts[sample(grid)[:, grid.at(name)]] if text.lower() not in grid.missing]


def column_kinds(grid: Grid) -> dict[str, int]:
    """What each column mostly holds. A column of dates may have many words in it."""

    def work() -> dict[str, int]:
        samples = cell_kinds(grid, sample(grid))
        tally = np.array([(samples == kind).sum(axis=0) for kind in range(4)])
        for column in np.flatnonzero(tally[EMPTY] == len(samples)):
            tally[:, column] = np.bincount(cell_kinds(grid, np.unique(grid.codes[:, column])[:150]), minlength=4)
        for column in np.flatnonzero(tally[DATE]):
            tally[DATE, column] *= 20 if says(grid.header[column], "date") else 3
        kinds = np.where(tally[NUMBER:].any(axis=0), NUMBER + tally[NUMBER:].argmax(axis=0), EMPTY)
        return dict(zip(grid.header, kinds.tolist(), strict=True))

    return grid.once("kinds", work)


def left_out(rows: Codes) -> list[Message]:
    return (
        [
            nmessage(
                "{n} row of titles, totals or notes is left out.",
                "{n} rows of titles, totals or notes are left out.",
                len(rows),
                advice=f"(Row {some(rows)}.)",
            )
        ]
        if len(rows)
        else []
    )


def find_table(grid: Grid, notes: list[Message]) -> Grid:
    """The rows under the header. A table with a column for each date comes back with a row for each."""
    head, tags = grid.texts[grid.codes[:HEAD]], []
    for row in range(1, min(len(head), 25)):
        if np.count_nonzero(head[row] != "") > 1 and all(_HXL.fullmatch(text) for text in head[row] if text):
            tags, grid = list(head[row]), grid.take(np.arange(len(grid.rows)) != row)
            head = np.delete(head, row, axis=0)
            break
    kinds = cell_kinds(grid, grid.codes[: len(head)])
    dated = kinds == DATE
    if not dated.any():
        dated = np.vectorize(lambda text: bool(dates.serial(text)))(head) & (kinds == NUMBER)
        runs = [row for row in range(len(head)) if steps_evenly(head[row][dated[row]])]
        dated = dated & np.isin(np.arange(len(head)), runs[:1])[:, None] if runs else dated
    for row in range(len(head) - 1):
        across = dated[row] if dated.any() else np.array([_is_week_number(text) for text in head[row]])
        below = kinds[row + 1 :, across]
        few_dates = 5 * dated[row + 1 :, across].sum() <= (below == NUMBER).sum() * (across.sum() > 4)
        if across.sum() >= 2 and few_dates and 2 * (below == NUMBER).any(axis=0).sum() > across.sum():
            first, last = np.flatnonzero(across)[[0, -1]]
            return _by_date(_under(grid, row, list(head[row])), slice(first, last + 1), grid.rows[:row], notes)

    row = _header_row(head, kinds, dated)
    if row < 0:
        return _under(grid, row, [""] * head.shape[1])
    header = list(head[row])
    if row and (kinds[row - 1] != EMPTY).sum() > 1:  # The upper row of a header of two fills blanks and parts twins.
        upper, twins = "", Counter(header)
        for column, name in enumerate(header):
            upper = head[row - 1, column] or upper
            header[column] = f"{upper} {name}" if name and twins[name] > 1 else name or head[row - 1, column]
    notes += left_out(grid.rows[:row])
    lower = head[row + 1][head[row + 1] != ""] if row + 2 < len(head) else []
    if len(lower) and all(
        says_only(text, "week", "filler") or says_only(text, "year") or says_only(text, "date") for text in lower
    ):
        row, header = row + 1, [below or name for name, below in zip(header, head[row + 1], strict=True)]
    table = _filled_down(_under(grid, row, header), notes)
    if grid.split:
        _check_overflow(table, header)
    return replace(table, tags={name: tag for name, tag in zip(table.header, tags, strict=False) if tag})


def _filled_down(grid: Grid, notes: list[Message]) -> Grid:
    """A year or a place that is written once at the top of its block, as merged cells leave it, holds for the block."""
    for at, name in enumerate(grid.header[:3]):
        if says(name, "year", "place") and grid.codes[0, at]:
            filled = np.flatnonzero(grid.codes[:, at])
            if 4 * len(filled) <= len(grid.rows) and len(np.unique(grid.codes[filled, at])) == len(filled):
                codes = grid.codes.copy(order="F")
                codes[:, at] = codes[filled, at][np.cumsum(codes[:, at] != 0) - 1]
                grid = replace(grid, codes=codes)
                notes.append(message("A blank in {column} is read as the label above it.", column=repr(name)))
    return grid


def _is_week_number(text: str) -> bool:
    parts = re.fullmatch(r"(\D+)\d\d?", text)
    return bool(parts and says_only(parts[1], "week", "filler"))


def _by_date(grid: Grid, across: slice, titles: Codes, notes: list[Message]) -> Grid:
    """Without the footer, and any column of totals among the dates."""
    counts = [name for name in grid.header[across] if not says(name, "summary")]
    side = np.delete(grid.codes, across, axis=1)
    empty = ~(cell_kinds(grid, grid.codes[:, across]) == NUMBER).any(axis=1)
    sentence = np.array([any(len(text) > 40 or ":" in text for text in row) for row in grid.texts[side]])
    last = np.logical_and.accumulate(empty[::-1])[::-1]
    footer = empty & (last | sentence) & ((cell_kinds(grid, side) != EMPTY).sum(axis=1) <= 1)
    notes += left_out(np.r_[titles, grid.rows[footer]])
    return grid.take(~footer).melted(counts)


def steps_evenly(serials: NDArray[np.object_]) -> bool:
    steps = np.diff([int(text[:5]) for text in serials])
    return len(steps) > 1 and set(np.abs(steps)) in ({1}, {7})


def _header_row(head: NDArray[np.object_], kinds: NDArray[np.int8], dated: NDArray[np.bool_]) -> int:
    """The likeliest of the rows above the first run of dates, or -1 if the table starts without a header."""
    filled = (head != "").sum(axis=1)
    column = int(dated.sum(axis=0).argmax())
    data = dated[:, dated.sum(axis=0) >= dated[:, column].sum() / 2].any(axis=1) | ~dated.any() & (kinds == 1).any(
        axis=1
    )
    usual = np.median(filled[data]) if data.any() else filled.max()
    runs = np.flatnonzero(data[:-1] & data[1:] & (filled[:-1] >= usual / 2))
    end = next((row for row in runs if data[row : row + 6].mean() > 0.8), np.flatnonzero([*data, True])[0])

    def score(row: int) -> tuple[int, ...]:
        labels = [text for text in head[row] if text]
        return (
            filled[row] >= max(usual - 1, min(usual, 2)),
            says(head[row, column], "date", "week"),
            min(filled[row], usual),
            sum(says(text, "date", "week", "cases", "place") for text in set(labels[:50])),
            -(kinds[row] == NUMBER).sum(),
            row,
        )

    return max((row for row in range(end) if not data[row]), key=score, default=-1)


def _under(grid: Grid, row: int, header: list[str]) -> Grid:
    """The rows after `row`, under names that all differ."""
    seen: Counter[str] = Counter()
    unique = []
    for column, text in enumerate(header, start=1):
        name = " ".join(text.split()) or f"column {column}"
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if row + 1 >= len(grid.codes):
        raise InputError("The table has a header but no rows. Check that the whole file was saved.")
    return replace(grid.take(slice(row + 1, None)), header=tuple(unique))


def _check_overflow(grid: Grid, header: list[str]) -> None:
    """A number to the right of the header is most often the end of 1,234, cut off by its own comma."""
    for column in range(max(at for at, name in enumerate(header) if name) + 1, len(header)):
        rows = np.flatnonzero(grid.codes[:, column])[:1000]
        kinds = cell_kinds(grid, grid.codes[rows])
        spilt = (kinds[:, column] == NUMBER) & (kinds == DATE).any(axis=1)
        if spilt.any():
            raise InputError(
                f"Row {grid.rows[rows[spilt][0]]} has more cells than the header has names. If a comma inside a number "
                "or a name split it, put quotation marks around the cell; else give the column a name."
            )
