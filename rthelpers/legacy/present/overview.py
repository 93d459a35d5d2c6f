"""The page that lists one date's bulletins for all regions."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from rthelpers.estimators.estimate import NOT_ESTIMATED, VERDICTS
from rthelpers.legacy.present import bulletin
from rthelpers.present import blocks
from rthelpers.present.words import count, day, listed, number

_RISEN, _OLD = "with a new rise in cases", "with old counts"
_ORDER = [_RISEN, *VERDICTS, _OLD, NOT_ESTIMATED]
_COLUMNS = ["region", "verdict", "r_date", "median", "lower", "upper", "p_above_1", "week_cases", "previous_week_cases"]


def _state(facts: dict[str, Any]) -> str:
    if facts.get("status") == "surge":
        return _RISEN
    return _OLD if facts.get("ended") else str(facts["verdict"])


def overview(
    built: Mapping[str, dict[str, Any]], failed: Mapping[str, str], dated: pd.Timestamp, values: Mapping[str, Any]
) -> None:
    """`built` maps the address of each bulletin to its facts, and `failed` each other region to its reason.

    `values` are the bulletins' parameters.
    """
    rows = sorted(built.items(), key=lambda row: (_ORDER.index(_state(row[1])), -(row[1]["median"] or 0), row[0]))
    table = pd.DataFrame([facts for _, facts in rows], columns=_COLUMNS)
    tally = Counter(_state(facts) for _, facts in rows) + Counter({"with no bulletin": len(failed)})
    rising, known = tally["growing"] + tally["likely growing"], sum(tally[verdict] for verdict in VERDICTS)
    headline = f"The outbreak is growing or likely growing in {rising or 'none'} of {count(known, 'region')}"
    if unknown := tally.total() - known:
        headline += f"; {unknown} more {'has' if unknown == 1 else 'have'} no current estimate"
    headline = headline if known else "No region has a current estimate of R"
    credits = {name: values.get(name) for name in ("organisation", "logo_file")}
    name = bulletin.title("all regions", values.get("disease"))
    blocks.title(name, f"Overview of the bulletins of {day(dated)}", headline=headline, date=dated, **credits)
    blocks.say(values.get("preface"), small=True)
    fed = [facts["region"] for _, facts in rows if facts.get("but_for_imports")]
    imports = f" Imported cases may keep the total up in {count(len(fed), 'region')}." * bool(fed)
    blocks.callout(headline, f"In all: {listed(f'{n} {state}' for state, n in tally.items())}.{imports}")
    blocks.say(values.get("commentary"), lead="Commentary.")
    if failed:
        blocks.heading("Regions with no bulletin")
        blocks.points((f"{region}.", reason) for region, reason in failed.items())
    if rows:
        blocks.heading("Regions, from growing to declining")
        blocks.table(
            pd.DataFrame([_row(address, facts) for address, facts in rows], dtype=object),
            "overview",
            "R and cases in each region",
            subtitle="R is the 95% credible interval. Cases are those of the latest complete week.",
            note="Each small chart has its own scale, from zero. A region's name leads to its bulletin and caveats.",
            data=table,
        )
    blocks.say(values.get("contact") and f"Contact: {values['contact']}", small=True)


def _row(address: str, facts: dict[str, Any]) -> dict[str, str]:
    recent, state = facts["recent_cases"] or [0], _state(facts)
    alt = (
        f"Average daily cases went from {number(recent[0])} to {number(recent[-1])}, with a peak of "
        f"{number(max(recent))}."
    )
    return {
        "Region": blocks.link(facts["region"].replace("_", " "), address),
        "Verdict": {_RISEN: "Cases have risen", _OLD: "Counts are old"}.get(
            state, bulletin.qualified(facts).capitalize()
        ),
        "R": "–" if facts["lower"] is None else bulletin.r_range(facts),
        "For": day(facts["r_date"], year=facts["r_date"][:4] != facts["date"][:4], short=True),
        "Cases": number(facts["week_cases"]),
        "Week before": number(facts["previous_week_cases"]),
        "Last 8 weeks": blocks.sparkline(recent, alt),
    }
