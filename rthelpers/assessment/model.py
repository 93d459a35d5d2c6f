"""Everything that may be said of one region on one day. Verdicts, statuses and kinds are keys, never shown as such."""

from dataclasses import dataclass
from html import escape
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from rthelpers.assessment.fit import Fit, by_week
from rthelpers.estimators.estimate import NOT_ESTIMATED, verdict
from rthelpers.estimators.lag import Lag
from rthelpers.estimators.suppression import hidden_below, hide_small

RISING, FALLING = ("growing", "likely growing"), ("declining", "likely declining")
FIRM = ("growing", "declining")
SMALL = 50  # With fewer cases than this in `Assessment.recent_days`, one cluster can move R a long way.
OLD_DAYS = 7  # Counts that end this long before the bulletin say nothing of the present.

Status = Literal[
    "ok",
    "no_cases",  # There has been no case at all.
    "stopped",  # No case for a serial interval or more: see `ending`.
    "too_few_cases",  # Under `min_cases` in the `recent_days`: see `recent_cases`.
    "too_few_earlier",  # Enough recent cases, but too few earlier ones to have infected them.
    "too_early",  # Too few days have passed since the first case.
    "too_recent",  # No day's count is complete enough yet.
    "not_reported",  # No count has been reported.
    # In these, the readings of the newest reports conflict. The first reason says how.
    "unconfirmed_fall",  # Its kind is "fall".
    "unconfirmed_rise",  # "rise".
    "odd_report",  # "backlog", "shortfall", "correction" or "joined".
    "surge",  # "surge".
]

# Weightiest first. Every reason is about the days from `first` to `last`, which had `cases`.
Kind = Literal[
    "surge",  # These 7 days are incomplete, yet already above the last complete 7, which had `against`.
    "backlog",  # One report is far above the usual `against`.
    "shortfall",  # Reports are far below the usual `against`.
    "correction",  # A correction cut these days' cases from `against`, so later days look like a rise.
    "joined",  # `place` has begun to report. Without it these days had `against`.
    "fall",  # The fall rests on these newest reports. The same days a week earlier had `against`.
    "rise",  # The rise rests on this one report. The same days a week earlier had `against`.
    "revised",  # The last edition had `against` for these days, so the newest counts may be revised as much.
    "together",  # One report covers all these weeks, so each week's count is only its share.
    "silence",  # Nothing was reported where `against` cases were due. That is not read as zero.
    "stray_date",  # These cases are dated after such a silence, and are left out. `rows` are their rows in the file.
    "imported",  # So many of the week's `against` cases were imported that R does not tell how the total changes.
    "turning",  # The last complete week's cases, after `against` the week before, point the other way from R.
    "old_counts",  # The counts end before these days. No `cases`.
    "assumed_zero",  # The list has no report on these days. Few were due, so it is taken as up to date. No `cases`.
    "incomplete",  # More cases will be reported for these days. `Assessment.corrected` says if R allows for them.
    "few_cases",  # R is given, but one cluster can move it a long way.
]


@dataclass(frozen=True)
class Reason:
    """One thing that qualifies the verdict. `Kind` says what the fields mean for each kind."""

    kind: Kind
    first: pd.Timestamp
    last: pd.Timestamp
    cases: float | None = None
    against: float | None = None
    rows: tuple[int, ...] = ()
    decisive: bool = False  # It widened R's range, and may have weakened the verdict; or it caused both to be withheld.
    place: str | None = None  # The part of the region that is silent, skipped its reports or joined.


class Range(NamedTuple):
    """A best estimate and its 95% interval."""

    median: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Estimate:
    """R on one day."""

    date: pd.Timestamp
    median: float
    lower: float
    upper: float
    p_above_1: float

    @property
    def verdict(self) -> str:
        return verdict(self.p_above_1)

    @classmethod
    def of(cls, row: Any) -> "Estimate | None":
        """From a row of a table of estimates; None if it is withheld."""
        if pd.isna(row["median"]):
            return None
        return cls(row["date"], *(float(row[name]) for name in ("median", "lower", "upper", "p_above_1")))


@dataclass(frozen=True)
class Week:
    """Seven days that end with the file's counts, whatever is complete. A count is None if no day has a report."""

    first: pd.Timestamp
    last: pd.Timestamp
    cases: float | None  # As reported so far.
    complete: bool  # If not, `cases` is only "at least", and must not be compared with `before`.
    nowcast: Range | None  # What an incomplete week will come to, where the delays are known.
    before: float | None  # The seven days before; None unless both weeks have whole reports of their own.
    before_complete: bool
    imported: float | None  # The part of `cases` that was infected elsewhere; None if that is not known.


