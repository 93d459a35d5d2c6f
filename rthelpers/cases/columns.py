"""Which columns hold the counts and the regions."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.cases import names
from rthelpers.cases.files import Grid
from rthelpers.cases.layout import EMPTY, NUMBER, TEXT, find_column, quoted
from rthelpers.errors import InputError, option

HEAD_ROWS = 200


@dataclass(frozen=True)
class Options:
    """What the user said of the file; None leaves a thing to be found. `read_cases` explains each."""

    region: str | None = None
    date_column: str | None = None
    count_column: str | None = None
    region_column: str | None = None
    imported_column: str | None = None
    cumulative: bool | None = None
    dayfirst: bool | None = None
    line_list: bool | None = None
    week_dates: str | None = None
    decimal: str | None = None
    as_of: pd.Timestamp | None = None
    skip_bad_regions: bool = False
    where: list[str] | None = None
    add_up: list[str] | None = None
    weeks: str | None = None
    missing: list[str] | None = None
    report_date_column: str | None = None
    totals: list[str] | None = None
    same_place: list[str] | None = None
    repeats: str | None = None
    labels: dict[str, list[str]] | None = None
    by: list[str] | None = None
    population_column: str | None = None


def _numbers_rows(grid: Grid, column: int) -> bool:
    """The column runs 1, 2, 3 and so on down the rows."""
    texts = grid.texts[grid.codes[:50, column]]
    return len(texts) > 2 and all(t.isdecimal() for t in texts) and set(np.diff([int(t) for t in texts])) == {1}


def count_columns(grid: Grid, kinds: list[int], taken: list[int]) -> tuple[list[int], list[int]]:
    """The columns that are named as counts of cases, best first only; and the columns of numbers of unknown meaning."""
    named, unknown = [], []
    for column, name in enumerate(grid.header):
        plainly = names.words(name) in ("cases", "new cases", "count")  # Even if it holds no number: that is an error.
        if column in taken or not (kinds[column] == NUMBER or plainly):
            continue
        if names.ROLLING.within(name) and not names.RUNNING.within(name):
            continue
        if names.IMPORTED.within(name) or (names.IDENTIFIER.within(name) and not names.words(name).endswith("cases")):
            continue
        if names.CASES.within(name) or names.NEW.describes(name) or names.RUNNING.within(name):
            other = names.NOT_CASES.within(re.sub(r"(?i)\b(no\b\.?|per.(day|week))|by.?[a-z]+.?date", " ", name))
            numbering = names.words(name) in ("case", "n", "i") and _numbers_rows(grid, column)
            named += [column] * (not other and not numbering)
        elif not names.NOT_CASES.describes(name) and not (name.startswith("column ") and _numbers_rows(grid, column)):
            unknown.append(column)
    if len(unknown) > 1 and all(names.MAYBE_PLACE.within(grid.header[at]) for at in named):
        return [], sorted(named + unknown)
    if len(named) > 1:  # New cases are chosen over running totals of the same, and over nothing else.
        totals = [at for at in named if names.RUNNING.within(grid.header[at]) or names.SUMMARY.within(grid.header[at])]
        new = [at for at in named if names.NEW.within(grid.header[at]) and at not in totals]
        parts = [at for at in named if at not in totals]
        named = new or (parts if len(parts) == 1 else named)
    return named, unknown


def place_columns(grid: Grid, kinds: list[int], taken: list[int], options: Options) -> list[int]:
    """The columns that are named as places, names before codes."""
    if options.region_column:
        return [find_column(grid, options.region_column, "region_column")]
    found = [
        column
        for column, name in enumerate(grid.header)
        if column not in taken
        and kinds[column] != EMPTY
        and names.PLACE.within(name)
        and not names.NOT_PLACE.within(name)
        and (kinds[column] == TEXT or _holds_codes(grid, column))
    ]
    return sorted(found, key=lambda column: names.CODE.within(grid.header[column]) or kinds[column] != TEXT)


def _holds_codes(grid: Grid, column: int) -> bool:
    name = grid.header[column]
    if names.CASES.within(name) or not (names.PLACE.describes(name) or names.CODE.within(name)):
        return False
    return name.isascii() or len({len(text) for text in grid.texts[grid.codes[:HEAD_ROWS, column]]}) == 1


def determines(fine: NDArray[np.intp], coarse: NDArray[np.intp]) -> bool:
    """Each value of `fine` goes with one value of `coarse`, as a district goes with its country."""
    partner = np.zeros(fine.max() + 1, dtype=coarse.dtype)
    partner[fine] = coarse
    return bool((partner[fine] == coarse).all())


def groups(codes: NDArray[np.intp], columns: list[int]) -> NDArray[np.intp]:
    """A number for each distinct combination of these columns, in order of first appearance."""
    found = np.zeros(len(codes), dtype=np.intp)
    for column in columns:
        found = pd.factorize(found * (int(codes[:, column].max()) + 1) + codes[:, column])[0]
    return found


def looks_like_groups(grid: Grid, column: int) -> bool:
    """Ages or sexes, by the column's name or by its labels."""
    labels = [text for text in grid.texts[np.unique(grid.codes[:HEAD_ROWS, column])] if text]
    fitting = [
        names.SEX.describes(text) or bool(re.match(r"[<>A]?\s?\d\d?\s?(\+|[-–_]\s?A?\d\d?\d?\b)", text))
        for text in labels
    ]
    return names.GROUP.within(grid.header[column]) or 2 * sum(fitting) > len(labels)


def ask_count_column(grid: Grid, candidates: list[int]) -> InputError:
    return InputError(f"The cases could be in {quoted(grid, candidates)}. Name one with {option('count_column')}.")
