"""A row for each case in, counts out. Nothing else of a row is kept."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.cases import columns, layout, names, regions, tables
from rthelpers.cases.assemble import calendar, dated_by
from rthelpers.cases.columns import Options
from rthelpers.cases.dates import Days
from rthelpers.cases.files import Grid
from rthelpers.cases.model import Cases, Remark
from rthelpers.errors import InputError, option


def date_roles(grid: Grid, found: list[int], options: Options) -> tuple[list[int], int | None]:
    """The columns to date a case by, in order of preference, and the column of the day on which it became known."""
    usable = [at for at in found if not names.OTHER_DATE.within(grid.header[at]) or len(found) == 1]
    by_kind = {kind: [at for at in usable if dated_by(grid.header[at]) == kind] for kind in names.DATED_BY}
    reported = next(iter(by_kind["report"]), None)
    if options.date_column:
        return [layout.find_column(grid, options.date_column, "date_column")], reported
    unnamed = [at for at in usable if dated_by(grid.header[at]) is None]
    order = [at for kind in by_kind.values() for at in kind]
    if len(unnamed) == 1 and reported is None and (not order or names.DATE.describes(grid.header[unnamed[0]])):
        order += unnamed
    if not order or any(len(kind) > 1 for kind in by_kind.values()):
        raise InputError(
            f"Cases could be dated by {layout.quoted(grid, found)}. Name one with {option('date_column')}."
        )
    return order, reported if reported is not None or len(order) == 1 else order[-1]


def _imported(grid: Grid, kinds: list[int], options: Options) -> tuple[int, NDArray[np.bool_]] | None:
    """The column that marks imported cases, and the marks."""
    named = options.imported_column
    found = []
    for column in [layout.find_column(grid, named, "imported_column")] if named else range(len(kinds)):
        flag = bool(named) or tables.is_imported(grid.header[column])
        if flag or (kinds[column] == layout.TEXT and len(np.unique(grid.codes[:2000, column])) <= 20):
            positions, labels = grid.distinct(column)
            marks = np.array([tables.is_imported(text) or (flag and names.YES.describes(text)) for text in labels])
            if marks.any() or flag:
                found.append((column, marks[positions]))
    if any((marks != found[0][1]).any() for _, marks in found):
        candidates = layout.quoted(grid, [column for column, _ in found])
        raise InputError(f"Imported cases could be marked in {candidates}. Name one with {option('imported_column')}.")
    return found[0] if found else None


def _members(
    grid: Grid, places: list[int], options: Options, remarks: list[Remark]
) -> tuple[list[str], NDArray[np.intp]]:
    """The regions, and each row's position among them: -1 where it is in none that was asked for."""
    if len(places) > 1 and not options.region:
        fine = max(places, key=lambda at: len(np.unique(grid.codes[:, at])))
        if not all(columns.determines(grid.codes[:, fine], grid.codes[:, at]) for at in places):
            raise InputError(
                f"The regions could be in {layout.quoted(grid, places)}. Name one with {option('region_column')}."
            )
    series, found = tables.label_series(grid, places, [])
    members = regions.assign(found, options.region, remarks)
    position = np.full(len(found.labels), -1)
    for index, rows in enumerate(members.values()):
        position[rows] = index
    return list(members), position[series]


def _check_rows_are_cases(grid: Grid, options: Options, remarks: list[Remark]) -> None:
    """Every row counts as a case of one disease, so stop at signs that some are not, unless the user has said so."""
    for column, name in enumerate(grid.header):
        if names.words(name) in ("id", "case id", "patient id", "case no", "mrn"):
            repeats = np.bincount(grid.codes[:, column])[1:].clip(1) - 1
            text = f"Warning: {repeats.sum():,} rows repeat an earlier row's {name!r}. Each counts as a case."
            remarks += [Remark(text)] * bool(repeats.any())
        elif (disease := names.DISEASE.describes(name) and names.words(name) != "name") or names.RESULT.within(name):
            labels = [text for text in grid.distinct(column)[1] if text]
            if name != options.region_column and (
                len(labels) > 1 if disease else any(map(names.NO_CASE.within, labels))
            ):
                doubt = (
                    f"{name!r} {'names several diseases' if disease else 'marks some rows as negative or discarded'}"
                )
                if not options.line_list:
                    raise InputError(f"{doubt}. Keep only the rows to count, or count all with {option('line_list')}.")
                remarks.append(Remark(f"Warning: {doubt}. Every row counts as a case."))


def _by_week(cases: Cases, start: bool) -> Cases:
    """For a list whose dates are all a week apart."""
    side = "start" if start else "end"
    note = Remark(
        f"The dates are weekly, and each is read as the {side} of its week; {option('week_dates')} sets that."
    )
    weekly = {
        name: frame[::7] for name in ("counts", "cumulative", "imported") if (frame := getattr(cases, name)) is not None
    }
    return replace(cases, **weekly, period="week", week_dates=side, delays=None, remarks=(*cases.remarks, note))


