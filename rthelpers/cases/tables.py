"""Applying a reading, step 2 for a table of counts: its rows as an array of dates by series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rthelpers.cases import dates, rows
from rthelpers.cases.dates import Days
from rthelpers.cases.grid import Codes, Flags, Floats, Grid, combined, first_rows
from rthelpers.cases.layout import NUMBER, cell_kinds, column_kinds, left_out
from rthelpers.cases.names import is_imported, says
from rthelpers.cases.numbers import decimal_mark, read_numbers
from rthelpers.cases.recipe import CELLS, HEADER, NONE, Question, Reading, Request, quoted
from rthelpers.errors import InputError, option
from rthelpers.messages import Message, nmessage

MOST_YEARS = 60
MOST_VALUES = 50_000_000  # Days times series.


@dataclass(frozen=True, eq=False)
class Values:
    """Counts as the table gives them: a row for each of its distinct dates, in order, and a column for each series."""

    days: Days
    counts: Floats
    listed: Flags  # The table has a cell for this, even if an empty one.
    labels: pd.DataFrame  # A row for each series: its labels in `places`, then in the columns that are added up.
    places: list[str]
    imported: Floats | None
    people: pd.Series | None  # Each series' latest population. Series of the same people have the same index.
    reports: pd.DataFrame | None  # If a date's count came in several reports: series, date, report_date, cases, ...
    faults: list[tuple[Codes, Question]]  # Series with a bad cell or a repeated date.
    notes: list[Message]
    marks: list[str]  # The words for no report that stand among the counts.
    marked: Codes  # How many cells of each series hold one.


def calendar(first: np.datetime64, last: np.datetime64, step: int, series: int) -> pd.DatetimeIndex:
    days = int((last - first).astype(int)) + 1
    if days > 366 * MOST_YEARS or days // step * series > MOST_VALUES:
        raise InputError(
            f"The table has {series:,} series from {first} to {last}; the limits are {MOST_YEARS} years, and "
            f"{MOST_VALUES:,} dates over all series. Keep only the rows that you need, with {option('where')}."
        )
    return pd.date_range(str(first), str(last), freq=f"{step}D", name="date", unit="ns")


def numbers(grid: Grid, column: str, decimal: str | None) -> Floats:
    positions, texts = grid.distinct(column)
    return read_numbers(texts, decimal or ".", grid.missing)[positions]


def label_series(grid: Grid, columns: list[str]) -> tuple[Codes, pd.DataFrame]:
    """Each row's series, and the labels of each."""
    series = grid.groups(columns)
    codes = grid.codes[first_rows(series)][:, [grid.at(name) for name in columns]]
    return series, pd.DataFrame(grid.texts[codes], columns=columns, dtype=object)


def _dated(grid: Grid, date: str, wanted: list[str], reading: Reading, notes: list[Message]) -> Grid:
    """Without footers and totals. A row with a count but no readable date is a question."""
    undated = np.isnat(rows.distinct_days(grid, date, reading))[grid.distinct(date)[0]]
    counts = [grid.at(name) for name in wanted]
    counted = np.zeros(len(undated), dtype=bool)
    counted[undated] = (cell_kinds(grid, grid.codes[undated][:, counts]) == NUMBER).any(axis=1)
    positions, texts = grid.distinct(date)
    marked = counted & np.array([bool(text) and dates.is_no_date(text, grid.missing) for text in texts])[positions]
    for row in np.flatnonzero(counted & ~marked)[:1000].tolist():
        counted[row] = not rows.is_furniture(grid, row)
    if counted[-1] and not grid.column(date)[-1]:  # A total with no label.
        columns = [numbers(grid, name, reading.decimal) for name in wanted]
        counted[-1] = any(np.nansum(values[~undated]) != values[-1] for values in columns)
    dated = grid.take(~undated)
    unread = [rows.ask_undated(grid, date, counted & ~marked, "not a date")] if (counted & ~marked).any() else []
    rows.stop_for(unread + (rows.far_dates(dated, date, reading, counts=True) if len(dated.rows) else []))
    if not len(dated.rows):
        raise InputError(f"No row has a date such as 2020-03-31. Name their column with {option('date_column')}.")
    notes += left_out(pd.unique(grid.rows[undated & ~counted]))
    if marked.any():
        notes.append(
            nmessage(
                "{n} row has no date, and is not counted.", "{n} rows have no date, and are not counted.", marked.sum()
            )
        )
    return dated


