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


def weekly(**columns):
    """Eight weeks of counts for every combination of these labels."""
    rows = pd.MultiIndex.from_product([pd.date_range("2026-01-03", periods=8, freq="7D"), *columns.values()])
    table = rows.to_frame(index=False, name=["week_ending", *columns])
    return table.assign(new_cases=table.index * 7 % 11 + 3)


@pytest.mark.parametrize("add_up", [["virus", "age"], ["age", "virus"]])
@pytest.mark.parametrize(("region", "expected"), [("North", 1001 + 3001), ("All", 2 * (1001 + 3001))])
def test_people_are_split_by_age_and_not_by_virus(add_up, region, expected):
    table = weekly(region=["North", "South"], virus=["H1", "H3"], age=["0-14", "15+"])
    table["people"] = table["age"].map({"0-14": 1000, "15+": 3000}) + (table["week_ending"] > "2026-02-01")
    read = rt.read_cases(table.drop(index=table.index[-1]), region=region, add_up=add_up, population_column="people")
    assert population_of(read) == expected


def test_a_sum_of_regions_has_their_people_and_no_others():
    def whole(*regions):
        return rt.clean(rt.read_cases(weekly(region=regions), region="All", totals=[]))

    assert population_of(whole("North", "South", "Unknown"), None, people(*THREE, ("Total", 7000))) == 6000
    with pytest.raises(rt.InputError, match="No population is given for 'West', whose cases are counted in 'All'"):
        population_of(whole("North", "West"), None, people(*THREE))


def test_the_whole_of_a_line_list_has_the_people_of_places_with_no_case():
    rows = pd.DataFrame({"case_id": range(4), "onset": "2026-01-03", "district": ["North", "South"] * 2})
    with pytest.warns(UserWarning, match="includes 'Évry', where the list has no case"):
        assert population_of(rt.read_cases(rows, region="All", line_list=True), None, people(*THREE)) == 7000


@pytest.mark.parametrize(
    "header", ["population (thousands)", "Population ('000)", "pop_1000", "population en milliers"]
)
def test_populations_in_thousands_are_refused(header):
    with pytest.raises(rt.InputError, match="thousands or millions"):
        rt.read_populations(pd.DataFrame({"region": ["North", "South"], header: [1200, 300]}))
    with pytest.raises(rt.InputError, match="thousands or millions"):
        rt.read_cases(weekly(region=["North"]).assign(**{header: 1200}), population_column=header)
