"""The part of `clean` that checks when a list's reports arrived: silences, stray dates and missing onsets.

It works on `Cases.reports`. A row *arrives* on the later of its dates.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.cases.model import Cases, Tally
from rthelpers.messages import Message, message, nmessage

DAY = pd.Timedelta(days=1)
UNLIKELY = 7  # No report where this many were due has a chance of 1 in 1,000.
LEAST_RATE = 2  # Reports a day. Below this, cases come in clusters, and a silence of any length may be true.
FEW_ONSETS = 1 / 3  # If a smaller share of the rows has the date of the event, all are dated by their reports.
NEARBY_DAYS = 28  # A missing date is placed by the delays of rows reported this close to it,
ENOUGH = 20  # if there are this many.
PART_DAYS = 21  # A part of a sum that has been silent for longer no longer moves R.

Doubt = dict[str, Any]  # A row of `Cases.doubts`.


def check_arrivals(cases: Cases, doubt_silence: bool) -> tuple[Cases, list[Doubt]]:
    """`cases` counted again from its reports, each region up to the last day on which its list can be believed."""
    assert cases.reports is not None
    rows = cases.reports.dropna(subset=["counted_on", "report_date"], how="all")
    rows = rows.assign(arrival=rows[["counted_on", "report_date"]].max(axis=1))
    horizon = max(filter(None, [cases.as_of, cases.counts.index[-1], rows["arrival"].max()]))
    ends, doubts = dict.fromkeys(cases.counts, horizon), []
    notes: list[Message | Tally] = []
    for region, own in rows.groupby("region"):
        ends[region], found = _judge(own, horizon, doubt_silence)
        doubts += [{"region": region} | each for each in found]
    end = rows["region"].map(ends)
    rows = rows.assign(**{name: rows[name].mask(rows[name] > end) for name in ("date", "report_date")})
    rows["counted_on"] = rows["counted_on"].mask(rows["counted_on"] > end, rows["report_date"])

    dated_by, blank = cases.dated_by, rows["date"].isna() & rows["report_date"].notna() & rows["counted_on"].notna()
    both = rows["date"].notna() & rows["report_date"].notna()
    if rows["cases"][both].sum() < FEW_ONSETS * rows["cases"][both | blank].sum():
        rows, dated_by = rows.assign(counted_on=rows["report_date"].fillna(rows["counted_on"])), "report"
        notes.append(message("Few rows have a date of onset or specimen, so every case is dated by its report."))
    elif blank.any() and both.any():
        sizes = rows[blank].groupby("region")["cases"].sum().astype(int).to_dict()
        rows = pd.concat([rows[~blank], _placed(rows[blank], rows[both])], ignore_index=True)
        placed = nmessage(
            "{n} case had no date of onset or specimen. It is placed before its report, by the delays of the others.",
            "{n} cases had no date of onset or specimen. They are placed before their reports, by the delays of the "
            "others.",
            0,
        )
        notes.append(Tally(placed, sizes))
    remarks = (*cases.remarks, *notes, *_notes(doubts))
    return replace(_recount(cases, rows, ends, dated_by), remarks=remarks), doubts


def _rate(daily: pd.Series, last: pd.Timestamp) -> float:
    """Reports a day in the week to `last`. One cluster after a quiet week does not make many due."""
    this, before = (daily[last - (days + 6) * DAY : last - days * DAY].sum() / 7 for days in (0, 7))
    return float(min(this, 3 * before) if (last - daily.index[0]).days >= 13 else this)


def _due(daily: pd.Series, last: pd.Timestamp, until: pd.Timestamp) -> float:
    """The reports that were due after `last`, if they are so many that silence cannot be chance; else 0."""
    rate = _rate(daily, last)
    due = rate * (until - last).days
    return due if rate >= LEAST_RATE and due >= UNLIKELY else 0


def _last_believed(daily: pd.Series) -> pd.Timestamp:
    """The last day of arrivals, leaving out a few that come after a silence on usually busy days of the week."""
    believed = daily.index[-1]
    for last, following in list(zip(daily.index[:-1], daily.index[1:], strict=True))[:-6:-1]:
        quiet = pd.date_range(last + DAY, periods=min((following - last).days - 1, 7))
        week_before = daily.reindex(quiet - 7 * DAY).sum() if (last - daily.index[0]).days >= 6 else np.inf
        few = daily[following:].sum() <= max(2, _rate(daily, last) / 10)
        if few and week_before >= UNLIKELY / 2 and _due(daily, last, following - DAY):
            believed = last
    return believed


def _arrivals(rows: pd.DataFrame) -> pd.Series:
    return rows["cases"].abs().groupby(rows["arrival"]).sum()


def _judge(rows: pd.DataFrame, horizon: pd.Timestamp, doubt_silence: bool) -> tuple[pd.Timestamp, list[Doubt]]:
    """One region's last believed day, and what is odd about the days after its last report."""
    daily = _arrivals(rows)
    last = _last_believed(daily) if doubt_silence else daily.index[-1]
    span = {"first_day": last + DAY, "date": horizon}
    due = _due(daily, last, horizon) if doubt_silence else 0
    found: list[Doubt] = []
    if len(stray := rows[rows["arrival"] > last]):
        days = {"first_day": stray["arrival"].min(), "date": stray["arrival"].max()}
        found.append({"kind": "stray_date", **days, "cases": stray["cases"].sum(), "rows": tuple(sorted(stray["row"]))})
    if due and not (len(stray) and daily.index[-1] == horizon):
        found.append({"kind": "silence", **span, "cases": 0, "usual": round(due)})
    elif not due and last < horizon:
        found.append({"kind": "assumed_zero", **span})
    end = last if due else horizon
    found += _uncounted(rows[rows["arrival"] <= end], end)
    if doubt_silence and "place" in rows and rows["place"].nunique() > 1:
        for place, own in rows[rows["arrival"].between(end - 3 * PART_DAYS * DAY, end)].groupby("place"):
            heard = _last_believed(part := _arrivals(own))
            missed = _due(part, heard, end)
            if missed and missed >= daily[heard + DAY : end].sum() / 20 and (end - heard).days <= PART_DAYS:
                days = {"first_day": heard + DAY, "date": end}
                found.append({"kind": "silence", **days, "cases": 0, "usual": round(missed), "place": place})
    return end, found


