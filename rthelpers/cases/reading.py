"""`read_cases`: decide what shape a file has, and hand it to the reader of that shape."""

import os
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from rthelpers.cases import columns, dates, files, layout, names, tables
from rthelpers.cases.assemble import assemble, dated_by
from rthelpers.cases.columns import Options
from rthelpers.cases.files import Grid
from rthelpers.cases.layout import Layout, quoted
from rthelpers.cases.linelist import read_line_list
from rthelpers.cases.model import SNAPSHOT, Cases, Remark, counted, some
from rthelpers.errors import InputError, option
from rthelpers.paths import already_read, locate

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series


def read_cases(
    source: Source,
    *,
    region: str | None = None,
    date_column: str | None = None,
    count_column: str | None = None,
    region_column: str | None = None,
    imported_column: str | None = None,
    cumulative: bool | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    line_list: bool | None = None,
    week_dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    as_of: object = None,
    skip_bad_regions: bool = False,
    where: list[str] | None = None,
    add_up: list[str] | None = None,
    weeks: str | None = None,
    missing: list[str] | None = None,
    report_date_column: str | None = None,
    totals: list[str] | None = None,
    same_place: list[str] | None = None,
    repeats: str | None = None,
    labels: dict[str, list[str]] | None = None,
    by: list[str] | None = None,
    population_column: str | None = None,
) -> Cases:
    """New cases by date and region, as the file gives them: NaN where nothing was reported, corrections kept.

    Whatever is left as None is found from the file. Where two readings are possible, this raises an `InputError` that
    names both and the argument that settles it. docs/your-data.md has the rules.

    Parameters
    ----------
    source
        A CSV, TSV or text file, gzipped or not; a workbook; or a DataFrame.
    region
        Read this region alone, by name or code. "All" adds the regions up. In a file without regions, it is the name.
    date_column, count_column, region_column, imported_column
        The columns to use.
    cumulative
        Whether the counts are running totals.
    dayfirst
        Whether 1/2/2020 is 1 February.
    sheet
        The sheet of a workbook.
    line_list
        Whether each row is one case.
    week_dates
        Whether the date of a weekly count is the "start" or the "end" of its week.
    decimal
        The decimal mark, "." or ",".
    encoding
        The encoding of a text file, such as "cp1250".
    as_of
        Read the file as it stood on this day: later rows, and cases reported later, are dropped before anything else.
    skip_bad_regions
        List a region that has a bad cell in `.problems`, and read the others.
    """
    given = {name: value for name, value in locals().items() if name != "source"}
    if snapshot := already_read(source, given | {"skip_bad_regions": skip_bad_regions or None}):
        return Cases.from_snapshot(snapshot)
    allowed = {"week_dates": (week_dates, ("start", "end")), "decimal": (decimal, (".", ","))}
    flags = {"cumulative": cumulative, "dayfirst": dayfirst, "line_list": line_list}
    for name, (value, choices) in (allowed | {name: (flag, (True, False)) for name, flag in flags.items()}).items():
        if value is not None and value not in choices:
            raise InputError(f"{option(name)} must be {choices[0]!r} or {choices[1]!r}, not {value!r}.")
    options = Options(
        region=None if region is None else str(region),
        date_column=date_column,
        count_column=count_column,
        region_column=region_column,
        imported_column=imported_column,
        cumulative=cumulative,
        dayfirst=dayfirst,
        line_list=line_list,
        week_dates=week_dates,
        decimal=decimal,
        as_of=dates.one_day("as_of", as_of),
        skip_bad_regions=skip_bad_regions,
        by=by,
    )
    if where or add_up is not None or weeks or missing or report_date_column or population_column:
        raise InputError("where, add_up, weeks, missing, report_date_column and population_column are not read yet.")
    opened = open_source(source, sheet, encoding)
    return opened if isinstance(opened, Cases) else read_opened(*opened, options)


def open_source(source: Source, sheet: str | None, encoding: str | None) -> tuple[Layout, list[str]] | Cases:
    """The table in a source, with notes; or the counts themselves, from a snapshot. This is the slow half."""
    notes: list[str] = []
    if isinstance(source, pd.DataFrame | pd.Series):
        if source.empty:
            raise InputError("The table is empty. Check the rows and columns that were selected.")
        return layout.find_layout(files.from_frame(source)), notes
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give the path of a file, or a DataFrame, not {type(source).__name__}.")
    content = files.load(locate(source))
    if content.startswith(SNAPSHOT):
        return Cases.from_snapshot(content)
    sheets = files.grids(content, sheet, encoding, notes)
    if len(sheets) > 1:
        dated = [name for name, grid in sheets.items() if _has_dates(grid)]
        if len(dated) != 1:
            raise InputError(
                f"The counts could be in the sheets {some(map(repr, dated or sheets), 8)}. Name one with "
                f"{option('sheet')}."
            )
        notes.append(f"The sheet {dated[0]!r} is read; no other has a table of dates.")
        sheets = {dated[0]: sheets[dated[0]]}
    return layout.find_layout(next(iter(sheets.values()))), notes


