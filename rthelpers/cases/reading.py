"""`read_cases`: open a file, propose how to read it, and apply that."""

import os
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rthelpers.cases import dates, files, layout
from rthelpers.cases.assemble import read_table
from rthelpers.cases.draft import Draft
from rthelpers.cases.grid import Grid, from_frame
from rthelpers.cases.linelist import read_line_list
from rthelpers.cases.model import Cases, is_snapshot
from rthelpers.cases.names import NO_REPORT, says
from rthelpers.cases.propose import propose
from rthelpers.cases.recipe import OpenQuestions, Question, Reading, Request, flags, quoted, shell
from rthelpers.errors import InputError
from rthelpers.messages import Message, message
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

    Whatever is left as None is found from the file, and `.reading` on the result says what was found. Where only you
    can know, this raises one `InputError` with every open question. docs/your-data.md has the rules.

    Parameters
    ----------
    source
        A CSV, TSV or text file, a workbook, a Parquet or Stata file, any of them zipped; or a DataFrame.
    region
        Read this region alone, by name or code. "All" adds the regions up. In a file without regions, it is the name.
    date_column, count_column, region_column, imported_column
        The columns to use. "year + week" joins columns, "onset or report" takes the first that a row has, "(header)"
        means that the headers are the dates or the regions, and "(none)" that there is no such column.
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
    where
        Rows to keep, such as ["pathogen=Influenza", "status!=discarded"]. Values for one column are alternatives.
    add_up
        The columns that split one count into parts. [] adds the rows that share a place and a date.
    weeks
        The calendar of week numbers, "iso" or "mmwr".
    missing
        Further marks for no report, or no date.
    report_date_column
        The day on which each case or count became known.
    totals
        Labels that are the total of their column's others, such as ["age=All"]. [] says that there are none.
    same_place
        Two names of one place, such as ["Ma'areb=Marib"].
    repeats
        For rows that share a place and a date: "add" them, or keep the "first" or the "last".
    labels
        What the file held when its reading was saved, so that a change is noticed.
    by
        Columns to keep the counts by, for `Cases.by`.
    population_column
        The column of populations, for `Cases.populations`.
    """
    given = {name: value for name, value in locals().items() if name != "source"}
    if snapshot := already_read(source, given | {"skip_bad_regions": skip_bad_regions or None}):
        return Cases.from_snapshot(snapshot)
    if isinstance(source, str | os.PathLike) and is_snapshot(path := locate(source)):
        return Cases.from_snapshot(path.read_bytes())
    wanted = {name: given.pop(name) for name in vars(Request())}
    return open_cases(source, **given).read(**wanted)


@dataclass(frozen=True, eq=False)
class Opened:
    """A file's table. Opening is the slow half, so a batch does it once and then reads each region and date."""

    grid: Grid
    given: Reading
    notes: list[Message]
    questions: list[Question]
    command: str  # The command line that reads it so, or "" for a DataFrame.

    def read(
        self,
        region: object = None,
        as_of: object = None,
        by: list[str] | None = None,
        population_column: str | None = None,
        skip_bad_regions: bool = False,
    ) -> Cases:
        groups = tuple(map(str, [by] if isinstance(by, str) else by or ()))
        name = None if region is None else str(region)
        request = Request(name, dates.one_day("as_of", as_of), groups, population_column, skip_bad_regions)
        draft = Draft(self.grid, self.given, request, self.given, list(self.notes), list(self.questions))
        try:
            propose(draft)
            cases = apply(self.grid, draft.reading, request)  # Even with questions open, as it may have its own.
        except OpenQuestions as more:
            draft.questions += more.questions
        except InputError:
            if not draft.questions:
                raise
        if draft.questions:
            wanted = flags({"region": name}) if name else ""
            raise OpenQuestions(draft.questions, self.command and f"{self.command} {wanted}".strip(), self.given)
        unconfirmed = cases.unconfirmed or any(note.warning for note in draft.notes)  # A slip in the data is not that.
        return replace(cases, remarks=(*draft.notes, *cases.remarks), counted=draft.counted, unconfirmed=unconfirmed)


def apply(grid: Grid, reading: Reading, request: Request) -> Cases:
    """The counts, by a complete reading. Nothing is guessed here."""
    cases = (read_line_list if reading.line_list else read_table)(grid, reading, request)
    cases = replace(cases, reading=reading, as_of=request.as_of)
    return cases.select(cases.counts.columns) if request.region else cases


def open_cases(source: Source, **parameters: Any) -> Opened:
    """The table in a source. `parameters` are those of a `Reading`."""
    given = Reading().given(**parameters)
    notes: list[Message] = []
    questions, command = [], ""
    if isinstance(source, pd.DataFrame | pd.Series):
        if source.empty:
            raise InputError("The table is empty. Check the rows and columns that were selected.")
        sheets = {"": from_frame(source)}
        notes += [files.no_effect("encoding")] if given.encoding else []
    elif isinstance(source, str | os.PathLike):
        sheets = files.grids(files.load(locate(source)), given.sheet, given.encoding, notes)
        typed = flags(given.without("labels").parameters())
        command = f"{shell(['rthelpers', 'cases', os.fspath(source)])} {typed}".strip()
    else:
        raise InputError(f"Give the path of a file, or a DataFrame, not {type(source).__name__}.")
    name = next(iter(sheets))
    if len(sheets) > 1:
        dated = [name for name, grid in sheets.items() if _has_dates(grid)]
        name = (dated or [name])[0]
        given = given.given(sheet=name)
        if len(dated) == 1:
            notes.append(message("The sheet {sheet} is read; no other has a table of dates.", sheet=repr(name)))
        else:
            choices = [{"sheet": each} for each in dated or sheets]
            questions.append(Question(f"The counts could be in the sheets {quoted(dated or sheets)}.", choices))
    elif given.sheet and not name:
        notes.append(files.no_effect("sheet"))
    grid = replace(sheets[name], missing=NO_REPORT | {text.strip().lower() for text in given.missing or ()})
    try:
        return Opened(layout.find_table(grid, notes), given, notes, questions, command)
    except InputError as error:
        raise OpenQuestions(questions, command) if questions else error from None


def open_source(source: Source, sheet: str | None, encoding: str | None) -> tuple[Opened, list[Message]]:
    """`open_cases` under its name in release 0.1."""
    opened = open_cases(source, sheet=sheet, encoding=encoding)
    return opened, opened.notes


def read_opened(found: Opened, notes: list[Message], options: Any) -> Cases:
    """`Opened.read` under its name in release 0.1, with a `columns.Options`."""
    given = dict(vars(options))
    wanted = {name: given.pop(name) for name in ("region", "as_of", "skip_bad_regions")}
    return replace(found, given=found.given.given(**given), notes=notes).read(**wanted)


def _has_dates(grid: Grid) -> bool:
    head = grid.texts[np.union1d(grid.codes[: layout.HEAD], layout.sample(grid))]
    weeks = (
        any(says(text, "week") and len(text) < 20 for text in head) and len(grid.rows) > 10 and grid.codes.shape[1] > 2
    )
    return sum(dates.is_date(text) or bool(dates.serial(text)) for text in head) > 2 or (
        weeks and sum(map(str.isdecimal, head)) > 5
    )
