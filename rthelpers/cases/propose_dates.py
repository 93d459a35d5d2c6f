"""Proposing a reading: the columns of dates, the order of day and month, and the calendar of weeks."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rthelpers.cases import dates, layout, rows
from rthelpers.cases.dates import Days
from rthelpers.cases.draft import Draft
from rthelpers.cases.files import no_effect
from rthelpers.cases.grid import Grid
from rthelpers.cases.names import dated_by, says, says_only
from rthelpers.cases.recipe import AND, CELLS, HEADER, NONE, OR, quoted
from rthelpers.errors import InputError, option
from rthelpers.messages import message

MONTHLY = "The counts are monthly. R needs daily or weekly counts: ask the publisher for those."


def _numbered_weeks(grid: Grid, column: str) -> list[tuple[int, int]]:
    """The years and weeks in a column, if it is one of week numbers."""
    texts = [text for text in grid.labels(column)[:3000] if any(map(str.isdigit, text))]
    found = [week for text in texts if (week := dates.year_and_week(text, True))]
    if 2 * len(found) <= len(texts):
        return []
    plainly = says(column, "week", "mmwr") or dates.year_and_week(texts[0]) or max(week for _, week in found) > 12
    return found if plainly else []


def _holds_dates(grid: Grid, column: str, written: bool) -> bool:
    """For a column of numbers or codes. Beside `written` dates, only one that is named for an event is taken."""
    named = says(column, "date", "week", "period", "mmwr") and not says(column, "cases")
    if written and not (named and (dated_by(column) or says(column, "week"))):
        return False
    texts = [text for text in grid.texts[np.unique(grid.column(column)[: layout.HEAD])] if text[:1].isdigit()]
    if not (named or layout.steps_evenly(np.sort([text for text in texts if dates.serial(text)]))):
        return False
    days = dates.both_orders(texts, None, grid.missing, grid.from_1904)[0]
    return bool(2 * (~np.isnat(days)).sum() > len(texts) or _numbered_weeks(grid, column))


def date_columns(grid: Grid) -> list[str]:
    written = [name for name, kind in layout.column_kinds(grid).items() if kind == layout.DATE and name != CELLS]
    found = [name for name in grid.header if name in written or _holds_dates(grid, name, bool(written))]
    return [name for name in found if not says(name, "birth")]


def _built(grid: Grid, found: list[str]) -> str | None:
    """The name for a date in columns of year, month and day, or of year and week."""
    kinds = layout.column_kinds(grid)

    def part(meaning: str, form: str) -> str | None:
        named = [name for name in grid.header if name not in found and (says(name, meaning) or name == HEADER)]
        fit = [
            name
            for name in named
            if kinds[name] != layout.EMPTY
            and np.mean([bool(re.fullmatch(form, t)) for t in layout.sampled(grid, name) or [""]]) >= 0.7
        ]
        plain = [name for name in fit if says_only(name, meaning, "filler", "mmwr", "iso", "week")]
        fit = plain or [name for name in fit if not says(name, "cases", "new", "running")]
        return min(fit, key=lambda name: (not says(name, "week", "mmwr", "iso"), len(grid.text(0, name))), default=None)

    small = r"(0?[1-9]|[1-4]\d|5[0-3])(\.0)?"
    year = part("year", r"(19|20)\d\d(\.0|\W\d+)?")
    month, day, week = part("month", small), part("day", small) or part("date", small), part("week", rf"\D*{small}")
    parts = [year, month, day] if month and day else [year, week]
    if all(parts) and len(set(parts)) == len(parts):
        return AND.join(map(str, parts))
    if not found and week and not year:
        example = f'--date-column "{pd.Timestamp.now().year} + {week}"'
        raise InputError(f"{week!r} holds weeks, but no column gives their year. Give it as in: {example}")
    if not found and month:
        raise InputError(MONTHLY)
    return None


def _variety(grid: Grid, column: str) -> int:
    return max(len(np.unique(days[~np.isnat(days)])) for days in rows.both_days(grid, column, "iso"))


def find_dates(draft: Draft) -> tuple[Grid, list[str]]:
    """The filtered rows, and the columns of dates that may matter. Settles how their dates are written."""
    given, grid = draft.given, rows.filtered(draft.source, draft.reading.where)
    found = date_columns(grid)
    if given.date_column:
        grid = rows.with_built_dates(grid, given.date_column)
        named = grid.dates_in(given.date_column)
        draft.settle(date_column=OR.join(named))
        found = [*named, *(name for name in found if name not in named and dated_by(name) == "report")]
    else:
        if built := _built(grid, found):
            grid, found = rows.with_built_dates(grid, built), [*found, built]
        found = [HEADER] if HEADER in found else _likely(grid, found)
    if given.report_date_column not in (None, NONE):
        grid = rows.with_built_dates(grid, given.report_date_column)
        draft.settle(report_date_column=grid.find(str(given.report_date_column), "report_date_column"))
        found = list(dict.fromkeys([*found, str(draft.reading.report_date_column)]))

    both = [rows.both_days(grid, name, None) for name in found]
    texts = [text for name in found for text in grid.labels(name)]
    if given.dayfirst is None:
        dayfirst, doubt = dates.day_order(texts, *np.concatenate(both, axis=1))
        draft.settle(dayfirst=dayfirst)
        if doubt:
            draft.ask(doubt, [{"dayfirst": dayfirst}, {"dayfirst": not dayfirst}])
    dates.check_short_years(texts, np.concatenate([each[draft.reading.dayfirst is False] for each in both]))
    if weeks := _numbered_weeks(grid, found[0]) or (given.weeks and dates.year_and_week(texts[0], True) and [(0, 0)]):
        _calendar(draft, found[0], set(weeks), texts[0])
    elif given.weeks:
        draft.notes.append(no_effect("weeks"))
        draft.reading = replace(draft.reading, weeks=None)
    return grid, found


def _likely(grid: Grid, found: list[str]) -> list[str]:
    """Without stamps that never change, dates of other events, and weeks that only repeat a column of days."""
    if not found:
        months = r"(19|20)\d\d[-/mM ]?(0?[1-9]|1[012])|[^\W\d]{3,}\W*(19|20)\d\d"
        if any(
            says(name, "date", "month", "period") and re.fullmatch(months, grid.text(0, name)) for name in grid.header
        ):
            raise InputError(MONTHLY)
        raise InputError(
            f"No column holds dates with a year, such as 2020-03-31, or weeks such as 2020-W14. The columns are "
            f"{quoted(grid.header)}. Write the dates so, or set {option('date_column')}."
        )
    if len(found) == 1:
        return found
    variety = {name: _variety(grid, name) for name in found}
    found = [name for name in found if variety[name] > 1 or dated_by(name)] or found
    found = [name for name in found if not says(name, "other_date")] or found
    coarse = [name for name in found if AND in name or _numbered_weeks(grid, name)]
    days = [name for name in found if name not in coarse]
    if max((variety[name] for name in coarse), default=0) > 1.5 * max((variety[name] for name in days), default=0):
        return [*sorted(coarse, key=lambda name: -variety[name])[:1], *(n for n in days if dated_by(n) == "report")]
    return days or coarse[:1]


def _calendar(draft: Draft, column: str, weeks: set[tuple[int, int]], example: str) -> None:
    """By the option; else by which years have a week 53; else by the header."""
    signs, calendars = set(), ("iso", "mmwr")
    for year in {year for year, _ in weeks} - {0}:
        long = {name for name in calendars if dates.week_start(year, 53, name)}
        if len(long) == 1 and (year, 53) in weeks:
            signs |= long
            if draft.given.weeks and draft.given.weeks not in long:
                raise InputError(
                    f"{column!r} has a week 53 in {year}, which the {draft.given.weeks.upper()} calendar has not. "
                    f"Set {option('weeks')} to {min(long)}."
                )
    named = [name for name in calendars[::-1] if says(f"{column} {example}", name)][:1]
    certain = bool(draft.given.weeks or signs or named)
    if not signs and not named:  # An unbroken run of weeks that steps from 52 to 1.
        for year in {year for year, week in weeks if week == 52 and {(year, 50), (year, 51), (year + 1, 1)} <= weeks}:
            short = {name for name in calendars if not dates.week_start(year, 53, name)}
            signs |= short if len(short) == 1 else set()
    calendar = draft.given.weeks or min(signs or named or ["iso"])
    if len(signs) > 1 and not draft.given.weeks:
        draft.ask(f"The weeks in {column!r} fit neither calendar throughout.", [{"weeks": name} for name in calendars])
    draft.settle(weeks=calendar)
    if calendar == "iso":
        settled = certain or signs or (AND not in column and re.fullmatch(r"\d{4}-?W\d\d", example))
        note = message(
            "The weeks in {column} are read as ISO weeks, from Monday to Sunday.",
            column=draft.named(column),
            warning=not settled,
            advice="" if settled else f"If they start on Sunday, set {option('weeks')} to mmwr; iso confirms this.",
        )
    else:
        advice = f"They lack ISO's week 53. If it was only skipped, set {option('weeks')} to iso; mmwr confirms this."
        note = message(
            "The weeks in {column} are read as MMWR weeks, from Sunday to Saturday.",
            column=draft.named(column),
            warning=not certain,
            advice="" if certain else advice,
        )
    draft.notes.append(note)


def find_period(draft: Draft, days: Days, may_be_weekly: bool = True) -> None:
    """Whether these distinct days are weeks, and if so which end of its week each is."""
    gaps, reading, asked = np.diff(days).astype(int), draft.reading, draft.given.week_dates
    column = str(reading.date_column)
    if len(gaps) > 1 and gaps.min() > 13 and not reading.line_list and not (reading.weeks or asked):
        apart = f"The dates are {gaps.min()} or more days apart. R needs daily or weekly counts."
        raise InputError(MONTHLY if gaps.min() >= 28 and np.median(gaps) <= 31 else apart)
    regular = len(gaps) > 0 and not (gaps % 7).any()
    daily_run = ((gaps[:-2] < 3) & (gaps[1:-1] < 3) & (gaps[2:] < 3)).any()
    nearly = len(gaps) > 3 and np.median(gaps) == 7 and np.mean(gaps % 7 == 0) >= 0.6 and not daily_run
    if not (reading.weeks or (may_be_weekly and (regular or nearly)) or (asked and np.median([7, *gaps]) >= 6)):
        draft.notes += [no_effect("week_dates")] if asked else []
        draft.reading = replace(reading, week_dates=None)
        return
    weekday = pd.Timestamp(rows.weekly_grid(days)[-1]).day_name()
    ends = says(column, "end") or bool(reading.cumulative) or dated_by(column) == "report"
    ranged = dates.week_range(draft.dated().text(0, column.split(OR)[0]))
    usual = weekday == "Monday" or (weekday == "Sunday" and says(column, "mmwr"))
    starts = bool(reading.weeks or ranged or says(column, "start") or (usual and not ends))
    draft.settle(week_dates=asked or ("start" if starts else "end"))
    unsure = weekday == "Sunday" and not (asked or starts or ends)  # A Sunday ends an ISO week and starts an MMWR one.
    advice = "" if asked or reading.weeks else f"It is a {weekday}. If that is wrong, set {option('week_dates')}."
    if draft.reading.week_dates == "end":
        draft.notes.append(
            message(
                "The counts are weekly, and each date in {column} is read as the end of its week.",
                column=draft.named(column),
                advice=advice,
                warning=unsure,
            )
        )
    elif not reading.weeks:
        draft.notes.append(
            message(
                "The counts are weekly, and each date in {column} is read as the start of its week.",
                column=draft.named(column),
                advice=advice,
            )
        )


def date_a_table(draft: Draft, grid: Grid, found: list[str]) -> None:
    """The one column that dates a table of counts, and any that says when each was reported."""
    report = draft.reading.report_date_column
    if not draft.given.date_column:
        others = [name for name in found if name != report and len(grid.labels(name)) > 1] or found[:1]
        reports = [name for name in others if dated_by(name) == "report"]
        events = [name for name in others if name not in reports]
        days = {name: rows.days_of(grid, name, draft.reading) for name in others} if len(others) > 1 else {}
        best = max(others, key=lambda name: len(grid.labels(name)))
        rivals = []
        for name in days:  # A week's other end is no rival.
            apart = days[name] - days[best]
            reach = 7 if says(name, "week", "start", "end") else 0
            rivals += [name] if np.abs(apart[~np.isnat(apart)].astype(int)).max(initial=0) > reach else []
        draft.settle(date_column=best)
        if rivals and len(events) == len(reports) == 1 and grid.groups(others).max() > 1.5 * len(grid.labels(best)):
            draft.settle(date_column=events[0])
        elif rivals:
            choices = [{"date_column": name} for name in sorted([best, *rivals], key=lambda name: name in reports)]
            draft.ask(f"The counts could be dated by {quoted([best, *rivals])}.", choices)
        else:
            found = [best]
    later = [n for n in found if n != draft.reading.date_column and dated_by(n) == "report" and len(grid.labels(n)) > 1]
    draft.settle(report_date_column=report or next(iter(later), None))


def date_a_list(draft: Draft, found: list[str]) -> None:
    """A case is dated by its onset, else by its swab, else by its report."""
    kinds = {kind: [name for name in found if dated_by(name) == kind] for kind in ("onset", "specimen", "report")}
    if (report := draft.reading.report_date_column) not in (None, NONE):
        kinds = {kind: [name for name in names if name != report] for kind, names in kinds.items()}
        kinds["report"] = [str(report)]
    if not draft.given.date_column:
        order = [names[0] for names in kinds.values() if names]
        unnamed = [name for name in found if dated_by(name) is None and name != report]
        if len(unnamed) == 1 and not kinds["report"] and (not order or says_only(unnamed[0], "date")):
            order += unnamed
        elif len(unnamed) == 1 and len(order) == 1 and (report or says(unnamed[0], "reference")):
            order = unnamed + order
        draft.settle(date_column=OR.join(order[:1] if draft.reading.weeks else order))
        if not order or any(len(names) > 1 for names in kinds.values()):
            chains = [OR.join([*order[:-1], last]) for last in kinds["report"] or order[-1:]]
            choices = [{"date_column": name} for name in dict.fromkeys([*chains, *found])]
            draft.ask(f"Cases could be dated by {quoted(found)}. With 'or', the first that a row has is used.", choices)
    order = str(draft.reading.date_column).split(OR)
    reports = [name for name in order if name in kinds["report"]] or kinds["report"] or order[1:][-1:]
    draft.settle(report_date_column=report or next(iter(reports), None))
