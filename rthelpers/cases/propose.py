"""Proposing a reading: from a table and what the user has said, to what every column is for. All guessing is here."""

import numpy as np

from rthelpers.cases import propose_labels, rows
from rthelpers.cases.draft import Draft, with_a_date
from rthelpers.cases.files import no_effect
from rthelpers.cases.grid import determines
from rthelpers.cases.layout import DATE, NUMBER, TEXT, column_kinds
from rthelpers.cases.linelist import imported_marks
from rthelpers.cases.names import dated_by, is_imported, place_key, says, says_only
from rthelpers.cases.numbers import decimal_mark
from rthelpers.cases.propose_columns import (
    COUNTED,
    count_columns,
    find_counts,
    holding,
    looks_like_a_list,
    place_columns,
    with_holder,
)
from rthelpers.cases.propose_dates import date_a_list, date_a_table, find_dates, find_period
from rthelpers.cases.propose_labels import confirmed, keep_one, names_diseases
from rthelpers.cases.propose_respellings import find_respellings
from rthelpers.cases.propose_totals import check_parts, check_places
from rthelpers.cases.recipe import AND, CELLS, HEADER, NONE, quoted
from rthelpers.cases.running import is_cumulative
from rthelpers.cases.tables import tabulate
from rthelpers.errors import option
from rthelpers.messages import message

FEW = 30  # A column of a line list with more labels than this is no category, and its labels are never shown or saved.


def propose(draft: Draft) -> None:
    """Completes `draft.reading`, and leaves the notes and the open questions beside it."""
    given = draft.given
    _compare_with_saved(draft)
    if given.add_up == () and not given.repeats:
        draft.settle(repeats="add")
    grid, dates = find_dates(draft)
    report = draft.reading.report_date_column or next((name for name in dates if dated_by(name) == "report"), None)
    grid = rows.known_by(grid, dates, report if report in dates else None, draft.reading, draft.request.as_of)
    grid = with_a_date(grid, dates, draft.reading)

    taken = [name for name, kind in column_kinds(grid).items() if kind == DATE and name != CELLS]
    taken += [*dates, *(part for name in dates for part in name.split(AND)), *draft.reading.columns()]
    taken += filter(None, [grid.lookup(name) for name in [*draft.request.by, draft.request.population_column or ""]])
    places = [] if given.region_column == HEADER else place_columns(grid, dates)
    named, unknown = ([], []) if given.count_column else count_columns(grid, taken + places)
    if given.line_list is None and not (given.count_column or HEADER in grid.header):
        plainly = any(says_only(name, "cases", "new") for name in named)
        counts = named or [name for name in unknown if not says_only(name, "rate", "population")]
        draft.settle(line_list=not plainly and looks_like_a_list(grid, dates, counts))
        if named and draft.reading.line_list:
            choices: list[dict] = [{"line_list": True}, *({"count_column": name} for name in named)]
            draft.ask(f"Each row could be one case, or {quoted(named)} could count them.", choices)
    if not draft.reading.line_list:
        draft.settle(line_list=False)
        date_a_table(draft, grid, dates)
        find_counts(draft, grid, named, unknown, places)
    if draft.reading.line_list:
        _line_list(draft, dates)
    else:
        _table(draft)
    _record(draft)


def _compare_with_saved(draft: Draft) -> None:
    grid, saved = draft.source, draft.given.labels or {}
    if HEADER in saved and (changed := sorted(set(saved[HEADER]) ^ set(grid.header))):
        wide = draft.given.region_column == HEADER or HEADER in (draft.given.add_up or ())
        draft.notes.append(
            message(
                "These columns have come or gone since the reading was saved, and are not used: {columns}.",
                columns=list(map(repr, changed)),
                warning=wide,
            )
        )
    for column in (name for name in saved if name != HEADER and name in grid.header):
        if new := [repr(text) for text in grid.labels(column) if text not in saved[column]]:
            advice = (
                f"Check that {option('where')} and {option('add_up')} treat them rightly, and save the reading again."
            )
            draft.notes.append(
                message(
                    "{column} has new labels since the reading was saved: {labels}.",
                    column=repr(column),
                    labels=new,
                    warning=True,
                    advice=advice,
                )
            )
    spelled = []
    for text in draft.given.where or ():
        column, keeps, label = rows.condition(grid, text)
        spelled.append(f"{column}{'=' if keeps else '!='}{label}")
    draft.reading = draft.reading.without("where").given(where=spelled or None)
    for text in [*spelled, *(draft.given.totals or ())]:
        if not text.startswith(HEADER):
            column, _, label = rows.condition(grid, text, "totals")
            if not rows.matches(grid, column, label).any():
                draft.notes.append(message("The filter {filter} matches no row.", filter=repr(text), warning=True))
    if names := {place_key(name) for text in draft.given.same_place or () for name in text.partition("=")[::2]}:
        texts = [name for name, kind in column_kinds(grid).items() if kind == TEXT]
        if "" in names or not names <= {place_key(text) for name in texts for text in grid.labels(name)}:
            draft.notes.append(no_effect("same_place"))


