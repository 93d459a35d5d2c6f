"""One region's counts with the choices of method, so that R can be estimated again with something changed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.cases import Cases
from rthelpers.errors import InputError
from rthelpers.estimators.estimate import NOT_ESTIMATED, complete_counts, estimate, latest
from rthelpers.estimators.lag import Lag
from rthelpers.estimators.serial_interval import SerialInterval

DAY = pd.Timedelta(days=1)
MOSTLY_COUNTED = 0.8  # R rests on partial data on a day with a smaller share of its infections in the counts.


def report_ends(cases: Cases) -> pd.DatetimeIndex:
    """The days on which a report ends, in one region's cleaned cases."""
    assert cases.spread is not None
    return cases.counts.index[~cases.spread.iloc[:, 0] & cases.counts.iloc[:, 0].notna()]


def by_week(cases: Cases) -> bool:
    """Every report covers whole weeks."""
    days = (report_ends(cases) - cases.counts.index[0]).days.to_numpy() + 1
    return len(days) > 0 and not (days % 7).any()


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    cases: Cases  # Cleaned, and of one region.
    si: SerialInterval
    late: pd.DataFrame | None
    settings: dict[str, Any]  # Arguments of `rt.estimate`.
    lag: Lag
    history_days: int
    doubted_from: pd.Timestamp | None = None  # The history stops before this day.

    @property
    def method(self) -> str:
        return str(self.settings["method"])

    @property
    def counts(self) -> pd.Series:
        """Daily cases, up to the last report."""
        return self.cases.counts.iloc[:, 0]

    @cached_property
    def complete(self) -> pd.Series:
        """`counts`, up to the last complete day."""
        return complete_counts(self.cases.counts, self.late).iloc[:, 0]

    def run(self, counts: pd.DataFrame | None = None, *, days: int | None = None, **changes: Any) -> pd.DataFrame:
        """R on the last `days` (by default `history_days`), from other `counts` or other arguments of `rt.estimate`."""
        counts, days = self.cases.counts if counts is None else counts, days or self.history_days
        imported = self.cases.imported
        imported = None if imported is None else imported.loc[counts.index].clip(upper=counts)
        given: dict[str, Any] = {"si": self.si, "imported": imported, "nowcast": self.late, **self.settings, **changes}
        return estimate(counts, **given, last=days).tail(days).reset_index(drop=True)

    @cached_property
    def ends(self) -> pd.DatetimeIndex:
        return report_ends(self.cases)

    def latest(self, counts: pd.DataFrame | None = None, **changes: Any) -> dict[str, Any]:
        """The newest row of such a run, with its verdict. A choice that needs a longer series is not estimated."""
        try:
            return dict(latest(self.run(counts, days=56, **changes)))
        except InputError:
            return {"median": np.nan, "verdict": NOT_ESTIMATED}

    def _with_hindsight(self, **changes: Any) -> pd.DataFrame:
        """Without the doubted days, which hindsight would carry into those before them."""
        if self.doubted_from is None:
            return self.run(smooth=True, **changes)
        try:
            table = self.run(self.cases.counts[: self.doubted_from - DAY], smooth=True, **changes)
        except InputError:  # Too few days are left.
            table = self.run(smooth=True, **changes)[:0]
        table = table.set_index("date").reindex(self.counts.index[-self.history_days :]).reset_index()
        return table.fillna({"region": self.counts.name, "status": "in_doubt"})[
            ["region", *table.columns.drop("region")]
        ]

    @cached_property
    def history(self) -> pd.DataFrame:
        return self._with_hindsight()

    @cached_property
    def by_infection(self) -> pd.DataFrame | None:
        if self.lag.weights is None or self.method != "realtime":
            return None
        table = self._with_hindsight(lag=self.lag.weights)
        return table.assign(partial=~(table["share_counted"] >= MOSTLY_COUNTED))

    @cached_property
    def sensitivity(self) -> list[dict[str, Any]]:
        """`choice` is "shorter_interval" or "longer_interval", with its mean in `days`; or "cori", with its window."""
        intervals = {"shorter_interval": self.si.scaled(0.75), "longer_interval": self.si.scaled(1.25)}
        rows = [{"choice": name, "days": si.mean} | self.latest(si=si) for name, si in intervals.items()]
        own = self.settings["window"]
        windows = sorted({own, 7, 14} - ({own} if self.method == "cori" else set()))
        return rows + [{"choice": "cori", "days": days} | self.latest(method="cori", window=days) for days in windows]
