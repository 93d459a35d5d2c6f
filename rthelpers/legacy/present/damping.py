"""The charts of the damping report.

A `ranking` is the fitted rows of `rank_damping`; a `check` is what `hindsight` returns.
"""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

import rthelpers.present as show
from rthelpers.estimators.damping import DampingFit, what_if
from rthelpers.estimators.ranking import STEPS, unchecked
from rthelpers.present import BLUE, GREY, INK, ORANGE, PALE, PLUM, TEAL, count, day, listed, number

_MOST_ROWS = 64


def some(names: Sequence[object] | pd.Series, most: int = 7) -> str:
    """A list in words, cut short when it is long."""
    return listed([*list(names)[: most - 1], f"{len(names) - most + 1} others"] if len(names) > most else names)


def _label(name: object, width: int, lines: int = 1) -> str:
    short = str(name) if len(str(name)) <= width * lines else f"{str(name)[: width * lines - 9]}…{str(name)[-7:]}"
    return show.literal(textwrap.fill(short, width + 2))


def _compact(value: float, _: object = None) -> str:
    size, unit = next((each for each in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if value >= each[0]), (1, ""))
    return np.format_float_positional(value / size, 6, fractional=False, trim="-") + unit


def _tens(axis: Axis, most: int = 6) -> None:
    """Plain numbers on a ratio scale."""
    low, high = np.log10(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high - low < 1.6 else (1,), numticks=most))
    axis.set_major_formatter(FuncFormatter(_compact))
    axis.set_minor_locator(NullLocator())


def _draw_fits(upper: Axes, lower: Axes, totals: pd.Series, fits: Sequence[DampingFit], last: pd.Timestamp) -> None:
    known = totals[totals > 0][:last]
    gaps = known.index.to_series().diff()
    rates = (np.log(known).diff() / gaps.dt.days).set_axis(known.index - gaps / 2).loc[lambda r: r > 0]
    for ax, dots in ((upper, rates), (lower, known)):
        after = dots.index > fits[-1].end
        ax.plot(dots[~after], "o", color=INK, markersize=2.3, markeredgewidth=0, zorder=3)
        ax.plot(dots[after], "^", color=ORANGE, markersize=3.2, markerfacecolor="white", markeredgewidth=0.7, zorder=3)
    top = known.max()
    for place, (fit, colour, dashes) in enumerate(zip(fits, (TEAL, PLUM), ("-", "--"), strict=False)):
        curve = fit.project(pd.date_range(fit.start, last))
        for ax, name in ((upper, "rate"), (lower, "total")):
            ax.fill_between(curve.index, curve[f"{name}_lower"], curve[f"{name}_upper"], fc=colour, alpha=0.2)
            ax.plot(curve[name], dashes, color=colour, linewidth=1.3)
        key = ("solid: ", "dashed: ")[place] if len(fits) > 1 else ""
        upper.text(0.03, 0.03 + 0.11 * place, f"{key}a = {number(fit.a, 3)}", transform=upper.transAxes, size=8.5)
        top = max(top, min(curve["total"].max(), 4 * known.max()))
    upper.set(yscale="log", ylim=(rates.min() / (rates.max() / rates.min() * 4) ** 0.3, rates.max() * 2))
    _tens(upper.yaxis)
    show.count_axis(lower, 1.15 * top)
    lower.yaxis.set_major_formatter(FuncFormatter(_compact))