def _bad_cells(grid: Grid, column: str, values: Floats, series: Codes) -> list[tuple[Codes, Question]]:
    bad = np.flatnonzero(np.isinf(values))
    texts = grid.texts[pd.unique(grid.column(column)[bad])].tolist()
    more = f" Nor is {quoted(texts[1:], 5)}." if texts[1:] else ""
    hidden = any(text.startswith(("<", "≤", "*")) for text in texts)
    remedy = "Ask for the counts without small numbers hidden" if hidden else "Correct it"
    text = f"which is not a count.{more} {remedy}, or read it as no report."
    firsts = bad[np.unique(series[bad], return_index=True)[1]]
    return [
        (series[[row]], Question(f"{grid.cell(row, column)}, {text}", [{"missing": texts[:200]}])) for row in firsts
    ]


def _repeated(grid: Grid, cells: Codes, series: Codes, days: Days, counts: Floats) -> list[tuple[Codes, Question]]:
    """A question for each series that has two rows for one date."""
    again = np.flatnonzero(pd.Series(cells).duplicated().to_numpy())
    earlier = first_rows(cells)[cells]
    choices: list[dict] = [{"add_up": []}, {"repeats": "last"}, {"repeats": "first"}]
    if len(again) < len(cells) / 20 or np.array_equal(counts[again], counts[earlier[again]], equal_nan=True):
        choices = [*choices[1:], choices[0]]
    choices += [{"line_list": True}] if 2 * len(again) > len(cells) else []
    faults = []
    for row in again[np.unique(series[again], return_index=True)[1]]:
        text = (
            f"Rows {grid.rows[earlier[row]]} and {grid.rows[row]} both give a count for {days[row]} "
            f"({counts[earlier[row]]:g} and {counts[row]:g}), and no column tells them apart. "
            f"{len(again):,} of the rows repeat a date so. They could be parts of one count, or versions of it."
        )
        faults.append((series[[row]], Question(text, choices)))
    return faults


def tabulate(source: Grid, reading: Reading, request: Request) -> Values:
    chosen = rows.select(source, reading, request.as_of)
    columns = (
        reading.count_column,
        reading.region_column,
        reading.imported_column or NONE,
        reading.add_up,
        reading.decimal,
    )
    given = (*columns, reading.same_place, reading.repeats, chosen.report and reading.cumulative)
    more = (reading.weeks and reading.week_dates == "end", request.population_column)
    return chosen.grid.once("values", lambda: _tabulate(chosen, reading, request), (given, more))