@dataclass(frozen=True)
class Ending:
    """The end of an outbreak, if no case is missed, imported or still to be reported."""

    probability: float  # That no case will follow `Assessment.counts_end`.
    date_95: pd.Timestamp  # The day on which that reached 95%, or will if no case comes.
    r: float  # The reproduction number assumed.
    k: float  # The dispersion assumed.


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """From `assess`. `r` is the only R that a page may print as the present one: the verdict is always its own."""

    region: str
    date: pd.Timestamp  # The bulletin's.
    status: Status
    r: Estimate | None  # None unless the status is "ok". With a decisive reason, its range covers both readings.
    growth: Range | None  # The exponential rate a day that `r` implies.
    reasons: tuple[Reason, ...]
    known_on: (
        pd.Timestamp | None
    )  # If a decisive reason leaves no firm verdict: counts up to this day should settle it.
    last_estimate: Estimate | None  # Without `r`: the newest earlier R that is not in doubt, if there is one.
    infections_until: pd.Timestamp | None  # The last day of infection that `r` describes. None for deaths with no lag.
    lag_known: Literal["known", "at_least", "unknown"]  # Unless "known", that day is "at the latest".
    weekly: bool  # The newest reports each cover a week.
    week: Week
    total: float
    last_case: pd.Timestamp | None  # Of weekly counts, the last day of its week.
    newly_reported: float | None  # Since the newest of `earlier_counts`; negative if more were taken off than added.
    recent_days: int  # A serial interval, and at least a week: "too few" is judged over these.
    recent_cases: float
    ending: Ending | None  # Only once cases have stopped.
    counts_end: pd.Timestamp  # The last day with a report.
    complete_until: pd.Timestamp | None  # The last complete day.
    estimates: pd.DataFrame  # The tidy table of R, dated by the cases: each day as it could be known on that day.
    notes: tuple[str, ...]  # Messages on reading, cleaning and late reports.
    fit: Fit  # The counts and settings. `fit.run(method="cori")` estimates the recent stretch in another way.

    @property
    def verdict(self) -> str:
        """One of `rt.verdict`'s words."""
        return self.r.verdict if self.r else NOT_ESTIMATED

    @property
    def firm(self) -> bool:
        return self.verdict in FIRM

    @property
    def rising(self) -> bool:
        return self.verdict in RISING

    @property
    def falling(self) -> bool:
        return self.verdict in FALLING

    @property
    def old(self) -> bool:
        """The counts end too long ago to speak of the present."""
        return (self.date - self.counts_end).days >= OLD_DAYS + 6 * self.weekly

    @property
    def small(self) -> bool:
        """The total and the last case say more than R does."""
        return self.recent_cases < SMALL

    @property
    def but_for_imports(self) -> bool:
        """The verdict would hold only if no cases were imported."""
        return self.r is not None and not self.rising and self.reason("imported") is not None

    @property
    def corrected(self) -> bool:
        """R uses incomplete days, and allows for the cases still to be reported."""
        return self.r is not None and (self.complete_until is None or self.r.date > self.complete_until)

    @property
    def can_forecast(self) -> bool:
        """A forecast from the counts as they stand would not contradict the verdict."""
        weightiest = [each.kind for each in self.reasons if each.decisive or each.kind == "surge"]
        doubted = weightiest and not (weightiest == ["fall"] and self.falling)
        return self.r is not None and self.fit.method == "realtime" and not self.old and not doubted

    @property
    def days_since_last_case(self) -> int | None:
        """Up to `counts_end`."""
        return None if self.last_case is None else (self.counts_end - self.last_case).days

    @property
    def last_case_placed(self) -> bool:
        """No row has the date of `last_case`: a case with no date of its own was placed on it."""
        rows = self.fit.cases.reports
        if rows is None or self.last_case is None or self.weekly or self.fit.cases.dated_by == "report":
            return False
        return not (rows["date"] == self.last_case).any()

    @property
    def weeks(self) -> pd.Series:
        """Totals by each week's last day, in step with `week`. NaN if unobserved; the first and last may be parts."""
        return self._by_week(self.fit.counts)

    @property
    def lag(self) -> Lag:
        """From infection to the date of a count, with a `note` that says so."""
        return self.fit.lag

    @property
    def nowcast(self) -> pd.DataFrame | None:
        """The table of `rt.nowcast`; None if the counts are taken as complete."""
        return self.fit.late

    @property
    def history(self) -> pd.DataFrame:
        """R with hindsight over the recent stretch, for a chart. Days that a decisive reason doubts are "in_doubt"."""
        return self.fit.history

    @property
    def by_infection(self) -> pd.DataFrame | None:
        """The same by date of infection, with `partial` True on days that few cases show yet. None with no lag."""
        return self.fit.by_infection

    @property
    def sensitivity(self) -> pd.DataFrame:
        """The latest R under other choices: see `Fit.sensitivity`. The first row, "bulletin", is `r`."""
        ours = {"choice": "bulletin", "verdict": self.verdict, **(vars(self.r) if self.r else {})}
        return pd.DataFrame([ours, *self.fit.sensitivity]).reindex(columns=_SENSITIVITY).astype(_TYPES)

    def table(self, suppress_below: int | None = None) -> pd.DataFrame:
        """The counts that were used, for tables/cases.csv. Weekly or hidden ones have a row a week, as in `weeks`."""
        table = self.fit.cases.table()
        if not by_week(self.fit.cases) and not hidden_below(suppress_below):
            return table
        weeks = hide_small(self._by_week(table.set_index("date").drop(columns="region")), suppress_below)
        whole = {name: "Int64" for name in weeks if (weeks[name].dropna() % 1 == 0).all()}
        return weeks.astype(whole).reset_index().assign(region=self.region)[table.columns]

    def _by_week(self, daily: Any) -> Any:
        ends = daily.index + pd.to_timedelta((self.week.last - daily.index).days % 7, "D")
        return daily.groupby(ends.rename("date")).sum(min_count=1)

    def reason(self, kind: Kind) -> Reason | None:
        """The weightiest reason of this kind, if there is one."""
        return next((each for each in self.reasons if each.kind == kind), None)

    def summary(self, suppress_below: int | None = None) -> dict[str, Any]:
        """What the overview and the next edition need, as JSON can hold it. It is stored in provenance.json."""
        averages = self.fit.complete.rolling(7, min_periods=1).mean().tail(56).dropna()
        hiding, week = bool(hidden_below(suppress_below)), self.week

        def shown(count: float | None) -> float | None:
            """None for no report. With `suppress_below`, 0 stands for a hidden count."""
            return None if pd.isna(count) else float(np.nan_to_num(hide_small(count, suppress_below)))

        weeks = self.weeks.reindex(pd.date_range(end=week.last, periods=52, freq="7D"))[self.weeks.index[0] :]
        facts = {
            "region": self.region,
            "verdict": self.verdict,
            "status": "too_few_cases" if hiding and self.status in ("stopped", "no_cases") else self.status,
            "reasons": [each.kind for each in self.reasons],
            "r_date": self.r.date if self.r else self.counts_end,
            **{name: self.r and getattr(self.r, name) for name in ("median", "lower", "upper", "p_above_1")},
            "known_on": self.known_on,
            "but_for_imports": self.but_for_imports,
            "ended": self.counts_end if self.old else None,
            "period": "week" if hiding or by_week(self.fit.cases) else "day",
            "week_date": week.last,
            "week_cases": shown(week.cases),
            "week_complete": week.complete,
            "week_nowcast": week.nowcast and [shown(each) for each in week.nowcast],
            "previous_week_cases": shown(week.before),
            "complete_until": self.complete_until,
            "before_complete": week.before_complete,
            "weeks": [shown(each) for each in weeks],
            "recent_cases": [] if hiding else averages.round(1).tolist(),
            "total": shown(self.total),
            "newly_reported": shown(self.newly_reported),
            "last_case": None if hiding else self.last_case,
            "small": self.small,
            "p_over": None if hiding else self.ending and self.ending.probability,
            "serial_interval": str(self.fit.si),
            "method": self.fit.method,
            "suppress_below": suppress_below if hiding else None,
        }
        return {name: f"{fact:%Y-%m-%d}" if isinstance(fact, pd.Timestamp) else fact for name, fact in facts.items()}

    def _lines(self) -> list[tuple[str, str]]:
        r, week = self.r, self.week
        lines = [("verdict", f"{self.verdict} ({self.region}, {self.date:%Y-%m-%d})"), ("status", self.status)]
        if r:
            lines.append(("r", f"{r.median:.2f} ({r.lower:.2f} to {r.upper:.2f}) on {r.date:%Y-%m-%d}"))
        so_far = "" if week.complete else " so far"
        lines.append(("week", f"{week.cases or 0:,.0f} cases{so_far}, to {week.last:%Y-%m-%d}"))
        lines.append(("total", f"{self.total:,.0f}"))
        return lines + [("reason", f"{it.kind}, {it.first:%Y-%m-%d} to {it.last:%Y-%m-%d}") for it in self.reasons]

    def __repr__(self) -> str:
        return "\n".join(["Assessment", *(f"  {name}: {text}" for name, text in self._lines())])

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{name}</th><td>{escape(text)}</td></tr>" for name, text in self._lines())
        return f"<table>{rows}</table>"


_SENSITIVITY = ["choice", "days", "date", "median", "lower", "upper", "p_above_1", "verdict"]
_TYPES = {"date": "datetime64[ns]"} | dict.fromkeys(["days", "median", "lower", "upper", "p_above_1"], "float")
