"""The sentences of the weekly bulletin's first page.

`now` is the row from `latest`, with its growth rate, and `week` comes from `checks.with_surge`.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rthelpers.estimators.estimate import NOT_ESTIMATED
from rthelpers.estimators.growth import describe_growth
from rthelpers.estimators.serial_interval import SerialInterval
from rthelpers.legacy.estimators.checks import recent_doubts
from rthelpers.present.words import about, count, day, interval, number, percent, period

Row: TypeAlias = pd.Series | dict[str, Any]

MANY_IMPORTED = 0.05  # From this share of a week's cases, R no longer tells how fast the total changes.
_DOUBTS = {
    "backlog": (
        "One report may be a backlog.",
        "{when} had {cases}, against a usual {usual}. Old cases would look like growth.",
    ),
    "shortfall": (
        "Recent reports may be incomplete.",
        "{when} had {cases}, against a usual {usual}. Missing cases would look like a decline.",
    ),
    "correction": (
        "The counts were corrected.",
        "{when} now has {cases}, not {usual}, so later days look like a rise.",
    ),
}
_REASONS = {
    "too_few_cases": "there are too few cases",
    "too_early": "it is too early in the outbreak",
    "too_recent": "the counts are not yet complete",
    "not_reported": "no counts have been reported",
    "odd_report": "an odd report hides the trend",
    "surge": "the newest counts are not yet complete",
}


def title(place: str, disease: str | None) -> str:
    """COVID-19 in Jersey."""
    what = (disease or "cases").strip()
    what = what.upper() if what.lower().startswith(("covid", "sars", "mers")) else what.capitalize()
    return f"{what} in {place}" if place else f"{what}: is the outbreak growing?"


def _decimals(lower: float, upper: float) -> int:
    """One, or two where one would hide a narrow range's width, or the side of 1 that it lies on."""
    ends = round(lower, 1), round(upper, 1)
    return 2 if (ends[0] == ends[1] or 1 in ends) and upper - lower < 0.5 else 1


def r_range(row: Row, alike: Row | None = None) -> str:
    """With the decimals of `alike` too, where two ranges stand side by side."""
    if pd.isna(row["lower"]):
        return "Not estimated"
    known = [each for each in (row, alike) if each is not None and pd.notna(each["lower"])]
    return interval(row["lower"], row["upper"], max(_decimals(each["lower"], each["upper"]) for each in known))


def best(row: Row) -> str:
    """The median, to the decimals of its range."""
    return number(row["median"], _decimals(row["lower"], row["upper"]))


def chance(probability: float) -> str:
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else percent(probability)


def _many_imported(week: pd.Series) -> bool:
    return bool(week.imported > 0 and week.imported >= MANY_IMPORTED * week.this)


def _but_for_imports(now: pd.Series, week: pd.Series) -> bool:
    """The verdict would hold only if no cases were imported."""
    return _many_imported(week) and now.verdict != NOT_ESTIMATED and not now.verdict.endswith("growing")


def qualified(facts: dict[str, Any]) -> str:
    """An edition's verdict, where its headline is not beside it."""
    return str(facts["verdict"]) + " but for imported cases" * facts.get("but_for_imports", False)


def _surge(week: pd.Series) -> str:
    return (
        f"The week to {day(week.surge_date, year=False)} already has {count(week.surge, 'case')}, on incomplete "
        f"counts, against {number(week.this)} in the week to {day(week.date, year=False)}."
    )


def headline(now: pd.Series, week: pd.Series, ended: pd.Timestamp | None = None) -> str:
    """The verdict. It is in the past tense if the counts `ended` too long ago to speak of the present."""
    if now.status == "surge":
        return f"Cases had risen by {day(ended)}" if ended else "Cases have risen, and it is too soon to estimate R"
    if now.verdict == NOT_ESTIMATED:
        return f"R is not estimated: {_REASONS[now.status]}"
    text = f"The outbreak {'was' if ended else 'is'} {now.verdict}{' clearly' * (now.verdict == 'not changing')}"
    if _but_for_imports(now, week):
        outcome = {"declining": "would decline", "likely declining": "would likely decline"}
        text = f"Without imported cases, the outbreak {outcome.get(now.verdict, 'would show no clear change')}"
    return f"{text}, on counts to {day(ended)}" if ended else text


