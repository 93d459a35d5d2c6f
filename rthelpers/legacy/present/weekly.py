"""The charts and tables of the weekly bulletin. `counts` has one column, the bulletin's region."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rthelpers.present as show
from rthelpers.legacy.present import bulletin
from rthelpers.present import BLUE, INK, ORANGE, TEAL

_HALF_DAY = pd.Timedelta(hours=12)


def _draw_cases(ax: Axes, counts: pd.DataFrame, complete: pd.DataFrame, first: pd.Timestamp) -> pd.Series:
    daily = counts.iloc[:, 0].loc[first:]
    average = complete.iloc[:, 0].rolling(7).mean().loc[first:]
    edges = daily.index.append(daily.index[-1:] + 2 * _HALF_DAY) - _HALF_DAY
    ax.stairs(daily.to_numpy(), edges, fill=True, color="#B7C4D1")
    ax.plot(average, color=BLUE)
    return average


def _shade_incomplete(ax: Axes, counts: pd.DataFrame, complete: pd.DataFrame) -> None:
    if len(waiting := counts.index[len(complete) :]):
        ax.axvspan(
            waiting[0] - _HALF_DAY,
            waiting[-1] + _HALF_DAY,
            fc="#FEF0E6",
            ec=ORANGE,
            hatch="////",
            lw=0,
            alpha=0.45,
            zorder=0,
        )


def cases_and_r(
    counts: pd.DataFrame,
    complete: pd.DataFrame,
    history: pd.DataFrame,
    events: pd.DataFrame | None,
    late: pd.DataFrame | None,
) -> tuple[Figure, str]:
    """Cases above R, over the dates of `history`, and a note with the key to the marks."""
    first, last, has_r = history["date"].min(), counts.index[-1], history["median"].notna().any()
    chart, axes = show.panels(1 + has_r, height=4.2 if has_r else 3, sharex=True, squeeze=False)
    upper, lower = axes[0, 0], axes[-1, 0]
    average = _draw_cases(upper, counts, complete, first)
    notes = ["Shaded days are incomplete."] * (len(complete) < len(counts))
    if late is not None and len(rows := late.iloc[len(complete) :].dropna(subset="median")):
        upper.plot(rows["date"], rows["median"], "o", color=INK, markersize=2.5)
        notes.append("Dots are their expected final counts.")
    show.count_axis(upper)
    upper.set_ylabel("Cases a day")
    if has_r:
        show.plot_r(history, lower)
        lower.set_ylabel("R, with its 95% range")
        notes += ["R is left out where cases are too few or too new."] * bool(history["median"].isna().any())
    show.date_axis(lower, first, last)
    for ax in axes[:, 0]:
        _shade_incomplete(ax, counts, complete)
        key = show.mark_events(ax, events, numbered=ax is upper)
    if average.notna().any():
        show.label_ends(upper, {"7-day\naverage": (average.dropna().iloc[-1], BLUE)})
    if has_r:
        show.label_ends(lower, {"R = 1": (1, INK)})
    return chart, " ".join([*notes, key]).strip()


def fan(counts: pd.DataFrame, complete: pd.DataFrame, forecast: pd.DataFrame) -> Figure:
    """The last four weeks of cases, and the forecast with its 50% and 95% ranges."""
    bands = forecast.pivot(index="date", columns="quantile", values="value")
    first = counts.index[-28:][0]
    chart, ax = show.panels(height=2.1)
    _draw_cases(ax, counts, complete, first)
    ax.fill_between(bands.index, bands[0.025], bands[0.975], color=TEAL, alpha=0.2, linewidth=0)
    ax.fill_between(bands.index, bands[0.25], bands[0.75], color=TEAL, alpha=0.4, linewidth=0)
    ax.plot(bands[0.5], "--", color=INK, linewidth=1.3)
    top = 1.05 * max(counts.loc[first:].max().item(), min(bands[0.975].max(), 2 * bands[0.5].max()))
    show.count_axis(ax, top)
    show.date_axis(ax, first, bands.index[-1])
    _shade_incomplete(ax, counts, complete)
    ax.set_ylabel("Cases a day")
    end = bands.iloc[-1]
    show.label_ends(
        ax, {"Forecast": (end[0.5], INK), "95% range": (min((end[0.75] + end[0.975]) / 2, 0.95 * top), TEAL)}
    )
    return chart


def cross_check(history: pd.DataFrame, other: pd.DataFrame, name: str) -> Figure:
    """This bulletin's R in its band, and another method's as a dotted line."""
    chart, ax = show.panels(height=1.8)
    show.plot_r(history, ax)
    rows = other[other["date"] >= history["date"].min()]
    ax.plot(rows["date"], rows["median"], ":", color=ORANGE)
    ax.set_ylabel("R")
    ends = {"This bulletin": (history, BLUE), name: (rows, ORANGE)}
    show.label_ends(ax, {text: (table["median"].ffill().iloc[-1], colour) for text, (table, colour) in ends.items()})
    return chart


def backtest_table(past: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Week to": past["origin"] + pd.Timedelta(days=7),
            "Forecast": past["median"].map(show.about),
            "95% range": past["lower"].map(show.about) + " to " + past["upper"].map(show.about),
            "Reported": past["observed"].round(),
            "Week before": past["naive"].round(),
            "In range": past["observed"].between(past["lower"], past["upper"]).map({True: "Yes", False: "No"}),
        }
    )


def choices_table(tried: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Choice": tried["choice"],
            "For": tried["date"],
            "Best estimate": [bulletin.best(row) for _, row in tried.iterrows()],
            "95% range": ["–" if pd.isna(row["lower"]) else bulletin.r_range(row) for _, row in tried.iterrows()],
            "Verdict": tried["verdict"].str.capitalize(),
        }
    )
