"""Proposing a reading: which labels and places are totals of the others, and whether the rest may be added up."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from rthelpers.cases.assemble import totals_of
from rthelpers.cases.draft import Draft
from rthelpers.cases.grid import Floats, determines
from rthelpers.cases.names import age_band, countries, is_imported, is_total, key, says, says_only
from rthelpers.cases.propose_labels import confirmed, is_grouping, keep_one
from rthelpers.cases.recipe import HEADER, quoted
from rthelpers.cases.tables import tabulate
from rthelpers.errors import option
from rthelpers.messages import message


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
                or is_grouping(column, labels),
            )
        elif not sure and not says(column, "place", "facility") and (reason := _overlap(table.counts, each)):
            order = list(_by_label(table.counts, each).sum(axis=1).sort_values(ascending=False, kind="stable").index)
            draft.ask(f"The labels of {column!r} cannot be added up: {reason}.", keep_one(column, order))
        else:
            codes = [pd.factorize(table.labels[name])[0] for name in (column, *table.places[:1])]
            twins = len(codes) > 1 and says(column, "country_or_state") and not determines(*codes)
            _say_added(draft, column, labels, sure=sure or (is_grouping(column, labels) and not twins))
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
