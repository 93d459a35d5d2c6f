"""Applying a reading, step 1: which rows count, and the day of each."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rthelpers.cases import dates
from rthelpers.cases.dates import Days
from rthelpers.cases.grid import Flags, Grid, first_rows
from rthelpers.cases.names import key, place_key, says
from rthelpers.cases.recipe import AND, OR, OpenQuestions, Question, Reading, quoted
from rthelpers.errors import InputError, option, suggest
from rthelpers.messages import Message, message

SEASON_TURNS = 27  # In a season such as 2023/24, weeks from this one on belong to its first year.


def condition(grid: Grid, text: str, parameter: str = "where") -> tuple[str, bool, str]:
    """The column of "status!=discarded", whether the label is kept, and the label."""
    cuts = [(text[: sign.start()], sign[0] == "=", text[sign.end() :].strip()) for sign in re.finditer("!?=", text)]
    if not cuts:
        raise InputError(f"{option(parameter)} is {text!r}. Write it as COLUMN=VALUE, such as status=confirmed.")
    column, keeps, label = next((cut for cut in cuts if grid.lookup(cut[0])), cuts[0])
    return grid.find(column.strip(), parameter), keeps, label


def matches(grid: Grid, column: str, label: str) -> Flags:
    """For each distinct text of the column: is it this label, whatever its case, accents or last full stop?"""
    return np.array([key(text).rstrip(".") == key(label).rstrip(".") for text in grid.labels(column)])


def filtered(grid: Grid, where: tuple[str, ...] | None) -> Grid:
    """The rows that meet the conditions. Those that keep labels of one column are alternatives."""
    keep, parsed = np.ones(len(grid.rows), dtype=bool), [condition(grid, text) for text in where or ()]
    for column in dict.fromkeys(column for column, _, _ in parsed):
        kept, dropped = ([label for *each, label in parsed if each == [column, sign]] for sign in (True, False))
        fits = np.any([matches(grid, column, label) for label in kept], axis=0) if kept else np.True_
        if not fits.any():
            found = suggest(kept[0], grid.labels(column), 20)
            raise InputError(f"{option('where')} matches nothing: no row has {quoted(kept)} in {column!r}. {found}")
        fits = fits & ~np.any(
            [np.zeros(len(grid.labels(column))), *(matches(grid, column, x) for x in dropped)], axis=0
        )
        keep &= fits[grid.distinct(column)[0]]
    if not keep.any():
        raise InputError(f"No row meets all of {quoted(where or ())}. Loosen {option('where')}.")
    return grid.take(keep)


def _joined(parts: list[str]) -> str:
    """A year, month and day, or a year or season and a week, as one date."""
    if len(parts) == 3 or not any(parts):
        return "-".join(filter(None, parts))
    year, week = (re.findall(r"\d+", part.removesuffix(".0")) for part in parts)
    if not year or not week or len(week[-1]) > 2:
        return " ".join(parts).strip()
    later = len(year) == 2 and int(week[-1]) < SEASON_TURNS
    return f"{int(year[0][:4]) + later}-W{int(week[-1]):02}"


def with_built_dates(grid: Grid, name: str | None) -> Grid:
    """`grid` with a column for a date such as "year + week", or "2024 + week" where the file gives no year."""
    for each in (name or "").split(OR):
        if AND in each and not grid.lookup(each):
            parts = [
                part if re.fullmatch(r"\d{4}", part) else grid.find(part, "date_column") for part in each.split(AND)
            ]
            if len(parts) > 3:
                raise InputError(
                    f"{option('date_column')} is {each!r}. Give a year and a week, or year, month and day."
                )
            groups = grid.groups([part for part in parts if part in grid.header])
            cells = [[grid.text(row, p) if p in grid.header else p for p in parts] for row in first_rows(groups)]
            grid = grid.with_column(each, groups, np.array([_joined(each) for each in cells], dtype=object).tolist())
    return grid


def both_days(grid: Grid, column: str, weeks: str | None) -> tuple[Days, Days]:
    return grid.once(
        ("days", column, weeks), lambda: dates.both_orders(grid.labels(column), weeks, grid.missing, grid.from_1904)
    )


def distinct_days(grid: Grid, column: str, reading: Reading) -> Days:
    """The day of each distinct text of a column, or NaT."""
    texts, days = grid.labels(column), both_days(grid, column, reading.weeks)[reading.dayfirst is False]
    if reading.weeks and reading.week_dates == "end":
        days = days + np.array([6 if dates.year_and_week(text, True) else 0 for text in texts], dtype="timedelta64[D]")
    return days


def days_of(grid: Grid, column: str, reading: Reading) -> Days:
    return distinct_days(grid, column, reading)[grid.distinct(column)[0]]


def weekly_grid(days: Days) -> Days:
    """For each date, the nearest on the weekday of the last reports; or the next nearest, if only that is free."""
    numbers = days.astype(int)
    anchor = np.bincount(numbers % 7, weights=1 + 1000 * (np.arange(len(days)) >= len(days) - 5)).argmax()
    offsets = (numbers - anchor + 3) % 7 - 3
    moved = numbers - offsets
    for at in np.flatnonzero(offsets):
        other = moved[at] + 7 * np.sign(offsets[at])
        if np.count_nonzero(moved == moved[at]) > 1 and other not in moved:
            moved[at] = other
    for at in np.flatnonzero((np.diff(moved) == 14) & (np.diff(numbers) <= 11)):  # A day moved on for good.
        moved[: at + 1] += 7 if at and offsets[at] == offsets[at - 1] != 0 else 0
    return moved.astype("datetime64[D]")


def known_by(grid: Grid, columns: list[str], report: str | None, reading: Reading, as_of: pd.Timestamp | None) -> Grid:
    """Without the rows that became known after `as_of`."""
    if as_of is None:
        return grid
    known = np.fmin.reduce([days_of(grid, column, reading) for column in columns])
    if report and len(grid.labels(report)) > 1:  # One date on every row is the day of the export.
        known = np.where(np.isnat(reported := days_of(grid, report, reading)), known, reported)
    if not (keep := known <= np.datetime64(as_of.date())).any():
        raise InputError(f"The file has nothing up to {as_of:%Y-%m-%d}. Choose a later {option('as_of')}.")
    return grid.take(keep | np.isnat(known))


@dataclass(frozen=True, eq=False)
class Rows:
    grid: Grid
    dates: list[str]  # The columns that date a row, in order of preference.
    report: str | None


def select(source: Grid, reading: Reading, as_of: pd.Timestamp | None) -> Rows:
    """The rows that pass the filters and were known by `as_of`."""

    def work() -> Rows:
        grid = with_built_dates(filtered(source, reading.where), reading.date_column)
        grid = with_built_dates(grid, reading.report_date_column)
        columns = grid.dates_in(reading.date_column)
        report = next(iter(grid.find_all(reading.report_date_column, "report_date_column")), None)
        return Rows(known_by(grid, columns, report, reading, as_of), columns, report)

    given = (reading.where, reading.date_column, reading.report_date_column, reading.dayfirst, reading.weeks, as_of)
    return source.once("rows", work, (*given, as_of and reading.weeks and reading.week_dates))


def is_furniture(grid: Grid, row: int) -> bool:
    """A row of totals, of units or of dashes, or the header again."""
    texts = list(grid.texts[grid.codes[row]])
    repeats = sum(text == name for text, name in zip(texts, grid.header, strict=True))
    units = row == 0 and any(re.search(r"(?i)yy|^[(\[].*[)\]]$", text) for text in texts)
    return (
        units
        or all(text.lower() in grid.missing for text in texts)
        or 2 * repeats > len(texts)
        or any(says(text, "summary") for text in texts[:4] if len(text) < 40)
    )


def ask_undated(grid: Grid, column: str, rows: Flags, problem: str) -> Question:
    """For rows whose date cannot be used."""
    texts = grid.texts[pd.unique(grid.column(column)[rows])].tolist()
    more = f" The same goes for {quoted(texts[1:], 5)}." if texts[1:] else ""
    answer = {"missing": [text for text in texts[:200] if text], "where": [f"{column}!="] if "" in texts else []}
    return Question(
        f"{grid.cell(int(rows.argmax()), column)}, which is {problem}.{more} "
        "Correct it, written like 2020-03-31, or read it as no date.",
        [{name: value for name, value in answer.items() if value}],
    )


def far_dates(grid: Grid, column: str, reading: Reading, *, counts: bool) -> list[Question]:
    """A question on dates far from the rest. Cases may be years apart; rows of `counts` are not."""
    each = distinct_days(grid, column, reading)
    days = np.unique(each[~np.isnat(each)])
    if not len(gaps := np.diff(days).astype(int)):
        return []
    _check_swapped(column, days.tolist())
    breaks = gaps > 3650
    if counts and len(gaps) > 6:
        breaks[[0, -1]] |= gaps[[0, -1]] > max(300, 20 * np.sort(gaps)[-2])
    if not breaks.any():
        return []
    runs = np.r_[0, np.cumsum(breaks)]
    far = np.isin(each, days[runs != np.bincount(runs).argmax()])[grid.distinct(column)[0]]
    years = round(gaps[breaks].max() / 365)
    return [ask_undated(grid, column, far, f"{years} year{'s' if years > 1 else ''} from the other dates")]


def _check_swapped(column: str, days: list) -> None:
    """A spreadsheet in another locale swaps day and month wherever it can, which scatters those dates over a year."""
    fixed = [day for day in days if day.day > 12]
    swapped = [day.replace(month=day.day, day=day.month) for day in days if day.day <= 12]
    if min(len(fixed), len(swapped)) >= 4 and 2 * (max(fixed + swapped) - min(fixed + swapped)) < days[-1] - days[0]:
        raise InputError(
            f"In {column!r}, dates up to the 12th of a month seem to have day and month swapped, as a "
            f"spreadsheet can do: they run from {days[0]} to {days[-1]}. Export them again, written as 2020-03-31."
        )


def stop_for(questions: list[Question]) -> None:
    if questions:
        raise OpenQuestions(questions)


def one_spelling(
    grid: Grid, places: list[str], reading: Reading, within: np.ndarray | None
) -> tuple[Grid, list[Message]]:
    """Names that differ only in letter case, accents or punctuation get the commonest spelling, after `same_place`.

    Rows that share `within` and their other places count one thing: two spellings there are two places.
    """
    renamed = {place_key(old): place_key(new) for old, _, new in (t.partition("=") for t in reading.same_place or ())}
    changes = []
    for column in places:
        positions, texts = grid.distinct(column)
        own = [place_key(text) or text for text in texts]
        keys = [renamed.get(each, each) for each in own]
        if len(set(keys)) < len(keys):
            weights = np.bincount(positions) * [each not in renamed for each in own]
            commonest = {keys[at]: at for at in np.argsort(-weights, kind="stable")[::-1]}
            chosen = np.array([commonest[each] for each in keys])
            if within is not None:
                rivals = grid.groups([name for name in places if name != column], within)
                pairs = pd.DataFrame({"rival": rivals, "chosen": chosen[positions], "own": positions}).drop_duplicates()
                apart = np.isin(chosen, pairs["chosen"][pairs.duplicated(["rival", "chosen"])])
                chosen = np.where(apart & [each not in renamed for each in own], np.arange(len(keys)), chosen)
            changes += [f"{texts[at]} = {texts[to]}" for at, to in enumerate(chosen) if at != to]
            codes = grid.codes.copy(order="F")
            codes[:, grid.at(column)] = pd.unique(grid.column(column))[chosen][positions]
            grid = replace(grid, codes=codes)
    return grid, [message("Other spellings of a place are read as one: {names}.", names=changes)] if changes else []
