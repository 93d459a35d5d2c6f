"""One region's counts with the choices of method, so that R can be estimated again with something changed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.cases import Cases
from rthelpers.errors import InputError
from rthelpers.estimators.estimate import NOT_ESTIMATED, complete_counts, estimate, latest
from rthelpers.estimators.inputs import Floats
from rthelpers.estimators.serial_interval import SerialInterval

RUN_IN = 91  # Days from which the filter learns the noise, before the first day that a rerun is for.


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    cases: Cases  # Cleaned, and of one region.
    si: SerialInterval
    late: pd.DataFrame | None
    settings: dict[str, Any]  # Arguments of `rt.estimate`.
    lag: Floats | None
    history_days: int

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

    @cached_property
    def closes(self) -> pd.DatetimeIndex:
        """The days on which a report ends."""
        assert self.cases.spread is not None
        return self.counts.index[~self.cases.spread.iloc[:, 0] & self.counts.notna()]

    @property
    def by_week(self) -> bool:
        """Every report covers whole weeks."""
        return len(self.closes) > 0 and not (((self.closes - self.counts.index[0]).days + 1) % 7).to_numpy().any()

    @property
    def lag_days(self) -> int | None:
        """The mean lag from infection to being counted."""
        return None if self.lag is None else round(float(self.lag @ np.arange(len(self.lag))))

    def run(self, counts: pd.DataFrame | None = None, *, days: int | None = None, **changes: Any) -> pd.DataFrame:
        """R on the last `days` (by default `history_days`), from other `counts` or other arguments of `rt.estimate`."""
        counts, days = self.cases.counts if counts is None else counts, days or self.history_days
        earlier = self.closes[self.closes < counts.index[-1] - pd.Timedelta(days=days + RUN_IN + len(self.si.pmf))]
        counts = counts[counts.index > earlier[-1]] if len(earlier) else counts
        imported = self.cases.imported
        imported = None if imported is None else imported.loc[counts.index].clip(upper=counts)
        given = {"si": self.si, "imported": imported, "nowcast": self.late} | self.settings | changes
        return estimate(counts, **given).tail(days).reset_index(drop=True)

    def latest(self, counts: pd.DataFrame | None = None, **changes: Any) -> dict[str, Any]:
        """The newest row of such a run, with its verdict. A choice that needs a longer series is not estimated."""
        try:
            return dict(latest(self.run(counts, days=56, **changes)))
        except InputError:
            return {"median": np.nan, "verdict": NOT_ESTIMATED}

    @cached_property
    def history(self) -> pd.DataFrame:
        return self.run(smooth=True)

    @cached_property
    def by_infection(self) -> pd.DataFrame | None:
        return None

    @cached_property
    def sensitivity(self) -> list[dict[str, Any]]:
        """`choice` is "shorter_interval" or "longer_interval", with its mean in `days`; or "cori", with its window."""
        intervals = {"shorter_interval": self.si.scaled(0.75), "longer_interval": self.si.scaled(1.25)}
        rows = [{"choice": name, "days": si.mean} | self.latest(si=si) for name, si in intervals.items()]
        own = self.settings["window"]
        windows = sorted({own, 7, 14} - ({own} if self.method == "cori" else set()))
        return rows + [{"choice": "cori", "days": days} | self.latest(method="cori", window=days) for days in windows]
