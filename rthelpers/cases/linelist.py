"""Applying a reading, step 2 for a line list: a row for each case in, counts out. Nothing else of a row is kept."""

import numpy as np
import pandas as pd

from rthelpers.cases import dates, regions, rows, tables
from rthelpers.cases.assemble import group_name, tidy_reports
from rthelpers.cases.dates import Days
from rthelpers.cases.grid import Codes, Flags, Grid, first_rows
from rthelpers.cases.layout import TEXT, column_kinds, left_out
from rthelpers.cases.model import Cases, Tally, delays_of
from rthelpers.cases.names import dated_by, is_imported, says, says_only
from rthelpers.cases.recipe import Reading, Request
from rthelpers.errors import InputError, option
from rthelpers.messages import Message, message, nmessage


def imported_marks(grid: Grid, column: str, flag: bool) -> Flags:
    """The rows labelled as imported; in a `flag` column, also those that say yes."""
    positions, labels = grid.distinct(column)
    return np.array([is_imported(text) or (flag and says_only(text, "yes")) for text in labels])[positions]


def _people(grid: Grid, columns: list[str], reading: Reading) -> Flags:
    """False for totals, notes and headings, which have no date."""
    undated = np.logical_and.reduce([np.isnat(rows.days_of(grid, column, reading)) for column in columns])
    trailing, people = np.logical_and.accumulate(undated[::-1])[::-1], np.ones(len(undated), dtype=bool)
    filled = np.count_nonzero(grid.codes[undated], axis=1)
    for row, cells in zip(np.flatnonzero(undated).tolist(), filled, strict=True):
        note = trailing[row] and cells == 1 < len(grid.header) and " " in grid.texts[grid.codes[row].max()]
        people[row] = not (note or grid.texts[grid.codes[row, 0]].startswith("```") or rows.is_furniture(grid, row))
    return people


def _check_dates(grid: Grid, columns: list[str], reading: Reading) -> None:
    questions = []
    for column in columns:  # Words such as "Unknown" mean that there is no date; a slip has digits.
        positions, texts = grid.distinct(column)
        slips = np.isnat(rows.distinct_days(grid, column, reading))
        for at in np.flatnonzero(slips):
            slips[at] = any(map(str.isdigit, texts[at])) and not dates.is_no_date(texts[at], grid.missing)
        questions += [rows.ask_undated(grid, column, slips[positions], "not a date")] if slips.any() else []
        questions += rows.far_dates(grid, column, reading, counts=False)
    rows.stop_for(questions)


def _age_unit(grid: Grid, age: str) -> str | None:
    """The column that says whether each age is in years, months or days. A hospital's unit is none."""
    units = [name for name in grid.header if says(name, "unit") and (says(name, "age") or says_only(name, "unit"))]
    for name in () if age in units else units:
        if says(name, "age") or any(says(text, "year", "month") for text in grid.labels(name)):
            return name
    return None


def _groups(
    grid: Grid, by: tuple[str, ...], people: pd.DataFrame, used: Flags, remarks: list[Message | Tally]
) -> pd.DataFrame | None:
    labels = {}
    for column in (grid.find(name, "by") for name in by):
        positions, texts = grid.distinct(column)
        named = says_only(column, "identifier", "filler") or says(column, "birth", "case_id")
        if named or (column_kinds(grid)[column] == TEXT and len(texts) > max(0.9 * len(positions), 20)):
            raise InputError(
                f"{column!r} would pick out single people. Give {option('by')} a column such as age or sex."
            )
        if says(column, "age") and (unit := _age_unit(grid, column)):
            positions = grid.groups([column, unit])
            texts = [
                grid.text(row, column) and f"{grid.text(row, column)} {grid.text(row, unit)}"
                for row in first_rows(positions)
            ]
            remarks.append(
                message("The ages in {column} are in the units of {unit}.", column=repr(column), unit=repr(unit))
            )
        labels[group_name(column)] = np.array([text or None for text in texts], dtype=object)[positions]
    if not labels:
        return None
    people = people.assign(**labels)[used]
    return people.groupby(list(people), dropna=False).size().astype(float).reset_index(name="cases")


def _when(grid: Grid, chosen: rows.Rows, reading: Reading, request: Request) -> tuple[Days, Codes, Days]:
    """Each case's day, which of the columns of dates gave it (-1 for none), and the day of its report."""
    when, source = np.full(len(grid.rows), "NaT", dtype="datetime64[D]"), np.full(len(grid.rows), -1)
    reported = rows.days_of(grid, chosen.report, reading) if chosen.report else when.copy()
    for at, column in enumerate(chosen.dates):
        days = rows.days_of(grid, column, reading)
        fill = np.isnat(when) & ~np.isnat(days)
        if request.as_of is not None:  # It may have been reported by then, with an onset that had not come.
            fill &= days <= np.datetime64(request.as_of.date())
        when[fill], source[fill] = days[fill], at
    if np.isnat(when).all():
        raise InputError(f"No row has a date such as 2020-03-31. Name their column with {option('date_column')}.")
    if reading.week_dates:
        days, positions = np.unique(when[source >= 0], return_inverse=True)
        when[source >= 0] = rows.weekly_grid(days)[positions]
    return when, source, reported


