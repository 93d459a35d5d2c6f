"""Proposing a reading: what each column of labels is for. Nothing is added up on no evidence without a warning."""

from typing import Any

import pandas as pd

from rthelpers.cases import rows
from rthelpers.cases.draft import Draft
from rthelpers.cases.grid import count_pairs
from rthelpers.cases.layout import DATE, NUMBER, TEXT, column_kinds
from rthelpers.cases.names import age_band, is_total, key, said, says, says_only
from rthelpers.cases.propose_columns import (
    MEASURES,
    best_counts,
    holds_points,
    names_cases,
    passes_over,
    place_columns,
    with_holder,
)
from rthelpers.cases.recipe import AND, HEADER, NONE, quoted

MOST_LABELS = 500  # A column with more is no list of measures or diseases.


def keep_one(column: str, labels: list[str]) -> list[dict[str, Any]]:
    return [*({"where": [f"{column}={label}"]} for label in labels), {"add_up": [column]}]


def names_diseases(column: str, labels: list[str]) -> bool:
    named = says_only(column, "disease", "filler", "code")
    return len(labels) > 1 and (named or len({said(text, "a_disease") for text in labels} - {frozenset()}) > 1)


def confirmed(draft: Draft, column: str) -> bool:
    """The user has said that this column's labels are added up, or has named each one to keep."""
    grid, given = draft.source, draft.given
    kept = [name for name, keeps, _ in (rows.condition(grid, text) for text in given.where or ()) if keeps]
    return column in kept or column in (grid.lookup(name) or name for name in given.add_up or ())


def _is_measure(column: str, label: str) -> bool:
    if says(column, "indicator") or says(label, "running", "rolling"):
        return True
    if says(label, "vaccination") or len(label) <= 2:  # MA is a state more often than a moving average.
        return False
    beside = (*MEASURES, "new", "cases", "total", "filler")
    return any(says_only(label, meaning, *beside) for meaning in (*MEASURES, "new"))


def _filter_unlike(draft: Draft, column: str, labels: list[str], splits: bool) -> None:
    """Keep one label of a column whose rows count different things."""
    if names_diseases(column, labels):
        draft.ask(f"{column!r} names several diseases, which cannot be added up.", keep_one(column, labels))
    elif (
        not splits or says(column, "facility", "age", "sex") or 2 * sum(map(bool, map(age_band, labels))) > len(labels)
    ):
        return
    elif says(column, "level") and (says(column, "place") or (says_only(column, "level") and key(column) != "type")):
        draft.ask(f"{column!r} has levels of place, which cannot be added up.", keep_one(column, labels))
    elif discarded := [text for text in labels if says(text, "no_case")]:
        choices = [{"where": [f"{column}!={text}" for text in discarded]}, *keep_one(column, labels)]
        draft.ask(f"{column!r} marks some counts as negative or discarded, so they cannot be added up.", choices)
    elif not says(column, "place") and any(_is_measure(column, text) for text in labels):
        cases = [text for text in labels if names_cases(text)]
        best = best_counts(cases)
        rest_known = all(says(text, *MEASURES, "rolling") for text in labels if text not in cases)
        if len(best) == 1 and rest_known and not passes_over(best[0], cases):
            draft.settle(where=[f"{column}={best[0]}"])
        else:
            order = list(dict.fromkeys([*best, *cases, *labels]))
            draft.ask(f"{column!r} names different measures, which cannot be added up.", keep_one(column, order))


def is_grouping(column: str, labels: list[str]) -> bool:
    """Ages, sexes, places, origins or classes of case: each case has just one."""
    kinds = ("a_sex", "imported", "local", "a_class", "vaccination", "unknown")
    known = [
        age_band(text) or is_total(text) or any(says_only(text, kind, "cases") for kind in kinds) for text in labels
    ]
    return says(column, "age", "sex", "place", "facility") or all(known)


def find_splits(draft: Draft) -> None:
    """Settles `region_column` and `add_up`, and filters the columns whose labels cannot be added up."""
    given, grid = draft.given, draft.dated()
    wide = len(grid.find_all(draft.reading.count_column, "count_column")) > 1
    parts = [HEADER if name == HEADER else grid.find(name, "add_up") for name in given.add_up or ()]
    if draft.reading.region_column == HEADER:
        places = []
    elif given.region_column:
        places = grid.find_all(given.region_column, "region_column")
    else:
        taken = draft.used() + parts
        places = with_holder(grid, place_columns(grid, taken), draft.request.region, taken)
    kinds, used = column_kinds(grid), {*draft.used(), *places} - set(parts) - draft.reading.filtered()
    free = [name for name in grid.header if name not in used and name not in places and kinds[name] != DATE]
    texts = sorted((name for name in free if kinds[name] == TEXT), key=lambda name: len(grid.labels(name)))

    def distinct(columns: list[str]) -> int:
        chosen, grid = rows.select(draft.source, draft.reading, draft.request.as_of), draft.dated()
        days = [
            pd.factorize(rows.distinct_days(grid, name, draft.reading).astype(int))[0][grid.distinct(name)[0]]
            for name in filter(None, [chosen.dates[0], chosen.report])
        ]
        return count_pairs(grid.groups(columns), days[0] if len(days) == 1 else days[0] * (days[1].max() + 1) + days[1])

    for column in texts:
        labels = [text for text in draft.dated().labels(column) if text]
        repeated = 2 * len(labels) <= len(draft.dated().rows) or says(column, "indicator", "disease")
        if 1 < len(labels) <= MOST_LABELS and not confirmed(draft, column) and repeated:
            _filter_unlike(draft, column, labels, distinct([*places, column]) > distinct(places))

    grid, splits = draft.dated(), [name for name in parts if name != HEADER]
    found = distinct(places + splits)
    if found < len(grid.rows):
        coded = [
            name for name in free if kinds[name] == NUMBER and says(name, "age", "sex", "code", "result", "indicator")
        ]
        labels_of = {
            name: grid.labels(name)[:MOST_LABELS]
            for name in texts + coded
            if not (name in splits or holds_points(grid, name))
        }
        order = sorted(
            labels_of, key=lambda n: (not any(map(is_total, labels_of[n])), not is_grouping(n, labels_of[n]))
        )
        for column in order:
            if found < len(grid.rows) and 2 * len(grid.labels(column)) <= max(
                len(grid.rows), 2 * found if found > 1 else 0, 2 * len(grid.rows) * (len(grid.rows) < 20)
            ):
                more = distinct([*places, *splits, column])
                if more > found * (1.0 if is_grouping(column, labels_of[column]) or more == len(grid.rows) else 1.2):
                    splits, found = [*splits, column], more
    if not places and not draft.reading.region_column:  # Found by content, as under a header in another language.
        unnamed = [
            n
            for n in splits
            if n not in parts and not says(n, "result", "indicator") and not is_grouping(n, grid.labels(n))
        ]
        places = unnamed[:1] or (
            [name for name in texts if len(grid.labels(name)) == 1][:1] if HEADER in grid.header else []
        )
        if len(unnamed) > 1:
            draft.ask(f"The regions could be in {quoted(unnamed)}.", [{"region_column": name} for name in unnamed])
    splits += [name for name in (grid.find(name, "by") for name in draft.request.by if name != HEADER)]
    splits += [HEADER] if wide and draft.reading.region_column != HEADER else []
    draft.settle(region_column=draft.reading.region_column or AND.join(places) or NONE)
    draft.reading = draft.reading.without("add_up").given(
        add_up=[name for name in splits if name not in places] or None
    )
