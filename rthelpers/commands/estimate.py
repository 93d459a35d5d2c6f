"""`rthelpers estimate`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from rthelpers.assessment import Assessment, assess
from rthelpers.assessment.archive import late_for
from rthelpers.cases import clean, read_pairs
from rthelpers.cli import INTERVAL, LAG, LATE, METHOD, READING, YES_NO, Table, given
from rthelpers.commands.cases import WHICH, read, report, settings
from rthelpers.commands.editions import week_ending
from rthelpers.errors import InputError
from rthelpers.estimators.estimate import estimate
from rthelpers.estimators.growth import growth
from rthelpers.estimators.lag import choose_lag
from rthelpers.estimators.serial_interval import SerialInterval
from rthelpers.paths import locate

# A bulletin's parameters that are no options here. They count when its parameters.yaml is given.
_BULLETIN: Table = {
    "data_until": (str, None, ""),
    "start": (str, None, ""),
    "spread_batches": (YES_NO, None, ""),
    "week_ending": (str, None, ""),
    "earlier_counts": (dict, None, ""),
    "end_r": (float, None, ""),
    "end_k": (float, None, ""),
}
_UNUSED = {
    "realtime": ("window", "align", "prior_mean", "prior_sd"),
    "wallinga-teunis": ("align", "prior_mean", "prior_sd"),
}
_VERDICT = [
    *("region", "date", "verdict", "status", "reasons", "r_date", "median", "lower", "upper", "p_above_1", "known_on"),
    *("week_date", "week_cases", "week_complete", "previous_week_cases", "total", "last_case", "p_over"),
]


def serial_interval(values: dict[str, Any], dayfirst: bool | None) -> SerialInterval:
    """The interval that these options or parameters describe."""
    chosen = {name: values[name] for name in INTERVAL if values.get(name) is not None}
    path = chosen.pop("si_pairs_file", None)
    return SerialInterval.choose(
        pairs=read_pairs(locate(path, Path.cwd()), dayfirst=dayfirst) if path else None, **chosen
    )


def run(arguments: Namespace) -> int:
    values = settings(arguments, INTERVAL, READING)
    si = serial_interval(values, values.get("dayfirst"))
    options, late, lag = (settings(arguments, table) for table in (METHOD, LATE, LAG))
    stored = settings(Namespace(**dict.fromkeys(_BULLETIN) | vars(arguments)), _BULLETIN)
    cleaning: dict[str, Any] = {name: stored.pop(name) for name in ("start", "spread_batches") if name in stored}
    if until := stored.pop("data_until", None):
        stored["as_of"] = settings(arguments, WHICH).get("as_of")
        arguments.as_of = min(until, stored["as_of"] or until)
    shown = given(arguments, {"level": None, "smooth": None})
    notes = [f"The serial interval has {si}.{f' Source: {si.source}.' if si.source else ''}", *si.notes]
    method = options.get("method", "realtime")
    notes += [
        f"Warning: --{name.replace('_', '-')} has no effect on {method}. It is for --method cori."
        for name in _UNUSED.get(method, ())
        if name in options
    ]
    if arguments.verdict and (unused := [name for name in ("level", "smooth", "growth") if getattr(arguments, name)]):
        raise InputError(f"--verdict gives the bulletin's figures, which --{unused[0]} does not change. Leave one out.")
    chosen = choose_lag(**lag)
    notes += [f"R is dated by infection. {chosen.note}"] if lag and not arguments.verdict else []

    tables = []
    for whole in read(arguments):
        # As in a bulletin, a verdict on one region learns nothing from the others; nor do revised weekly counts.
        apart = arguments.verdict or (whole.period == "week" and whole.reports is not None)
        parts = [whole.select(name) for name in whole.counts] if apart else [whole]
        if arguments.verdict and len(parts) > 1:
            stored.setdefault("week_ending", week_ending(parts, cleaning))
        for part in parts:
            if arguments.verdict and part.counts.isna().all(axis=None):
                notes.append(f"Warning: {part.counts.columns[0]} has no count, so it has no verdict.")
                continue
            cases = clean(part, **cleaning)
            if arguments.verdict:
                now = assess(cases, si, disease=values.get("disease"), **options, **late, **lag, **stored)
                tables.append(_verdict_row(now))
                notes += now.notes
                continue
            nowcast, note = late_for(cases, [], **late)
            known: dict[str, Any] = {"imported": cases.imported, "nowcast": nowcast, "lag": chosen.weights}
            table = estimate(cases.counts, si, **known, **options, **shown)
            tables.append(growth(table, si) if arguments.growth else table)
            notes += [*cases.notes, note]
    if not tables:
        raise InputError("The file has no count for these regions and dates. Check both.")
    return report(tables, notes)


def _verdict_row(now: Assessment) -> pd.DataFrame:
    """What a bulletin stores of its first page, as one row."""
    facts = now.summary() | {"date": now.date, "reasons": " ".join(each.kind for each in now.reasons)}
    row = pd.DataFrame([facts], columns=_VERDICT)
    counts = [name for name in ("week_cases", "previous_week_cases", "total") if (facts[name] or 0) % 1 == 0]
    return row.astype(dict.fromkeys(["median", "lower", "upper", "p_above_1", "p_over"], float)).astype(
        dict.fromkeys(counts, "Int64")
    )
