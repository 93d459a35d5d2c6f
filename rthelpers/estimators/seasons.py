"""One region's weekly counts, cut into seasons that can be laid over one another.

A week is dated by its last day and numbered by its fourth, which gives ISO's numbers for weeks that end on Sunday and
MMWR's for those that end on Saturday. Week 1 of a season is the week whose number is `start_week`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rthelpers.errors import InputError, option, suggest

STARTS = (40, 27, 1, 14)  # Quarters only, so that the start does not wander from one edition to the next.
MOST_SEASONS = 10
FULL = 0.9  # A full season was observed in the weeks that usually hold this share of the cases.
LEAST_PEAK = 10  # Cases a week. Under this, the shape of a year is chance.
WEEK = pd.Timedelta(days=7)


@dataclass(frozen=True, eq=False)
class Seasons:
    """This season and the earlier ones, from `find_seasons`. Labels are oldest first."""

    table: pd.DataFrame  # season, week (of the season), date, aligned (that week's date this season), value, current.
    start_week: int
    current: str  # "2026/27", or "2026" where seasons start in January.
    earlier: tuple[str, ...]  # The earlier seasons in `table`.
    quiet: tuple[str, ...]  # Those of them with almost no cases, as in 2020/21. They set no threshold.
    incomplete: tuple[str, ...]  # Not in `table`: too few of their weeks were observed.
    left_out: tuple[str, ...]  # Not in `table`, as was asked.


def find_seasons(
    weekly: pd.Series, season_start: int | None = None, seasons_left_out: Iterable[str | int] | str | int | None = None
) -> Seasons | None:
    """The season of the last week in `weekly`, and up to ten full ones before it.

    Parameters
    ----------
    weekly
        Counts by the last day of each week. A week that was not observed is NaN, or absent.
    season_start
        The number of the week in which a season starts. By default the quietest of weeks 1, 14, 27 and 40. Giving it
        declares the counts seasonal.
    seasons_left_out
        Labels, such as "2020/21".

    Returns
    -------
    Seasons or None
        None with fewer than two full earlier seasons, or where the waves do not keep to a time of year.
    """
    if season_start is not None and season_start not in range(1, 53):
        raise InputError(
            f"{option('season_start')} is {season_start!r}. Give a week's number from 1 to 52, such as 40."
        )
    weekly = _every_week(weekly)
    if weekly.count() < 52 or weekly.max() <= 0:
        return None
    start = int(season_start or _quietest_start(weekly))
    table = _cut(weekly, start)
    current = table["season"].iloc[-1]
    left_out = _named(seasons_left_out, list(table["season"].unique()))
    past = table.pivot(index="week", columns="season", values="value").drop(columns=[current, *left_out])
    past = past.dropna(axis="columns", how="all")
    if past.shape[1] < 2:
        return None
    usual = (past / past.max()).mean(axis="columns").fillna(0) * past.notna().mean(axis="columns")
    is_full = past.notna().mul(usual, axis="index").sum() >= FULL * usual.sum()
    full = past.loc[:, is_full].iloc[:, -MOST_SEASONS:]
    is_quiet = _is_quiet(full)
    if (~is_quiet).sum() < 2 or (season_start is None and not _is_seasonal(full.loc[:, ~is_quiet])):
        return None
    return Seasons(
        table=table[table["season"].isin([*full, current])].reset_index(drop=True),
        start_week=start,
        current=current,
        earlier=tuple(full),
        quiet=tuple(full.columns[is_quiet]),
        incomplete=tuple(label for label in past.columns[-MOST_SEASONS:] if not is_full[label]),
        left_out=tuple(left_out),
    )


def _every_week(weekly: pd.Series) -> pd.Series:
    """`weekly` from its first observed week to its last, with NaN for any absent between."""
    seen = weekly.astype(float).dropna().sort_index()
    if seen.empty:
        return seen
    dates = seen.index
    if not isinstance(dates, pd.DatetimeIndex) or dates.has_duplicates or dates.day_of_week.nunique() > 1:
        raise InputError("Seasons need one count a week, dated by each week's last day. Add daily counts up by week.")
    return seen.asfreq(WEEK)


def _numbers(dates: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Each week's year and number."""
    fourth = dates - pd.Timedelta(days=3)
    return fourth.year.to_numpy(), (fourth.day_of_year.to_numpy() - 1) // 7 + 1


