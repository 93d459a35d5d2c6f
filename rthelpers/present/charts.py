"""Things to draw on a matplotlib Axes: estimates of R, and the dates, labels and events that every chart needs."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from rthelpers.errors import InputError
from rthelpers.estimators.suppression import hidden_below, hide_small
from rthelpers.present import setting, words
from rthelpers.present.sentences import gettext as _
from rthelpers.present.theme import GREY, INK, PALE, legible, literal

# The steps between dates on an axis, each with its length in days.
_STEPS = {"D": 1, "2D": 2, "W-MON": 7, "2W-MON": 14, "MS": 31, "2MS": 62, "QS": 92, "2QS": 183}
_STEPS |= {"YS": 366, "2YS": 731, "5YS": 1827}


def _points(ax: Axes) -> tuple[float, float]:
    """The width and height of `ax` in points, before layout: a little less than it will have."""
    box = ax.get_window_extent()
    return box.width * 72 / ax.figure.dpi, box.height * 72 / ax.figure.dpi


def _apart(places: np.ndarray, gap: float) -> np.ndarray:
    """Sorted `places` on a scale of 0 to 1, moved until they are `gap` apart and stay on the scale."""
    steps = gap * np.arange(len(places))
    pushed_up = np.maximum.accumulate(np.maximum(places, 0) - steps) + steps
    return np.minimum(pushed_up, 1 - steps[::-1])


class _RoundDates(Locator):
    """As many round dates as fit the axis when it is drawn, so that a phone's narrower chart has fewer."""

    def __init__(self, ax: Axes, first: pd.Timestamp, last: pd.Timestamp, most: int, year: bool) -> None:
        self.ax, self.most, self.year, self.words = ax, most, year, setting.current.words
        steps = [step for step, days in _STEPS.items() if (last - first).days <= most * days][:4] or ["20YS"]
        self.choices = {step: mdates.date2num(pd.date_range(first, last, freq=step)) for step in steps}

    def __call__(self) -> Any:
        return self.choices[self._step()]

    def _names_the_year(self, step: str) -> bool:
        return step.endswith(("MS", "QS")) and self.most > 5 and self.year

    def _step(self) -> str:
        for step, marks in self.choices.items():
            room = _points(self.ax)[0] // (54 if self._names_the_year(step) else 40)
            if len(marks) <= min(self.most, max(room, 2)):
                break
        return step

    def label(self, value: float, position: int | None) -> str:
        step, when = self._step(), mdates.num2date(value)
        if step.endswith("YS"):
            return str(when.year)
        month_alone = self._names_the_year(step) or (step.endswith("S") and not self.year)
        return self.words.date(when, short=True, year=self._names_the_year(step), with_day=not month_alone)


def date_axis(ax: Axes, first: words.Day, last: words.Day, ticks: int = 8, *, year: bool = True) -> None:
    """Run the x axis from `first` to `last`, with at most `ticks` dates on it. Without `year`, months stand alone."""
    start, end = pd.Timestamp(first), pd.Timestamp(last)
    dates = _RoundDates(ax, start, end, ticks, year)
    ax.xaxis.set_major_locator(dates)
    ax.xaxis.set_major_formatter(FuncFormatter(dates.label))
    ax.set_xlim(mdates.date2num(start) - 0.6, mdates.date2num(end) + 0.6)


def _rectangles(ax: Axes, heights: pd.Series, days: int, gap: float, style: dict[str, Any]) -> None:
    """Many times quicker than `ax.bar`."""
    right = mdates.date2num(heights.index) + 0.5
    left, right, top = right - days + gap, right - gap, heights.to_numpy(dtype=float)
    corners = np.array([[left, 0 * top], [left, top], [right, top], [right, 0 * top]]).transpose(2, 0, 1)
    ax.add_collection(PolyCollection(list(corners), **{"linewidth": 0, **style}))


def bars(ax: Axes, counts: pd.Series, days: int = 1, complete_until: Any = pd.Timestamp.max, **style: Any) -> str:
    """An epidemic curve: a bar over the `days` that end on each date. Returns the key to any marks.

    Bars after `complete_until` are hatched. Where small counts are hidden, they are drawn pale and all of one height,
    and the rest are rounded. `style` is for the ordinary bars, such as facecolor="C1".
    """
    known, gap = counts.dropna(), 0.06 * days if len(counts) <= 100 else 0
    key: list[str] = []
    shown, least = hide_small(known, setting.current.suppress_below), hidden_below(setting.current.suppress_below)
    complete = shown.index <= pd.Timestamp(complete_until)
    ax.xaxis_date()
    _rectangles(
        ax, shown[complete].dropna(), days, gap, {"facecolor": "C0", "alpha": 0.75 if days > 1 else 0.4} | style
    )
    if (waiting := shown[~complete].dropna()).any():
        _rectangles(ax, waiting, days, gap, dict(facecolor="white", edgecolor="C3", hatch="/////", linewidth=0.5))
        key.append(_("Hatched bars are incomplete."))
    if shown.hasnans:
        _rectangles(ax, shown[shown.isna()].fillna(least - 1), days, gap, {"facecolor": PALE})
        key.append(_("Pale bars stand for any count under {least}.").format(least=least))
    if counts.hasnans:
        key.append(_("Where nothing was reported there is no bar."))
    ax.autoscale_view()
    return " ".join(key)


