"""`rthelpers cases`, and the reading of a file and its options for the other commands."""

import ast
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from rthelpers.cases import Cases, clean, open_cases
from rthelpers.cases.recipe import OpenQuestions, Question, Reading, flags, shell
from rthelpers.cli import EACH, READING, SAVED, SEVERAL, YES_NO, Table, given
from rthelpers.csvtext import csv_text
from rthelpers.errors import InputError
from rthelpers.paths import locate

T = TypeVar("T")
WHICH: Table = {"region": (str, None, ""), "as_of": (str, None, "")}


def _annotation(kind: Any) -> str:
    """An option's kind in a table of cli.py, as a notebook would declare it."""
    if kind is SAVED:
        return "dict[str, list[str]] | None"
    if kind in (EACH, SEVERAL):
        return "list[str] | None"
    return f"{'bool' if kind is YES_NO else kind.__name__ if isinstance(kind, type) else 'list'} | None"


def settings(arguments: Namespace, *tables: Table) -> dict[str, Any]:
    """The options of these tables that are set. What was typed overrides the file of --parameters."""
    typed = given(arguments, *tables)
    if not arguments.parameters:
        return typed
    from rthelpers.publish.job import file_base
    from rthelpers.publish.parameters import check, read_parameters

    known = {name: _annotation(kind) for table in tables for name, (kind, _, _) in table.items()}
    stored, source = read_parameters(arguments.parameters), arguments.parameters.name
    for name in set(stored) - set(known) - set(vars(arguments)):  # Others, such as organisation, are a bulletin's.
        if near := get_close_matches(name, known, n=1, cutoff=0.85):
            raise InputError(f"{source} has {name!r}, which is no parameter. Did you mean {near[0]!r}?")
    kinds = {name: ast.parse(text, mode="eval").body for name, text in known.items()}
    values = check({name: value for name, value in stored.items() if name in known}, kinds, source)
    for name, value in values.items():
        if name.endswith("_file") and value and name not in typed:
            values[name] = str(locate(value, file_base(arguments.parameters)))
    return {name: value for name, value in values.items() if value is not None} | typed


def _choose(question: Question) -> dict[str, Any]:
    print(f"\n{question.text}", file=sys.stderr)
    for number, choice in enumerate(question.choices, start=1):
        print(f"  {number}. {flags(choice)}", file=sys.stderr)
    while True:
        typed = _typed("Type a number, or press Enter to stop: ")
        if not typed:
            raise InputError("Stopped, with the question open. Nothing was written.")
        if typed.isdecimal() and 1 <= int(typed) <= len(question.choices):
            return question.choices[int(typed) - 1]


def _typed(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)  # Not `input`, whose prompt would go into the table.
    return sys.stdin.readline().strip()


def answered(
    arguments: Namespace, options: dict[str, Any], attempt: Callable[[dict[str, Any]], T]
) -> tuple[T, dict[str, Any]]:
    """The result of `attempt(options)`, and the options that gave it.

    In a terminal, the file's open questions are asked and the answers can be saved. Elsewhere they are one error.
    """
    given_first = options
    while True:
        try:
            result = attempt(options)
            break
        except OpenQuestions as error:
            if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
                asked = {name for question in error.questions for choice in question.choices for name in choice}
                stored = {  # A list that is typed replaces the parameter file's, so that is typed too.
                    name: value
                    for name, value in options.items()
                    if name in asked and value and isinstance(value, list) and getattr(arguments, name) is None
                }
                raise OpenQuestions(error.questions, f"{arguments.line} {flags(stored)}".strip(), error.given) from None
            reading = Reading().given(**{name: options.get(name) for name in READING})
            options = options | reading.given(**_choose(error.questions[0])).parameters()
    if options is not given_first and not getattr(arguments, "save", None):
        name = _typed("\nTo save these answers, type a file name such as reading.yaml; or press Enter: ")
        if name:
            save(Path(name), Reading().given(**{each: options.get(each) for each in READING}))
    return result, options


def save(path: Path, reading: Reading, warnings: Iterable[str] = ()) -> None:
    """Write a reading as parameters. The other parameters of a file that is there already are kept."""
    import yaml

    from rthelpers.publish.parameters import read_parameters

    kept = ""
    if path.exists():
        if path.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{path} is there already, and is no parameter file. Choose a name such as reading.yaml.")
        read_parameters(path)
        text = re.sub(r"(?m)^# (How the file is read|Warning:).*\n", "", path.read_text(encoding="utf-8-sig"))
        kept = re.sub(rf"(?m)^({'|'.join(READING)}):.*\n?(^[ -].*\n?)*", "", text).strip()
    lines = [
        "# How the file is read. Give it again with --parameters.",
        *(f"# {' '.join(w.split())}" for w in warnings),
    ]
    written = yaml.safe_dump(
        reading.parameters(), allow_unicode=True, sort_keys=False, default_flow_style=None, width=110
    )
    written = (
        written if written[0] != "{" else yaml.safe_dump(reading.parameters(), allow_unicode=True, sort_keys=False)
    )
    path.write_text("\n".join([*filter(None, [kept]), *lines, written]), encoding="utf-8")
    print(f"Saved. Next time, give: {shell(['--parameters', str(path)])}", file=sys.stderr)


def read(arguments: Namespace) -> list[Cases]:
    """The whole file, or each region that was named."""
    path, options = locate(arguments.file, Path.cwd()), settings(arguments, READING, WHICH)
    named, as_of = options.pop("region", None), options.pop("as_of", None)

    def attempt(options: dict[str, Any]) -> list[Cases]:
        opened = open_cases(path, **options)
        return [opened.read(name, as_of) for name in (named if isinstance(named, list) else [named])]

    return answered(arguments, options, attempt)[0]


def print_notes(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(filter(None, notes)):
        print(note if note.startswith("Warning") else f"Note: {note}", file=sys.stderr)


def report(tables: Iterable[pd.DataFrame], notes: Iterable[str]) -> int:
    """The table on standard output, and the notes on standard error."""
    print_notes(notes)
    sys.stdout.write(csv_text(pd.concat(tables)))
    sys.stdout.flush()
    return 0


def run(arguments: Namespace) -> int:
    as_read = read(arguments)
    every = [clean(cases) if arguments.clean else cases for cases in as_read]
    columns = slice(None) if arguments.clean else slice("cases")
    notes, reading = [note for cases in every for note in cases.notes], as_read[0].reading
    try:
        return report((cases.table().loc[:, columns] for cases in every), notes)
    finally:  # Last, so that a terminal shows it below the table; and also after `| head`.
        print(reading, *(f"  {'Total':<14}{cases.summary()}" for cases in as_read), sep="\n", file=sys.stderr)
        if arguments.save and reading:
            save(arguments.save, reading, [note for note in as_read[0].notes if note.startswith("Warning")])
