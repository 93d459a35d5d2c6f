"""The small files that go with the counts: dated events, pairs of infector and infectee, and populations."""

import numpy as np
import pandas as pd

from rthelpers.cases import dates, layout, names
from rthelpers.cases.grid import Grid
from rthelpers.cases.numbers import decimal_mark
from rthelpers.cases.propose_columns import place_columns
from rthelpers.cases.propose_dates import date_columns
from rthelpers.cases.reading import Source, open_cases
from rthelpers.cases.rows import both_days
from rthelpers.cases.tables import check_unscaled, numbers
from rthelpers.errors import InputError

PAIR_COLUMNS = ("infector", "infector_latest", "infectee", "infectee_latest")


def _table(source: Source) -> Grid:
    opened = open_cases(source)
    if opened.questions:
        raise InputError(f"{opened.questions[0].text} Save the one that you mean as a file of its own.")
    return opened.grid


def _days(grid: Grid, wanted: list[str], dayfirst: bool | None, needed: list[str]) -> dates.Days:
    both = [both_days(grid, name, None) for name in wanted]
    if dayfirst is None:
        dayfirst, doubt = dates.day_order(
            [t for name in wanted for t in grid.labels(name)], *np.concatenate(both, axis=1)
        )
        if doubt:
            raise InputError(
                f"{doubt} Give --dayfirst for the first or --no-dayfirst for the second (parameter dayfirst)."
            )
    columns = [each[dayfirst is False][grid.distinct(name)[0]] for name, each in zip(wanted, both, strict=True)]
    for name, days in zip(wanted, columns, strict=True):
        for row in np.flatnonzero(np.isnat(days) & ((grid.column(name) != 0) | (name in needed))).tolist():
            raise InputError(f"{grid.cell(row, name)}, which is not a date. Write it as 2020-03-31.")
    return np.column_stack(columns)


def read_events(source: Source, *, dayfirst: bool | None = None) -> pd.DataFrame:
    """date, label: events to mark on a chart, from a table with a column of dates and a column of text."""
    grid = _table(source)
    dated = date_columns(grid)
    worded = [name for name, kind in layout.column_kinds(grid).items() if kind == layout.TEXT]
    worded = [name for name in worded if names.key(name) == "label"] or worded
    if len(dated) != 1 or len(worded) != 1:
        raise InputError("A file of events needs two columns, date and label, and a row for each event.")
    days = _days(grid, dated, dayfirst, dated)[:, 0].astype("datetime64[ns]")
    return pd.DataFrame({"date": days, "label": list(grid.texts[grid.column(worded[0])])})


def read_pairs(source: Source, *, dayfirst: bool | None = None) -> pd.DataFrame:
    """infector, infector_latest, infectee, infectee_latest: the earliest and latest day of each one's onset.

    The file needs the columns infector and infectee, or infector_onset and infectee_onset. Where an onset is known
    only as a range, infector_latest or infectee_latest gives its last day.
    """
    grid = _table(source)
    found: dict[str, str] = {}
    for column in date_columns(grid):
        words = names.words(column).split()
        for who in {"infector", "infectee"} & set(words):
            found[f"{who}_latest" if "latest" in words else who] = column
    if not {"infector", "infectee"} <= set(found):
        raise InputError("A file of pairs needs the columns infector and infectee, each holding dates of onset.")
    days = _days(grid, list(found.values()), dayfirst, [found["infector"], found["infectee"]])
    pairs = pd.DataFrame(days.astype("datetime64[ns]"), columns=list(found))
    for who in ("infector", "infectee"):
        pairs[f"{who}_latest"] = pairs.get(f"{who}_latest", pairs[who]).fillna(pairs[who])
    return pairs[list(PAIR_COLUMNS)]


def read_populations(source: Source) -> pd.Series:
    """Each region's population, from a table with a column of names and a column called population."""
    grid = _table(source)
    sizes = [name for name in grid.header if names.says(name, "population")]
    sizes = [name for name in sizes if "population" in names.words(name)] or sizes
    regions = place_columns(grid, sizes)
    if len(sizes) != 1 or not regions:
        raise InputError("A file of populations needs two columns, region and population.")
    check_unscaled(sizes[0])
    mark, doubt = decimal_mark(grid.labels(sizes[0]), grid.decimal)
    if doubt:
        raise InputError(f"{doubt} Write the populations without separators.")
    people = numbers(grid, sizes[0], mark)
    for row in np.flatnonzero(np.isinf(people)).tolist():
        raise InputError(f"{grid.cell(row, sizes[0])}, which is not a number. Correct it, or leave it empty.")
    return pd.Series(people, list(grid.texts[grid.column(regions[0])]), name="population")
