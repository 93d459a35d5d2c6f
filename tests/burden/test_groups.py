import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rthelpers as rt
from rthelpers.estimators.groups import age_and_sex, compare_groups, group_labels, pyramid

LAST = pd.Timestamp("2026-12-20")


def cases(rows, columns=("ward",)):
    table = pd.DataFrame(rows, columns=["ago", *columns, "cases"])
    return table.assign(region="A", date=LAST - pd.to_timedelta(table.pop("ago"), "D"))


def labelled(name, labels):
    return group_labels(pd.Series(labels, name=name))


def test_counts_shares_and_change_by_hand():
    table = cases([(0, "Ward 10", 6), (6, "ward 10", 3), (7, "Ward 10", 6), (13, "Ward 2", 4), (14, "Ward 2", 5)])
    table = pd.concat([table, cases([(1, None, 2), (2, "inconnu", 1), (-1, "Ward 2", 99)])])
    found = compare_groups(table, "ward", LAST, unknown="?")
    assert list(found.index) == ["Ward 2", "Ward 10", "?"]
    expected = [[0, 4, -1, 9, 9 / 27, 0], [9, 6, 0.5, 15, 15 / 27, 0.75], [3, 0, np.nan, 3, 3 / 27, 0.25]]
    np.testing.assert_allclose(found, expected)
    assert compare_groups(table, "ward", LAST, since="2026-12-07")["total"].tolist() == [4, 15, 3]


def test_a_week_with_no_report_is_not_zero():
    found = compare_groups(cases([(0, "A", 6), (7, "A", np.nan)]), "ward")
    assert found.loc["A", ["before", "change"]].isna().all()


@pytest.mark.parametrize(
    "labels",
    [
        ["<1", "1-4", "5-14", "15-64", "80+", "adult"],
        ["moins de 1 an", "1 à 4 ans", "5 à 14 ans", "65 ans et plus"],
        ["0-5 months", "6-11 months", "12-23 months", "2-4 years", "≥65"],
        ["A00-A04", "A05-A14", "A80+"],
        ["under 5", "5-9", "10-14"],
    ],
)
def test_age_labels_are_in_natural_order(labels):
    assert list(labelled("age", labels[::-1]).cat.categories) == labels


def test_ages_are_put_in_bands():
    ages = ["0", "4,9", "5.0", "18 mois", "34 ans", "<1", "90+", "999", "-1", None, "64"]
    bands = ["0-4", "0-4", "5-14", "0-4", "25-44", "0-4", "65+", "Unknown", "Unknown", "Unknown", "45-64"]
    assert labelled("Âge", ages).tolist() == bands
    assert labelled("age_months", [30, 70]).tolist() == ["0-4", "5-14"]
    assert labelled("age_group", [2, 1]).tolist() == ["2", "1"]


@pytest.mark.parametrize(
    "pair",
    [
        ("age_group", "sex"),
        ("AgeGroup", "Gender"),
        ("Tranche d'âge", "Sexe"),
        ("grupo_edad", "sexo"),
        ("Faixa etária", "CS_SEXO"),
        ("Altersgruppe", "Geschlecht"),
        ("Età", "Sesso"),
    ],
)
def test_age_and_sex_are_known_by_name(pair):
    assert age_and_sex(["village", "Essex", "stage", *pair[::-1]]) == pair
    assert age_and_sex(None) == (None, None)


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        (["M", "M", "male", "F", "F", "Femme", "X"], ["F", "M", "X"]),
        (["H", "M"], ["M", "H"]),
        (["männlich", "divers", "weiblich"], ["weiblich", "männlich", "divers"]),
    ],
)
def test_sexes_are_joined_and_female_comes_first(labels, order):
    assert list(labelled("sex", labels).cat.categories) == order


