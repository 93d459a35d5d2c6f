"""How high this week is, by the Moving Epidemic Method (MEM) with the defaults of its authors' R package, mem.

Vega et al. 2013, Influenza Other Respir Viruses 7:546 (the epidemic threshold), and 2015, 9:234 (the levels).
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.estimators.seasons import Seasons

LEVELS = ("baseline", "low", "moderate", "high", "very high")  # Keys. "baseline" is below the epidemic threshold.
SLOPE = 2.8  # An epidemic is lengthened while another week adds this percentage of its season's cases.
VALUES = 30  # The thresholds rest on about this many weeks, shared among the seasons.
ENOUGH_SEASONS = 5

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Level:
    """The last week against earlier seasons, from `season_level`."""

    key: str  # One of LEVELS.
    date: pd.Timestamp
    value: float
    thresholds: pd.Series  # The count above which each of "low" (the epidemic threshold) to "very high" begins.
    seasons_used: tuple[str, ...]
    above: int  # This week is higher than the same week of this many earlier seasons,
    compared: int  # out of those that observed it.
    record: bool  # It is higher than every week of those earlier seasons.
    few_seasons: bool  # Under five were used, so the thresholds are rough.
    grown: bool  # Counts have risen from year to year, as when surveillance widens. The level may be too high.


def season_level(seasons: Seasons) -> Level:
    """The level of the last week. Where counts have grown over the years, only the last five seasons are used."""
    weeks = seasons.table.pivot(index="week", columns="season", values="value")
    last, earlier = seasons.table.iloc[-1], weeks[list(seasons.earlier)]
    used = earlier.drop(columns=list(seasons.quiet))
    grown = _has_grown(used)
    if grown:
        used = used.iloc[:, -ENOUGH_SEASONS:]
    thresholds = mem_thresholds(used).fillna(0).cummax()
    same_week = earlier.loc[last["week"]].dropna()
    return Level(
        key=LEVELS[int((last["value"] > thresholds).sum())],
        date=last["date"],
        value=float(last["value"]),
        thresholds=thresholds,
        seasons_used=tuple(used),
        above=int((last["value"] > same_week).sum()),
        compared=len(same_week),
        record=bool(last["value"] > earlier.max().max()),
        few_seasons=used.shape[1] < ENOUGH_SEASONS,
        grown=grown,
    )


def mem_thresholds(seasons: pd.DataFrame) -> pd.Series:
    """MEM's four thresholds, from a column for each season and a row for each week.

    Each season gives its 30 / seasons highest weeks from before its epidemic, and as many from within it. The epidemic
    threshold is the 95th centile of a normal fitted to the first; the others are the 40th, 90th and 97.5th of a
    log-normal fitted to the second. Gaps inside a season are bridged by straight lines.
    """
    most = max(1, round(VALUES / seasons.shape[1]))
    before: list[float] = []
    within: list[float] = []
    for _, season in seasons.items():
        values = season.interpolate(limit_area="inside").dropna().clip(lower=0).to_numpy()
        first, length = _epidemic(values)
        before.extend(np.sort(values[:first])[-most:])
        within.extend(np.sort(values[first : first + length])[-most:])
    shift = 0 if all(within) else 1
    levels = [np.exp(_centile(np.log(np.add(within, shift)), share)) - shift for share in (0.4, 0.9, 0.975)]
    return pd.Series([_centile(np.array(before), 0.95), *levels], LEVELS[1:], name="threshold")


def _centile(values: Floats, share: float) -> float:
    return float(values.mean() + NormalDist().inv_cdf(share) * values.std(ddof=1)) if len(values) > 1 else np.nan


def _epidemic(values: Floats) -> tuple[int, int]:
    """The first week (from 0) and the length of a season's epidemic."""
    running = np.r_[0, values.cumsum()]
    lengths = np.arange(len(running))
    sums = [running[length:] - running[: len(running) - length] for length in lengths]
    most = 100 * np.array([each.max() for each in sums]) / running[-1]  # The share that so many weeks can hold.
    smooth = [np.polyfit(lengths - at, most, 1, w=np.exp(-((lengths - at) ** 2) / 4))[1] for at in lengths]
    flat = np.flatnonzero(np.diff(np.maximum(smooth, 0)) < SLOPE)
    length = max(int(flat[0]), 1) if len(flat) else len(values)
    return int(sums[length].argmax()), length


def _has_grown(seasons: pd.DataFrame) -> bool:
    """The median week of each of the last two seasons (of two, the last) is twice that of the ones before."""
    ordinary = seasons.median().clip(lower=1)
    recent = min(2, len(ordinary) - 1)
    return bool(ordinary.iloc[-recent:].min() >= 2 * ordinary.iloc[:-recent].median())
