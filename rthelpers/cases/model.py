"""The counts of a file, and what is known about them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from rthelpers.cases.names import key
from rthelpers.cases.recipe import HEADER, Reading, some
from rthelpers.errors import InputError, option, suggest
from rthelpers.messages import Message, from_json, message, to_json
from rthelpers.spread import mark_spread

ALL_LABELS = "(all)"  # In `groups`, where the file splits its cases by age and by sex, but not by both.
_FRAMES = ("counts", "cumulative", "imported", "spread")
_TABLES = ("delays", "reports", "groups", "skipped")  # Tidy, with a column of regions.
_DATES = ("first_day", "date", "counted_on", "report_date")
_PLAIN = (
    "period",
    "week_dates",
    "dated_by",
    "spans",
    "populations",
    "whole",
    "parts",
    "file_end",
    "counted",
    "unconfirmed",
)


def _stored(table: pd.DataFrame) -> dict[str, list[Any]]:
    written = table.assign(**{name: table[name].dt.strftime("%Y-%m-%d") for name in _DATES if name in table})
    return {name: column.astype(object).where(column.notna(), None).tolist() for name, column in written.items()}


def _restored(columns: dict[str, list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(columns).astype({name: "datetime64[ns]" for name in _DATES if name in columns})


def is_snapshot(path: Path) -> bool:
    """Whether the file holds a `Cases.snapshot`. One that cannot be opened is left to the reader, which says why."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(40).startswith(b'{"rthelpers_counts"')
    return False


def delays_of(reports: pd.DataFrame) -> pd.DataFrame:
    """`Cases.delays`, from `Cases.reports`."""
    both = reports.dropna(subset=["counted_on", "report_date"])
    regions, names = pd.factorize(both["region"])
    keys = {"date": both["counted_on"], "region": regions, "delay": (both["report_date"] - both["counted_on"]).dt.days}
    table = pd.DataFrame(keys).assign(cases=both["cases"]).groupby(list(keys), as_index=False).sum()
    return table.assign(region=names.take(table["region"]))[["region", "date", "delay", "cases"]]