def _has_dates(grid: Grid) -> bool:
    head = grid.texts[np.unique(grid.codes[: layout.HEAD])]
    return sum(any(dates.readings(text)) or bool(dates.serial(text)) for text in head) > 2


def read_opened(found: Layout, notes: list[str], options: Options) -> Cases:
    """The quick half, which a batch repeats for each region or date."""
    remarks = [Remark(note) for note in notes]
    if found.above:
        remarks.append(Remark(f"Left out as titles: {counted(found.above, 'row')} above the header."))
    if found.across:
        cases = assemble(tables.read_across(found.grid, found.across, options, remarks), options, remarks)
    else:
        cases = _read_rows(found.grid, options, remarks)
    cases = replace(cases, as_of=options.as_of)
    return cases.select(cases.counts.columns) if options.region else cases


def _dates(grid: Grid, options: Options) -> tuple[Grid, dict[int, dates.Days]]:
    """Each column of dates that may matter, read in one order of day and month."""
    found = layout.date_columns(grid)
    if options.date_column:
        named = layout.find_column(grid, options.date_column, "date_column")
        found = [named, *(at for at in found if at != named and dated_by(grid.header[at]) == "report")]
    elif not found and (built := layout.with_built_dates(grid)):
        grid, found = built, [0]
    elif not found:
        raise InputError(
            f"No column holds dates with a year, such as 2020-03-31, or weeks such as 2020-W14. The columns are "
            f"{quoted(grid, list(range(len(grid.header))))}. Write the dates so, or set {option('date_column')}."
        )
    if not options.date_column:
        found = [at for at in found if not names.OTHER_DATE.within(grid.header[at])] or found
    parts = [grid.distinct(column) for column in found]
    weeks = any(names.WEEK.within(grid.header[column]) for column in found)
    read = dates.read_dates([text for _, texts in parts for text in texts], options.dayfirst, weeks=weeks)
    starts = np.cumsum([0, *(len(texts) for _, texts in parts)])
    return grid, {at: read[start + positions] for at, start, (positions, _) in zip(found, starts, parts, strict=False)}


def _up_to(grid: Grid, days: dict[int, dates.Days], options: Options) -> tuple[Grid, dict[int, dates.Days]]:
    """Without the rows that became known after `as_of`, nor whatever stands below the last row that was known."""
    if options.as_of is None:
        return grid, days
    reports = [at for at in days if dated_by(grid.header[at]) == "report" and len(np.unique(days[at])) > 1]
    known = np.fmin.reduce(list(days.values()))
    if reports:
        known = np.where(np.isnat(days[reports[0]]), known, days[reports[0]])
    elif len(days) > 1 and all(dated_by(grid.header[at]) in ("onset", "specimen") for at in days):
        known = np.fmax.reduce(list(days.values()))
    layout.check_far_dates(grid, (reports or list(days))[0], known, counts=False)  # A slip of the pen is no later row.
    keep = tables.is_known(known, options)
    if not keep.any():
        raise tables.nothing_known(options)
    keep |= np.isnat(known)
    return grid.take(keep), {column: values[keep] for column, values in days.items()}


def _is_line_list(grid: Grid, days: dict[int, dates.Days], unknown: list[int]) -> bool:
    """For a table with no column named as cases: do its rows look like people?"""
    personal = [
        name
        for name in grid.header
        if (names.IDENTIFIER.within(name) or names.words(name) == "case") and not names.PLACE.within(name)
    ]
    kinds = layout.column_kinds(grid)
    ages = [at for at, name in enumerate(grid.header) if kinds[at] == layout.NUMBER and names.GROUP.within(name)]
    two_dates = len({dated_by(grid.header[at]) for at in days} - {None}) > 1
    first = next(iter(days.values()))
    repeats = len(np.unique(first)) < len(first)
    if unknown:
        return repeats and (bool(personal) + bool(ages) + two_dates >= 2)
    other_numbers = any(kind == layout.NUMBER for at, kind in enumerate(kinds) if at not in days)
    return bool(personal or ages or two_dates) or (repeats and not other_numbers)


