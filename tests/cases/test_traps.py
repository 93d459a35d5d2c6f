"""Files that invite a wrong reading."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt

DAYS = pd.date_range("2021-03-01", periods=42)
NEW = np.random.default_rng(0).poisson(50, 42)
PEOPLE = pd.DataFrame({"id": np.arange(84) + 500, "onset_date": DAYS.repeat(2), "age": np.arange(84)[::-1] % 50})


def counts(name="cases", values=NEW, **columns):
    return pd.DataFrame({"date": DAYS, **columns, name: values})


def split(column, *labels):
    return pd.concat(
        [counts(values=NEW * 3 + at * 40, region="N", **{column: label}) for at, label in enumerate(labels)]
    )


REFUSED = {
    "totals with 0 at weekends": (counts("confirmed", NEW.cumsum() * (DAYS.day_of_week < 5)), "--cumulative"),
    "totals with small dips": (counts(values=1000 + NEW.cumsum() - 80 * (np.arange(42) % 8 == 3)), "--cumulative"),
    "a rolling sum": (counts("cases_last_7_days"), "No column looks like counts"),
    "swapped days and months": (
        counts().assign(date=[f"{d:%m/%d/%Y}" if d.day < 13 else f"{d:%d/%m/%Y}" for d in DAYS]),
        "swapped",
    ),
    "diseases": (split("disease", "Measles", "Mumps"), "cannot be added"),
    "discarded cases": (split("status", "Confirmed", "Discarded"), "cannot be added"),
    "sexes beside ages": (split("group", "Male", "Female", "0-64", "65+"), "cannot be added"),
    "a part beside its whole": (split("kind", "Residents", "of which in care"), "cannot be added"),
    "a number about each person": (PEOPLE.assign(household_cases=3), "--line-list.*--count-column"),
    "negative tests": (PEOPLE.assign(test_result=["Positive", "Not detected"] * 42), "negative or discarded"),
    "people with several diseases": (PEOPLE.assign(pathogen=["RSV", "Influenza"] * 42), "several diseases"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name):
    with pytest.raises(rt.InputError, match="(?s)" + REFUSED[name][1]):
        rt.read_cases(REFUSED[name][0])


def test_two_levels_of_place_are_not_added():
    table = pd.concat([counts(areaName="North", areaType="region"), counts(areaName="Leeds", areaType="ltla")])
    with pytest.raises(rt.InputError, match="levels region, ltla"):
        rt.read_cases(table, region="All")


def test_a_birth_dates_nobody_and_a_record_number_counts_nothing():
    table = pd.DataFrame(
        {"mrn": PEOPLE["id"], "dob": pd.date_range("1950", periods=84, freq="99D"), "admission_date": DAYS.repeat(2)}
    )
    assert rt.read_cases(table).counts["All"].to_dict() == dict.fromkeys(DAYS, 2)


def test_repeated_people_are_counted_with_a_warning():
    cases = rt.read_cases(PEOPLE.assign(id=np.arange(84) // 2))
    assert "Warning: 42 rows repeat an earlier row's 'id'. Each counts as a case." in cases.notes


def test_a_line_list_by_week_is_weekly():
    cases = rt.read_cases(pd.DataFrame({"id": PEOPLE["id"], "onset_week": DAYS.repeat(2).strftime("%G-W%V")}))
    assert rt.clean(cases).counts["All"].to_dict() == dict.fromkeys(DAYS, 2)


def test_mmwr_weeks_start_on_sunday():
    cases = rt.read_cases(pd.DataFrame({"MMWR Year": [2025, 2025, 2026], "MMWR Week": [52, 53, 1], "cases": [9, 4, 7]}))
    assert (cases.week_dates, list(cases.counts.index.astype(str))) == (
        "start",
        ["2025-12-21", "2025-12-28", "2026-01-04"],
    )


@pytest.mark.parametrize(
    "page, places",
    [
        ("gbk", ["朵涟附翟朵涟", "Genève"]),
        ("cp932", ["東京都", "さいたま市"]),
        ("cp949", ["서울", "광주"]),
        ("cp1251", ["Москва", "Тула"]),
    ],
)
def test_names_in_other_scripts_under_an_english_header(tmp_path, page, places):
    pd.concat(counts(region=place) for place in places).to_csv(tmp_path / "cases.csv", index=False, encoding=page)
    assert list(rt.read_cases(tmp_path / "cases.csv").counts) == places
