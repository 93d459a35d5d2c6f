"""A table as cells of text, whatever file it came from, and the ways to find a column and to group its rows."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.cases.names import NO_REPORT, key
from rthelpers.cases.recipe import AND, CELLS, HEADER, NONE, OR
from rthelpers.errors import InputError, option, suggest

Codes = NDArray[np.intp]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
T = TypeVar("T")

MOST_ROWS = 10_000_000
MOST_CELLS = 100_000_000
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct text is held once, so that a million rows cost little more than their few dates."""

    codes: Codes  # By row and column: a position in `texts`. 0 is the empty cell.
    texts: NDArray[np.object_]
    rows: Codes  # The number that a spreadsheet shows beside each row.
    header: tuple[str, ...] = ()
    tags: dict[str, str] = field(default_factory=dict)  # The columns' HXL tags.
    decimal: str = "."  # The decimal mark that a file with this separator usually has.
    split: bool = False  # The cells were parted at a separator, which may have stood inside one.
    from_1904: bool = False  # The workbook counts its days from then.
    missing: frozenset[str] = NO_REPORT  # The marks for no report, in lower case.
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def once(self, name: Hashable, work: Callable[[], T], given: Any = None) -> T:
        """The result of `work`, kept until it is asked for with another `given`: proposing and applying share it."""
        if name not in self._kept or self._kept[name][0] != given:
            self._kept[name] = (given, work())
        return self._kept[name][1]

    def take(self, rows: Flags | slice) -> "Grid":
        if not isinstance(rows, slice) and rows.all():
            return self
        return replace(self, codes=self.codes[rows], rows=self.rows[rows])

    def at(self, name: str) -> int:
        return self.once("places", lambda: {each: at for at, each in enumerate(self.header)})[name]

    def column(self, name: str) -> Codes:
        return self.codes[:, self.at(name)]

    def distinct(self, name: str) -> tuple[Codes, list[str]]:
        """For each row its position among the column's distinct texts, and those texts."""

        def work() -> tuple[Codes, list[str]]:
            positions, codes = pd.factorize(self.column(name))
            return positions, self.texts[codes].tolist()

        return self.once(("distinct", name), work)

    def labels(self, name: str) -> list[str]:
        return self.distinct(name)[1]

    def groups(self, names: Sequence[str], within: Codes | None = None) -> Codes:
        """A number for each distinct combination of these columns, in order of first appearance."""
        found = within
        for name in names:
            positions, texts = self.distinct(name)
            found = positions if found is None else combined(found, positions) if len(texts) > 1 else found
        return np.zeros(len(self.rows), dtype=np.intp) if found is None else found

    def with_column(self, name: str, positions: Codes, texts: Sequence[str]) -> "Grid":
        codes = np.asfortranarray(np.column_stack([self.codes, positions + len(self.texts)]))
        return replace(self, codes=codes, texts=np.append(self.texts, texts), header=(*self.header, name))

    def melted(self, names: Sequence[str]) -> "Grid":
        """A row for each cell of these columns, with its column's name in HEADER and its text in CELLS."""
        others = sorted(set(self.header) - set(names), key=self.at)
        check_size(0, 0, len(self.rows) * len(names) * (len(others) + 2))
        codes = np.empty((len(self.rows) * len(names), len(others) + 2), dtype=self.codes.dtype, order="F")
        for at, name in enumerate(others):
            codes[:, at] = np.tile(self.column(name), len(names))
        codes[:, -2] = np.repeat(np.arange(len(names), dtype=codes.dtype) + len(self.texts), len(self.rows))
        codes[:, -1] = self.codes[:, [self.at(name) for name in names]].ravel("F")
        texts, rows = np.append(self.texts, np.array(names, dtype=object)), np.tile(self.rows, len(names))
        long = replace(self, codes=codes, texts=texts, rows=rows, header=(*others, HEADER, CELLS))
        long._kept["distinct", HEADER] = None, (codes[:, -2] - np.intp(len(self.texts)), list(names))
        return long

    def text(self, row: int, name: str) -> str:
        return self.texts[self.column(name)[row]]

    def cell(self, row: int, name: str) -> str:
        """A cell as a message names it."""
        if name == HEADER:
            return f"A header is {self.text(row, name)[:60]!r}"
        column = self.text(row, HEADER) if name == CELLS else name
        return f"Row {self.rows[row]}, column {column!r}, holds {self.text(row, name)[:60]!r}"

    def lookup(self, name: str) -> str | None:
        """The column of this name or tag, whatever its letter case and spacing."""
        known = self.once("keys", lambda: {key(text): text for text in self.header[::-1]})
        tagged = next((column for column, tag in self.tags.items() if tag == name), None)
        return name if name in self.once("names", lambda: set(self.header)) else known.get(key(name), tagged)

    def find(self, name: str, parameter: str) -> str:
        if found := self.lookup(name):
            return found
        raise InputError(f"{option(parameter)} is {name!r}, but there is no such column. {suggest(name, self.header)}")

    def find_all(self, names: str | None, parameter: str, joint: str = AND) -> list[str]:
        """The columns in a parameter such as "county + state"."""
        if names is None or (names == NONE and parameter not in ("date_column", "count_column")):
            return []
        parts = [str(names)] if self.lookup(str(names)) else str(names).split(joint)
        return list(dict.fromkeys(self.find(name, parameter) for name in parts))

    def dates_in(self, names: str | None) -> list[str]:
        return self.find_all(names, "date_column", OR)


