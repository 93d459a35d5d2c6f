"""A `Reading` says what each column of a file is for. A `Question` is a part of it that only the user can settle."""

import json
import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from rthelpers.errors import InputError, option

HEADER = "(header)"  # In place of a column's name: the dates, or the regions, are the headers of the columns.
CELLS = "(cells)"  # The counts under such headers.
NONE = "(none)"  # The file has no such column.
AND, OR = " + ", " or "  # Between columns that are used together, and columns of which the first filled one is used.
MOST_CHOICES = 40

_LISTS = ("where", "add_up", "totals", "same_place", "missing")
_CHOICES = {
    "week_dates": ("start", "end"),
    "weeks": ("iso", "mmwr"),
    "decimal": (".", ","),
    "repeats": ("add", "first", "last"),
} | dict.fromkeys(("cumulative", "dayfirst", "line_list"), (True, False))


def some(names: Iterable[object], most: int = 4) -> str:
    """The first few of `names`, and how many more there are."""
    every = [str(name) for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def quoted(names: Iterable[str], most: int = 8) -> str:
    return some(map(repr, names), most)


@dataclass(frozen=True, repr=False)
class Reading:
    """The reading parameters, which `read_cases` explains. None is yet to be found, or does not apply to the file."""

    sheet: str | None = None
    encoding: str | None = None
    line_list: bool | None = None
    date_column: str | None = None
    report_date_column: str | None = None
    dayfirst: bool | None = None
    weeks: str | None = None
    week_dates: str | None = None
    count_column: str | None = None
    cumulative: bool | None = None
    decimal: str | None = None
    missing: tuple[str, ...] | None = None
    imported_column: str | None = None
    region_column: str | None = None
    same_place: tuple[str, ...] | None = None
    where: tuple[str, ...] | None = None
    add_up: tuple[str, ...] | None = None
    totals: tuple[str, ...] | None = None
    repeats: str | None = None
    labels: Mapping[str, Sequence[str]] | None = None

    def given(self, **parameters: Any) -> "Reading":
        """This reading with more of it settled. A list is added to the one that is there."""
        values = {name: value for name, value in parameters.items() if value is not None and value != ""}
        for name, value in values.items():
            if name in _LISTS:
                items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
                if isinstance(value, Mapping):
                    raise InputError(f"{option(name)} must be a list, such as ['status=confirmed'], not {value!r}.")
                values[name] = tuple(dict.fromkeys([*(getattr(self, name) or ()), *map(str, items)]))
            elif name in _CHOICES:
                values[name] = value.lower() if isinstance(value, str) else value
                if values[name] not in _CHOICES[name]:
                    raise InputError(f"{option(name)} must be {OR.join(map(repr, _CHOICES[name]))}, not {value!r}.")
            elif name != "labels":
                values[name] = str(value)
            elif not isinstance(value, Mapping) or not all(isinstance(each, list | tuple) for each in value.values()):
                raise InputError("The parameter labels must give a list for each column. Remove it, and save again.")
        return replace(self, **values)

    def parameters(self) -> dict[str, Any]:
        """As plain values: `read_cases(next_file, **reading.parameters())` reads in the same way."""
        values = {name: value for name, value in vars(self).items() if value is not None}
        return {name: list(value) if name in _LISTS else value for name, value in values.items()}

    def without(self, *names: str) -> "Reading":
        blank: dict[str, Any] = dict.fromkeys(names)
        return replace(self, **blank)

    def header(self) -> list[str]:
        return list((self.labels or {}).get(HEADER, ()))

    def filtered(self) -> set[str]:
        return {text.partition("=")[0].rstrip("! ") for text in self.where or ()}

    def columns(self) -> set[str]:
        """The columns that have a job."""
        singles = (self.date_column, self.report_date_column, self.count_column, self.region_column)
        named = {name for name in (*singles, self.imported_column, *(self.add_up or ()), *self.filtered()) if name}
        return named | {part for name in named for part in name.replace(OR, AND).split(AND)}

    def roles(self) -> dict[str, str]:
        """What each column is for, in a few lines."""
        header, used = self.header(), self.columns()
        period = f"weekly, dated by the {self.week_dates}" if self.week_dates else "daily"
        count = f"{_brief(self.count_column)} ({'running totals' if self.cumulative else 'new in each period'})"
        roles = {
            "Date": f"{self.date_column} ({f'{self.weeks.upper()} weeks' if self.weeks else period})",
            "Reported": self.report_date_column,
            "Count": "each row is one case" if self.line_list else count,
            "Imported": self.imported_column,
            "Region": _brief(self.region_column),
            "Rows kept": some(self.where or (), 8),
            "Added up": some(self.add_up or (), 8),
            "Totals": some(self.totals or (), 8),
            "Repeated rows": self.repeats,
            "Not used": some((name for name in header if name not in used), 12),
        }
        return {role: text for role, text in roles.items() if text and text != NONE}

    def __repr__(self) -> str:
        return "\n".join(f"  {role:<14}{text}" for role, text in self.roles().items())


def _brief(columns: str | None) -> str:
    parts = (columns or "").split(AND)
    return AND.join(parts) if len(parts) <= 6 else some(parts, 6)


@dataclass(frozen=True)
class Request:
    """What is wanted from a file this time, as against how the file is read."""

    region: str | None = None
    as_of: pd.Timestamp | None = None
    by: tuple[str, ...] = ()
    population_column: str | None = None
    skip_bad_regions: bool = False


@dataclass(frozen=True)
class Question:
    text: str
    choices: Sequence[dict[str, Any]]  # Each is the parameters that give one answer. The likeliest comes first.

    def __str__(self) -> str:
        return f"{self.text} Give {OR.join(map(flags, self.choices[:3]))}"  # No full stop, which might be pasted.


class OpenQuestions(InputError):
    """Every question that a file leaves open, with a command that answers them."""

    def __init__(self, questions: Sequence[Question], command: str = "", given: Reading | None = None) -> None:
        super().__init__(questions, command, given)
        self.questions, self.command, self.given = questions, command, given or Reading()

    def __str__(self) -> str:
        lines = (
            [f"The file leaves {len(self.questions)} questions open. Each assumes the first choice above it."]
            if len(self.questions) > 1
            else []
        )
        answers = Reading()
        for number, question in enumerate(self.questions, start=1):
            lead = f"{number}. " if len(self.questions) > 1 else ""
            answers = answers.given(**question.choices[0])
            if len(question.choices) <= 2:
                lines.append(f"{lead}{question}")
                continue
            lines.append(f"{lead}{question.text} Settle it with {flags(question.choices[0]).split()[0]}. The choices:")
            lines += [f"    {flags(choice)}" for choice in question.choices[:MOST_CHOICES]]
            if len(question.choices) > MOST_CHOICES:
                lines.append(f"    and {len(question.choices) - MOST_CHOICES:,} more")
        first = answers.parameters()
        if self.command:
            lines += ["If the first choice is right each time, run:", f"    {self.command} {flags(first)}"]
        with_earlier = self.given.given(**first).parameters()
        written = ", ".join(f"{name}={_python(with_earlier[name])}" for name in first)
        return "\n".join([*lines, f"In a notebook or in Python, the first choices are: {written}"])


def _python(value: Any) -> str:
    return str(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)


def shell(words: Iterable[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def flags(parameters: Mapping[str, Any]) -> str:
    """Parameters as they are typed on the command line."""
    words = []
    for name, value in parameters.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool) or not value:
            words.append(f"--no-{flag}" if value is False else f"--{flag}")
            continue
        for item in [value] if isinstance(value, str) else value:
            words += [f"--{flag}={item}"] if item.startswith("-") else [f"--{flag}", item]
    return shell(words)