def _tabulate(chosen: rows.Rows, reading: Reading, request: Request) -> Values:
    notes: list[Message] = []
    wanted, date = chosen.grid.find_all(reading.count_column, "count_column"), chosen.dates[0]
    grid = _dated(chosen.grid, date, wanted, reading, notes)
    grid, count = (
        (grid.melted(wanted), CELLS) if len(wanted) > 1 or reading.region_column == HEADER else (grid, wanted[0])
    )
    places = grid.find_all(reading.region_column, "region_column")
    parts = [grid.find(name, "add_up") for name in reading.add_up or ()]
    days, slots = np.unique(rows.distinct_days(grid, date, reading), return_inverse=True)
    slots = slots[grid.distinct(date)[0]]
    grid, respelled = rows.one_spelling(
        grid, [name for name in places if name != HEADER], reading, None if reading.repeats else slots
    )
    series, labels = label_series(grid, list(dict.fromkeys([*places, *parts])))
    calendar(days[0], days[-1], 7 if reading.week_dates else 1, len(labels))
    shape, cells = (len(days), len(labels)), slots * len(labels) + series

    values = {"cases": numbers(grid, count, reading.decimal)}
    faults = _bad_cells(grid, count, values["cases"], series)
    plain = ("", "na", "nan", "null")
    marks = [
        text for text in grid.labels(count) if text.lower() in grid.missing and text.strip(".-–— ").lower() not in plain
    ]
    with_mark = series[np.isin(grid.labels(count), marks)[grid.distinct(count)[0]]] if marks else series[:0]
    if reading.imported_column not in (None, NONE):
        column = grid.find(str(reading.imported_column), "imported_column")
        if column in parts:
            flag = says(column, "imported")
            marked = [is_imported(text) or (flag and says(text, "yes")) for text in grid.labels(column)]
            values["imported"] = np.where(np.array(marked)[grid.distinct(column)[0]], values["cases"], 0.0)
        else:
            values["imported"] = numbers(grid, column, reading.decimal)
            faults += _bad_cells(grid, column, values["imported"], series)
            if says(count, "local"):
                values["cases"] = values["cases"] + np.nan_to_num(values["imported"], posinf=0)
    for each in values.values():
        each[np.isinf(each)] = np.nan

    listed = np.bincount(cells, minlength=shape[0] * shape[1])
    keep: Flags | slice = slice(None)
    reports = None
    if listed.max() > 1:
        reported = rows.days_of(grid, chosen.report, reading) if chosen.report else None
        same = pd.factorize(cells)[0] if reported is None else combined(cells, pd.factorize(reported.astype(int))[0])
        if reading.repeats in ("first", "last"):
            keep = ~pd.Series(same).duplicated(reading.repeats).to_numpy()
        elif not reading.repeats:
            faults += _repeated(grid, same, series, days[slots], values["cases"])
        if reported is not None and same.max() + 1 > np.count_nonzero(listed):
            each_row = {"series": series, "date": days[slots], "report_date": reported, "row": grid.rows} | values
            reports = _reports(pd.DataFrame(each_row)[keep], list(values), bool(reading.cumulative))
            cells = (
                np.searchsorted(days, reports["date"].to_numpy(days.dtype)) * shape[1] + reports["series"].to_numpy()
            )
            values, keep = {name: reports[name].to_numpy() for name in values}, slice(None)

    def laid_out(each: Floats) -> Floats:
        at, known = cells[keep], ~np.isnan(each[keep])
        table = np.full(len(listed), np.nan)
        if listed.max() == 1:
            table[at] = each
        else:
            table[at[known]] = np.bincount(at[known], each[keep][known])[at[known]]
        return table.reshape(shape)

    people = None
    if request.population_column:
        people = populations(grid, request.population_column, series, slots, places, parts)
    imported = laid_out(values["imported"]) if "imported" in values else None
    counts, shown = laid_out(values["cases"]), listed.reshape(shape) > 0
    return Values(
        days,
        counts,
        shown,
        labels,
        places,
        imported,
        people,
        reports,
        faults,
        notes + respelled,
        marks,
        np.bincount(with_mark, minlength=len(labels)),
    )


def _reports(table: pd.DataFrame, columns: list[str], restated: bool) -> pd.DataFrame:
    """What each report added to a date's count. If `restated`, each report gives the whole count again."""
    each = table.groupby(["series", "date", "report_date"], dropna=False)
    table = each[columns].sum(min_count=1).assign(row=each["row"].min()).dropna(subset="cases").reset_index()
    if restated:
        table[columns] -= table.groupby(["series", "date"])[columns].shift(fill_value=0)
    return table


def check_unscaled(column: str) -> None:
    if says(column, "scaled"):
        raise InputError(
            f"The populations in {column!r} seem to be in thousands or millions. Give the numbers of people, under a "
            "header such as population."
        )


def populations(
    grid: Grid, name: str, series: Codes, order: np.ndarray, places: list[str], parts: list[str]
) -> pd.Series:
    """The last number that this column gives for each series, indexed by whose number it is.

    Of `parts`, those that change the number split the people, as age does. The rest repeat it, as a virus does.
    """
    column = grid.find(name, "population_column")
    check_unscaled(column)
    values = numbers(grid, column, decimal_mark(grid.labels(column), grid.decimal)[0])
    if np.isinf(values).any() or column_kinds(grid)[column] != NUMBER:
        raise InputError(f"{grid.cell(int(np.isinf(values).argmax()), column)}, which is not a population. Correct it.")
    known = np.flatnonzero(values > 0)
    known = known[np.argsort(order[known], kind="stable")]
    for part in parts:
        others = [each for each in parts if each != part]
        if (pd.Series(values[known]).groupby([grid.groups(places + others)[known], order[known]]).nunique() == 1).all():
            parts = others
    whose = grid.groups(places + parts)
    people, of_series = np.full(whose.max() + 1, np.nan), np.zeros(series.max() + 1, dtype=int)
    people[whose[known]], of_series[series] = values[known], whose
    return pd.Series(people[of_series], of_series)