def combined(first: Codes, second: Codes) -> Codes:
    return pd.factorize(first * (int(second.max(initial=0)) + 1) + second)[0]


def count_pairs(first: Codes, second: Codes) -> int:
    """How many distinct pairs there are."""
    pairs = first * (int(second.max()) + 1) + second
    return int(np.count_nonzero(np.bincount(pairs))) if pairs.max() < 4 * len(pairs) else len(pd.unique(pairs))


def determines(fine: Codes, coarse: Codes) -> bool:
    """Each value of `fine` goes with one value of `coarse`, as a district goes with its country."""
    partner = np.zeros(fine.max() + 1, dtype=coarse.dtype)
    partner[fine] = coarse
    return bool((partner[fine] == coarse).all())


def first_rows(groups: Codes) -> Codes:
    first = np.zeros(groups.max(initial=-1) + 1, dtype=np.intp)
    first[groups[::-1]] = np.arange(len(groups))[::-1]
    return first


def check_size(rows: int, columns: int, cells: int = 0) -> None:
    if rows > MOST_ROWS or max(rows * columns, cells) > MOST_CELLS:
        size = f"{cells:,} cells, laid out by date" if cells else f"{rows:,} rows and {columns:,} columns"
        raise InputError(
            f"The table has {size}; the limits are {MOST_ROWS:,} rows and {MOST_CELLS:,} cells. "
            "Keep only the rows and columns that you need."
        )


def _tidy(text: str) -> str:
    return (text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))).strip()


def _written(value: object) -> str:
    """A workbook's or a DataFrame's value as text that can be read back in one way only."""
    if isinstance(value, float | np.floating):
        text = repr(float(value)).removesuffix(".0")
        return text + "0" if re.search(r"\.\d{3}$", text) else text  # 1.234 could be a thousand and more.
    return str(value)


def from_cells(cells: NDArray[np.object_], decimal: str = ".") -> Grid:
    """`cells` without empty rows and columns."""
    check_size(*cells.shape)
    order: Literal["C", "F"] = "C" if cells.flags.c_contiguous else "F"
    found, values = pd.factorize(cells.ravel(order))
    written = values.tolist()
    if pd.api.types.infer_dtype(values) != "string":
        written = [value if type(value) is str else _written(value) for value in written]
        found, written = _merged(found, written)
    return from_codes(found.reshape(cells.shape, order=order), written, decimal)


def _merged(found: Codes, texts: list[str]) -> tuple[Codes, list[str]]:
    merged, fewer = pd.factorize(np.array([*texts, ""], dtype=object))  # A missing value is at -1, and so gets "".
    return merged.astype(np.int32)[found], fewer.tolist()


def from_codes(found: Codes, written: list[str], decimal: str) -> Grid:
    """From each cell's position among these texts, or -1. No column has one text at two positions."""
    tidied = list(map(str.strip if "".join(written).isascii() else _tidy, written))
    if tidied != written:
        found, tidied = _merged(found, tidied)
    texts = np.array(["", *tidied], dtype=object)
    codes = np.where(texts == "", 0, np.arange(len(texts), dtype=np.int32))[found + 1]
    filled = codes != 0
    grid = Grid(codes, texts, np.arange(1, len(codes) + 1), decimal=decimal).take(filled.any(axis=1))
    return grid if filled.any(axis=0).all() else replace(grid, codes=grid.codes[:, filled.any(axis=0)])


def from_frame(frame: pd.DataFrame | pd.Series) -> Grid:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("cases" if frame.name is None else frame.name)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True, names=[name or "" for name in frame.index.names])
    header = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    cells = np.empty((len(frame) + 1, len(header)), dtype=object)
    cells[0] = header
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.kind in "Mb" or isinstance(column.dtype, pd.PeriodDtype):
            found, values = pd.factorize(column)
            shown = [str(getattr(value, "start_time", value)) for value in values]
            cells[1:, position] = np.array([*shown, ""], dtype=object)[found]
        else:
            cells[1:, position] = column.to_numpy(dtype=object)
    return from_cells(cells)