def _quietest_start(weekly: pd.Series) -> int:
    """The start with the fewest cases in the weeks about it. Each week is measured against the year around it."""
    height = (weekly / weekly.rolling(53, center=True, min_periods=1).max()).fillna(0)
    usual = height.groupby(_numbers(weekly.index)[1]).median()
    return min(STARTS, key=lambda start: usual.reindex((np.arange(start - 4, start + 4) - 1) % 52 + 1).mean())


def _cut(weekly: pd.Series, start: int) -> pd.DataFrame:
    """The tidy table of every season. Weeks are counted from a season's start, so a week 53 needs no special place."""
    dates = pd.date_range(end=weekly.index[-1], periods=len(weekly) + 53, freq=WEEK)
    years, numbers = _numbers(dates)
    table = pd.DataFrame({"year": years - (numbers < start), "date": dates, "value": weekly.reindex(dates).to_numpy()})
    table["week"] = table.groupby("year").cumcount() + 1
    table["season"] = [str(year) if start == 1 else f"{year}/{(year + 1) % 100:02}" for year in table["year"]]
    table["current"] = table["year"] == table["year"].iloc[-1]
    table["aligned"] = table.loc[table["current"], "date"].iloc[0] + (table["week"] - 1) * WEEK
    return table.loc[table["date"] >= weekly.index[0], ["season", "week", "date", "aligned", "value", "current"]]


def _named(wanted: Iterable[str | int] | str | int | None, labels: list[str]) -> list[str]:
    """The earlier seasons among `wanted`, written as 2020/21, 2020-21 or 2020/2021. The last label is this season."""
    found = set()
    for name in [wanted] if isinstance(wanted, str | int) else wanted or []:
        label = re.sub(r"^(\d{4})\s*[-–/_]\s*(?:\d\d)?(\d\d)$", r"\1/\2", str(name).strip())
        if not re.fullmatch(r"\d{4}/\d\d" if "/" in labels[0] else r"\d{4}", label) or (
            label not in labels and labels[0][:4] <= label[:4] <= labels[-1][:4]
        ):
            raise InputError(
                f"{option('seasons_left_out')} names {name!r}, which is no season. {suggest(name, labels)}"
            )
        found.add(label)
    return [label for label in labels[:-1] if label in found]


def _is_quiet(seasons: pd.DataFrame) -> pd.Series:
    """The years with under a tenth of the usual peak, or with under half of it and no wave to speak of."""
    peaks = seasons.max()
    usual = peaks.quantile(0.5, interpolation="higher")
    return (peaks <= usual / 10) | ((peaks < usual / 2) & (peaks < 2 * seasons.median()))


def _is_seasonal(seasons: pd.DataFrame) -> bool:
    """The years rise and fall together, and three in four have one wave, within ten weeks of the usual time.

    Two or three years can agree by chance, so more is asked of them: a closer likeness, and no wave out of season that
    is half as high as the smaller seasons.
    """
    few = seasons.shape[1] < 4
    smooth = seasons.rolling(3, center=True, min_periods=1).mean()
    likeness = np.median(smooth.corr("spearman").to_numpy()[np.triu_indices(seasons.shape[1], 1)])
    waves = smooth - smooth.min()
    heights, times = waves.max(), waves.idxmax()
    if few:
        heights = heights.clip(upper=heights.quantile(0.5, interpolation="lower"))
    weeks_away = ((waves.index.to_series() - times.median() + 26) % 52 - 26).abs()
    regular = ((times - times.median()).abs() <= 10) & (waves[weeks_away >= 17].max().fillna(0) < heights / 2)
    return bool(smooth.max().median() >= LEAST_PEAK and likeness >= (0.5 if few else 0.3) and regular.mean() >= 0.75)