def _record(draft: Draft) -> None:
    """What the file holds today, so that next week's can be compared with it."""
    grid, reading = draft.source, draft.reading
    if reading.where:
        draft.notes.append(message("Only the rows with {filters} are counted.", filters=list(map(repr, reading.where))))
    columns = [name for name in grid.header if name in {*reading.filtered(), *(reading.add_up or ())} - {HEADER}]
    most = FEW if reading.line_list else propose_labels.MOST_LABELS
    labels = {name: grid.labels(name) for name in columns if len(grid.labels(name)) <= most}
    draft.settle(labels={HEADER: list(grid.header)} | labels)


def _count_name(draft: Draft) -> str:
    """The count's header, with the labels that say what it counts."""
    grid, count = draft.dated(), str(draft.reading.count_column)
    if draft.reading.region_column == HEADER or count == CELLS:
        count = ""
    said = [name for name in grid.header if says(name, "indicator") or name in draft.reading.filtered()]
    return " ".join([count, *(grid.labels(name)[0] for name in said if len(grid.labels(name)) == 1)]).strip()


def _table(draft: Draft) -> None:
    given, grid = draft.given, draft.dated()
    wanted = grid.find_all(draft.reading.count_column, "count_column")
    if given.imported_column not in (None, NONE):
        column = grid.find(str(given.imported_column), "imported_column")
        draft.settle(imported_column=column)
        draft.given = given.given(add_up=[column] if column_kinds(grid)[column] == TEXT else None)
    elif not given.imported_column and len(wanted) == 1:
        found = [
            n for n, kind in column_kinds(grid).items() if kind == NUMBER and says(n, "imported") and n not in wanted
        ]
        draft.settle(imported_column=next(iter(found), None))
        if len(found) > 1:
            draft.ask(f"Imported cases could be in {quoted(found)}.", [{"imported_column": n} for n in [*found, NONE]])
    propose_labels.find_splits(draft)
    if not given.decimal:
        grid = draft.dated()
        present = np.zeros(len(grid.texts), dtype=bool)
        present[grid.codes[:, [grid.at(name) for name in wanted]]] = True
        mark, doubt = decimal_mark(grid.texts[present].tolist(), grid.decimal)
        draft.settle(decimal=mark)
        if doubt:
            draft.ask(f"{doubt} Which is the decimal mark?", [{"decimal": mark}, {"decimal": ",."[mark == ","]}])
    check_parts(draft)

    table, name = tabulate(draft.source, draft.reading, draft.request), _count_name(draft)
    if given.cumulative is None:
        running, sure = is_cumulative(table.counts, name)
        doubt = f"The counts{f' in {name!r}' if name else ''} could be running totals or new cases, by how they move."
        if table.reports is not None:
            steps = table.reports.groupby(["series", "date"])["cases"].diff()
            running = bool(says(name, "running") or (steps < 0).sum() < 0.15 * steps.count())
            sure = not running or says(name, "running")
            doubt = "Each report could give a date's whole count again (cumulative), or only the cases that it adds."
        draft.settle(cumulative=running)
        if not sure:
            draft.ask(doubt, [{"cumulative": running}, {"cumulative": not running}])
    elif given.cumulative and table.reports is None and not is_cumulative(table.counts, "cumulative")[0]:
        draft.notes.append(
            message(
                "The counts in {column} are read as running totals, but they often fall.",
                column=repr(str(draft.reading.count_column)[:60]),
                warning=True,
                advice=f"Check {option('cumulative')}.",
            )
        )
    find_period(draft, table.days)
    find_respellings(draft, table, draft.dated())
    check_places(draft)

    reading = draft.reading
    draft.settle(imported_column=reading.imported_column or NONE)
    draft.counted = next((kind for kind in (*COUNTED, "cases") if says(name, kind)), None)
    if HEADER not in (reading.region_column, reading.date_column):
        draft.notes.insert(
            0,
            message(
                "Dates are from {date} and counts from {count}.",
                date=repr(reading.date_column),
                count=repr(reading.count_column),
            ),
        )
    elif reading.date_column == HEADER:
        draft.notes.insert(0, message("Each column that is headed by a date holds that date's counts."))
    if table.reports is None and draft.request.as_of is None and reading.report_date_column not in (None, NONE):
        draft.notes += [no_effect("report_date_column")] if given.report_date_column else []
        draft.reading = draft.reading.without("report_date_column")
    if table.reports is not None:
        draft.notes.append(
            message("{column} says when each count was reported.", column=repr(reading.report_date_column))
        )
    elif reading.cumulative:
        draft.notes.append(message("The counts are running totals; new cases are their rises."))
    if reading.imported_column not in (None, NONE):
        draft.notes.append(message("Imported cases are from {column}.", column=repr(reading.imported_column)))
    if reading.repeats == "add":
        draft.notes.append(message("Rows that share a place and a date are added up."))
    elif reading.repeats:
        draft.notes.append(message("Of rows that share a place and a date, only one is counted."))
    summed = says(name, "rolling") or (
        says(name, "weekly") and len(table.days) > 7 and np.median(np.diff(table.days).astype(int)) == 1
    )
    if summed and not reading.week_dates and not reading.cumulative:
        advice = f"R needs each day's own count: name its column with {option('count_column')}."
        draft.notes.append(
            message(
                "{column} seems to cover several days, so each case may be counted several times.",
                column=repr(name),
                warning=True,
                advice=advice,
            )
        )


