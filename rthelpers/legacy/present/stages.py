"""The charts and the longer sentences of the report on stages. Its tables come from `estimators.stages`."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from rthelpers.present.charts import count_axis, date_axis, label_ends, mark_events, plot_r
from rthelpers.present.theme import BLUE, GREY, INK, ORANGE, PLUM, literal, panels
from rthelpers.present.words import MISSING, count, day, interval, listed, number, percent, period

AGREES = 0.015  # The largest gap from a published R that counts as reproduced: it is printed to two decimals.
_HALF_DAY = pd.Timedelta(hours=12)
_SHADES = {0: "#E8EFF6", 100: "#BBD0E5", 500: "#7FA6CB", 1_000: "#35689A", 10_000: "#0B2A45"}  # From so many cases.
_VERBS = {"fell": "fell", "rose": "rose", "unclear": "showed no clear change", "none": "could not be compared"}


def in_threes(regions: Iterable[str]) -> list[tuple[str, list[str]]]:
    """The regions of each chart or wide table, with an ending that keeps the names of their CSV files apart."""
    names = list(regions)
    return [(f"_{at // 3 + 1}" if at else "", names[at : at + 3]) for at in range(0, len(names), 3)]


def tile_map(provinces: pd.DataFrame) -> Figure:
    """A tile for each province at its row and column, shaded by its cumulative cases and labelled with them."""
    figure, ax = panels(height=3.3)
    floors = list(_SHADES)
    apart: dict[str, Any] = {"facecolor": "white", "edgecolor": GREY, "linestyle": "--", "linewidth": 0.7}
    for tile in provinces.itertuples():
        floor = max(each for each in floors if each <= tile.cumulative)
        look = {"facecolor": _SHADES[floor]} if tile.mainland else apart
        ax.add_patch(Rectangle((tile.column - 0.48, tile.row - 0.46), 0.96, 0.92, **look))
        text = {"ha": "center", "va": "center", "size": 8, "color": "white" if floor >= 1_000 else INK}
        ax.text(tile.column, tile.row - 0.18, tile.province, **text)
        ax.text(tile.column, tile.row + 0.22, number(tile.cumulative), weight="bold", **text)
    ax.set(xlim=(-0.5, provinces["column"].max() + 0.5), ylim=(provinces["row"].max() + 0.5, -0.5))
    ax.set_axis_off()
    ranges = [f"{low:,} to {high - 1:,}" for low, high in pairwise(floors)]
    key = [Patch(facecolor=shade) for shade in _SHADES.values()] + [Patch(**apart)]
    labels = [*ranges, f"{floors[-1]:,} or more", "Not mainland"]
    layout = {"ncols": 2, "columnspacing": 1, "borderaxespad": 0, "borderpad": 0, "labelspacing": 0.3}
    ax.legend(key, labels, loc="upper left", fontsize=8, **layout)
    return figure


def _title(ax: Axes, region: str, measure: str, width: int, pad: float = 4) -> None:
    ax.set_title(literal(textwrap.fill(f"{region}: {measure}" if measure else region, width)), pad=pad)


def _r_top(estimates: pd.DataFrame) -> float:
    """A top for the R axis that a few wild days do not set."""
    return 1.3 * float(np.nanmax([1.5, estimates["upper"].quantile(0.9)]))


def _draw_stages(ax: Axes, means: pd.DataFrame, days: int, named: bool) -> None:
    for index, stage in enumerate(means.itertuples()):
        left, right = stage.first_day - _HALF_DAY, stage.last_day + _HALF_DAY
        ax.axvspan(left, right, color=GREY, alpha=0.04 if index % 2 else 0.12, linewidth=0)
        ax.plot([left, right], [stage.r, stage.r], color=ORANGE, linewidth=2.2, solid_capstyle="butt")
        room = int(48 * (right - left).days / days)  # In letters.
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points", "ha": "center"}
        middle = (left + (right - left) / 2, 1)
        if room >= 4 and pd.notna(stage.r):
            ax.annotate(number(stage.r, 2), middle, (0, -10), size=8.5, weight="bold", color="#B8470B", **place)
        name = stage_header(stage.stage) if room >= 6 + len(stage.stage) else stage.stage
        if named and room >= min(len(name), 4):
            ax.annotate(literal(name if len(name) <= room else f"{name[: room - 1]}…"), middle, (0, 4), size=8, **place)


def curves(
    counts: pd.DataFrame, daily: pd.DataFrame, means: pd.DataFrame, events: pd.DataFrame | None
) -> tuple[Figure, str]:
    """A row for each region of `counts`: its cases, then its daily R and stage means. Also gives the chart's note."""
    figure, axes = panels(counts.shape[1], 2, height=0.9 + 1.05 * counts.shape[1], squeeze=False)
    daily, means = (table[table["region"].isin(counts.columns)] for table in (daily, means))
    top, key = float(np.nanmax([_r_top(daily), 1.3 * means["r"].max()])), ""
    for row, (region, (left, right)) in enumerate(zip(counts, axes, strict=True)):
        if len(counts) <= 100:
            left.bar(counts.index, counts[region], color=BLUE, width=0.8)
        else:
            left.fill_between(counts.index, counts[region], step="mid", color=BLUE, linewidth=0)
        count_axis(left)
        plot_r(daily[daily["region"] == region].assign(median=lambda rows: rows["mean"]), right, top=top)
        right.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        _draw_stages(right, means[means["region"] == region], len(counts), named=row == 0)
        label_ends(right, {"R = 1": (1, INK)})
        for ax, measure in ((left, "cases a day"), (right, "R")):
            date_axis(ax, counts.index[0], counts.index[-1], ticks=5)
            _title(ax, region, measure, 44, pad=20 if row == 0 else 4)
            key = mark_events(ax, events, numbered=row == 0 and ax is left)
    off = sorted(set(daily.loc[daily["mean"] > top, "date"]))
    when = count(len(off), "day") if len(off) > 3 else listed(day(each, year=False) for each in off)
    return figure, f"{key} R runs off the top of the scale on {when}.".strip() if off else key


