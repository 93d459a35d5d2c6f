"""Proposing a reading: two names that are one place."""

from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from rthelpers.cases import regions
from rthelpers.cases.draft import Draft
from rthelpers.cases.grid import Grid
from rthelpers.cases.layout import NUMBER, column_kinds
from rthelpers.cases.names import place_key, says
from rthelpers.cases.recipe import HEADER
from rthelpers.cases.tables import Values
from rthelpers.errors import option
from rthelpers.messages import message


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
