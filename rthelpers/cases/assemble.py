"""Applying a reading, step 3 for a table of counts: its weeks, its running totals, and the sum for each region."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rthelpers.cases import regions, rows
from rthelpers.cases.grid import Codes, Flags, Floats, Grid, first_rows
from rthelpers.cases.model import ALL_LABELS, Cases, Tally, delays_of
from rthelpers.cases.names import dated_by, says
from rthelpers.cases.recipe import Reading, Request
from rthelpers.cases.regions import Totals
from rthelpers.cases.running import mend_totals, new_cases
from rthelpers.cases.skips import find_skips
from rthelpers.cases.sums import Members, add_up
from rthelpers.cases.tables import Values, calendar, tabulate
from rthelpers.errors import InputError, option
from rthelpers.messages import Message, nmessage


def _in_weeks(table: Values, running: bool) -> Values:
    """With every date on the grid. Two reports in one week are added; of two running totals, the later is kept."""
    weeks = rows.weekly_grid(table.days)
    if not (moved := weeks != table.days).any():
        return table

    def merged(values: Floats) -> Floats:
        each = pd.DataFrame(values).groupby(weeks.astype(int))
        return (each.last() if running else each.sum(min_count=1)).to_numpy(dtype=float)

    note = nmessage(
        "{n} date is off the weekly grid, and is moved to it: {dates}.",
        "{n} dates are off the weekly grid, and are moved to it: {dates}.",
        moved.sum(),
        dates=table.days[moved].astype(str),
    )
    reports = table.reports
    if reports is not None:
        reports = reports.assign(date=weeks[np.searchsorted(table.days, reports["date"].to_numpy(weeks.dtype))])
    return replace(
        table,
        days=np.unique(weeks),
        counts=merged(table.counts),
        listed=pd.DataFrame(table.listed).groupby(weeks.astype(int)).any().to_numpy(),
        imported=None if table.imported is None else merged(table.imported),
        reports=reports,
        notes=[*table.notes, note],
    )


def totals_of(grid: Grid, reading: Reading, columns: pd.Index) -> Totals:
    totals: Totals = {}
    for text in reading.totals or ():
        name, _, label = text.partition("=")
        if name not in columns:
            name, _, label = rows.condition(grid, text, "totals")
        if name in columns:
            found = np.array(grid.labels(name))[rows.matches(grid, name, label)] if name in grid.header else [label]
            totals.setdefault(name, []).extend(map(str, found))
    return totals


def _without_parts(table: Values, members: Members, totals: Totals) -> tuple[Members, list[tuple[int, Codes]]]:
    """The series that are added for each region, and the totals among them with their parts."""
    of_places = {name: labels for name, labels in totals.items() if name in table.places}
    of_parts = {name: labels for name, labels in totals.items() if name not in table.places}
    kept, pairs = regions.stand_ins(table.labels, of_parts, table.places)
    used = {name: [at for at in each if kept[at]] for name, each in members.items()}
    for name, each in used.items():
        if len(each) > 1 and of_places:
            own, more = regions.stand_ins(table.labels[table.places].iloc[each], of_places, [])
            ids = np.array(each)
            used[name] = ids[own].tolist()
            pairs += [(ids[total], ids[parts]) for total, parts in more if table.labels.shape[1] == len(table.places)]
    return used, pairs


def _behind_totals(table: Values, totals: Totals, pairs: list[tuple[int, Codes]]) -> dict[int, Codes]:
    """The parts of each total, also where the total is a region of its own."""
    kept = np.flatnonzero(
        regions.stand_ins(table.labels, {n: t for n, t in totals.items() if n not in table.places}, table.places)[0]
    )
    of_places = {name: labels for name, labels in totals.items() if name in table.places}
    return dict(pairs) | {
        kept[total]: kept[parts] for total, parts in regions.stand_ins(table.labels.iloc[kept], of_places, [])[1]
    }


def _groups(table: Values, new: Floats, members: Members, totals: Totals, by: list[str]) -> pd.DataFrame | None:
    """The counts of each region by the columns that were added up, at the finest level that the table has."""
    if not (columns := [name for name in table.labels if name not in table.places or name in by]):
        return None
    labels, tidy = table.labels[columns].replace("", None), []
    for name in set(columns) & set(totals):
        labels[name] = labels[name].mask(table.labels[name].isin(totals[name]), ALL_LABELS)
    coarse = (labels == ALL_LABELS).sum(axis=1).to_numpy()
    others = {name: each for name, each in totals.items() if name not in columns}
    for region, each in _without_parts(table, members, others)[0].items():
        tidy += [(region, at) for at in np.array(each)[coarse[each] == coarse[each].min()]]
    names, series = map(np.array, zip(*tidy, strict=True))
    day, at = np.nonzero(~np.isnan(new[:, series]))
    found = {"region": names.astype(object)[at], "date": table.days[day].astype("datetime64[ns]")}
    found |= {group_name(name): labels[name].to_numpy()[series[at]] for name in columns}
    return pd.DataFrame(found | {"cases": new[day, series[at]]})


def group_name(column: str) -> str:
    return f"{column} (group)" if column in ("region", "date", "cases", "counted_on", "report_date") else column


def _populations(table: Values, used: Members) -> dict[str, float]:
    if table.people is None:
        return {}
    counted = {name: table.people.iloc[each].groupby(level=0).first() for name, each in used.items()}
    return {name: float(each.sum()) for name, each in counted.items() if each.notna().all()}


def read_table(source: Grid, reading: Reading, request: Request) -> Cases:
    table = tabulate(source, reading, request)
    members = regions.assign(table.labels[table.places], request.region, reading)
    region_of = {at: name for name, each in members.items() for at in each}
    faults = [(region_of[each[0]], question) for each, question in table.faults if each[0] in region_of]
    problems = {name: str(question) for name, question in faults[::-1]}
    members = {name: each for name, each in members.items() if name not in problems}
    if not (request.skip_bad_regions and members):
        rows.stop_for(list({str(question.choices): question for _, question in faults[::-1]}.values()))
    if np.isnan(table.counts).all():
        raise InputError(
            f"The table has no counts. Check the file, or name their column with {option('count_column')}."
        )

    running = bool(reading.cumulative) and table.reports is None
    table = _in_weeks(table, running) if reading.week_dates else table
    last = table.days[-1]
    if request.as_of is not None and reading.week_dates:  # A week is known once it is over.
        last = np.datetime64(request.as_of.date()) - (6 if reading.week_dates == "start" else 0)
        if last < table.days[0]:
            raise InputError(f"The file's first week ends after {option('as_of')}. Choose a later date.")
        last = min(last, table.days[-1])
    step = 7 if reading.week_dates else 1
    dates = calendar(table.days[0], last, step, len(table.labels))
    known = slice(np.count_nonzero(table.days <= last))
    table = replace(table, days=table.days[known], counts=table.counts[known], listed=table.listed[known])
    remarks: list[Message | Tally] = list(table.notes)

    def tally(note: Message, each: Floats | Flags | Codes, of: Members = members) -> None:
        if each.any():
            remarks.append(Tally(note, {name: int(each[at].sum()) for name, at in of.items()}))

    def frame(array: Floats) -> pd.DataFrame:
        index = pd.DatetimeIndex(table.days).as_unit("ns")
        return pd.DataFrame(array, index, pd.Index(list(members), name="region")).reindex(dates)

    worded = list(map(repr, table.marks))
    tally(
        nmessage(
            "{n} cell holds {marks}, read as no report.", "{n} cells hold {marks}, read as no report.", 0, marks=worded
        ),
        table.marked,
    )
    if running:
        unassigned = table.labels.map(lambda label: says(label, "unknown")).any(axis=1).to_numpy()
        values, marks, restarts = mend_totals(table.counts, table.days, unassigned)
        tally(
            nmessage(
                "{n} running total began again with the year.", "{n} running totals began again with the year.", 0
            ),
            restarts.sum(axis=0),
        )
    else:
        marks = (table.counts == -999) | (table.counts == -9999)
        values = np.where(marks, np.nan, table.counts) if marks.any() else table.counts
    tally(
        nmessage("{n} impossible value is read as no report.", "{n} impossible values are read as no report.", 0),
        marks.sum(axis=0),
    )

    totals = totals_of(source, reading, table.labels.columns)
    used, pairs = _without_parts(table, members, totals)
    behind = _behind_totals(table, totals, pairs)
    sums, gaps = add_up(regions.filled_from_parts(values, pairs), table, used, running, behind)
    new, opening = new_cases(sums) if running else (sums, np.zeros(len(members)))
    remarks += gaps
    if running and marks[-1].any():
        fallen = nmessage(
            "{n} running total in {column} has fallen by over half at the end. Its last good value is used.",
            "{n} running totals in {column} have fallen by over half at the end. Their last good values are used.",
            0,
            column=repr(str(reading.count_column)[:60]),
            warning=True,
        )
        tally(fallen, marks[-1] & (table.counts[-1] >= 0), {name: each for name, each in used.items() if each[1:]})
    own = {name: [at] for at, name in enumerate(members)}
    tally(
        nmessage(
            "{n} case in the first running total has no known date, so no day counts it.",
            "{n} cases in the first running total have no known date, so no day counts them.",
            0,
        ),
        opening.round(),
        own,
    )
    advice = f"R needs counts, not rates: check {option('count_column')}."
    fractions = nmessage(
        "{n} value in {column} is not a whole number.",
        "{n} values in {column} are not whole numbers.",
        0,
        column=repr(str(reading.count_column)[:60]),
        warning=True,
        advice=advice,
    )
    tally(fractions, (np.floor(new) < new).sum(axis=0), own)

    imported = None
    if table.imported is not None:
        arrived = table.imported[known].copy()
        if reading.imported_column in totals:  # A total's imported cases are among its parts.
            arrived[:, table.labels[reading.imported_column].isin(totals[reading.imported_column])] = np.nan
        arrived = add_up(regions.filled_from_parts(arrived, pairs), table, used, running, {})[0]
        arrived = np.where(np.isnan(new), np.nan, np.nan_to_num(new_cases(arrived)[0] if running else arrived))
        if (excess := arrived > np.maximum(new, 0)).any():
            row, column = np.argwhere(excess)[0]
            raise InputError(
                f"On {table.days[row]}, {list(members)[column]} has more imported cases than cases. The count must "
                f"include the imported ones: add them to it, or set {option('imported_column')} to (none)."
            )
        imported = frame(arrived)
    reports = None
    if table.reports is not None:
        whose = np.full(len(table.labels), -1)
        for position, each in enumerate(used.values()):
            whose[each] = position
        reports = table.reports.assign(counted_on=table.reports["date"])
        reports = tidy_reports(reports, list(used), whose, table.labels[table.places])
        reports = reports[reports["date"] <= dates[-1]]
    spans, written, by_series = {}, table.days.astype(str).tolist(), np.ascontiguousarray(table.listed.T)
    for name, each in members.items():
        listed = np.flatnonzero(by_series[each].any(axis=0))
        spans[name] = (written[listed[0]], written[listed[-1]]) if listed.size else (written[0],) * 2
    counts, count = frame(new), str(reading.count_column)
    by = [source.lookup(name) or name for name in request.by]
    split = table.labels.shape[1] > len(table.places) or bool(by)
    return Cases(
        counts=counts,
        cumulative=frame(sums) if running else counts.cumsum(),
        imported=imported,
        period="week" if reading.week_dates else "day",
        week_dates=reading.week_dates or "end",
        remarks=tuple(remarks),
        dated_by=dated_by(str(reading.date_column), count if "date" in count.lower() and len(count) < 80 else ""),
        delays=None if reports is None or reading.week_dates else delays_of(reports),
        spans=spans,
        problems=problems,
        reports=reports,
        groups=_groups(table, new_cases(values)[0] if running else values, members, totals, by) if split else None,
        populations=_populations(table, used),
        unconfirmed=bool((np.floor(new) < new).any()),  # These may be rates.
        whole=whole_of(table.labels[table.places], members, totals),
        file_end=str(
            table.days[(values > 0).any(axis=1)].max(initial=table.days[0]) + 6 * (reading.week_dates == "start")
        ),
        skipped=find_skips(values, table, used, behind, running, step) if reports is None or step > 1 else None,
        parts=regions.parts_of(table.labels[table.places], used) if request.region else {},
    )


def whole_of(places: pd.DataFrame, members: Members, totals: Totals) -> str | None:
    """The one region that is the total of the others."""
    total = np.zeros(len(places), dtype=bool)
    for name in set(totals) & set(places):
        total |= places[name].isin(totals[name]).to_numpy()
    found = [name for name, each in members.items() if total[each].all()] if total.any() else []
    return found[0] if len(found) == 1 and len(members) > 1 else None


def tidy_reports(table: pd.DataFrame, names: list[str], region: Codes, places: pd.DataFrame) -> pd.DataFrame:
    """`Cases.reports`, from rows with its dates and numbers, and a series. `region` gives each series' name, or -1."""
    table = table[region[table["series"]] >= 0]
    series, key = table["series"].to_numpy(), np.zeros(len(table), dtype=int)
    own = pd.factorize(region * len(region) + (0 if places.columns.empty else pd.factorize(places.iloc[:, 0])[0]))[0]
    for days in (table["counted_on"], table["report_date"]):  # One number for each group: much faster than groupby.
        codes = pd.factorize(days.to_numpy().view(int), sort=True)[0]
        key = key * (codes.max(initial=0) + 1) + codes
    groups = pd.factorize((key * 2 + table["date"].isna().to_numpy()) * len(region) + own[series])[0]
    first = table.iloc[first_rows(groups)]
    found = {"region": pd.Index(names).take(region[first["series"]])}
    found |= {name: first[name].to_numpy("datetime64[ns]") for name in ("date", "counted_on", "report_date")}
    found |= {name: np.bincount(groups, table.get(name, key * 0.0)) for name in ("cases", "imported")}
    found["row"] = first["row"].to_numpy()
    found["place"] = (
        found["region"] if places.columns.empty else pd.Index(list(places.iloc[:, 0])).take(first["series"])
    )
    return pd.DataFrame(found)