def two_methods(regions: list[str], case: pd.DataFrame, instant: pd.DataFrame) -> Figure:
    """Wallinga-Teunis R (`case`) and Cori's (`instant`), a panel for each region."""
    figure, axes = panels(1, len(regions), height=2.2, squeeze=False, sharey=True)
    top = _r_top(pd.concat([case, instant]).query("region in @regions"))
    for region, ax in zip(regions, axes[0], strict=True):
        ends = {}
        for name, table, colour, dashes in (("Wallinga–\nTeunis", case, BLUE, "-"), ("Cori", instant, PLUM, ":")):
            rows = table[table["region"] == region]
            ax.fill_between(rows["date"], rows["lower"], rows["upper"], color=colour, alpha=0.18, linewidth=0)
            ax.plot(rows["date"], rows["mean"], dashes, color=colour, label=name.replace("\n", ""))
            ends[name] = (rows["mean"].ffill().iloc[-1], colour)
        ax.axhline(1, color=INK, linewidth=0.9, linestyle="--")
        ax.set_ylim(0, top)
        date_axis(ax, case["date"].min(), case["date"].max(), ticks=9 // len(regions))
        _title(ax, region, "", 75 // len(regions))
    axes[0, 0].set_ylabel("R")
    label_ends(axes[0, -1], ends)
    return figure


def _is_numeral(name: str) -> bool:
    return bool(re.fullmatch(r"[IVX]+|\d+|[A-Z]", name))


def stage(name: str) -> str:
    """A stage's name in a sentence: stage II, or the “Lockdown” stage."""
    return f"stage {name}" if _is_numeral(name) else f"the “{name}” stage"


def stage_header(name: str) -> str:
    """A stage's name over a column."""
    return f"Stage {name}" if _is_numeral(name) else name


def with_interval(table: pd.DataFrame, r: str = "r", lower: str = "lower", upper: str = "upper") -> pd.Series:
    """1.02 (0.98 to 1.06), for each row."""
    rows = zip(table[r], table[lower], table[upper], strict=True)
    texts = [MISSING if pd.isna(mid) else f"{number(mid, 2)} ({interval(low, high, 2)})" for mid, low, high in rows]
    return pd.Series(texts, index=table.index)


def change(row: Any) -> str:
    """−35% (−38% to −33%)."""
    middle, low, high = (percent(each, sign=True) for each in (row.change, row.change_lower, row.change_upper))
    return MISSING if pd.isna(row.change) else f"{middle} ({low} to {high})"


def from_to(rows: pd.DataFrame) -> str:
    """3.49, then 1.02 (−71%), for a region's first and last stages."""
    (before, after), share = rows["r"], rows["change"].iloc[-1]
    return f"{number(before, 2)}, then {number(after, 2)}" + (
        f" ({percent(share, sign=True)})" if pd.notna(share) else ""
    )


def tile(rows: pd.DataFrame) -> tuple[str, str, str]:
    """The key figure for a region's first and last stages."""
    before, after = rows.itertuples()
    if pd.isna(after.change):
        return after.region, "Not compared", "Too few cases in the first or last stage"
    value = f"R {number(before.r, 2)}, then {number(after.r, 2)}"
    if after.direction == "unclear":  # Its interval takes the counts as given, and may look surer than the verdict.
        return after.region, value, f"A change of {percent(after.change, sign=True)}, which chance could explain"
    return after.region, value, f"Change, with 95% interval: {change(after)}"


def extent(values: pd.Series) -> str:
    """The lowest and highest R, or the one value where they print alike."""
    low, high = number(values.min(), 2), number(values.max(), 2)
    return low if low == high else f"{low} to {high}"


def _by_verdict(verdicts: pd.Series, phrases: Mapping[str, str]) -> str:
    found = {phrase: verdicts.index[verdicts == verdict] for verdict, phrase in phrases.items()}
    parts = [f"{phrase} in {listed(regions)}" for phrase, regions in found.items() if len(regions)]
    return "; it ".join(parts).removesuffix(" in All" * (len(verdicts) == 1))  # The name of a file with no regions.


def run_in(first: str, settled: pd.Timestamp | None) -> str:
    """What unseen earlier cases do to R. `settled` is None where the `first` stage keeps the days that they affect."""
    cause = "Their first cases are credited with infections caused by earlier ones"
    if settled is None:
        return f"{cause}, which raises R in {stage(first)}."
    return f"{cause}, so R is left out before {day(settled, year=False)}."


def directions(rows: pd.DataFrame) -> str:
    """R fell in China and Hubei; it showed no clear change in Wuhan. `rows` has one row a region."""
    return "R " + _by_verdict(rows.set_index("region")["direction"].fillna("none"), _VERBS)


def levels(rows: pd.DataFrame) -> str:
    """Which side of 1 each region is on, where all its `rows` agree."""
    sides = rows.dropna(subset="level").groupby("region", sort=False)["level"]
    verdicts = sides.agg(lambda each: each.iloc[0] if each.nunique() == 1 else "near")
    phrases = {"above": "was above 1", "below": "was below 1", "near": "cannot be placed firmly above or below 1"}
    return "R " + _by_verdict(
        verdicts.reindex(rows["region"].unique()).fillna("none"), phrases | {"none": "is unknown"}
    )


def under_assumptions(every: pd.DataFrame) -> str:
    """The range of the first region's R in each stage, over all scenarios."""
    region = every["region"].iloc[0]
    stages = every[every["region"] == region].dropna(subset="r").groupby("stage", sort=False)["r"]
    ranges = [f"{extent(values)} in {stage(name)}" for name, values in stages]
    return f"Under these assumptions, R in {region} is {listed(ranges)}" if ranges else "R under other assumptions"


def story(means: pd.DataFrame) -> str:
    """Each region's mean R, stage by stage."""

    def told(rows: pd.DataFrame) -> str:
        return listed(
            f"{'not estimated' if pd.isna(row.r) else number(row.r, 2)} in {stage(row.stage)}"
            for row in rows.itertuples()
        )

    return " ".join(f"In {region}, R was {told(rows)}." for region, rows in means.groupby("region", sort=False))


def highs_and_lows(estimates: pd.DataFrame) -> str:
    """The range of R in each region by each method."""
    groups = estimates.dropna(subset="mean").groupby(["region", "method"], sort=False)["mean"]
    return " ".join(f"{method} in {region}: {extent(values)}." for (region, method), values in groups)


def verdict(compared: pd.DataFrame) -> str:
    """Whether all of our values agree with the published ones."""
    return "Reproduced" if (compared["difference"].abs() <= AGREES).all() else "Not reproduced"


def agreement(compared: pd.DataFrame) -> str:
    """How many of our values agree with published ones, and the largest gap."""
    gaps = compared["difference"].abs()
    agreed, largest = (gaps <= AGREES).sum(), number(gaps.max(), 3 if gaps.max() < 0.1 else 2)
    return f"{agreed} of {count(len(gaps), 'value')} within {AGREES}; the largest gap is {largest}"


def why_table_1_differs(compared: pd.DataFrame, from_day_one: pd.DataFrame) -> list[str]:
    """What is known of the gaps in the paper's Table 1. `from_day_one` is our first stage, begun with the counts."""
    table_1, table_2 = (compared[compared["table"] == name] for name in ("1", "2"))
    sentences = []
    if len(early := table_1.query("stage == 'I'").merge(from_day_one, on="region", suffixes=("_was", ""))):
        values = listed(f"{row.r:.2f} in {row.region}" for row in early.itertuples())
        sentences.append(
            f"Starting stage I on {day(early['first_day'].iloc[0], year=False)}, as the paper's text does, "
            f"gives {values}: within {(early['r'] - early['r_published']).abs().max():.2f} of Table 1. "
            "Its other tables need the later start."
        )
    if len(late := table_1.query("stage == 'III'").merge(table_2, on=["stage", "region"], suffixes=("", "_2"))):
        region = late.loc[late["difference"].abs().idxmax(), "region"]
        rows = late[late["region"] == region]
        sentences.append(
            "Table 1 also disagrees with the paper's own Table 2. Cases missed in January barely touch stage III, yet "
            f"for {region} Table 2 has {extent(rows['r_published_2'])} and Table 1 has {extent(rows['r_published'])}. "
            "We do not know why, and have not tuned anything to close the gap."
        )
    return sentences


def beside_published(compared: pd.DataFrame) -> pd.DataFrame:
    """The columns that a reader needs to check one of the paper's tables."""
    shown = {
        "Cases missed": compared["under_report"].map(percent),
        "Stage": compared["stage"],
        "Region": compared["region"],
        "Published R (bounds)": with_interval(compared, "r_published", "lower_published", "upper_published"),
        "Our R (same bounds)": with_interval(compared, "r", "daily_lower", "daily_upper"),
        "Difference": compared["difference"].map(lambda gap: number(gap, 3, sign=True)),
    }
    unused = {"Cases missed": not compared["under_report"].any(), "Stage": (compared["table"] == "text").all()}
    return pd.DataFrame({header: column for header, column in shown.items() if not unused.get(header)})


def stage_table(means: pd.DataFrame) -> pd.DataFrame:
    """Each stage's dates, cases, mean R and change, as text."""
    rows = list(means.itertuples())
    shown = {
        "Region": means["region"],
        "Stage": means["stage"],
        "Dates": [period(row.first_day, row.last_day, year=False, short=True) for row in rows],
        "Cases": means["cases"],
        "Mean R (95% interval)": with_interval(means),
        "Change (95% interval)": [change(row) for row in rows],
        "Verdict": means["direction"].map({"fell": "Fell", "rose": "Rose", "unclear": "No clear change"}),
    }
    return pd.DataFrame(shown)
