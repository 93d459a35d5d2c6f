"""The sentences of the weekly bulletin's later pages: changes, the forecast, the checks and the method."""

from typing import Any

import pandas as pd

from rthelpers.estimators.estimate import NOT_ESTIMATED
from rthelpers.legacy.present.bulletin import qualified, r_range
from rthelpers.present.words import about, count, day, listed, number, period


def since(previous: dict[str, Any], current: dict[str, Any], complete: pd.DataFrame) -> list[tuple[str, str]]:
    """What has changed since the last edition, and how far its figures have been revised."""
    was, verdict, revised = qualified(previous), qualified(current), previous["revised"]
    moved = f"It is still “{was}”." if was == verdict else f"It was “{was}” and is now “{verdict}”."
    before, after = (r_range(row, alike=other).lower() for row, other in [(previous, current), (current, previous)])
    points = [("The verdict.", f"{moved} R was {before}, and is now {after}.")]
    if previous["median"] is not None and revised is not None:
        step = round(revised["median"], 2) - round(previous["median"], 2)
        how = f"revised {'up' if step > 0 else 'down'} by {number(abs(step), 2)}" if round(step, 2) else "unchanged"
        inside = "inside" if previous["lower"] <= revised["median"] <= previous["upper"] else "outside"
        text = (
            f"That edition put R on {day(previous['r_date'], year=False)} at {number(previous['median'], 2)}. With the "
            f"counts known now it is {number(revised['median'], 2)}: {how}, and {inside} the range given then."
        )
        points.append(("Revision of R.", text))
    then = complete.iloc[:, 0].rolling(7).sum().get(pd.Timestamp(previous["week_date"]))
    if previous["week_cases"] is not None and pd.notna(then) and round(then) != round(previous["week_cases"]):
        text = f"The week to {day(previous['week_date'], year=False)} had {count(previous['week_cases'], 'case')} then"
        points.append(("Revision of cases.", f"{text}, and has {number(then)} now."))
    if changed := [name.replace("_", " ") for name in ("method", "serial_interval") if previous[name] != current[name]]:
        points.append(("Not like for like.", f"That edition used another {listed(changed)}."))
    return points


def track_record(past: pd.DataFrame) -> str:
    """The headline over a backtest."""
    held = past["observed"].between(past["lower"], past["upper"]).sum()
    closer = ((past["median"] - past["observed"]).abs() < (past["naive"] - past["observed"]).abs()).sum()
    return f"The range held in {held} of the last {count(len(past), 'week')}; the forecast beat “no change” in {closer}"


def agreement(tried: pd.DataFrame) -> str:
    """The headline over a table of other choices."""
    known = tried[tried["verdict"] != NOT_ESTIMATED]
    spread = r_range({"lower": known["median"].min(), "upper": known["median"].max()})
    if known["verdict"].nunique() == 1:
        return f"Every choice gives the same verdict, with best estimates of {spread}"
    return f"The verdict depends on the method: best estimates run from {spread}"


def coming_week(total: pd.DataFrame) -> str:
    """The headline over the forecast, from that of the week's total."""
    low, middle, high = (about(total.set_index("quantile")["value"][level]) for level in (0.025, 0.5, 0.975))
    return (
        f"Expect about {middle} cases in the week to {day(total['date'].iloc[0], year=False)} (95% range "
        f"{low} to {high})"
    )


def overlap(history: pd.DataFrame, other: pd.DataFrame) -> str:
    """The headline over the cross-check."""
    both = history.merge(other, on="date", suffixes=("", "_other")).dropna(subset=["median", "median_other"])
    same = ((both["median"] > 1) == (both["median_other"] > 1)).sum()
    return f"A second method puts R on the same side of 1 on {same} of {count(len(both), 'day')}"


def match(ours: pd.Series, published: dict[str, Any]) -> str:
    """The headline over a comparison with published values, which have one decimal."""
    same = [name for name in ("lowest", "mean", "highest") if round(ours[name], 1) == published[name]]
    other = [
        f"the {name} is {number(ours[name], 1)} against {published[name]}"
        for name in ("lowest", "mean", "highest")
        if name not in same
    ]
    agreed = [f"the {listed(same)} match{'es' * (len(same) == 1)}"] * bool(same)
    return "; ".join(agreed + other).capitalize()


def why_highest_differs(
    ours: pd.Series, published: dict[str, Any], counts: pd.DataFrame, window: int, align: str
) -> str:
    """Names the largest report in the window behind our highest value."""
    if round(ours.highest, 1) <= published["highest"]:
        return ""
    last = ours.peak + pd.Timedelta(days={"forward": window, "centre": window // 2}.get(align, 0))
    pooled = counts.iloc[:, 0].loc[:last].tail(window)
    return (
        f"Our highest value, {number(ours.highest, 1)} on {day(ours.peak, year=False)}, pools "
        f"{period(pooled.index[0], pooled.index[-1], year=False)}. Of the {count(pooled.sum(), 'case')} in those days, "
        f"{number(pooled.max())} came in one report, on {day(pooled.idxmax(), year=False)}."
    )


def method(name: str, window: int, align: str, prior_mean: float, prior_sd: float, min_cases: float) -> str:
    """How R was estimated."""
    where = {"end": "that end on its date", "forward": "after its date"}.get(align, "around its date")
    text = {
        "realtime": "R compares each day's cases with the earlier cases that could have infected them. The real-time "
        "method learns from the counts how noisy they are, how they vary by weekday and how fast R changes. The chart "
        "uses up to 14 later days for each day's R; the table rt.csv uses none.",
        "cori": f"Cori et al. 2013 (Am J Epidemiol 178:1505). Each estimate pools the {count(window, 'day')} {where}, "
        f"from a prior with mean {prior_mean:g} and standard deviation {prior_sd:g}. Its range allows for "
        "chance but not for uneven reporting, so the real uncertainty is wider.",
        "wallinga-teunis": f"Wallinga and Teunis 2004 (Am J Epidemiol 160:509), over {count(window, 'day')}, corrected "
        "for infections not yet seen. Its range takes the counts as exact, so the real uncertainty is wider.",
    }
    return text[name] + f" R is withheld where it would rest on fewer than {count(min_cases, 'case')}." * bool(
        min_cases
    )
