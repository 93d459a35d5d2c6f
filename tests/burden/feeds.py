"""Real weekly series, read with pandas alone and dated by each week's last day."""

import pandas as pd

from tests.conftest import shared_file


def _read(name, **options):
    return pd.read_csv(shared_file(f"feeds/{name}"), **options)


def _sundays(weeks, form):
    return pd.to_datetime(weeks.astype(str) + "-7", format=f"{form}-%u")


def nhsn():
    table = _read("nhsn_influenza_admissions.csv", parse_dates=["date"])
    return table.pivot(index="date", columns="location_name", values="value")


def rki():
    table = _read("rki_influenza_weekly.tsv", sep="\t").query("Altersgruppe == '00+'")
    table["date"] = _sundays(table["Meldewoche"], "%G-W%V")
    return table.pivot(index="date", columns="Region", values="Fallzahl").fillna(0)


def influnet():
    table = _read("influnet_italy.csv")
    return table.set_index(_sundays(table["year_week"], "%G-%V"))[["number_cases"]].sort_index()


def sentinelles():
    table = _read("sentinelles_france.csv", na_values="-")
    return table.set_index(_sundays(table["week"], "%G%V"))[["inc"]].sort_index()


def infodengue():
    table = _read("infodengue_fortaleza.csv", parse_dates=["data_iniSE"])
    return table.set_index("data_iniSE")[["casos"]].resample("W-SAT").sum(min_count=1)


def ilinet():
    table = _read("cdc_ilinet.csv", skiprows=1, na_values="X").pivot(
        index=["YEAR", "WEEK"], columns="REGION", values="ILITOTAL"
    )
    return table.set_axis(pd.date_range("2010-10-09", periods=len(table), freq="7D"))


def covid():
    table = _read("who_global_weekly.csv", parse_dates=["Date_reported"])
    return table.pivot(index="Date_reported", columns="Country", values="New_cases")