def _uncounted(rows: pd.DataFrame, end: pd.Timestamp) -> list[Doubt]:
    """Rows with no date in a `date_column` that was named are not counted. More of them of late look like a fall."""
    if rows["counted_on"].notna().all():
        return []
    daily = rows.assign(lost=rows["cases"] * rows["counted_on"].isna()).groupby("arrival")[["cases", "lost"]].sum()
    since = daily[::-1].cumsum()[::-1][end - PART_DAYS * DAY :]  # The rows from each recent day on.
    before = daily.sum() - since
    usual = since["cases"] * (1 - before["lost"] / before["cases"].clip(lower=1))
    counted = since["cases"] - since["lost"]
    excess = ((usual - counted) / np.sqrt(since["lost"] + 1))[(counted < 0.9 * usual) & (before["cases"] >= ENOUGH)]
    if not (excess > 3).any():
        return []
    day = excess.idxmax()
    return [{"kind": "shortfall", "first_day": day, "date": end, "cases": counted[day], "usual": round(usual[day])}]


def _placed(blank: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """A row for each case of `blank`, dated before its report by evenly spread quantiles of the `known` delays."""
    blank = blank.sort_values(["region", "report_date"], ignore_index=True)
    whole = (blank["cases"] % 1 == 0) & (blank["cases"] > 0)
    sizes = blank["cases"].where(whole, 1).astype(int)
    each = blank.loc[blank.index.repeat(sizes)]
    marked = (each.groupby(level=0).cumcount() < each["imported"]).astype(float)
    each = each.assign(cases=each["cases"] / sizes[each.index], imported=marked).reset_index(drop=True)
    quantiles = (each.groupby("region").cumcount().to_numpy() * (np.sqrt(5) - 1) / 2 + 0.5) % 1
    known = known.assign(delay=(known["report_date"] - known["date"]).dt.days.clip(lower=0)).sort_values("delay")
    regions, days, delays = (known[name].to_numpy() for name in ("region", "report_date", "delay"))
    weights, waited = known["cases"].clip(lower=0).to_numpy(), np.zeros(len(each), dtype=int)
    own = {region: regions == region for region in each["region"].unique()}
    for (region, day), at in each.groupby(["region", "report_date"]).indices.items():
        near = np.abs(days - np.datetime64(day)) <= np.timedelta64(NEARBY_DAYS, "D")
        pools = (pool for pool in (own[region] & near, own[region]) if weights[pool].sum() >= ENOUGH)
        pool = next(pools, slice(None))
        running = np.cumsum(weights[pool])
        waited[at] = delays[pool][np.searchsorted(running, quantiles[at] * running[-1])]
    dates = each["report_date"] - pd.to_timedelta(waited, "D")
    dates = dates.mask(each["counted_on"] < dates, each["counted_on"])  # Not after its specimen was taken.
    return each.assign(date=dates, counted_on=dates)


def _recount(cases: Cases, rows: pd.DataFrame, ends: dict[str, pd.Timestamp], dated_by: str | None) -> Cases:
    rows = rows.dropna(subset="counted_on")
    first = cases.counts.index[0]
    first = rows["counted_on"].min() if dated_by != cases.dated_by else min(first, rows["counted_on"].min())
    dates = pd.date_range(first if len(rows) else cases.counts.index[0], max(ends.values()), name="date", unit="ns")
    believed = dates.to_numpy()[:, None] <= pd.Series(ends).to_numpy()

    def tally(column: str) -> pd.DataFrame:
        table = rows.groupby(["counted_on", "region"])[column].sum().unstack()
        return table.reindex(index=dates, columns=cases.counts.columns).astype(float).fillna(0).where(believed)

    delays = None
    if cases.delays is not None and dated_by != "report":
        both = rows.dropna(subset="report_date")
        both = both.assign(date=both["counted_on"], delay=(both["report_date"] - both["counted_on"]).dt.days)
        delays = both.groupby(["region", "date", "delay"], as_index=False)["cases"].sum()
    counts, imported = tally("cases"), None if cases.imported is None else tally("imported")
    return replace(
        cases, counts=counts, cumulative=counts.cumsum(), imported=imported, delays=delays, dated_by=dated_by
    )


def _notes(doubts: list[Doubt]) -> list[Tally]:
    found = []
    for doubt in doubts:
        days = (doubt["date"] - doubt["first_day"]).days + 1
        found.append((_note(doubt), doubt["region"], int(doubt["cases"]) if "rows" in doubt else days, doubt))
    return [
        Tally(
            note,
            {region: n for other, region, n, _ in found if other == note},
            {region: (doubt["first_day"], doubt["date"]) for other, region, _, doubt in found if other == note},
        )
        for note in dict.fromkeys(note for note, *_ in found)
    ]


def _note(doubt: Doubt) -> Message:
    if doubt["kind"] == "stray_date":
        return nmessage(
            "{n} case is dated after the reports had stopped (row {rows}). That date is not believed.",
            "{n} cases are dated after the reports had stopped (rows {rows}). Those dates are not believed.",
            0,
            rows=doubt["rows"],
            warning=True,
            advice="Check the file for a typing slip.",
        )
    if doubt["kind"] == "shortfall":
        return message(
            "More of the newest rows than usual have no date and are not counted, which looks like a fall.",
            warning=True,
            advice="Leave out --date-column to have them placed by the delays of the others.",
        )
    if "place" in doubt:
        return nmessage(
            "{place} has sent no report for {n} day, though many were due, so the total may be short.",
            "{place} has sent no report for {n} days, though many were due, so the total may be short.",
            0,
            place=doubt["place"],
            warning=True,
        )
    if doubt["kind"] == "silence":
        return nmessage(
            "The list has no report for the last day, though many were due. That is not read as 0.",
            "The list has no report for the last {n} days, though many were due. That is not read as 0.",
            0,
            warning=True,
            advice="If there truly were none, set the parameter spread_batches to false.",
        )
    return nmessage(
        "The list has no report for the last day. Few were due, so it is taken to be up to date.",
        "The list has no report for the last {n} days. Few were due, so it is taken to be up to date.",
        0,
    )
