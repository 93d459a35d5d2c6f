"""Real files as their publishers shape them, against the answers in shared/feeds/README.md."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from tests.cases.reading import after_one_message, reads_again_the_same
from tests.conftest import shared_file

FEEDS = [
    (
        "jhu_confirmed_global_wide.csv",
        {"region": "Australia"},
        "2020-01-22",
        "2021-06-02",
        498,
        30137,
        "2020-08-05",
        445,
    ),
    (
        "ecdc_geographic_distribution.csv",
        {"region": "Namibia"},
        "2020-03-15",
        "2020-11-15",
        246,
        13449,
        "2020-08-24",
        316,
    ),
    ("ecdc_geographic_distribution.csv", {"region": "NA"}, "2020-03-15", "2020-11-15", 246, 13449, "2020-08-24", 316),
    ("ecdc_geographic_distribution.csv", {"region": "Jersey"}, "2020-03-20", "2020-11-15", 241, 732, "2020-09-11", -6),
    (
        "ecdc_geographic_distribution.xlsx",
        {"region": "Spain"},
        "2019-12-31",
        "2020-08-08",
        222,
        314362,
        "2020-04-19",
        -713,
    ),
    (
        "ecdc_geographic_distribution.xlsx",
        {"region": "Namibia"},
        "2020-03-15",
        "2020-08-09",
        148,
        2802,
        "2020-08-05",
        64,
    ),
    ("who_global_daily.csv", {"region": "Jersey"}, "2020-01-03", "2020-11-18", 321, 761, "2020-09-11", -7),
    ("who_global_weekly.csv", {"region": "Namibia"}, "2020-01-05", "2025-06-01", 283, 172557, "2021-06-27", 11967),
    ("ukhsa_england_2021-10-28.csv", {}, "2020-01-30", "2021-10-28", 638, 7597473, "2020-12-29", 72508),
    ("jersey_covid19_daily.csv", {}, "2022-10-22", "2023-02-01", 103, 4933, "2022-12-19", 183),
    ("rki_nowcast_semicolon.csv", {}, "2020-03-02", "2021-03-07", 371, 2497164, "2020-12-14", 28019),
    (
        "hong_kong_line_list.csv",
        {"date_column": "Report date"},
        "2020-01-23",
        "2020-09-30",
        252,
        5088,
        "2020-07-30",
        149,
    ),
    (
        "hong_kong_line_list.csv",
        {"date_column": "Date of onset"},
        "2020-01-18",
        "2020-09-29",
        256,
        3759,
        "2020-07-27",
        131,
    ),
    (
        "rki_influenza_weekly.tsv",
        {"region": "Deutschland"},
        "2019-12-30",
        "2026-06-15",
        338,
        1368191,
        "2022-12-12",
        57482,
    ),
]


def feed(name, **options):
    return rt.read_cases(shared_file(f"feeds/{name}"), **options)


@pytest.mark.parametrize(("name", "options", "first", "last", "rows", "total", "day", "count"), FEEDS)
def test_right_answer(name, options, first, last, rows, total, day, count):
    cases = feed(name, **options)
    counts = cases.counts.squeeze(axis="columns")
    assert (*counts.index[[0, -1]].astype(str), len(counts)) == (first, last, rows)
    assert (counts.sum(), counts[day]) == (total, count)
    assert rt.clean(cases).counts.sum().item() == total


@pytest.mark.parametrize("name", sorted({row[0] for row in FEEDS}))
def test_every_region_is_read_and_cleaned_with_its_total(name):
    cases = feed(name)
    cleaned = rt.clean(cases)
    np.testing.assert_allclose(cleaned.counts.sum(), cases.counts.sum())
    assert not (cleaned.counts < 0).any(axis=None)
    assert len(cleaned.notes) < 16
    assert set(rt.cori(cleaned.counts, rt.SerialInterval.gamma(4.4, 3))["region"]) == set(cases.counts)


def test_a_mainland_is_not_added_to_its_territories():
    assert feed("jhu_confirmed_global_wide.csv", region="France").counts.loc["2021-05-20"].item() == -349116
    assert feed("jhu_confirmed_global_wide.csv", region="Hubei").cumulative.iloc[0].item() == 444


def test_line_list_uses_onset_then_report_and_reads_imported_cases():
    cases = feed("hong_kong_line_list.csv")
    assert (cases.counts.sum().item(), cases.imported.sum().item()) == (5088, 1280)
    assert "3,759 cases took the date in 'Date of onset'." in cases.notes
    assert "1,329 cases took the date in 'Report date'." in cases.notes


def test_minus_one_in_a_running_total_is_no_count():
    cases = feed("jersey_covid19_daily.csv", count_column="CasesTotalConfirmedPositiveCases")
    assert cases.counts.sum().item() == 4735


EBOLA = {"where": ["Indicator=Cumulative number of confirmed Ebola cases"]}
MEASLES = {"where": ["outcome_type=case_lab-confirmed"]}
TODAY = {  # The region, the answers to one message, the first and last date, and the total with any earlier cases.
    "nhsn_influenza_admissions.csv": ("US", [], "2022-02-05", "2026-07-04", 1434137),
    "cdc_ilinet.csv": ("Texas", [{"count_column": "ILITOTAL"}], "2010-10-03", "2023-08-20", 795647),
    "ecdc_erviss_sari.csv": ("Belgium", [{"where": ["pathogen=Influenza"]}], "2021-06-21", "2026-04-20", 3964),
    "sentinelles_france.csv": ("France", [], "1984-10-29", "2021-01-04", 115472692),
    "influnet_italy.csv": (None, [], "2003-10-13", "2025-04-21", 3849162),
    "infodengue_fortaleza.csv": (None, [], "2013-12-29", "2024-12-29", 271916),
    "jhu_measles_counties.csv": ("All", [], "2025-01-16", "2026-07-22", 4585),
    "jhu_measles_detailed.csv": ("Spartanburg, South Carolina", [MEASLES], "2025-09-08", "2026-03-19", 940),
    "hdx_ebola_indicators.csv": ("Guinea", [EBOLA], "2014-08-29", "2016-03-23", 3351),
    "drc_ebola_2026.csv": ("Bunia", [], "2026-05-15", "2026-05-28", 80),
    "yemen_cholera.csv": ("All", [], "2017-05-22", "2018-02-18", 1063786),
}


@cache
def today(name):
    return after_one_message(shared_file(f"feeds/{name}"), *TODAY[name][1], region=TODAY[name][0])


@pytest.mark.parametrize("name", TODAY)
def test_right_answer_after_at_most_one_message(name):
    cases = today(name)
    assert (*cases.counts.index[[0, -1]].astype(str), cases.cumulative.ffill().iloc[-1].item()) == TODAY[name][2:]
    assert not reads_again_the_same(shared_file(f"feeds/{name}"), cases, region=TODAY[name][0]).unconfirmed


@pytest.mark.parametrize(
    ("name", "period", "day", "count"),
    [
        ("nhsn_influenza_admissions.csv", "week", "2025-12-20", 21093),
        ("cdc_ilinet.csv", "week", "2022-10-30", 5726),
        ("influnet_italy.csv", "week", "2025-01-06", 35812),
        ("infodengue_fortaleza.csv", "week", "2015-05-10", 4081),
        ("yemen_cholera.csv", "day", "2017-08-06", 20526),
    ],
)
def test_one_count(name, period, day, count):
    assert (today(name).period, today(name).counts.loc[day].item()) == (period, count)


def test_weeks_are_unbroken_but_for_the_summers():
    assert today("cdc_ilinet.csv").counts.count().item() == 673
    assert today("infodengue_fortaleza.csv").counts.notna().all().item()
    assert today("influnet_italy.csv").counts.loc["2024-06":"2024-09"].isna().all().item()


def test_a_nation_among_its_parts_is_the_whole():
    assert feed("nhsn_influenza_admissions.csv").whole == "US"
    assert feed("nhsn_influenza_admissions.csv", region="All").counts.sum().item() == 1434137
    cases = feed("rki_influenza_weekly.tsv")
    ages = cases.select(cases.whole).by("Altersgruppe").groupby("Altersgruppe")["cases"].sum()
    assert (cases.whole, ages.sum(), "00+" in ages) == ("Deutschland", 1368191, False)


def test_counts_by_two_dates_give_delays():
    path = shared_file("benchmarks/germany_admissions/by_two_dates.csv")
    raw = pd.read_csv(path, parse_dates=["reference_date", "report_date"])
    assert rt.read_cases(path).counts.sum().item() == 381584
    known = raw[raw["report_date"] <= "2021-11-01"]
    cases = rt.read_cases(path, date_column="reference_date", report_date_column="report_date", as_of="2021-11-01")
    assert cases.counts["All"].to_dict() == known.groupby("reference_date")["count"].sum().to_dict()
    waited = known.groupby((known["report_date"] - known["reference_date"]).dt.days)["count"].sum()
    assert cases.delays.groupby("delay")["cases"].sum().to_dict() == waited.to_dict()
