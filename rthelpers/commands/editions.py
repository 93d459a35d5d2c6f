"""What a bulletin is told of its batch and of its earlier editions, as plain parameters that it then records."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rthelpers.assessment.archive import VERSIONS, stored
from rthelpers.cases import Cases, clean
from rthelpers.errors import InputError


def earlier_counts(editions: Iterable[tuple[Path, Mapping[str, Any]]], values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameter `earlier_counts`, from one series' earlier folders, each with its summary.

    Editions that hide or round their counts teach nothing. If this one does, by its parameters `values`, it is told
    nothing either: its parameters.yaml would show the counts.
    """
    found: dict[str, Any] = {}
    newest = sorted(editions, key=lambda edition: edition[1]["date"])[-VERSIONS:]
    for folder, summary in () if values.get("suppress_below") else newest:
        path = folder / "tables" / "cases.csv"
        if summary.get("suppress_below") or not path.exists():  # Her own notebook may not write it.
            continue
        try:
            table = pd.read_csv(path, usecols=["date", "cases"], dtype={"cases": float})
            counts = table.set_index(pd.to_datetime(table["date"], format="ISO8601"))["cases"].sort_index()
            if counts.notna().any():
                found[summary["date"]] = stored(counts, summary.get("period", "day"))
        except (OSError, ValueError):
            warnings.warn(
                f"{path} was changed and cannot be read, so late reports are learnt without it.", stacklevel=1
            )
    return found


def week_ending(regions: Iterable[Cases], values: Mapping[str, Any]) -> str | None:
    """The parameter `week_ending` for a batch: the last day for which any region has a count.

    A quiet region's list is taken to be up to date, but with no `as_of` that could mean up to a stray date.
    """
    ends: dict[bool, list[pd.Timestamp]] = {False: [], True: []}
    for cases in regions:
        try:
            cleaned = clean(cases, spread_batches=values.get("spread_batches", True))
        except InputError:  # Its own bulletin will say why.
            continue
        assert cleaned.doubts is not None
        assumed = cases.as_of is None and bool((cleaned.doubts["kind"] == "assumed_zero").any())
        ends[assumed].append(cleaned.counts.index[-1])
    days = ends[False] or ends[True]
    return f"{max(days):%Y-%m-%d}" if days else None