def finding(now: pd.Series, week: pd.Series, estimates: pd.DataFrame, min_cases: float) -> str:
    """What the verdict rests on, or why there is none."""
    if now.status == "surge":
        return f"{_surge(week)} R rests on complete counts, which end before that rise."
    if now.verdict != NOT_ESTIMATED:
        spans = " The range includes 1, so the direction is not certain." if now.lower < 1 < now.upper else ""
        here = " here" * _many_imported(week)
        low, high = number(10 * now.lower), number(10 * now.upper)
        others = f"about {low}" if low == high else f"between {low} and {high}"
        return (
            f"By the estimate for {day(now.date)}, every 10 people infected were passing it on to {others} "
            f"others{here}. The chance that R was above 1, where an outbreak grows, is {chance(now.p_above_1)}.{spans}"
        )
    needs = {
        "too_few_cases": f"R needs about {number(min_cases)} cases a week, and as many earlier ones to have "
        "infected them. With fewer it would reflect assumptions and chance.",
        "too_early": "R compares new cases with the earlier ones that infected them, and too few days have passed.",
        "odd_report": "Recent reporting is so unusual that the verdict depends on whether it is right.",
    }
    known = estimates[(estimates["status"] == "ok") & (estimates["date"] < now.date)]
    last = f"The last estimate, for {day(known['date'].iloc[-1])}, was {r_range(known.iloc[-1])}." if len(known) else ""
    return " ".join(
        filter(None, [needs.get(now.status), last * (now.status != "odd_report"), "The counts are shown below."])
    )


def change(this: float, last: float) -> str:
    """This week's cases against last week's. Small numbers get no percentage."""
    if pd.isna(last):
        return "No full week before to compare with"
    if this == last:
        return "The same as the week before"
    size = f" {percent(abs(this / last - 1))}" if last >= 20 and abs(this / last - 1) >= 0.005 else ""
    return f"{'Up' if this > last else 'Down'}{size} from {number(last)} the week before"


def tiles(now: pd.Series, week: pd.Series) -> list[tuple[str, str, str]]:
    cases = (f"Cases in the week to {day(week.date, year=False)}", number(week.this), change(week.this, week["last"]))
    if pd.isna(week.this):
        cases = ("Cases so far", number(week["all"]), "Less than a week of complete counts")
    if now.verdict == NOT_ESTIMATED:
        later = []
        if now.status == "surge":
            label = f"Cases in the week to {day(week.surge_date, year=False)}"
            later = [(label, f"At least {number(week.surge)}", "These counts are incomplete")]
        return [("Reproduction number, R", "Not estimated", _REASONS[now.status].capitalize()), cases, *later]
    r = ("Reproduction number, R", r_range(now), f"95% credible interval; best estimate {best(now)}")
    if _many_imported(week):
        share = f"{percent(week.imported / week.this)} of the week's cases"
        return [r, cases, ("Of those, infected elsewhere", number(week.imported), share)]
    rates = np.expm1([now.growth_lower, now.growth_upper])
    low, high = (percent(rate, int(abs(rate) < 0.005), sign=True) for rate in rates)
    pace = describe_growth(now.growth, now.growth_lower, now.growth_upper)
    return [r, ("Daily growth in cases", f"{low} to {high}", pace[0].upper() + pace[1:]), cases]


def describes(last_used: pd.Timestamp, si: SerialInterval, dated_by: str | None) -> str:
    """The period that R describes, which ends before the last day of counts that it used."""
    wait = {"onset": "", "specimen": ", and more before a test"}.get(dated_by or "", ", and more before it is reported")
    return (
        f"It takes days for an infection to become an illness{wait}. So this R describes infections up to about "
        f"{day(last_used - pd.Timedelta(days=round(si.mean)), year=False)} at the latest, and later changes do "
        "not show yet."
    )


