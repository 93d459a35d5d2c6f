"""Proposing a reading: what each column of labels is for. Nothing is added up on no evidence without a warning."""

from difflib import SequenceMatcher
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.cases import regions, rows
from rthelpers.cases.assemble import totals_of
from rthelpers.cases.draft import Draft
from rthelpers.cases.grid import Floats, Grid, count_pairs, determines
from rthelpers.cases.layout import DATE, NUMBER, TEXT, column_kinds
from rthelpers.cases.names import age_band, countries, is_imported, is_total, key, place_key, said, says, says_only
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
from rthelpers.cases.tables import Values, tabulate
from rthelpers.errors import option
from rthelpers.messages import message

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


def _is_grouping(column: str, labels: list[str]) -> bool:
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
            labels_of, key=lambda n: (not any(map(is_total, labels_of[n])), not _is_grouping(n, labels_of[n]))
        )
        for column in order:
            if found < len(grid.rows) and 2 * len(grid.labels(column)) <= max(
                len(grid.rows), 2 * found if found > 1 else 0, 2 * len(grid.rows) * (len(grid.rows) < 20)
            ):
                more = distinct([*places, *splits, column])
                if more > found * (1.0 if _is_grouping(column, labels_of[column]) or more == len(grid.rows) else 1.2):
                    splits, found = [*splits, column], more
    if not places and not draft.reading.region_column:  # Found by content, as under a header in another language.
        unnamed = [
            n
            for n in splits
            if n not in parts and not says(n, "result", "indicator") and not _is_grouping(n, grid.labels(n))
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


def _say_added(draft: Draft, column: str, labels: list[str], *, sure: bool) -> None:
    advice = (
        f"If each case is under one label only, {option('add_up')} confirms it; else keep one with {option('where')}."
    )
    draft.notes.append(
        message(
            "The counts are added up over {column}: {labels}.",
            column=draft.named(column),
            labels=[text or "''" for text in labels],
            warning=not sure,
            advice="" if sure else advice,
        )
    )


def _by_label(counts: Floats, labels: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(counts.T).groupby(labels.to_numpy(), sort=False).sum()


def _agree(whole: Floats, parts: Floats, dates: int = 1) -> bool:
    """Equal within 3%, on nine in ten of the dates that have cases."""
    close = np.abs(whole - parts)[whole > 0] <= 0.03 * whole[whole > 0]
    return bool(close.size >= dates and close.mean() >= 0.9)


def _only_levels_agree(whole: Floats, parts: Floats) -> bool:
    """Running totals that rise by different amounts. Their noise averages out, so they may be near by chance."""
    rises = np.diff([whole, parts])
    return bool(rises.shape[1] > 2 and (rises >= 0).mean() >= 0.95 and not _agree(*rises))


def _largest(counts: Floats, labels: pd.Series) -> tuple[str, Floats, Floats]:
    """The label with the most cases, its counts, and those of all the others."""
    label = str(pd.Series(np.nansum(counts, axis=0)).groupby(labels.to_numpy()).sum().idxmax())
    whole = np.nansum(counts[:, (labels == label).to_numpy()], axis=1)
    return label, whole, np.nansum(counts, axis=1) - whole


def _overlap(counts: Floats, column: pd.Series) -> str:
    """Why a case may stand under two of these labels, if there is a sign of it."""
    labels = list(column.unique())
    bands = sorted((band, text) for text in labels if (band := age_band(text)))
    for (younger, first), (older, second) in pairwise(bands):
        if older[0] < younger[1]:
            return f"{first!r} and {second!r} overlap"
    if parts := [text for text in labels if says(text, "part")]:
        return f"{parts[0]!r} is a part of another"
    cuts = [("imported", "local"), ("vaccination",), ("a_class",), ("a_sex",), ("an_age",)]
    kinds = {"age" if age_band(t) else tuple(cut for cut in cuts if says(t, *cut)) for t in labels} - {()}
    if len(kinds) > 1 and all(kind == "age" or len(kind) == 1 for kind in kinds):
        return "they divide the cases in more than one way"
    if 3 < len(labels) <= 12 and not bands:
        sums = _by_label(counts, column)
        whole = sums.loc[label := sums.sum(axis=1).idxmax()]
        for pair in combinations(sums.index.drop(label), 2):
            if (sums.loc[list(pair)].sum() == whole).all() and np.count_nonzero(whole) > 4:
                return f"{label!r} is the sum of {quoted(pair)}"
    return ""


def _say_total(draft: Draft, column: str, label: str, *, sure: bool = True) -> None:
    draft.settle(totals=[f"{column}={label}"])
    advice = "" if sure else f"{option('totals')} confirms it; {option('where')} keeps another label."
    draft.notes.append(
        message(
            "In {column}, {label} is read as the total of the others, and is never added to them.",
            column=draft.named(column),
            label=repr(label),
            warning=not sure,
            advice=advice,
        )
    )


def check_parts(draft: Draft) -> None:
    """For each column that is added up: its total, or the evidence that its labels are parts."""
    for column in draft.reading.add_up or ():
        table = tabulate(draft.source, draft.reading, draft.request)
        each, told = table.labels[column], totals_of(draft.source, draft.given, table.labels.columns).get(column)
        labels, sure = list(each.unique()), confirmed(draft, column) or column == HEADER
        if len(labels) < 2:
            continue
        largest, whole, rest = _largest(table.counts, each)
        adds_up = (len(labels) > 2 or not largest or is_total(largest)) and _agree(whole, rest)
        named = told or [text for text in labels if is_total(text)]
        if len(named) > 1 and not told and not sure:
            draft.ask(f"{column!r} has several totals: {quoted(named)}.", keep_one(column, named)[:-1])
        elif named or (adds_up and draft.given.totals != ()):
            _say_total(
                draft,
                column,
                (named or [largest])[0],
                sure=bool(told or sure or (adds_up and (named or not _only_levels_agree(whole, rest))))
                or _is_grouping(column, labels),
            )
        elif not sure and not says(column, "place", "facility") and (reason := _overlap(table.counts, each)):
            order = list(_by_label(table.counts, each).sum(axis=1).sort_values(ascending=False, kind="stable").index)
            draft.ask(f"The labels of {column!r} cannot be added up: {reason}.", keep_one(column, order))
        else:
            codes = [pd.factorize(table.labels[name])[0] for name in (column, *table.places[:1])]
            twins = len(codes) > 1 and says(column, "country_or_state") and not determines(*codes)
            _say_added(draft, column, labels, sure=sure or (_is_grouping(column, labels) and not twins))
        if not draft.reading.imported_column and (
            any(map(is_imported, labels)) or says_only(column, "imported", "filler")
        ):
            draft.settle(imported_column=None if column == HEADER or column in draft.reading.filtered() else column)


def check_places(draft: Draft) -> None:
    """Find the places that are totals of others, and stop before adding up places that may hold each other."""
    table, everything = tabulate(draft.source, draft.reading, draft.request), is_total(draft.request.region or "")
    if not table.places:
        return
    guess = draft.given.totals != ()
    found = totals_of(draft.source, draft.given, table.labels.columns)
    for column in table.places:
        found.setdefault(column, []).extend(text for text in table.labels[column].unique() if is_total(text))
    column, each = table.places[0], table.labels[table.places[0]]
    doubtful, near = None, False
    if guess and not found[column] and each.nunique() > 1:
        largest, whole, rest = _largest(table.counts, each)
        several = each.nunique() > 2
        outweighs = several and whole.any() and (whole >= rest)[whole > 0].mean() >= 0.9
        near = several and _agree(whole, rest, 3)
        if (
            (near and not _only_levels_agree(whole, rest))
            or says_only(largest, "whole")
            or ((outweighs or near) and _is_whole(largest, list(each.unique())))
        ):
            found[column].append(largest)
        elif near or (several and (whole >= rest).all() and len(whole) > 6):
            doubtful = largest
    for parent in (
        table.places[1:2] if guess and not found[column] else ()
    ):  # Each state's own row may stand among its counties.
        for name, at in table.labels.groupby(parent, sort=False).indices.items():
            if each.iloc[at].isin(["", name]).any() and each.iloc[at].nunique() > 1:
                largest, whole, rest = _largest(table.counts[:, at], each.iloc[at])
                found[column] += [largest] if largest in ("", name) and _agree(whole, rest, 3) else []
    for name in table.places:
        for label in dict.fromkeys(found[name]):
            draft.settle(totals=[f"{name}={label}"])
        if found[name] and table.labels[name].nunique() > 1 and (everything or not draft.request.region):
            _say_total(draft, name, found[name][0])
    grid = draft.dated()
    named = column == HEADER or says(column, "place") or draft.given.region_column or column in grid.tags
    if everything and not (named or found[column]) and each.nunique() > 1:
        _say_added(draft, column, list(each.unique()), sure=False)
    for name in grid.header if everything else ():
        if says(name, "level") and says(name, "place") and len(grid.labels(name)) > 1 and not confirmed(draft, name):
            return draft.ask(
                f"{name!r} has the levels {', '.join(grid.labels(name))}, which cannot be added up.",
                keep_one(name, grid.labels(name)),
            )
    if everything and doubtful is not None and not found[column]:
        choices: list[dict] = [{"totals": [f"{column}={doubtful}"]}, {"totals": []}]
        draft.ask(
            f"{doubtful!r} has about as many cases as all the other regions together, or more, so it may be their "
            "total. (--totals alone says that no region is.)",
            choices[::-1] if near else choices,
        )


def _is_whole(name: str, every: list[str]) -> bool:
    """A country among places that are mostly not countries."""
    return key(name) in countries() and 3 * sum(key(each) in countries() for each in every) <= len(every) + 2


def _is_wanted(draft: Draft, table: Values, names: tuple[str, str]) -> bool:
    others = set(map(place_key, table.labels[table.places[0]])) - set(map(place_key, names))
    return place_key(draft.request.region or "All") not in others


def find_respellings(draft: Draft, table: Values, grid: Grid) -> None:
    """Rows stop where another place's begin. Two of these make them one: a code, a like name, a total that runs on."""
    if not table.places or table.places[0] == HEADER or table.listed.all():
        return
    each = table.labels[table.places[0]]
    listed = pd.DataFrame(table.listed.T).groupby(each.to_numpy(), sort=False).any()
    first, last = listed.to_numpy().argmax(axis=1), listed.shape[1] - 1 - listed.to_numpy()[:, ::-1].argmax(axis=1)
    steady = listed.sum(axis=1).to_numpy() >= 0.8 * (last - first + 1)
    codes = [name for name in table.places[1:] if says(name, "code") or column_kinds(grid)[name] == NUMBER]
    for old in np.flatnonzero(steady & (last - first >= 2) & (last < listed.shape[1] - 1))[:200]:
        for new in np.flatnonzero(steady & (first == last[old] + 1))[:200]:
            names = str(listed.index[old]), str(listed.index[new])
            was, now = (
                regions.add(table.counts[[day]][:, each == name])[0]
                for day, name in zip((last[old], first[new]), names, strict=True)
            )
            runs_on = bool(draft.reading.cumulative and 10 <= was <= now <= 1.3 * was + 5)
            shared = [set(table.labels[n][each == names[0]]) & set(table.labels[n][each == names[1]]) for n in codes]
            coded = any(text.lower() not in grid.missing for texts in shared for text in texts)
            digits = {"".join(filter(str.isdigit, name)) for name in names}
            alike = len(digits) == 1 and SequenceMatcher(None, place_key(names[0]), place_key(names[1])).ratio() >= 0.8
            if runs_on + coded + alike >= 2:
                draft.settle(same_place=["=".join(names)])
            elif (
                (runs_on or (alike and not codes)) and draft.given.same_place != () and _is_wanted(draft, table, names)
            ):
                advice = f"If so, set {option('same_place')} to {'='.join(names)!r}; if not, give it no value."
                draft.notes.append(
                    message(
                        "In {column}, {new} begins where {old} ends, so they may be one place.",
                        column=repr(table.places[0]),
                        old=repr(names[0]),
                        new=repr(names[1]),
                        warning=True,
                        advice=advice,
                    )
                )
