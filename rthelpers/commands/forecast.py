"""`rthelpers forecast`."""

from argparse import Namespace

import pandas as pd

from rthelpers.assessment.archive import late_for
from rthelpers.cases import clean
from rthelpers.cli import INTERVAL, LATE, READING, given
from rthelpers.commands.cases import read, report, settings
from rthelpers.commands.estimate import serial_interval
from rthelpers.errors import InputError
from rthelpers.estimators.diseases import find_disease
from rthelpers.estimators.forecast import LONGEST_HORIZON, forecast


def run(arguments: Namespace) -> int:
    values, late = settings(arguments, INTERVAL, READING), settings(arguments, LATE)
    si = serial_interval(values, values.get("dayfirst"))
    unit, days, usual = ("days", 1, 14) if arguments.daily else ("weeks", 7, 4)
    if not 1 <= (horizon := usual if arguments.horizon is None else arguments.horizon) <= LONGEST_HORIZON // days:
        raise InputError(f"--horizon must be from 1 to {LONGEST_HORIZON // days} {unit}, not {horizon}.")
    options = given(arguments, {"min_cases": None, "seed": None}) | {"pool": arguments.pool is not False}
    options["seasonal"] = bool(values.get("disease")) and find_disease(values["disease"]).seasonal

    tables, notes = [], list[str]([si.description, *si.notes])
    for cases in map(clean, read(arguments)):
        nowcast, note = late_for(cases, [], **late)
        table = forecast(
            cases.counts, si, horizon * days, window=days, imported=cases.imported, nowcast=nowcast, **options
        )
        notes += [*cases.notes, note]
        if withheld := table.loc[table["value"].isna(), "region"].unique().tolist():
            notes.append(
                f"Warning: there is no forecast for {', '.join(map(str, withheld))}, where the latest R is withheld. "
                "rthelpers estimate gives the reason; for too few cases, lower --min-cases."
            )
        tables.append(_hub_table(table.dropna(), cases.counts.index[-1], days))
    return report(tables, notes)


def _hub_table(table: pd.DataFrame, origin: pd.Timestamp, days: int) -> pd.DataFrame:
    """The forecast hubs' columns, for periods of `days` days that follow the last day of the counts."""
    ahead = (table["date"] - origin).dt.days
    columns = {
        "origin_date": origin,
        "location": table["region"],
        "horizon": ahead // days,
        "target_end_date": table["date"],
        "output_type": "quantile",
        "output_type_id": table["quantile"],
        "value": table["value"].astype("int64"),
    }
    return pd.DataFrame(columns)[ahead % days == 0]
