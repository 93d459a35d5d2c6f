"""Series in, regions out: which series of a table make up each region, without ever adding a total to its parts."""

import numpy as np
import pandas as pd

from rthelpers.cases.grid import Codes, Flags, Floats, determines
from rthelpers.cases.names import is_total, key, place_key
from rthelpers.cases.recipe import Reading, quoted
from rthelpers.errors import InputError, suggest

WHOLE = "All"  # The name of a file's one region when nothing names it, and of all its regions together.

Totals = dict[str, list[str]]  # For a column, the labels that are the total of its others.


def assign(places: pd.DataFrame, wanted: str | None, reading: Reading) -> dict[str, list[int]]:
    """The rows of `places`, one for each series, that make up each region, or the `wanted` one alone."""
    everything = list(range(len(places)))
    if places.columns.empty:
        return {wanted or WHOLE: everything}
    regions = _regions(places)
    if wanted is None:
        return {name: rows for name, rows in regions.items() if not is_total(name)} or regions
    if wanted in regions:
        return {wanted: regions[wanted]}
    renamed = {place_key(old): place_key(new) for old, _, new in (t.partition("=") for t in reading.same_place or ())}
    target = renamed.get(place_key(wanted), place_key(wanted))
    if found := [name for name in regions if key(name) == key(wanted)] or [
        n for n in regions if place_key(n) == target
    ]:
        if len(found) > 1:
            raise InputError(f"{wanted!r} could be {quoted(found, 4)}. Spell one as the file does.")
        return {found[0]: regions[found[0]]}
    for _, column in places.items():  # A code, or a place above or below the level that the regions are.
        if rows := [row for row, label in enumerate(column) if place_key(label) == target]:
            holders = [name for name, members in regions.items() if set(members) & set(rows)]
            if len(holders) == 1 and regions[holders[0]] == rows:
                return {holders[0]: rows}
            if len(holders) > 1 and all(name.startswith(column.iloc[rows[0]] + ",") for name in holders):
                raise InputError(f"{wanted!r} could be {quoted(holders, 4)}. Name one in full.")
            return {column.iloc[rows[0]]: rows}
    if is_total(wanted):
        return {wanted: next((rows for name, rows in regions.items() if is_total(name)), everything)}
    raise InputError(f"There is no region {wanted!r}. {suggest(wanted, regions)}")


def parts_of(places: pd.DataFrame, members: dict[str, list[int]]) -> dict[str, list[str]]:
    """For each of these regions that is made of others, their names."""
    if places.columns.empty:
        return {}
    home = {row: name for name, rows in _regions(places).items() for row in rows}
    found = {name: sorted({home[row] for row in rows}) for name, rows in members.items()}
    return {name: each for name, each in found.items() if each != [name]}


def _regions(places: pd.DataFrame) -> dict[str, list[int]]:
    """Regions are named by the first column. The others hold larger places, and codes."""
    chosen, others = places.iloc[:, 0], [places[name] for name in places.columns[1:] if (places[name] != "").all()]
    parents = [column for column in others if not column.str.isdecimal().all() and column.nunique() <= chosen.nunique()]
    parents = parents or [column for column in others if not column.str.isdecimal().all()]
    if parents and (chosen == "").any():
        # Provinces are given for some countries only. A country's own row is never added to its provinces' rows.
        has_own_row = parents[0].isin(parents[0][chosen == ""])
        chosen = chosen.where(has_own_row & (chosen != ""), parents[0])
    else:
        for column in others:  # Two districts of one name are told apart by their state, or by their code.
            if not determines(pd.factorize(chosen)[0], pd.factorize(column)[0]):
                twins = column.groupby(chosen).transform("nunique") > 1
                chosen = chosen.where(~twins, chosen + ", " + column)
    regions: dict[str, list[int]] = {}
    for row, name in enumerate(chosen):
        regions.setdefault(name or "Unknown", []).append(row)
    return regions


def add(values: Floats) -> Floats:
    """The sum of each row; NaN where it has no value."""
    return np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))


def stand_ins(labels: pd.DataFrame, totals: Totals, fixed: list[str]) -> tuple[Flags, list[tuple[int, Codes]]]:
    """Which series are added, and each total with the parts that it stands in for.

    A total stands for the series that share its labels in `fixed`, and in any other column where it shares a label
    with parts: a state's total stands for that state's counties, and a nation with a code of its own for every state.
    """
    used, pairs = np.ones(len(labels), dtype=bool), []
    for column, names in totals.items():
        total = labels[column].isin(names).to_numpy() & used
        part = used & ~total
        if total.any() and part.any():
            shared = [
                name
                for name, each in labels.drop(columns=column).items()
                if name in fixed or (set(each[total]) - {""}) & set(each[part])
            ]
            groups = labels.groupby(shared, sort=False).indices.values() if shared else [np.arange(len(labels))]
            for members in groups:
                if total[members].any():
                    pairs += [(int(at), members[part[members]]) for at in members[total[members]][:1]]
                    used[members[part[members]]] = False
    return used, pairs


def filled_from_parts(values: Floats, pairs: list[tuple[int, Codes]]) -> Floats:
    """`values` with the sum of its parts wherever a total is blank."""
    values = values.copy() if pairs else values
    for total, parts in pairs:
        blank = np.isnan(values[:, total])
        values[blank, total] = add(values[blank][:, parts])
    return values
