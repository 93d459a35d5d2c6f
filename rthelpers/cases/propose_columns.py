"""Proposing a reading: whether rows are people or counts, and which columns hold the counts and the places."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.cases import layout
from rthelpers.cases.draft import Draft
from rthelpers.cases.grid import Grid, count_pairs
from rthelpers.cases.layout import DATE, EMPTY, NUMBER, TEXT, column_kinds
from rthelpers.cases.names import (
    age_band,
    countries,
    dated_by,
    is_identifier,
    is_total,
    key,
    place_key,
    said,
    says,
    says_only,
    words,
)
from rthelpers.cases.recipe import AND, CELLS, HEADER, quoted
from rthelpers.errors import InputError, option
from rthelpers.messages import message

COUNTED = ("deaths", "admissions", "consultations")
MEASURES = (*COUNTED, "other_measure", "rate", "population")


def names_cases(name: str) -> bool:
    """A header, or a label, for a count of cases and not for something worked out from it."""
    plain = re.sub(r"(?i)\b(no\b\.?|(per|this|current).(day|week))|by.?([a-z]+.?date|day)", " ", name)
    named = says(name, "cases", "running") or says_only(name, "new")
    summed = says(name, "rolling") and not says(name, "running")
    person = is_identifier(name) and not says(words(name).split()[-1], "cases")
    return named and not (summed or person or "%" in name or says(plain, *MEASURES, "no_count", "a_sex", "imported"))


def best_counts(names: list[str]) -> list[str]:
    """Observed counts are chosen over estimates, new cases over running totals, and everyone over an age group."""
    names = [name for name in names if not says(name, "estimate")] or names
    totals = [name for name in names if says(name, "running", "summary")]
    rest = [name for name in names if name not in totals]
    names = [name for name in rest if says(name, "new")] or (rest if len(rest) == 1 else names)
    return [name for name in names if not age_band(name)] or names


def passes_over(chosen: str, others: list[str]) -> list[str]:
    """The others that count another class of case, as "total confirmed" does beside "new suspected"."""
    mine = said(chosen, "a_class")
    return [name for name in others if mine and said(name, "a_class") - mine]


def _numbers_rows(grid: Grid, name: str) -> bool:
    """The column runs 1, 2, 3 and so on down the rows."""
    texts = grid.texts[grid.column(name)[:50]]
    return len(texts) > 2 and all(t.isdecimal() for t in texts) and set(np.diff([int(t) for t in texts])) == {1}


def _fractions(grid: Grid, name: str) -> bool:
    def work() -> frozenset[str]:
        codes, flags = layout.sample(grid), np.zeros(len(grid.texts), dtype=bool)
        present = pd.unique(codes.ravel("K"))
        flags[present] = [bool(re.search(r"[.,](?!\d{3}\b)\d*[1-9]", text)) for text in grid.texts[present]]
        return frozenset(np.array(grid.header)[flags[codes].any(axis=0)])

    return name in grid.once("fractions", work)


def count_columns(grid: Grid, taken: list[str]) -> tuple[list[str], list[str]]:
    """The columns that are named as counts of cases, and the other columns of numbers that may count something."""
    named, unknown, skip = [], [], set(taken)
    for name, kind in column_kinds(grid).items():
        plainly = words(name) in ("cases", "new cases", "count")  # Even if it holds no number: that is an error.
        if name in skip or not (kind == NUMBER or plainly) or says(name, "imported"):
            continue
        may_number = words(name) in ("case", "n", "i", "number", "num") or name.startswith("column ")
        if may_number and _numbers_rows(grid, name):
            continue
        if names_cases(name) or re.search(r"\+(infected|cases|confirmed)", grid.tags.get(name, "")):
            named.append(name)
        elif not (
            says_only(name, "no_count", "filler") or is_identifier(name) or says(name, "code", "rolling", "cases")
        ) or (says(name, "cases") and says(name, *COUNTED) and not says(name, "rate", "rolling")):
            unknown.append(name)
    if sum(not says(name, *MEASURES) for name in unknown) > 1 and all(_like_a_place(name) for name in named):
        return [], sorted(named + unknown, key=grid.at)
    return named, unknown


def _like_a_place(name: str) -> bool:
    """Among other places, "Fall River" is one more."""
    return says(name, "like_a_count") and name.istitle() and not says_only(name, "cases", "new", "total", "filler")


def holds_points(grid: Grid, name: str) -> bool:
    return bool(re.match(r"(POINT ?)?\(-?\d", grid.text(0, name)))


def place_columns(grid: Grid, taken: list[str]) -> list[str]:
    """The columns that are named as places: the smallest places first, and codes last."""
    kinds, skip = column_kinds(grid), set(taken)

    def a_row_a_date() -> bool:
        return any(len(grid.labels(name)) >= 0.9 * len(grid.rows) for name in kinds if kinds[name] == DATE)

    def is_place(name: str) -> bool:
        if holds_points(grid, name):
            return False
        if re.match(r"#(adm\d|loc|country|region)", grid.tags.get(name, "")):
            return True
        if not says(name, "place") or says(name, "not_place") or kinds[name] == TEXT:
            named = says(name, "place") and not says(name, "not_place")
            return named and 2 * sum(says_only(text, "an_outcome") for text in grid.labels(name)[:9]) < len(
                grid.labels(name)[:9]
            )
        coded = not says(name, "cases") and (says_only(name, "place") or says(name, "code"))
        if coded and not says(name, "code") and len(grid.labels(name)) > 1 and a_row_a_date():
            return False  # These are counts, under a header such as Nation.
        return coded and (name.isascii() or len({len(text) for text in layout.sampled(grid, name)}) == 1)

    def rank(name: str) -> tuple[int, ...]:
        labels = grid.labels(name)
        above = says(name, "above_country") or all(
            says_only(text, "above_country", "place", "filler") for text in labels
        )
        return (
            says(name, "code") or kinds[name] != TEXT,
            -len(set(map(place_key, labels))),
            above,
            says(name, "country_or_state"),
        )

    return sorted(
        (name for name in grid.header if name not in skip and kinds[name] != EMPTY and is_place(name)), key=rank
    )


def holding(grid: Grid, region: str | None, taken: list[str]) -> list[str]:
    """The columns that have the wanted region among their labels, whatever their names."""
    if not region or is_total(region):
        return []
    texts = [
        name for name, kind in column_kinds(grid).items() if name not in taken and (kind == TEXT or says(name, "code"))
    ]
    return [name for name in texts if key(region) in map(key, grid.labels(name)[:10_000])]


def with_holder(grid: Grid, places: list[str], region: str | None, taken: list[str]) -> list[str]:
    """`places`; or if none of them has the wanted region, another column that has."""
    holders = holding(grid, region, taken)
    return places if set(holders) & set(places) else holders[:1] or places


def looks_like_a_list(grid: Grid, dates: list[str], counts: list[str]) -> bool:
    """Do the rows look like people? It takes more signs where there are columns that may hold `counts`."""
    kinds = column_kinds(grid)
    numbers = [name for name, kind in kinds.items() if kind == NUMBER and name not in dates]

    def identifies(name: str) -> bool:
        head = grid.column(name)[:3000].tolist()
        if (is_identifier(name) or words(name) == "case") and not says(name, "place"):
            return 3 * len(set(head)) > len(head)
        return kinds[name] == TEXT and len(set(head)) == len(head) > 50 and not says(name, "place")

    def fills_a_grid(name: str) -> bool:
        """Nearly every label has one row on nearly every date, as people never do."""
        (days, dated), (labels, named) = grid.distinct(dates[0]), grid.distinct(name)
        return len(dated) > 9 and 0.8 * len(dated) * len(named) <= len(days) == count_pairs(days, labels)

    if counts and any(fills_a_grid(name) for name, kind in kinds.items() if kind == TEXT):
        return False
    personal = any(map(identifies, grid.header)) or any(says(name, "birth") for name in grid.header)
    ages = any(says(name, "age", "sex") and not age_band(name) for name in numbers)
    two_dates = len({dated_by(name) for name in dates} - {None}) > 1
    repeats = len(grid.labels(dates[0])) < len(grid.rows)
    values = (set(layout.sampled(grid, name)) for name in counts)
    # Flags count nothing, nor does a constant beside an identifier.
    if any(each - {"0", "1"} and (len(each) > 1 or not personal) for each in values):
        return repeats and personal + ages + two_dates >= 2
    return personal or ages or two_dates or (repeats and all(says(name, "code") for name in numbers))


def _ask_count(draft: Draft, grid: Grid, text: str, likely: list[str], parts: list[str], taken: list[str]) -> None:
    """Every column of numbers is offered, the `likely` ones first. `parts` may be added up, or be regions."""
    skip = {*taken, *likely}
    others = [name for name, kind in column_kinds(grid).items() if kind == NUMBER and name not in skip]
    others.sort(
        key=lambda name: (
            says(name, "rate", "population", "no_count") or _fractions(grid, name),
            not says(name, "cases", *COUNTED[1:]),
        )
    )
    choices: list[dict[str, Any]] = [{"count_column": name} for name in likely or others]
    if 1 < len(parts) <= 30:
        choices += [{"count_column": AND.join(parts)}, {"count_column": AND.join(parts), "region_column": HEADER}]
        choices = choices[-1:] + choices[:-1] if draft.request.skip_bad_regions else choices
    choices += [{"count_column": name} for name in others if likely]
    draft.ask(text, [*choices[:20], {"line_list": True}, *choices[20:]])


def find_counts(draft: Draft, grid: Grid, named: list[str], unknown: list[str], places: list[str]) -> None:
    """Settles `count_column`, and `region_column` where each column is a region."""
    if HEADER in grid.header and draft.given.region_column == HEADER:
        raise InputError(f"The headers are dates, and so no regions. Name a column with {option('region_column')}.")
    if HEADER in grid.header or draft.given.count_column:
        wanted = grid.find_all(draft.given.count_column or CELLS, "count_column")
        return draft.settle(count_column=AND.join(wanted))
    if draft.given.region_column == HEADER:
        return draft.settle(count_column=AND.join(sorted(named + unknown, key=grid.at)))
    plain = [name for name in unknown if not says_only(name, *MEASURES, "new", "running", "total", "filler")]
    plain = [name for name in plain if not any(says_only(name, each, *MEASURES, "new", "total") for each in MEASURES)]
    if sum(len(name) == 2 for name in unknown) > 4:  # Among the codes of places, UP and MA are two more.
        plain = [name for name in unknown if name in plain or len(name) == 2]
    stems = {re.sub(r"\d+$", "#", name) for name in unknown}
    if not named and not places and len(unknown) > 2 and len(stems) == 1:  # region 1, region 2 and so on.
        return _as_regions(draft, grid, unknown, unknown)
    if named:
        best = best_counts([name for name in named if not _fractions(grid, name)] or named)
        if len(best) > 1:
            return _ask_count(draft, grid, f"The cases could be in {quoted(best)}.", best, best, draft.used() + places)
        return _choose(draft, best[0], passes_over(best[0], named))
    counts = [
        name for name in unknown if not (says(name, "rate", "population") or "%" in name or _fractions(grid, name))
    ]
    generic = [name for name in counts if says_only(name, "value", "filler") and not is_total(name)]
    if len(generic) == 1:
        return _choose(draft, generic[0], [])
    if len(plain) > 1 and not (places or _like_measures(grid, plain)):
        return _as_regions(draft, grid, plain, unknown)
    lone = best_counts([name for name in counts if not says(name, "other_measure") or says(name, *COUNTED)])
    if len(lone) == 1 and says(lone[0], *COUNTED) and len(plain) <= 1:
        return _choose(draft, lone[0], [])
    if len(plain) == 1 and not says(plain[0], "rate", "population"):
        return _choose(draft, plain[0], [name for name in counts if name != plain[0]])
    text = "No column looks like counts of cases by its name."
    return _ask_count(draft, grid, text, [], [name for name in plain if name in counts], draft.used() + places)


def _choose(draft: Draft, name: str, passed: list[str]) -> None:
    draft.settle(count_column=name)
    if passed:
        advice = f"{option('count_column')} confirms or changes that."
        draft.notes.append(
            message(
                "{column} is taken for the count, and not {others}.",
                column=repr(name),
                others=list(map(repr, passed)),
                warning=True,
                advice=advice,
            )
        )


def _like_measures(grid: Grid, names: list[str]) -> bool:
    """Signs that these columns are no regions: bounds and rates of one thing, or its parts by age or sex."""
    names = names[:200]
    lower = [name for name in names if not name.istitle() and name != name.upper()]
    stems = Counter(words(name).partition(" ")[0] for name in names if name.islower() and not re.search(r"\d$", name))
    parts = sum(bool(age_band(name)) or says_only(name, "a_sex") for name in names) > 1
    measures = 10 * sum(says(name, *MEASURES, "estimate") or "%" in name for name in lower) > len(names)
    return (
        parts
        or measures
        or 2 * max(stems.values(), default=0) > len(names)
        or len({_fractions(grid, n) for n in names}) > 1
    )


def _as_regions(draft: Draft, grid: Grid, wanted: list[str], unknown: list[str]) -> None:
    blank = [name for name, kind in column_kinds(grid).items() if kind == EMPTY]  # It may have reported nothing yet.
    wanted = sorted(
        [*wanted, *(n for n in blank if not n.lower().startswith(("column ", "note", "comment")))], key=grid.at
    )
    draft.settle(count_column=AND.join(wanted), region_column=HEADER)
    unused = sorted(set(unknown) - set(wanted), key=grid.at)
    proper = not any(
        name.islower() and not (says(name, "place") or is_total(name) or key(name) in countries()) for name in wanted
    )
    known = says(str(draft.reading.date_column), "date", "week") or str(draft.reading.date_column).startswith("column ")
    unsure = bool(unused) or not (draft.request.skip_bad_regions or (proper and known))  # She asked for regions.
    advice = f"Not used: {quoted(unused)}. " if unused else ""
    advice += f'{option("region_column")} "{HEADER}" confirms it; {option("count_column")} picks one column.'
    draft.notes.append(
        message(
            "Each of these columns is read as a region: {columns}.",
            columns=list(map(repr, wanted)),
            warning=unsure,
            advice=advice if unsure else "",
        )
    )
