from dataclasses import replace

import pandas as pd
import pytest

import rthelpers as rt
from rthelpers.cases.populations import population_of, populations_by_region
from rthelpers.estimators.rates import per_100k
from tests.burden import feeds


def cases(*regions, **fields):
    counts = pd.DataFrame(1.0, pd.date_range("2026-01-01", periods=3), list(regions))
    return replace(rt.Cases(counts, counts.cumsum()), **fields)


def people(*rows):
    return pd.DataFrame(rows, columns=["region", "population"])


THREE = (("Évry", 1000), ("North", 2000), ("South", 4000))


def test_a_number_comes_before_a_file_and_a_file_before_a_column():
    north = cases("North", populations={"North": 5.0})
    assert population_of(north, 7, people(*THREE)) == 7
    assert population_of(north, None, people(*THREE)) == 2000
    assert population_of(north) == 5
    assert population_of(cases("North")) is None


def test_names_match_without_case_or_accents():
    found = populations_by_region(cases("EVRY", "north", "Elsewhere"), people(*THREE))
    assert found.fillna(-1).to_dict() == {"EVRY": 1000, "north": 2000, "Elsewhere": -1}


@pytest.mark.parametrize("whole", [(), (("Total", 7000),), (("Averland", 7000),)])
def test_all_is_the_sum_and_a_total_is_not_counted_twice(whole):
    assert population_of(cases("All"), None, people(*THREE, *whole)) == 7000


def test_several_regions_are_their_own_sum_and_not_the_lists():
    assert population_of(cases("North", "South"), None, people(*THREE)) == 6000
    assert population_of(cases("Land", "North", "South", whole="Land"), None, people(*THREE)) == 6000


@pytest.mark.parametrize(
    ("region", "number", "rows", "says"),
    [
        ("Nort", None, THREE, "No population is given for 'Nort'. Did you mean 'North'"),
        ("North", None, (*THREE, ("North", 5)), "more than one number"),
        ("All", None, (*THREE, ("West", None)), "No population is given for 'All'"),
        ("North", 0, THREE, "number of people"),
        ("North", "many", THREE, "number of people"),
    ],
)
def test_mistakes_are_named(region, number, rows, says):
    with pytest.raises(rt.InputError, match=says):
        population_of(cases(region), number, people(*rows))


def test_rates_go_by_region():
    sizes = pd.Series({"B": 50_000, "A": 200_000, "Other": 1})
    assert per_100k(pd.Series({"A": 10, "B": 10}), sizes).to_dict() == {"A": 5, "B": 20}
    assert per_100k(pd.DataFrame({"A": [10], "B": [10]}), sizes).to_numpy().tolist() == [[5, 20]]


def test_the_rate_that_cdc_printed():
    assert round(per_100k(feeds.nhsn().loc["2025-12-20", "US"], 340_000_000), 1) == 6.2
