"""The sums and checks behind a bulletin's main points. Each takes one region's counts or estimates."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rthelpers.errors import InputError
from rthelpers.estimators.estimate import NOT_ESTIMATED, latest
from rthelpers.estimators.inputs import MIN_CASES
from rthelpers.estimators.serial_interval import SerialInterval

DAY = pd.Timedelta(days=1)
DOUBT_DAYS = 14  # An odd report older than this hardly moves the latest R.


def two_weeks(complete: pd.DataFrame, imported: pd.DataFrame | None = None) -> pd.Series:
    """The cases of the last 7 complete days (`this`, to `date`) and of the 7 before (`last`); NaN with too few days.

    `imported` is the part of `this` that was infected elsewhere.
    """
    totals = complete.iloc[:, 0].rolling(7).sum()
    this, last = (totals.shift(days).iloc[-1] if len(totals) else float("nan") for days in (0, 7))
    arrived = 0 if imported is None else imported.loc[complete.index[-7:]].sum().sum()
    sums = {"this": this, "last": last, "all": complete.sum().sum(), "imported": arrived}
    return pd.Series({"date": complete.index.max(), **sums})


def with_surge(week: pd.Series, counts: pd.DataFrame, now: pd.Series) -> pd.Series:
    """`week`, with the `surge` of cases in the 7 days to `surge_date`, or NaN if there is none.

    Incomplete counts can only grow. They are a surge if R did not use them, and they are already higher than the last
    complete week by more than chance, a tenth, and the fastest growth that R allows. Without a verdict of growth,
    a rise by half is always enough.
    """
    totals = counts.iloc[:, 0].rolling(7).sum()
    totals = totals[(totals.index > week.date) & (totals.index > now.date) & (totals >= MIN_CASES)]
    fastest = np.exp(now.growth_upper * (totals.index - pd.Timestamp(week.date)).days.to_numpy())
    allowed = np.fmax(1.1, fastest).clip(max=np.inf if now.verdict.endswith("growing") else 1.5)
    over = totals[(totals > allowed * week.this) & (totals - week.this > 2 * np.sqrt(totals + week.this))]
    return pd.Series({**week, "surge": over.max(), "surge_date": over.idxmax() if len(over) else None})


def try_each(run: Callable[..., pd.DataFrame], choices: dict[str, dict[str, Any]], now: pd.Series) -> pd.DataFrame:
    """`now`, then the latest of `run(**changes)` for each choice. One that needs a longer series is not estimated."""
    rows = {"As in this bulletin": now}
    for name, changes in choices.items():
        try:
            rows[name] = latest(run(**changes))
        except InputError:
            rows[name] = pd.Series({"verdict": NOT_ESTIMATED})
    columns = ["date", "median", "lower", "upper", "p_above_1", "verdict"]
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="choice")).reindex(columns=columns).infer_objects()
    return table.assign(date=pd.to_datetime(table["date"])).reset_index()


def other_intervals(si: SerialInterval) -> dict[str, dict[str, Any]]:
    """Choices for `try_each`: a serial interval a quarter shorter, and a quarter longer."""
    scaled = {"Shorter": si.scaled(0.75), "Longer": si.scaled(1.25)}
    return {f"{word} serial interval ({each.mean:.1f} days)": {"si": each} for word, each in scaled.items()}


def recent_doubts(counts: pd.DataFrame, doubts: pd.DataFrame) -> pd.DataFrame:
    """The odd reports in `Cases.doubts` that can still move the latest R."""
    doubts = doubts[doubts["kind"].isin(["backlog", "shortfall", "correction"])]
    return doubts[doubts["date"] > counts.index[-1] - DOUBT_DAYS * DAY]


def as_usual(counts: pd.DataFrame, doubts: pd.DataFrame) -> pd.DataFrame:
    """`counts` with each odd report brought to its usual size."""
    usual = counts.copy()
    for row in doubts.itertuples():
        days = usual.loc[row.first_day : row.date]
        shares = days / row.cases if row.kind == "correction" and row.cases else days * 0 + 1 / len(days)
        usual.loc[days.index] = (shares * row.usual).round()
    return usual


def within(imported: pd.DataFrame | None, counts: pd.DataFrame) -> pd.DataFrame | None:
    """`imported`, cut down where `counts` were."""
    return None if imported is None else imported.clip(upper=counts)


def disagree(one: str, other: str) -> bool:
    """The `other` verdict does not bear `one` out: it points another way, or is less sure."""
    return NOT_ESTIMATED not in (one, other) and one not in (other, f"likely {other}")


def withheld(now: pd.Series, status: str) -> pd.Series:
    """The row from `latest` without its numbers, for this reason."""
    kept = {"region": now["region"], "date": now["date"], "status": status, "verdict": NOT_ESTIMATED}
    return pd.Series(dict.fromkeys(now.index, float("nan")) | kept)


def with_revision(previous: dict[str, Any], history: pd.DataFrame) -> dict[str, Any]:
    """An earlier edition's facts, with `revised`: what `history` now says of the day that its R was for."""
    if "r_date" not in previous:
        raise InputError("previous_file is not from a bulletin. Give the provenance.json of an earlier edition.")
    rows = history[history["date"] == pd.Timestamp(previous["r_date"])]
    return previous | {"revised": rows.iloc[0] if len(rows) and rows["status"].iloc[0] == "ok" else None}


def beside_published(estimates: pd.DataFrame, published: dict[str, Any]) -> pd.Series:
    """The lowest, highest and mean of our daily medians over a published period, and the date of the highest."""
    if missing := {"by", "start", "end", "lowest", "highest", "mean"} - set(published):
        raise InputError(f"published needs by, start, end, lowest, highest and mean; it lacks {', '.join(missing)}.")
    medians = estimates.set_index("date")["median"].loc[published["start"] : published["end"]].dropna()
    if medians.empty:
        raise InputError("There is no estimate between published's start and end. Correct them, or leave it empty.")
    summary = {"lowest": medians.min(), "highest": medians.max(), "mean": medians.mean()}
    return pd.Series(summary | {"peak": medians.idxmax(), "days": len(medians)})