def caveat(now: pd.Series, si: SerialInterval, cases: Any, week: pd.Series, dated: pd.Timestamp) -> tuple[str, str]:
    """The chief caveat as a bold opening and its text, with the next weightiest after it."""
    last = cases.counts.index[-1]
    found = []
    if pd.notna(week.surge) and now.verdict != NOT_ESTIMATED:
        found.append(("Growth may now be faster.", _surge(week)))
    for row in recent_doubts(cases.counts, cases.doubts).tail(1).itertuples():
        lead, text = _DOUBTS[row.kind]
        when = period(row.first_day, row.date, year=False)
        found.append((lead, text.format(when=when, cases=count(row.cases, "case"), usual=number(row.usual))))
    surplus = week.this - week["last"]
    against = "declining" if surplus > 0 else "growing"
    if _many_imported(week) and now.verdict != NOT_ESTIMATED:
        found.append(
            ("R counts only infections caught here.", "With imported cases, the total can rise while R is below 1.")
        )
    elif now.verdict.endswith(against) and abs(surplus) > 2 * np.sqrt(week.this + week["last"]):
        text = "The outbreak may be turning, so wait for more counts before you rely on either."
        found.append(("R and the week's total point different ways.", text))
    if (dated - last).days > 3:
        found.append(
            (f"The counts end on {day(last, year=last.year != dated.year)}.", "Nothing here describes the days since.")
        )
    if week.date < last:
        corrected = now.date > week.date and now.verdict != NOT_ESTIMATED
        text = "R allows for cases still to be reported, and may be revised." if corrected else "R leaves them out."
        found.append((f"Counts after {day(week.date, year=False)} are incomplete.", text))
    if now.verdict == NOT_ESTIMATED:
        found.append(
            ("No estimate does not mean no spread.", "The counts show only the cases that were found and reported.")
        )
        return found[0][0], " ".join([found[0][1], *(" ".join(each) for each in found[1:2])])
    if week.this < 50:
        found.append(("Cases are few.", "One cluster can move R a long way."))
    # R's date is before its last count where a method looks forward, and after the last complete one with a nowcast.
    looks_back = describes(max(now.date, week.date), si, cases.dated_by)
    if not found:
        return "R looks back.", f"{looks_back} It also assumes that testing has not changed."
    return found[0][0], " ".join([found[0][1], *(" ".join(each) for each in found[1:2]), looks_back])


def facts(
    now: pd.Series, week: pd.Series, complete: pd.DataFrame, si: SerialInterval, ended: pd.Timestamp | None
) -> dict[str, Any]:
    """What the overview and the next edition need to know of this one. It is stored in provenance.json."""
    numbers = {name: now[name] for name in ("median", "lower", "upper", "p_above_1")}
    numbers |= {"week_cases": week.this, "previous_week_cases": week["last"]}
    return {
        "region": str(now.region),
        "verdict": now.verdict,
        "r_date": f"{now.date:%Y-%m-%d}",
        **{name: None if pd.isna(value) else float(value) for name, value in numbers.items()},
        "week_date": None if pd.isna(week.date) else f"{week.date:%Y-%m-%d}",
        "recent_cases": complete.iloc[:, 0].rolling(7, min_periods=1).mean().tail(56).round(1).tolist(),
        "status": now.status,
        "but_for_imports": _but_for_imports(now, week),
        "ended": ended and f"{ended:%Y-%m-%d}",
        "serial_interval": str(si),
    }


def story(history: pd.DataFrame, complete: pd.DataFrame) -> str:
    """The main chart in words."""
    average = complete.iloc[:, 0].rolling(7, min_periods=1).mean().loc[history["date"].min() :]
    text = "Daily cases, all still incomplete."
    if len(average):
        text = (
            f"Daily cases averaged {about(average.iloc[-1])} in the last complete week; the average was highest on "
            f"{day(average.idxmax())}, at {about(average.max())}."
        )
    known = history.dropna(subset="median").set_index("date")["median"]
    if known.empty:
        return f"{text} R is not estimated on any day."
    return (
        f"{text} R ranged from {number(known.min(), 1)} on {day(known.idxmin())} to {number(known.max(), 1)} on "
        f"{day(known.idxmax())}, and was last {number(known.iloc[-1], 1)}, on {day(known.index[-1])}."
    )


def course(now: pd.Series, history: pd.DataFrame, week: pd.Series) -> str:
    """The main chart's headline."""
    if now.status == "surge":
        return f"Cases have risen since {day(week.date, year=False)}, although those counts are incomplete"
    if now.verdict == NOT_ESTIMATED:
        return (
            "There is not yet a full week of counts"
            if pd.isna(week.this)
            else f"The week to {day(week.date, year=False)} had {count(week.this, 'case')}"
        )
    rows = history[history["date"] <= now.date].set_index("date")["median"].dropna()
    side = "above" if now["median"] > 1 else "below"
    run = rows.index[((rows > 1) if side == "above" else (rows <= 1))[::-1].cummin()[::-1]]
    if now.verdict == "not changing" or len(run) < 2:
        return f"The best estimate of R is {best(now)}, and the range is {r_range(now)}"
    if len(run) == len(rows):
        return f"Every best estimate of R shown is {side} 1"
    return f"The best estimate of R has been {side} 1 since {day(run[0], year=run[0].year != now.date.year)}"