@dataclass(frozen=True)
class Tally:
    """A note on something that each region has a number of, so that it stays true when some are selected."""

    note: Message  # From `nmessage`, with any `n`: the selected regions' own is put in.
    regions: dict[str, int]
    days: dict[str, tuple[date, date]] = field(default_factory=dict)  # A region's first and last such day.

    def about(self, names: pd.Index) -> Message | None:
        """The note for these regions, in one line however many it covers; None if it touches none."""
        found = [name for name in names if self.regions.get(name)]
        if not found:
            return None
        stored = to_json(self.note)
        stored["gaps"]["n"] = int(sum(self.regions[name] for name in found))
        note = from_json(stored | {"advice": "", "warning": False})
        if len(found) == 1 and found[0] in self.days:
            first, last = self.days[found[0]]
            if first == last:
                note = message("{note} Date: {day}.", note=note, day=first)
            else:
                note = message("{note} Dates: {first} to {last}.", note=note, first=first, last=last)
        if len(names) > 1:
            note = message("{note} Where: {regions}.", note=note, regions=found)
        return from_json(to_json(note) | {"advice": self.note.advice, "warning": self.note.warning})


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """Counts by date (rows) and region (columns), from `read_cases` or `clean`."""

    counts: pd.DataFrame  # New cases in each period. NaN where nothing was reported.
    cumulative: pd.DataFrame  # Running totals, with any cases from before the file's first date.
    imported: pd.DataFrame | None = None  # The part of `counts` that was infected elsewhere.
    period: str = "day"  # Or "week".
    week_dates: str = "end"  # Whether a week's date is its "start" or its "end".
    remarks: tuple[Message | Tally, ...] = ()
    dated_by: str | None = None  # "onset", "specimen" or "report", where the date's column or the count's says so.
    delays: pd.DataFrame | None = None  # From a line list: region, date, delay (days until the report), cases.
    spread: pd.DataFrame | None = None  # After `clean`: True where a day's count was shared out from a later report.
    doubts: pd.DataFrame | None = None  # After `clean`, odd reports: region, kind, first_day, date, cases, usual.
    spans: dict[str, tuple[str, str]] = field(default_factory=dict)  # Each region's first and last date in the file.
    problems: dict[str, str] = field(default_factory=dict)  # Regions that could not be read, with the reason.
    as_of: pd.Timestamp | None = None  # The day that was asked for.
    # From a line list or counts by two dates: region, date (of the event; NaT if it has none), counted_on (its date
    # in `counts`; NaT if it is not there), report_date (or NaT), cases, imported, row (the file's first such row),
    # place (the file's own name for it, which differs from the region where that is a sum).
    reports: pd.DataFrame | None = None
    groups: pd.DataFrame | None = None  # region, date, a column for each way of splitting the cases, cases. See `by`.
    populations: dict[str, float] = field(default_factory=dict)  # From `population_column`.
    whole: str | None = None  # The region that is the total of the others, as a nation is among its states.
    counted: str | None = None  # "cases", "admissions", "deaths" or "consultations", where the file says which.
    unconfirmed: bool = False  # The reading went ahead on a warning.
    reading: Reading | None = None  # What each column was taken for.
    parts: dict[str, list[str]] = field(default_factory=dict)  # For a region that was added up, those that it holds.
    file_end: str | None = None  # The last day on which a table has a case, in any region.
    # Recent dates on which a sum is not of its usual parts: region, kind ("shortfall", "backlog" or "joined"),
    # first_day, date, place, and the cases that would have to be added to undo that.
    skipped: pd.DataFrame | None = None

    @property
    def notes(self) -> list[str]:
        """Every decision taken in reading and cleaning, a line for each kind."""
        notes = (each if isinstance(each, str) else each.about(self.counts.columns) for each in self.remarks)
        return [note for note in notes if note]

    def by(self, *columns: str) -> pd.DataFrame:
        """region, date, these columns, cases: the counts by group, as reported. A blank label is kept, as missing."""
        known = {} if self.groups is None else {key(name): name for name in self.groups.columns[2:-1]}
        for name in columns:
            if key(name) not in known:
                raise InputError(f"The counts were not kept by {name!r}. Name it in {option('by')} when reading them.")
        if self.groups is None or not columns:
            return self.table()[["region", "date", "cases"]]
        keys = ["region", "date", *(known[key(name)] for name in columns)]
        split = self.groups[(self.groups[keys[2:]] != ALL_LABELS).all(axis=1)]
        if split.empty and not self.groups.empty:
            raise InputError(f"The file does not split its cases by {' and '.join(columns)} at once. Ask for one.")
        table = split.groupby(keys, dropna=False)["cases"].sum(min_count=1).reset_index()
        return table.set_axis(["region", "date", *columns, "cases"], axis="columns")

    def unreported(self) -> pd.DatetimeIndex:
        """After `clean`, the days that `by` does not cover: gaps, weeks sent together, and those before a table."""
        gaps = self.counts.isna() if self.spread is None else self.counts.isna() | (self.spread.rolling(7).sum() == 7)
        earlier = pd.date_range(end=self.counts.index[0], periods=0 if self.reports is not None else 367)[:-1]
        return earlier.union(self.counts.index[gaps.any(axis="columns")]).union(self.uneven())

    def uneven(self) -> pd.DatetimeIndex:
        """After `clean`, the days across which a sum cannot be compared, as a part skipped them or joined after."""
        days = pd.DatetimeIndex([])
        for row in () if self.doubts is None else self.doubts.dropna(subset="place").itertuples():
            if row.kind == "joined":
                days = days.union([row.first_day - pd.Timedelta(days=1)])
            elif row.kind != "silence":
                days = days.union(pd.date_range(row.first_day, row.date))
        return days

    def select(self, regions: str | Iterable[str]) -> "Cases":
        """These regions alone, over the dates that the file has for them. Letter case and accents may differ."""
        names = [self._name(name) for name in ([regions] if isinstance(regions, str) else regions)]
        ends = [end for name in names for end in self.spans.get(name, ())]
        rows = slice(min(ends), max(ends)) if ends else slice(None)
        parts: dict[str, Any] = {
            name: frame[names].loc[rows] for name in _FRAMES if (frame := getattr(self, name)) is not None
        }
        if self.spread is not None:
            mark_spread(parts["counts"], parts["spread"])
        for name in (*_TABLES, "doubts"):
            if (table := getattr(self, name)) is not None:
                parts[name] = table[table["region"].isin(names)].reset_index(drop=True)
        parts["populations"] = {name: self.populations[name] for name in names if name in self.populations}
        return replace(self, **parts, spans={name: self.spans[name] for name in names if ends}, problems={})

    def one_region(self) -> "Cases":
        """These cases, which must be of a single region."""
        if self.counts.shape[1] > 1:
            raise InputError(
                f"The file has {self.counts.shape[1]} regions: {some(self.counts, 6)}. Name one with "
                f"{option('region')}, or All to add them up. For a bulletin on each, give --all-regions."
            )
        return self

    def _name(self, wanted: str) -> str:
        if wanted in self.counts:
            return wanted
        found = [name for name in [*self.counts, *self.problems] if key(name) == key(wanted)]
        if len(found) != 1:
            raise InputError(f"There is no region {wanted!r}. {suggest(wanted, self.counts.columns)}")
        if found[0] in self.problems:
            raise InputError(self.problems[found[0]])
        return found[0]

    def table(self) -> pd.DataFrame:
        """region, date, cases, and imported where it is known: a row for each date that the file has for a region."""
        frames = {"cases": self.counts} | ({} if self.imported is None else {"imported": self.imported})
        long = pd.DataFrame({name: frame.unstack() for name, frame in frames.items()}).reset_index()
        if self.spans:
            ends = pd.DataFrame(self.spans).T.apply(pd.to_datetime).loc[long["region"]].to_numpy()
            long = long[(long["date"] >= ends[:, 0]) & (long["date"] <= ends[:, 1])].reset_index(drop=True)
        return long.astype({name: "Int64" for name in frames if (long[name].dropna() % 1 == 0).all()})

    def snapshot(self) -> bytes:
        """What `read_cases` gave, as JSON that it reads back. A batch sends its kernels this, not the file."""
        frames = {name: getattr(self, name) for name in ("counts", "cumulative", "imported")}
        content = {
            "rthelpers_counts": 1,
            "dates": list(self.counts.index.astype(str)),
            "frames": {name: frame.to_dict("list") for name, frame in frames.items() if frame is not None},
            "tables": {name: _stored(table) for name in _TABLES if (table := getattr(self, name)) is not None},
            "notes": [to_json(note) for note in self.notes],
            "as_of": self.as_of and f"{self.as_of:%Y-%m-%d}",
            "reading": self.reading and replace(self.reading, labels={HEADER: self.reading.header()}).parameters(),
            "plain": {name: getattr(self, name) for name in _PLAIN},
        }
        return json.dumps(content).encode()

    @classmethod
    def from_snapshot(cls, content: bytes) -> "Cases":
        saved = json.loads(content)
        if "remarks" in saved:  # From release 0.1.
            saved |= {"notes": [each["text"] for each in saved["remarks"]], "as_of": None, "reading": None}
            saved["tables"] = {"delays": saved["delays"]} if saved["delays"] else {}
        dates = pd.DatetimeIndex(saved["dates"], name="date").as_unit("ns")
        frames = {
            name: pd.DataFrame(columns, dates, dtype=float).rename_axis(columns="region")
            for name, columns in saved["frames"].items()
        }
        parts: dict[str, Any] = frames | {name: _restored(columns) for name, columns in saved["tables"].items()}
        as_of = saved["as_of"] and pd.Timestamp(saved["as_of"])
        parts["reading"] = saved["reading"] and Reading().given(**saved["reading"])
        return cls(**parts, **saved["plain"], as_of=as_of, remarks=tuple(map(from_json, saved["notes"])))

    def summary(self) -> str:
        """The total and the span, in one line."""
        regions, dates = list(self.counts.columns), self.counts.index
        counted = [self.whole] if self.whole in regions else regions
        total, running = self.counts[counted].sum().sum(), self.cumulative[counted].ffill().iloc[-1].sum()
        place = f"{self.whole} and {len(regions) - 1:,} parts" if self.whole in regions else f"{len(regions):,} regions"
        return (
            f"{total:,.0f} {self.counted or 'cases'} in {place if len(regions) > 1 else regions[0]}, over "
            f"{len(dates):,} {self.period}{'' if len(dates) == 1 else 's'} from {dates[0]:%Y-%m-%d} to "
            f"{dates[-1]:%Y-%m-%d}{f' ({running:,.0f} with earlier cases)' if running > total + 0.5 else ''}"
        )

    def __repr__(self) -> str:
        roles = [repr(self.reading)] if self.reading else []
        return "\n".join([f"Cases: {self.summary()}", *roles, *(f"- {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        newest = self.counts.tail(7).T.rename(columns=lambda day: f"{day:%Y-%m-%d}").rename_axis(columns=None)
        table = newest.assign(total=self.counts.sum()).to_html(max_rows=12, na_rep="", float_format="{:,.0f}".format)
        roles = pd.Series(self.reading.roles()).to_frame().to_html(header=False) if self.reading else ""
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f"<p><strong>{escape(self.summary())}</strong></p>{roles}{table}<ul>{notes}</ul>"