def read_line_list(grid: Grid, days: dict[int, Days], options: Options, remarks: list[Remark]) -> Cases:
    """`days` holds each column of dates, read. Rows that were not known by `as_of` are already gone."""
    order, reported = date_roles(grid, list(days), options)
    undated = np.logical_and.reduce([np.isnat(column) for column in days.values()])
    furniture = np.zeros(len(undated), dtype=bool)
    trailing = np.logical_and.accumulate(undated[::-1])[::-1]
    for row in np.flatnonzero(undated).tolist():
        alone = trailing[row] and np.count_nonzero(grid.codes[row]) == 1 < len(grid.header)
        note = alone and " " in grid.texts[grid.codes[row].max()]
        furniture[row] = note or grid.texts[grid.codes[row, 0]].startswith("```") or tables.is_furniture(grid, row)
    grid = tables.skipped(grid, furniture, remarks)
    days = {column: values[~furniture] for column, values in days.items()}

    when = np.full(len(grid.rows), "NaT", dtype="datetime64[D]")
    source = np.full(len(when), -1)
    for column in dict.fromkeys([*order, *([] if reported is None else [reported])]):
        for code in np.unique(grid.codes[np.isnat(days[column]), column]):
            if any(letter.isdigit() for letter in grid.texts[code]):  # Words such as "Unknown" mean that there is none.
                cell = grid.cell(int((grid.codes[:, column] == code).argmax()), column)
                raise InputError(f"{cell}, which is not a date. Write it as 2020-03-31, or leave it empty.")
        layout.check_far_dates(grid, column, days[column], counts=False)
        if column in order:
            fill = np.isnat(when) & ~np.isnat(days[column])
            when[fill], source[fill] = days[column][fill], column
    late = ~np.isnat(when) & ~tables.is_known(when, options)  # Reported by then, with an onset that had not come.
    if reported is not None:
        when[late], source[late] = days[reported][late], reported
    if np.isnat(when).all():
        raise tables.nothing_known(options)

    _check_rows_are_cases(grid, options, remarks)
    kinds = layout.column_kinds(grid)
    places = columns.place_columns(grid, kinds, list(days), options)
    named, region = _members(tables.one_spelling(grid, places, None, remarks), places, options, remarks)
    first, last = np.nanmin(when), np.nanmax(when)
    if reported is not None and not options.date_column and not np.isnat(days[reported]).all():
        last = max(last, np.nanmax(days[reported]))
    dates = calendar(first, last, 1, len(named))
    used = ~np.isnat(when) & (region >= 0)
    cells = (when - first).astype(int) * len(named) + region

    def tally(rows: NDArray[np.bool_]) -> pd.DataFrame:
        table = np.bincount(cells[rows & used], minlength=len(dates) * len(named)).reshape(len(dates), -1)
        return pd.DataFrame(table.astype(float), dates, pd.Index(named, name="region"))

    def remark(rows: NDArray[np.bool_], text: str) -> None:
        totals = np.bincount(region[rows & (region >= 0)], minlength=len(named))
        remarks.append(Remark(text, "case", {name: (int(n), "") for name, n in zip(named, totals, strict=True) if n}))

    remarks.append(
        Remark(f"Each row is read as one case. The list ends on {last}; days in it with no case count as 0.")
    )
    for column in order:
        remark(source == column, f"took the date in {grid.header[column]!r}.")
    remark(source < 0, f"had no date in {layout.quoted(grid, order)} and could not be counted.")
    imported = None
    if marks := _imported(grid, kinds, options):
        imported = tally(marks[1])
        remark(marks[1] & used, f"had the mark of an imported case in {grid.header[marks[0]]!r}.")
    delays = None
    if reported is not None and order != [reported]:
        both = used & ~np.isnat(days[reported])
        delay = (days[reported] - when).astype(int)
        remark(both & (delay < 0), "had a report dated before the illness; the dates are used as given.")
        sizes = pd.DataFrame({"cell": cells[both], "delay": delay[both]}).groupby(["cell", "delay"]).size()
        cell, waited = (sizes.index.get_level_values(level).to_numpy() for level in (0, 1))
        where = np.array(named, dtype=object)[cell % len(named)]
        delays = pd.DataFrame(
            {"region": where, "date": dates[cell // len(named)], "delay": waited, "cases": sizes.to_numpy()}
        )
    counts = tally(used)
    kind = dated_by(grid.header[order[0]])
    cases = Cases(counts, counts.cumsum(), imported, remarks=tuple(remarks), dated_by=kind, delays=delays)
    rows = pd.DataFrame(
        {
            "region": np.array(named, dtype=object)[region],
            "date": np.where(source == order[0], when, np.datetime64("NaT")).astype("datetime64[ns]"),
            "counted_on": when.astype("datetime64[ns]"),
            "report_date": (np.full_like(when, "NaT") if reported is None else days[reported]).astype("datetime64[ns]"),
            "cases": 1.0,
            "imported": marks[1].astype(float) if marks else 0.0,
            "row": grid.rows,
        }
    )
    each = rows[region >= 0].groupby(list(rows)[:4], dropna=False)
    cases = replace(cases, reports=each.agg({"cases": "sum", "imported": "sum", "row": "min"}).reset_index())
    if options.by:
        labels = {name: grid.texts[grid.codes[:, layout.find_column(grid, name, "by")]] for name in options.by}
        people = rows[["region"]].assign(date=rows["counted_on"], **labels).replace("", None)[used]
        groups = people.groupby(list(people), dropna=False).size().astype(float).reset_index(name="cases")
        cases = replace(cases, groups=groups)
    filled = np.flatnonzero(counts.sum(axis=1))
    if used.sum() >= 20 and len(filled) > 2 and not (filled % 7).any():
        return _by_week(cases, options.week_dates == "start" if options.week_dates else dates[0].weekday() == 0)
    return cases
