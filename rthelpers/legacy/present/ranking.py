"""The main points and long tables of the damping report. A `ranking` is the fitted rows of `rank_damping`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

import rthelpers.present as show
from rthelpers.estimators.ranking import STEPS, unchecked
from rthelpers.legacy.present.damping import some
from rthelpers.present import count, day, number


def headline(ranked: pd.DataFrame) -> str:
    classes = ranked["class"].value_counts()
    fast, rising = (classes.get(name, 0) or "none" for name in ("Effective", "Accelerating"))
    return f"Growth was slowing fast in {fast} of {count(len(ranked), 'region')}, and speeding up in {rising}"


def tiles(ranked: pd.DataFrame) -> list[tuple[str, str, str]]:
    """The highest, middle and lowest damping rates."""
    ends = {"Highest damping rate": ranked.iloc[0], "Lowest": ranked.iloc[-1]}
    high, low = (
        (label, number(row.a, 2), f"{row.region}; 95% interval {show.interval(row.lower, row.upper, 2)}")
        for label, row in ends.items()
    )
    return [high, ("Median", number(ranked["a"].median(), 2), f"Of {count(len(ranked), 'region')}"), low]


def main_points(ranked: pd.DataFrame, effective: float, accelerating: float) -> list[tuple[str, str]]:
    """The two outer classes, with the regions whose whole interval supports the label; and how firm the ranks are."""
    fast, rising = ranked[ranked["a"] > effective], ranked[ranked["a"] < accelerating][::-1]
    sure_fast, sure_rising = fast[fast["lower"] > effective], rising[rising["upper"] < 0]
    places = (ranked["rank_upper"] - ranked["rank_lower"] + 1).median()
    either = ((ranked["lower"] < 0) & (ranked["upper"] > 0)).sum()
    points = [
        (
            f"Slowing fast (a above {number(effective, 2)}):",
            f"{some(fast['region'])}."
            + f" The whole interval is above that limit in {some(sure_fast['region'])}." * bool(len(fast)),
        ),
        (
            f"Speeding up (a below {number(accelerating, 2)}):",
            f"{some(rising['region'])}."
            + f" The whole interval is below zero in {some(sure_rising['region'])}." * bool(len(rising)),
        ),
    ]
    firmness = (
        "How firm the order is.",
        f"A typical region could hold any of {count(places, 'place')} out of {len(ranked)}. In {either or 'none'} the "
        "interval includes zero, where growth may not be slowing at all.",
    )
    return points + [firmness] * (len(ranked) > 1)


def doubts(ranked: pd.DataFrame, turned: list[str], last: pd.Timestamp) -> list[tuple[str, str]]:
    """Regions whose damping rate does not speak for the last days: their cases `turned` up, or their reports ended."""
    ended = ranked[ranked["end"] <= last - pd.Timedelta(days=7)]
    until = [f"{row.region} ({day(row.end, year=False)})" for row in ended.itertuples()]
    rising = "The fitted peak is past, yet cases rose by over half in the last week. The line misses that rise."
    points = [(f"Rising again: {some(turned)}.", rising)] * bool(turned)
    return points + [("Reports ended early in", f"{some(until)}.")] * bool(until)


def table_match(agrees: pd.DataFrame) -> str:
    """How far Table S1 is reproduced, from `against_table`."""
    misses = agrees.index[~agrees["a"]]
    return (
        f"The damping rate is within 0.001 of the paper's in {agrees['a'].sum()} of {len(agrees)} rows"
        f"{f', all but {some(list(misses))}' * bool(len(misses))}. The peak is on the same day in "
        f"{agrees['peak_date'].sum()}, and the final size within 1% in {agrees['final_size'].sum()}."
    )


def claim_value(text: str) -> str:
    """A published value, or ours, as a table prints it."""
    if text[4:5] == "-":
        return day(text, year=False, short=True)
    value = float(text)
    return number(value, 0 if value % 1 == 0 or abs(value) > 10 else min(len(text.partition(".")[2]), 4))


def claims_table(claims: pd.DataFrame) -> pd.DataFrame:
    values = {"Published": claims["published"].map(claim_value), "Ours": claims["ours"].map(claim_value)}
    return pd.DataFrame(
        {"Claim": claims["claim"], **values, "Verdict": claims["verdict"], "Remark": claims["remark"].fillna("")}
    )


def left_out_table(every: pd.DataFrame) -> pd.DataFrame:
    """The regions without a fit, a row for each reason."""
    groups = every.groupby("reason")["region"]
    return pd.DataFrame(
        {"Reason": groups.size().index, "Regions": groups.agg(lambda names: ", ".join(sorted(names))).to_numpy()}
    )


def rates_table(ranking: pd.DataFrame, published: pd.DataFrame | None) -> pd.DataFrame:
    """Every region's rank, damping rate and class, as text; with `published`, the paper's beside them."""

    def ranges(rows: pd.DataFrame, low: str, high: str, decimals: int) -> list[str]:
        return [show.interval(*pair, decimals) for pair in zip(rows[low], rows[high], strict=True)]

    decimals = 3 if published is None else 4
    columns: dict[str, object] = {
        "Region": ranking["region"],
        "Rank": ranking["rank"],
        "Possible ranks": ranges(ranking, "rank_lower", "rank_upper", 0),
        "Class": ranking["class"],
        "Rates, n": ranking["n"],
        "a": [number(a, decimals) for a in ranking["a"]],
        "95% interval": ranges(ranking, "lower", "upper", decimals),
    }
    if published is None:
        return pd.DataFrame(columns).assign(**{"Fitted from": ranking["start"]})
    paper = published.loc[ranking["region"]]
    columns |= {"Paper's n": paper["n"].to_numpy(), "Paper's a": [number(a, 4) for a in paper["a"]]}
    return pd.DataFrame(columns | {"Paper's interval": ranges(paper, "lower", "upper", 4)})


def projections_table(effects: pd.DataFrame, published: pd.DataFrame | None) -> pd.DataFrame:
    """Every region's peak, final size and sensitivity, as text; with `published`, the paper's in brackets."""
    size, limitless = show.about if published is None else number, unchecked(effects)
    no_ceiling = limitless & np.isinf(effects["ceiling"])
    peak = effects["peak_date"].map(lambda when: day(when, year=published is None, short=True))
    if published is None:
        peak = peak.mask(effects["peak_date"] < effects["start"], "Before the fit")
    final = effects["final_size"].map(size).mask(limitless, "K").mask(no_ceiling, "No limit")
    columns = {"Peak": ("peak_date", peak.mask(no_ceiling, "–")), "Final size": ("final_size", final)}
    for key, step in STEPS.items():
        shift = effects[f"shift_{key}"].mask(no_ceiling).map(lambda days: number(days, sign=True))
        columns[f"Peak moves, +{step}"] = (f"pts_{key}", shift)
        columns[f"Fewer cases, +{step}"] = (f"fnid_{key}", effects[f"fall_{key}"].mask(no_ceiling).map(size))
    table = pd.DataFrame({"Region": effects["region"]})
    for header, (theirs, ours) in columns.items():
        table[header] = ours if published is None else ours + effects["region"].map(_bracketed(published[theirs]))
    return table.assign(Peak=table["Peak"].str.replace(" ", "\u00a0"))


def _bracketed(column: pd.Series) -> Mapping[str, str]:
    def text(value: str | float | pd.Timestamp) -> str:
        if isinstance(value, pd.Timestamp):
            return day(value, year=False, short=True)
        return "K" if value == "K" else number(float(value), sign=str(column.name).startswith("pts"))

    return {str(region): f" ({text(value)})" for region, value in column.items()}