def _line_list(draft: Draft, dates: list[str]) -> None:
    for name in ("count_column", "cumulative", "totals", "repeats"):
        draft.notes += [no_effect(name)] if getattr(draft.given, name) else []
    draft.reading = draft.reading.without("count_column", "cumulative", "totals", "repeats", "date_column")
    draft.settle(
        date_column=draft.given.date_column and " or ".join(dates[: draft.given.date_column.count(" or ") + 1])
    )
    date_a_list(draft, dates)
    grid = draft.dated()
    for name in draft.given.add_up or ():
        grid.find(name, "add_up")
    places = grid.find_all(draft.given.region_column, "region_column") or place_columns(grid, draft.used())
    if not draft.given.region_column:
        places = with_holder(grid, places, draft.request.region, draft.used())
        draft.settle(region_column=AND.join(places) or NONE)
        if not all(determines(grid.distinct(places[0])[0], grid.distinct(name)[0]) for name in places[1:]):
            _ask_places(draft, places)
    kinds = column_kinds(grid)
    few = [name for name in grid.header if len(set(grid.column(name)[:2000].tolist())) <= FEW and kinds[name] != DATE]
    for name in few:
        if name not in places and not confirmed(draft, name) and draft.given.add_up != ():
            _check_rows_are_cases(draft, name, few)
    grid = draft.dated()
    if not draft.given.imported_column:
        marks = {
            name: imported_marks(grid, name, is_imported(name))
            for name in few
            if kinds[name] == TEXT or is_imported(name)
        }
        found = [name for name in marks if marks[name].any() or is_imported(name)]
        draft.settle(imported_column=next(iter(found), NONE))
        if any((marks[name] != marks[found[0]]).any() for name in found):
            draft.ask(
                f"Imported cases could be marked in {quoted(found)}.", [{"imported_column": name} for name in found]
            )
    chosen = grid.dates_in(draft.reading.date_column)
    days = np.unique(np.concatenate([rows.distinct_days(grid, name, draft.reading) for name in chosen]))
    if len(days := days[~np.isnat(days)]):
        find_period(draft, days, may_be_weekly=len(grid.rows) >= 20 and len(days) > 2)
    draft.counted = "cases" if not any(says(name, "deaths", "admissions") for name in chosen) else None


def _ask_places(draft: Draft, places: list[str]) -> None:
    if not draft.request.region:
        draft.ask(f"The regions could be in {quoted(places)}.", [{"region_column": name} for name in places])
    elif holders := [name for name in places if name in holding(draft.dated(), draft.request.region, [])]:
        draft.settle(region_column=holders[0])
        if holders[1:]:
            note = message(
                "{column} is taken for the region, and not {others}.",
                column=repr(holders[0]),
                others=list(map(repr, holders[1:])),
                warning=True,
                advice=f"{option('region_column')} confirms or changes that.",
            )
            draft.notes.append(note)


def _check_rows_are_cases(draft: Draft, column: str, others: list[str]) -> None:
    """Every row counts as a case of one disease, so stop or warn at signs that some are not."""
    grid = draft.dated()
    labels = [text for text in grid.labels(column) if text.lower() not in grid.missing]
    if len(labels) > FEW:
        return
    discarded = [text for text in labels if says(text, "no_case")]
    known = [says(text, "a_class", "an_outcome", "imported", "local", "cases", "unknown") for text in labels]
    result = (says(column, "result") and not says(column, "age")) or (
        says_only(column, "specimen", "filler") and bool(discarded)
    )
    doubt, choices = "", keep_one(column, labels)
    if names_diseases(column, labels):
        doubt = f"{column!r} names several diseases." if says(column, "disease") else ""
    elif discarded:
        classed = any(says(text, "a_class") for name in others if name != column for text in grid.labels(name))
        if says(column, "result") or not (classed or says(column, "other_test")):
            doubt = f"{column!r} marks some rows as negative or discarded: it holds {quoted(labels)}."
        choices = [{"where": [f"{column}!={text}" for text in discarded]}, *choices]
    elif not result or len(labels) < 2 or all(known):
        return
    if doubt and not draft.given.line_list:
        return draft.ask(f"{doubt} (--add-up counts every row.)", choices)
    advice = f"Keep some with {option('where')}, or confirm that all are cases with {option('add_up')}."
    return draft.notes.append(
        message(
            "Every row counts as a case, whatever its {column}: {labels}.",
            column=repr(column),
            labels=labels,
            warning=True,
            advice=advice,
        )
    )