def _slips(grid: Grid, when: Days, reported: Days) -> list[Message]:
    """Warnings on rows that seem mistyped. They are counted as they stand."""
    notes = []
    late = reported - when >= np.timedelta64(300, "D")
    if 0 < late.sum() <= 0.05 * len(when):
        notes.append(
            nmessage(
                "{n} case was reported about a year or more after its date, so a year may be mistyped: row {rows}.",
                "{n} cases were reported about a year or more after their dates, so years may be mistyped: rows "
                "{rows}.",
                late.sum(),
                rows=grid.rows[late],
                warning=True,
            )
        )
    return notes


def read_line_list(source: Grid, reading: Reading, request: Request) -> Cases:
    chosen = rows.select(source, reading, request.as_of)
    columns = list(dict.fromkeys(filter(None, [*chosen.dates, chosen.report])))
    people = _people(chosen.grid, columns, reading)
    grid = chosen.grid.take(people)
    _check_dates(grid, columns, reading)
    when, dated_in, reported = _when(grid, chosen, reading, request)

    places = grid.find_all(reading.region_column, "region_column")
    spelled, respelled = rows.one_spelling(grid, places, reading, None)
    series, labels = tables.label_series(spelled, places)
    members = regions.assign(labels, request.region, reading)
    position = np.full(len(labels), -1)
    for index, each in enumerate(members.values()):
        position[each] = index
    named, region = np.array(list(members), dtype=object), position[series]

    step, first, last = 7 if reading.week_dates else 1, np.nanmin(when), np.nanmax(when)
    if chosen.report in chosen.dates and step == 1 and not np.isnat(reported).all():
        last = max(last, np.nanmax(reported))
    index = tables.calendar(first, last, step, len(named))
    used = (dated_in >= 0) & (region >= 0)
    cells = (when - first).astype(int) // step * len(named) + region

    def frame(flags: Flags) -> pd.DataFrame:
        table = np.bincount(cells[flags & used], minlength=len(index) * len(named)).reshape(len(index), -1)
        return pd.DataFrame(table.astype(float), index, pd.Index(list(named), name="region"))

    def tally(flags: Flags, note: Message) -> Tally:
        totals = np.bincount(region[flags & (region >= 0)], minlength=len(named))
        return Tally(note, dict(zip(named, totals.tolist(), strict=True)))

    remarks: list[Message | Tally] = [*left_out(chosen.grid.rows[~people]), *respelled, *_slips(grid, when, reported)]
    for name in (name for name in grid.header if says(name, "case_id")):
        if (np.bincount(grid.column(name))[1:] > 1).any():
            repeated = nmessage(
                "{n} row repeats an earlier row's {column}, and counts as a case.",
                "{n} rows repeat an earlier row's {column}. Each counts as a case.",
                0,
                column=repr(name),
                warning=True,
            )
            remarks.append(tally(pd.Index(grid.column(name)).duplicated() & (grid.column(name) > 0), repeated))
    remarks.append(message("Each row is read as one case."))
    for at, column in enumerate(chosen.dates):
        remarks.append(
            tally(
                dated_in == at,
                nmessage(
                    "{n} case took the date in {column}.",
                    "{n} cases took the date in {column}.",
                    0,
                    column=repr(column),
                ),
            )
        )
    lost = bool(np.mean(dated_in < 0) > 0.2)
    remarks.append(
        tally(
            dated_in < 0,
            nmessage(
                "{n} case has no date in {columns}, and is not counted.",
                "{n} cases have no date in {columns}, and are not counted.",
                0,
                columns=list(map(repr, chosen.dates)),
                warning=lost,
            ),
        )
    )
    marks = None
    for column in grid.find_all(reading.imported_column, "imported_column"):
        marks = imported_marks(grid, column, True)
        remarks.append(
            tally(
                marks & used,
                nmessage(
                    "{n} case is marked as imported in {column}.",
                    "{n} cases are marked as imported in {column}.",
                    0,
                    column=repr(column),
                ),
            )
        )
    remarks.append(
        tally(
            used & (reported < when),
            nmessage(
                "{n} case was reported before its own date.", "{n} cases were reported before their own dates.", 0
            ),
        )
    )

    event = np.where(dated_in == 0, when, np.datetime64("NaT"))
    each_row = pd.DataFrame({"series": series, "date": event, "counted_on": when, "report_date": reported}, copy=False)
    each_row = each_row.assign(cases=1.0, imported=0.0 if marks is None else marks * 1.0, row=grid.rows)
    reports = tidy_reports(each_row, list(members), position, labels)
    counts, sizes, groups = frame(used), {}, None
    if request.population_column:
        each_place = tables.populations(spelled, request.population_column, series, when, places, []).to_numpy()
        sizes = {name: float(total) for name, each in members.items() if (total := each_place[each].sum()) > 0}
    if request.by:
        cases = pd.DataFrame({"region": named[region], "date": when.astype("datetime64[ns]")})
        groups = _groups(grid, request.by, cases, used, remarks)
    return Cases(
        counts=counts,
        cumulative=counts.cumsum(),
        imported=None if marks is None else frame(marks),
        period="week" if reading.week_dates else "day",
        week_dates=reading.week_dates or "end",
        remarks=tuple(remarks),
        dated_by=dated_by(chosen.dates[0]),
        delays=delays_of(reports) if chosen.report and chosen.dates != [chosen.report] and step == 1 else None,
        reports=reports,
        groups=groups,
        populations=sizes,
        parts=regions.parts_of(labels, members) if request.region else {},
    )