@given(
    st.lists(
        st.tuples(
            st.integers(0, 30),
            st.sampled_from(["3", "40", "", None]),
            st.sampled_from(["F", "M", None]),
            st.integers(0, 50),
        ),
        min_size=1,
    )
)
def test_no_case_is_lost(rows):
    table = cases(rows, ["age", "sex"])
    by_age = compare_groups(table, "age")["total"]
    assert by_age.sum() == table["cases"].sum()
    assert pyramid(table, "age", "sex").sum(axis="columns")[by_age.index].tolist() == by_age.tolist()


def test_suppressed_groups_give_away_nothing_more_than_their_rounded_counts():
    def shown(a, b, rare):
        rows = [(0, "A", a), (7, "A", 101), (0, "B", b), (7, "B", 11), *rare]
        return compare_groups(cases(rows), "ward", suppress_below=5)

    one = shown(148, 2, [(0, "Nurse", 1), (0, None, 1)])
    pd.testing.assert_frame_equal(one, shown(151, 0, []))
    np.testing.assert_allclose(one, [[150, 100, 0.5, 250, 250 / 260, 1], [np.nan, 10, np.nan, 10, 10 / 260, np.nan]])


def test_a_suppressed_pyramid_lists_the_same_rows_whoever_is_ill():
    common = [(0, "3", "F", 12), (0, "3", "M", 11)]
    one, other = (
        pyramid(cases(common + rare, ["age", "sex"]), "age", "sex", suppress_below=5)
        for rare in ([], [(0, "70", "X", 1), (0, None, "F", 1)])
    )
    pd.testing.assert_frame_equal(one, other)
    assert one.shape == (6, 2)


@pytest.mark.parametrize(
    ("weeks", "recent", "before"),
    [
        ([50, 50, 50, 50, 50], 50, 50),
        ([50, 50, 50, None, 50], 50, np.nan),
        ([50, 50, None, 50, 50], 50, 50),
        ([50, 50, 50, None, 100], np.nan, np.nan),
        ([50, 50, None, 100, 50], 50, np.nan),
    ],
)
@pytest.mark.parametrize("side", ["start", "end"])
def test_a_week_with_no_rows_of_its_own_has_no_count(weeks, recent, before, side):
    table = pd.DataFrame({"date": pd.date_range(end=LAST, periods=5, freq="7D"), "new_cases": weeks}).dropna()
    table = pd.concat([table.assign(sex=sex) for sex in "FM"])
    read = rt.clean(rt.read_cases(table, week_dates=side))
    found = compare_groups(read.by("sex"), "sex", read.counts.index[-1], unreported=read.unreported())
    np.testing.assert_array_equal(found.loc["F", ["recent", "before"]], [recent, before])


def test_the_days_before_a_table_begins_are_not_zero():
    table = pd.DataFrame({"date": pd.date_range(end=LAST, periods=10), "new_cases": 20})
    read = rt.clean(rt.read_cases(pd.concat([table.assign(sex=sex) for sex in "FM"])))
    found = compare_groups(read.by("sex"), "sex", unreported=read.unreported())
    np.testing.assert_array_equal(found.loc["F", ["recent", "before"]], [140, np.nan])


@pytest.mark.parametrize("name", ["Age (months)", "age [mois]", "Age/months", "age-months", "ageMonths"])
def test_a_header_gives_the_unit_of_ages(name):
    assert labelled(name, ["3", "22", "59", "61"]).tolist() == ["0-4", "0-4", "0-4", "5-14"]


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("age_unit", ["months", "years", "days", ""]),
        ("Unit", ["Months", "Years", "Days", ""]),
        ("unidad_edad", ["meses", "años", "días", ""]),
    ],
)
def test_a_column_gives_the_unit_of_each_age(header, units):
    rows = pd.DataFrame({"case_id": range(4), "onset": LAST, "age": [22, 22, 30, 70], header: units})
    read = rt.read_cases(rows, by=["age"], line_list=True)
    totals = compare_groups(read.by("age"), "age")["total"]
    assert totals[totals > 0].to_dict() == {"0-4": 2, "15-24": 1, "65+": 1}
    assert any("in the units of" in note for note in read.notes)
