"""Invented files, each modelled on a real one that release 0.1 read wrongly or not at all."""

from pathlib import Path

import pytest

import rthelpers as rt
from tests.cases.reading import after_one_message, reads_again_the_same, warned

TRAPS = Path(__file__).with_name("traps")

# File: the region, the answers to its one message, the total, and a column that a warning must name.
RIGHT = {
    "overlapping_outcomes.csv": (None, [{"where": ["outcome_type=case_lab-confirmed"]}], 429, None),
    "needs_filter.csv": ("Aland", [{"where": ["pathogen=Influenza"]}], 1860, None),
    "indicator_cumulative.csv": ("All", [], 2626, None),
    "measures_as_regions.csv": ("Freedonia", [], 99287, "week"),
    "rolling_sum.csv": (None, [], 29527, "weekly_cases"),
    "negatives_in_list.csv": (None, [{"where": ["pcr=Positive"]}], 727, None),
    "coded_discards.csv": (None, [], 579, "tp_classificacao_final"),
    "renamed_region_totals.csv": ("All", [], 19674, None),
    "country_and_who_region.csv": (None, [], 3295, None),
    "sparse_counties.csv": ("All", [], 513, None),
    "rows_to_add.csv": ("Oak", [{"add_up": []}], 190, None),
    "mmwr_week53.csv": (None, [], 11842, None),
    "mmwr_read_as_iso.csv": (None, [], 5612, "YEAR + WEEK"),
    "mmwr_new_year.csv": (None, [{"cumulative": False}], 11137, None),
    "weekly_one_odd_date.csv": (None, [], 5292, None),
    "placeholder_nd.csv": (None, [], 127, None),
    "placeholder_date.csv": (None, [], 175, None),
    "count_looks_like_date.csv": ("Aland", [], 1064, None),
    "hxl_tags.csv": ("OAK", [], 409, "date"),
    "zipped_csv.zip": (None, [], 150, None),
}


def trap(name):
    region, answers, _, _ = RIGHT[name]
    return after_one_message(TRAPS / name, *answers, region=region)


@pytest.mark.parametrize("name", RIGHT)
def test_right_answer(name):
    region, _, total, doubtful = RIGHT[name]
    cases = trap(name)
    assert cases.cumulative.ffill().iloc[-1].item() == total
    assert cases.unconfirmed == bool(doubtful)
    assert not doubtful or repr(doubtful) in warned(cases)
    reads_again_the_same(TRAPS / name, cases, region=region)


@pytest.mark.parametrize(
    ("name", "first", "periods", "day", "count"),
    [
        ("renamed_region_totals.csv", "2023-05-01", 60, "2023-06-10", 288),
        ("mmwr_week53.csv", "2025-07-20", 32, "2025-12-28", 892),
        ("mmwr_read_as_iso.csv", "2015-10-04", 33, "2015-10-04", 21),
        ("mmwr_new_year.csv", "2026-09-20", 16, "2027-01-03", 1623),
        ("weekly_one_odd_date.csv", "2024-01-07", 40, "2024-10-06", 249),
    ],
)
def test_no_period_is_invented_or_lost(name, first, periods, day, count):
    counts = trap(name).counts.squeeze()
    assert (f"{counts.index[0]:%F}", len(counts), counts.count(), counts[day]) == (first, periods, periods, count)


def test_the_rest_of_each_answer():
    assert list(trap("country_and_who_region.csv").counts) == ["Freedonia"]
    assert f"{trap('sparse_counties.csv').counts.last_valid_index():%F}" == "2025-04-30"
    assert f"{rt.clean(trap('weekly_one_odd_date.csv')).counts.index[-1]:%F}" == "2024-10-12"
    assert any(note.startswith("25 cases have no date") for note in trap("placeholder_date.csv").notes)
    kept = rt.read_cases(TRAPS / "coded_discards.csv", where=["tp_classificacao_final=10"])
    assert (kept.counts.sum().item(), kept.unconfirmed) == (357, False)
    with pytest.raises(rt.InputError, match="monthly"):
        rt.read_cases(TRAPS / "big5_monthly.csv")
