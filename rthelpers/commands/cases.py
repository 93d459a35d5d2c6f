"""`rthelpers cases`, and the reading of a file and its options for the other commands."""

import ast
import sys
from argparse import Namespace
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from rthelpers.cases import Cases, clean, read_cases
from rthelpers.cli import EACH, READING, SAVED, SEVERAL, YES_NO, Table, given
from rthelpers.csvtext import csv_text
from rthelpers.errors import InputError
from rthelpers.paths import locate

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


def read(arguments: Namespace) -> list[Cases]:
    """The whole file, or each region that was named."""
    path, options = locate(arguments.file, Path.cwd()), settings(arguments, READING, WHICH)
    named = options.pop("region", None)
    return [read_cases(path, region=name, **options) for name in (named if isinstance(named, list) else [named])]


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
    every = [clean(cases) if arguments.clean else cases for cases in read(arguments)]
    columns = slice(None) if arguments.clean else slice("cases")
    return report((cases.table().loc[:, columns] for cases in every), (note for cases in every for note in cases.notes))