def _read_rows(grid: Grid, options: Options, remarks: list[Remark]) -> Cases:
    grid, days = _up_to(*_dates(grid, options), options)
    if all(np.isnat(values).all() for values in days.values()):
        raise tables.nothing_known(replace(options, as_of=None))
    dated = grid.take(np.logical_or.reduce([~np.isnat(values) for values in days.values()]))
    kinds = layout.column_kinds(dated)
    taken = [*days, *(at for at, kind in enumerate(kinds) if kind == layout.DATE)]
    named, unknown = columns.count_columns(dated, kinds, [*taken, *columns.place_columns(dated, kinds, taken, options)])
    if options.count_column:
        named = [layout.find_column(grid, options.count_column, "count_column")]
    if options.line_list or (options.line_list is None and not named and _is_line_list(dated, days, unknown)):
        remarks += [Remark(f"Warning: {quoted(grid, named)} is not used, as each row counts once.")] * bool(named)
        return read_line_list(grid, days, options, remarks)
    unasked = options.line_list is None and not options.count_column
    if unasked and named and not names.CASES.describes(grid.header[named[0]]) and _is_line_list(dated, days, named):
        raise InputError(
            f"Each row could be one case, or {quoted(grid, named)} could count them. "
            f"Give {option('line_list')} or {option('count_column')}."
        )

    numeric = [at for at, kind in enumerate(kinds) if kind == layout.NUMBER and at not in taken]
    if len(named) > 1:
        raise columns.ask_count_column(grid, named)
    if not named and len(unknown) == 1 and names.NOT_CASES.within(grid.header[unknown[0]]):
        unknown = []
    if not (wanted := named or unknown):
        remedy = f"Name one of {quoted(grid, numeric)} with {option('count_column')}, or if" if numeric else "If"
        raise InputError(
            f"No column looks like counts of cases. {remedy} each row is one case, give {option('line_list')}."
        )
    if not named and len(wanted) > 1:  # A region that has reported nothing yet is a region still.
        blank = [
            at for at, kind in enumerate(kinds) if kind == layout.EMPTY and not grid.header[at].startswith("column ")
        ]
        wanted = sorted([*wanted, *(at for at in blank if not grid.header[at].lower().startswith(("note", "comment")))])

    if names.ROLLING.within(grid.header[wanted[0]]) and len(wanted) == 1:
        remarks.append(Remark(f"Warning: {quoted(grid, wanted)} seems to cover several days. R needs each day's own."))
    date = _date_column(grid, days, options)
    grid, when = tables.drop_undated(grid, days[date], date, wanted, options, remarks)
    layout.check_far_dates(grid, date, when, counts=True)
    what = quoted(grid, wanted) if len(wanted) == 1 else "each other column of numbers, as a region"
    unused = sorted(set(numeric) - set(wanted)) if len(wanted) > 1 else []
    remarks.append(
        Remark(
            f"Dates are from {grid.header[date]!r} and cases from "
            f"{what}{f', but for {quoted(grid, unused)}' if unused else ''}."
        )
    )
    table = tables.read_down(grid, when, taken, wanted, options, remarks)
    written = grid.texts[grid.codes[0, date]]
    iso_weeks = dates.is_week(written) or not (any(dates.readings(written)) or dates.serial(written))
    return assemble(replace(table, date_name=grid.header[date], iso_weeks=iso_weeks), options, remarks)


def _date_column(grid: Grid, days: dict[int, dates.Days], options: Options) -> int:
    """The one column that dates a table of counts. A stamp that never changes, or a week's other end, is no rival."""
    if options.date_column or len(days) == 1:
        return next(iter(days))
    variety = {at: len(np.unique(values[~np.isnat(values)])) for at, values in days.items()}
    best, *others = sorted(days, key=lambda at: (-variety[at], dates.is_week(grid.texts[grid.codes[0, at]])))
    for column in others:
        apart = days[column] - days[best]
        apart = np.abs(apart[~np.isnat(apart)].astype(int))
        a_week = any(word.within(grid.header[column]) for word in (names.WEEK, names.STARTS, names.ENDS))
        if variety[column] > 1 and apart.max(initial=0) > (7 if a_week else 0):
            raise InputError(
                f"The counts could be dated by {quoted(grid, [best, column])}. Name one with {option('date_column')}."
            )
    return best
