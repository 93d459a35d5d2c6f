"""Invented tables in the shapes of public files that were once misread. Each must give its counts with no option."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt

DAYS = pd.date_range("2021-03-01", periods=30)
WEEKS = pd.date_range("2021-01-04", periods=30, freq="7D")
NEW = np.random.default_rng(1).poisson(30, 30)
ALL = NEW.sum()


def long(column, labels, count="cases", **more):
    """The first label has NEW, and each other has other counts."""
    parts = [{"date": DAYS, column: label, **more, count: np.roll(NEW, at) + at} for at, label in enumerate(labels)]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def unassigned():
    waiting = np.r_[[0] * 10, [40] * 10, [0] * 10]
    totals = {"Oak": NEW.cumsum() - waiting, "Unassigned": waiting}
    return pd.DataFrame(totals, DAYS).rename_axis(index="date", columns="region").stack().rename("cumulative_cases")


PEOPLE = pd.DataFrame({"date": DAYS.repeat(NEW)})
SHAPES = {  # The table, the region asked for, and its total.
    "a count named No. of": (long("ARS", ["Norte", "Sul"], "Nº consultas"), "Norte", ALL),
    "a region under an unknown header of a list": (PEOPLE.assign(HA=["A"] * 7 + ["B"] * (ALL - 7)), "A", 7),
    "a region by a code alone": (long("zip code", [60601, 60602], location="POINT (1 2)"), "60601", ALL),
    "a state called MA": (long("uf", ["MA", "SP"], city="Total"), "MA", ALL),
    "a column called UP": (pd.DataFrame(dict.fromkeys(["UP", "AN", "AP", "AR", "BR"], NEW), DAYS), "UP", ALL),
    "a column called Nation": (
        pd.DataFrame({"A": NEW, "B": NEW[::-1], "C": 1, "Nation": NEW + NEW[::-1] + 1}, DAYS),
        "All",
        2 * ALL + 30,
    ),
    "unassigned cases that are assigned later": (unassigned(), "All", ALL),
    "a day of the month called date": (
        pd.DataFrame({"year": 2021, "month": 3, "date": DAYS.day, "cases": NEW}),
        None,
        ALL,
    ),
    "weeks that are numbered wrongly beside their dates": (
        pd.DataFrame({"year": 2021, "week": np.arange(24, 54), "start": WEEKS.strftime("%m/%d/%Y"), "cases": NEW}),
        None,
        ALL,
    ),
    "small weekly cases beside the week": (
        pd.DataFrame({"year": 2021, "weekly_cases": NEW, "week": np.arange(1, 31)}),
        None,
        ALL,
    ),
    "a year written once": (
        pd.DataFrame({"year": ["2021", *[""] * 29], "week": np.arange(1, 31), "cases": NEW}),
        None,
        ALL,
    ),
    "a list with postcodes": (PEOPLE.assign(postcode=2000 + np.arange(ALL) % 40), None, ALL),
    "a list with a constant code": (PEOPLE.assign(No=np.arange(ALL), kode=130001), None, ALL),
    "dates in quotation marks": (pd.DataFrame({"date": DAYS.strftime("“%F”"), "cases": NEW}), None, ALL),
    "ages under the header variable": (long("variable", ["0 to 49", "50+"]), None, 2 * ALL + 30),
}


@pytest.mark.parametrize("name", SHAPES)
def test_read_with_no_option(name):
    table, region, total = SHAPES[name]
    assert rt.read_cases(table, region=region).counts.sum().item() == total


@pytest.mark.parametrize(("before", "total"), [(4, 2), (40, np.nan)])
def test_where_no_count_is_ever_0_a_blank_is_awaited_only_after_many_cases(before, total):
    wide = pd.DataFrame({"Big": np.r_[NEW[:-2], before, np.nan], "Small": [1, np.nan, 2] * 10}, DAYS)
    np.testing.assert_equal(rt.read_cases(wide, region="All").counts["All"].iloc[-1], total)


def test_every_column_of_numbers_is_offered():
    table = pd.DataFrame({"date": DAYS, "flu cum": NEW.cumsum(), "rsv cum": NEW.cumsum(), "flu, this week": NEW})
    with pytest.raises(rt.InputError, match="--count-column 'flu, this week'"):
        rt.read_cases(table)


@pytest.mark.parametrize("stem", ["region ", "r"])
def test_numbered_columns_are_regions(stem):
    assert rt.read_cases(pd.DataFrame({f"{stem}{n}": NEW for n in range(120)}, DAYS)).counts.shape == (30, 120)


@pytest.mark.parametrize(("late_part_included", "days"), [(False, 29), (True, 30)])
def test_a_total_that_lacks_a_late_part_is_not_believed(late_part_included, days):
    wide = pd.DataFrame({"North": NEW, "South": NEW[::-1]}, DAYS, dtype=float)
    whole = wide.sum(axis=1)
    wide.iloc[-1, 0] = np.nan
    wide["TOTAL"] = whole if late_part_included else wide.sum(axis=1)
    assert rt.read_cases(wide, region="All").counts.count().item() == days


def test_slips_in_a_list_are_named_and_leave_the_reading_confirmed():
    people = pd.DataFrame({"id": [1, *range(1, 30)], "onset": DAYS, "reported": DAYS + pd.Timedelta(days=2)})
    people.loc[5, "onset"] -= pd.Timedelta(days=365)
    cases = rt.read_cases(people)
    assert [note.split()[-1] for note in cases.notes if note.warning] == ["7.", "case."]
    assert not cases.unconfirmed


def test_a_mark_is_noted_for_its_own_region():
    cases = rt.read_cases(pd.DataFrame({"North": [*NEW[1:], "NR"], "South": NEW}, DAYS))
    assert [any("'NR'" in note for note in cases.select(name).notes) for name in cases.counts] == [True, False]