def fitted(
    totals: pd.DataFrame, fits: Sequence[DampingFit], name: str, headline: str, *, source: str, note: str = ""
) -> None:
    """For each region of `fits`: its growth rates above its running total, with one or two fitted curves."""
    regions = list(dict.fromkeys(fit.region for fit in fits))
    first, last = totals.index[0], totals.index[-1]
    chart, axes = show.panels(2, len(regions), height=3.6, sharex=True, squeeze=False)
    for region, (upper, lower) in zip(regions, axes.T, strict=True):
        _draw_fits(upper, lower, totals[region], [fit for fit in fits if fit.region == region], last)
        upper.set_title(_label(region, 60 // len(regions), lines=2))
        show.date_axis(lower, first, last, ticks=(8, 5, 4, 3)[len(regions) - 1])
        for ax in (upper, lower):
            ax.tick_params(labelsize=8)
    axes[0, 0].set_ylabel("Growth rate, per day")
    axes[1, 0].set_ylabel("Total cases")
    curves = [
        fit.project(totals[fit.start :].index).assign(reported=totals[fit.region], region=fit.region, start=fit.start)
        for fit in fits
    ]
    later = any(totals[fit.region].last_valid_index() > fit.end for fit in {f.region: f for f in fits}.values())
    show.figure(
        chart,
        name,
        headline,
        subtitle=f"Growth rate (ratio scale) and running total, {show.period(first, last)}. Dots are reports; lines "
        f"are fits, with 95% bands.{' Triangles are reports that came after the fit.' * later}",
        alt=" ".join(f"{f.region}, {show.period(f.start, f.end)}: damping rate {number(f.a, 3)}." for f in fits),
        source=source,
        data=pd.concat(curves),
        note=f"{note} k is thousand and m million.",
    )


def rates(ranking: pd.DataFrame, name: str, which: str, thresholds: Sequence[float], *, source: str) -> None:
    """Damping rates with their intervals, in order. `which` says what the rows are, as in "64 regions with ..."."""
    if ranking.empty:
        return
    half = _MOST_ROWS // 2
    drawn = ranking if len(ranking) <= _MOST_ROWS else pd.concat([ranking.head(half), ranking.tail(half)])
    columns = 1 if len(drawn) <= 16 else 2
    rows = -(-len(drawn) // columns)
    chart, axes = show.panels(1, columns, height=0.8 + rows * (0.2, 0.122)[columns - 1], sharex=True, squeeze=False)
    for place, ax in enumerate(axes[0]):
        part = drawn.iloc[place * rows : (place + 1) * rows]
        ax.hlines(range(len(part)), part["lower"], part["upper"], color=BLUE, linewidth=1)
        ax.plot(part["a"], range(len(part)), "o", color=BLUE, markersize=3.5)
        ax.set_yticks(
            range(len(part)), [_label(each, 48 // columns) for each in part["region"]], size=9 - 0.8 * columns
        )
        ax.set(ylim=(rows - 0.4, -0.6), xlabel="Damping rate, per day")
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        for threshold in thresholds:
            ax.axvline(threshold, color=GREY, linewidth=0.8, linestyle="--")
    best, worst = (f"{number(row.a, 3)} in {row.region}" for row in ranking.iloc[[0, -1]].itertuples())
    show.figure(
        chart,
        name,
        f"Damping ran from {best} to {worst}" if len(ranking) > 1 else f"The damping rate was {best}",
        subtitle=f"Damping rate and its 95% interval, to {day(ranking['end'].max())}: {which}",
        alt=f"Damping rates with intervals for {which}. The highest is {best} and the lowest {worst}.",
        source=source,
        data=ranking[["region", "a", "lower", "upper", "n"]],
        note=f"Dashed lines are the class limits, {listed(number(each, 2) for each in thresholds)}."
        + f" Only the highest and lowest {half} are drawn." * (len(drawn) < len(ranking)),
    )


def ranks(ranked: pd.DataFrame, *, source: str) -> None:
    """The range of ranks that each region could hold."""
    places = ranked["rank_upper"] - ranked["rank_lower"] + 1
    headline = f"A typical region could hold any of {count(places.median(), 'place')} out of {len(ranked)}"
    chart, ax = show.panels(height=2.3)
    low, width = ranked["rank_lower"] - 0.5, min(0.6, len(ranked) / 30)
    ax.bar(ranked["rank"], places, width, low, color=BLUE, alpha=0.45)
    ax.plot(ranked["rank"], ranked["rank"], "o", color=INK, markersize=2.5 if len(ranked) > 30 else 4)
    ax.set(xlabel="Place in the ranking (1 is the fastest damping)", ylabel="Possible places")
    ticks = sorted({1, *np.linspace(0, len(ranked), 5, dtype=int)[1:].clip(1)})
    ax.set(xticks=ticks, yticks=ticks, xlim=(0.3, len(ranked) + 0.7), ylim=(len(ranked) + 0.7, 0.3))
    show.figure(
        chart,
        "rank_ranges",
        headline if places.median() > 1 else "Most regions' places are clear",
        subtitle=f"Each region's place (dot) and its 95% range (bar), to {day(ranked['end'].max())}",
        alt=f"Ranges of rank for {len(ranked)} regions, from {places.min():.0f} to {places.max():.0f} places wide.",
        source=source,
        data=ranked[["region", "rank", "rank_lower", "rank_upper"]],
    )


def hindsight_point(check: pd.DataFrame, made: pd.Timestamp, seen: pd.Timestamp) -> str:
    """How the final sizes projected on one day stood on a later one."""
    if check.empty:
        return "These data are too few, or show too little damping, to test them against later counts."
    ratio = check["ratio"]
    passed, tenfold = (ratio > 1).sum(), (ratio > 10).sum()
    return (
        f"Of {count(len(check), 'final size')} projected from data to {day(made)}, {passed or 'none'} had been passed "
        f"by {day(seen)}{f', {tenfold} of them more than tenfold' * bool(tenfold)}; "
        f"{ratio.between(0.5, 2).sum() or 'none'} stood within a factor of two of the count on that day."
        + " One that has not been passed may yet be."
        * bool(passed < len(check) / 2)
    )


def hindsight(check: pd.DataFrame, made: pd.Timestamp, seen: pd.Timestamp, *, source: str) -> None:
    """Projected final sizes against later totals, and damping rates against later growth."""
    if check.empty:
        return
    chart, (left, right) = show.panels(1, 2, height=2.6)
    passed = check["ratio"] > 1
    span = np.array(
        [check[["final_size", "later"]].min(axis=None) / 3, check[["final_size", "later"]].max(axis=None) * 3]
    )
    left.fill_between(span, span / 2, span * 2, fc=PALE)
    left.plot(span, span, color=GREY, linewidth=0.9)
    for rows, marker, colour in ((check[passed], "^", PLUM), (check[~passed], "o", TEAL)):
        left.plot(rows["final_size"], rows["later"], marker, color=colour, markersize=3.8)
        right.plot(rows["a"], rows["growth"], marker, color=colour, markersize=3.8)
    left.text(0.02, 0.94, f"Passed (triangles): {passed.sum()}", color=PLUM, transform=left.transAxes)
    left.text(0.98, 0.03, f"Not passed (dots): {(~passed).sum()}", ha="right", transform=left.transAxes)
    left.set(
        xscale="log", yscale="log", xlim=span, ylim=span * (span / span[::-1]) ** 0.1, title="Projection and outcome"
    )
    left.set(xlabel="Projected final size, cases", ylabel=f"Cases by {day(seen, short=True)}")
    right.set(yscale="log", ylim=(min(0.9, check["growth"].min()), max(2.2, 1.5 * check["growth"].max())))
    right.set(title="Damping and later growth", xlabel="Damping rate, per day", ylabel="Times the total multiplied")
    right.xaxis.set_major_locator(MaxNLocator(4))
    for axis in (left.xaxis, left.yaxis, right.yaxis):
        _tens(axis, 8)
    show.figure(
        chart,
        "hindsight",
        f"{passed.sum() or 'None'} of {count(len(check), 'projected final size')} had been passed "
        f"{count((seen - made).days, 'day')} later",
        subtitle=f"Projections from data to {day(made)} against totals on {day(seen)}, one mark a region; ratio scales",
        alt=hindsight_point(check, made, seen),
        source=source,
        data=check,
        note="The grey band is within a factor of two. Regions whose damping sets no limit are left out.",
    )


def sensitivity(
    effects: pd.DataFrame, first_case: pd.Series, example: DampingFit, *, source: str, note: str = ""
) -> None:
    """Time to the peak and final size against the damping rate, and what a slightly higher rate takes off each."""
    wait = (effects["peak_date"] - effects["region"].map(first_case)).dt.days - effects["peak_shift"]
    endless = unchecked(effects) & np.isinf(effects["ceiling"])
    table = effects.assign(
        days_to_peak=wait.where((wait > 0) & ~endless), final_size=effects["final_size"].mask(endless)
    )
    if table["final_size"].isna().all():
        show.say("No region's damping sets a limit to its cases, so there are no final sizes to compare.")
        return
    curve = what_if(example, np.linspace(0.005, max(table["a"].max(), 0.1), 200)).query("final_size < 1e10")
    curve["days_to_peak"] = (curve["peak_date"] - first_case[example.region]).dt.days - example.peak_shift
    chart, axes = show.panels(2, 2, height=3.4, sharex=True, height_ratios=[3, 2])
    titles = {"days_to_peak": "Days from first case to peak", "final_size": "Final size, cases (ratio scale)"}
    for (upper, lower), (column, title) in zip(axes.T, titles.items(), strict=True):
        upper.plot(table["a"], table[column], "o", color=INK, markersize=2.8)
        upper.plot(curve["a"], curve[column].where(curve[column] > 0), color=ORANGE, linewidth=1.3)
        upper.set_title(title)
        for (key, step), marker, colour in zip(STEPS.items(), "o^", (BLUE, TEAL), strict=True):
            fall = table[f"fall_{key}"] if column == "final_size" else -table[f"shift_{key}"]
            lower.plot(table["a"], 100 * fall / table[column], marker, color=colour, markersize=3, label=f"+{step}")
        lower.set(title="Per cent less with more damping", xlabel="Damping rate, per day")
        lower.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes[1, 1].legend(loc="upper left", bbox_to_anchor=(0.98, 1), handletextpad=0, borderpad=0, fontsize=8.5)
    axes[0, 0].set_ylim(0, 1.15 * np.nanmax([*table["days_to_peak"], 30]))
    axes[0, 1].set_yscale("log")
    _tens(axes[0, 1].yaxis)
    share = (table["fall_5"] / table["final_size"]).dropna()
    most = f"{show.percent(share.max())} off a projected final size"
    show.figure(
        chart,
        "sensitivity",
        f"Adding {STEPS[5]} to the damping rate takes up to {most}",
        subtitle=f"Projections from data to {day(table['end'].max())}, one mark a region. The line is {example.region} "
        "if it took each damping rate from then on.",
        alt=f"Peak time and final size against damping rate for {count(len(table), 'region')}. A rate higher by "
        f"{STEPS[5]} takes at most {most}, and typically {show.percent(share.median())}.",
        source=source,
        data=table[["region", "a", *titles, "shift_1", "fall_1", "shift_5", "fall_5"]],
        note="A mark below zero is a peak that more damping delays." * bool((table["shift_5"] > 0).any()) + f" {note}",
    )
    show.data("sensitivity_curve", curve)
