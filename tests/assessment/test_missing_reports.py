"""Weekly tables in which a district, or a whole week, has no report."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from tests.assessment.conftest import archive
from tests.conftest import SI
from tests.notebooks.running import run

WEEKS = pd.date_range("2026-09-06", periods=20, freq="7D")
AGES = ["0-4", "5-14", "15-24", "25-44", "45-64", "65+"]


def table(south, ages=AGES[:1]):
    """North has 600 cases every week. South has 300, and then these."""
    weeks = {"North": [600] * 20, "South": [300] * (20 - len(south)) + south}
    rows = [
        (week, district, age, count / len(ages))
        for district, counts in weeks.items()
        for week, count in zip(WEEKS, counts, strict=True)
        for age in ages
        if count is not None
    ]
    return pd.DataFrame(rows, columns=["week_ending", "district", "age", "new_cases"])


def assess(rows, region="All", **options):
    return rt.assess(rt.read_cases(rows, region=region), SI, **options)


@pytest.mark.parametrize("ages", [AGES[:1], AGES])
@pytest.mark.parametrize("south", [[None, 300], [None, 600], [None, None, 300], [None] * 6 + [300], [None, 600, 300]])
def test_a_district_that_skips_a_week_makes_no_rise(south, ages):
    now = assess(table(south, ages))
    assert now.verdict == "not changing" and now.r.median == pytest.approx(1, abs=0.02)
    assert now.week.before is None
    assert {(each.place, each.against) for each in now.reasons if each.place} == {("South", 900)}


def test_the_page_names_the_district():
    page = run(cases_file=table([None, 300]), region="All", disease="covid-19", drawn=False)
    assert "South skipped a report. The total therefore has 600 cases" in page.text and "Up 50%" not in page.text


def test_a_sum_waits_for_a_district_whose_age_groups_are_each_small():
    cases = rt.read_cases(table([None], AGES), region="All")
    assert np.isnan(cases.counts["All"].iloc[-1]) and any("still lacks South." in note for note in cases.notes)


def test_groups_end_where_the_sum_does():
    page = run(cases_file=table([None], AGES), region="All", disease="covid-19", by=["age"], drawn=False)
    assert page.tables["groups_1"].count(f",{19 * 900 // 6}") == 6


@pytest.mark.parametrize("region", ["South", "All"])
def test_a_week_that_has_had_time_to_fill_is_not_corrected_again(tmp_path, region):
    def as_it_stood(weeks, silent=()):
        rows = table([]).query("week_ending <= @WEEKS[@weeks - 1]")
        newest = rows["week_ending"] == WEEKS[weeks - 1]
        rows = rows.assign(new_cases=rows["new_cases"].mask(newest, rows["new_cases"] * 0.7))
        return rows[~(newest & rows["district"].isin(silent))]

    editions = [assess(as_it_stood(weeks), region) for weeks in (16, 17, 18)]
    stalled = assess(as_it_stood(19, ["South"]), region, earlier_counts=archive(tmp_path, *editions))
    assert (stalled.date, stalled.counts_end) == (WEEKS[18], WEEKS[17])
    assert stalled.week.complete and stalled.verdict == "not changing"
    after = assess(as_it_stood(20), region, earlier_counts=archive(tmp_path, *editions, stalled))
    assert after.week.nowcast.median == pytest.approx(after.week.cases / 0.7, rel=0.02)


def test_a_report_of_two_weeks_is_not_shown_as_two_counts():
    page = run(cases_file=table([None, 600]), region="South", disease="covid-19", drawn=False)
    assert "300 Estimated, as one report covers several weeks" in page.text
    assert "It had 600 cases (4 to 17 January)" in page.text and "the week before" not in page.text


def test_an_edition_on_other_weeks_is_not_taken_for_revised(tmp_path):
    rows = table([600, 300, 100])
    earlier = assess(rows.assign(week_ending=rows["week_ending"] - pd.Timedelta(days=6)), "South")
    now = assess(rows, "South", earlier_counts=archive(tmp_path, earlier))
    assert now.reason("revised") is None
    assert rt.compare(now, earlier.summary() | {"date": f"{earlier.date:%F}"}).week_cases_now is None


def outbreak_list():
    onsets = pd.date_range("2026-11-01", periods=12, freq="3D")
    rows = pd.DataFrame({"case_id": range(12), "onset": onsets, "reported": onsets + pd.Timedelta(days=4)})
    return rows.assign(district=["North", "South"] * 6)


def test_a_last_onset_that_was_placed_is_called_an_estimate():
    rows = outbreak_list()
    assert not rt.assess(rt.read_cases(rows, region="All"), SI).last_case_placed
    rows.loc[11, "onset"] = pd.NaT
    page = run(cases_file=rows, region="All", disease="measles", drawn=False)
    assert "Last onset 4 Dec Estimated, as that case has no such date" in page.text


def test_a_district_is_told_of_its_own_repeated_rows():
    rows = outbreak_list()
    cases = rt.read_cases(pd.concat([rows, rows.iloc[[0, 2, 4, 1]]]))
    assert any("3 rows repeat" in note for note in cases.select("North").notes)
    assert any("1 row repeats" in note for note in cases.select("South").notes)