def count_axis(ax: Axes, top: float | None = None) -> None:
    """Whole numbers with thousands separators on the y axis, from zero."""
    ax.set_ylim(0, max(top or ax.get_ylim()[1], 1))
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, pos: words.number(value)))


def label_ends(ax: Axes, labels: Mapping[str, tuple[float, str]]) -> None:
    """Name lines in the right margin, clear of each other: {text: (height, colour)}. Set the y limits first."""
    ordered = sorted((item for item in labels.items() if pd.notna(item[1][0])), key=lambda item: item[1][0])
    to_axes = ax.transData + ax.transAxes.inverted()
    heights = np.array([to_axes.transform((ax.get_xlim()[1], height))[1] for text, (height, colour) in ordered])
    lines = max((text.count("\n") + 1 for text in labels), default=1)
    for (text, end), height in zip(ordered, _apart(heights, 11.5 * lines / _points(ax)[1]), strict=True):
        ink = legible(end[1])  # Text needs more contrast than a line.
        padded = literal(text) + "\u00a0" * (1 + len(text) // 4)  # Room for a browser's wider font.
        ax.annotate(padded, (1, height), (4, 0), "axes fraction", "offset points", color=ink, va="center", size=9)


def mark_events(ax: Axes, events: pd.DataFrame | None, *, numbered: bool = True) -> str:
    """A dotted line for each event (columns date and label) on the chart's dates. Returns the key to their numbers."""
    if events is None:
        return ""
    left, right = ax.get_xlim()
    place = (mdates.date2num(pd.to_datetime(events["date"])) - left) / (right - left)
    shown = events.assign(place=place).query("0 <= place <= 1").sort_values("place", kind="stable")
    spaced = _apart(shown["place"].to_numpy(), min(15 / _points(ax)[0], 1 / max(len(shown), 1)))
    ring: dict[str, Any] = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": GREY, "linewidth": 0.7}
    stalk: dict[str, Any] = {"arrowstyle": "-", "color": GREY, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
    for index, (true, moved) in enumerate(zip(shown["place"], spaced, strict=True), start=1):
        ax.plot([true, true], [0, 1], color=GREY, linewidth=0.8, linestyle=":", transform=ax.transAxes, zorder=1)
        if numbered:
            where = (moved, 1 + 10 / _points(ax)[1])
            ax.annotate(
                str(index),
                (true, 1),
                where,
                "axes fraction",
                ha="center",
                va="center",
                size=7.5,
                bbox=ring,
                arrowprops=stalk,
            )
    return " ".join(
        _("({number}) {day}: {event}.").format(number=number, day=words.day(row.date, year=False), event=row.label)
        for number, row in enumerate(shown.itertuples(), start=1)
    )


def plot_r(
    estimates: pd.DataFrame, ax: Axes | None = None, *, colour: str | None = None, top: float | None = None
) -> Axes:
    """Draw any estimator's table: for each region, the median of R as a line inside its interval, and R = 1.

    Days with no estimate are gaps. `top` is the highest R on the axis; by default a few very wide intervals run off it.
    """
    if missing := {"region", "date", "median", "lower", "upper"} - set(getattr(estimates, "columns", ())):
        raise InputError(
            f"plot_r needs the table that an estimator returns; this lacks {words.listed(sorted(missing))}."
        )
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(8, 3.2), layout="constrained")[1]
        ax.set_ylabel(_("Reproduction number, R"))
    regions = estimates.groupby("region", sort=False, observed=True)
    main, *others = setting.current.colours
    looks = cycle(zip([colour or main, *others], ["-", "--", "-.", ":"], strict=True))
    ends = {}
    for (region, rows), (shade, dashes) in zip(regions, looks, strict=False):
        known = rows["median"].notna()
        ax.fill_between(rows["date"], rows["lower"], rows["upper"], color=shade, alpha=0.22, linewidth=0)
        ax.plot(rows["date"], rows["median"], color=shade, linestyle=dashes, label=literal(region))
        alone = rows[known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)]
        ax.vlines(alone["date"], alone["lower"], alone["upper"], color=shade, alpha=0.3, linewidth=3)
        ax.plot(alone["date"], alone["median"], "o", color=shade, markersize=3)
        if known.any():
            ends[str(region)] = (rows["median"][known].iloc[-1], shade)
    ax.axhline(1, color=INK, linewidth=0.9, linestyle="--")
    highest = np.nanmax([2, estimates["upper"].quantile(0.9), estimates["median"].max(), *regions["upper"].last()])
    ax.set_ylim(0, top or 1.05 * highest)
    if len(estimates):
        date_axis(ax, estimates["date"].min(), estimates["date"].max())
    if regions.ngroups > 1:
        label_ends(ax, ends)
    return ax
