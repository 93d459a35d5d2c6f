"""Tables in which a district, or a whole week, has no report."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from tests.assessment.conftest import archive
from tests.cases.reading import questions
from tests.conftest import SI, shared_file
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
    usual = {(each.place, each.against * 7 / ((each.last - each.first).days + 1)) for each in now.reasons if each.place}
    assert usual == {("South", 900)}


def test_the_page_names_the_district():
    page = run(cases_file=table([None, 300]), region="All", disease="covid-19", drawn=False)
    assert "South missed a report. The total has 600 cases" in page.text and "Up 50%" not in page.text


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


def districts(days, step=1, growth=0.0, seed=1):
    """Three districts with 400, 350 and 250 cases on the last date."""
    rng, dates = np.random.default_rng(seed), pd.date_range(end=WEEKS[-1], periods=days, freq=f"{step}D")
    course = np.exp(growth * step * (np.arange(days) - days + 1))
    sizes = {"North": 400, "South": 350, "East": 250}
    return pd.DataFrame(
        {name: rng.poisson(size * course) for name, size in sizes.items()}, dates.rename("date"), dtype=float
    )


def summed(wide, **options):
    rows = wide.rename_axis(columns="district").stack().dropna().rename("cases").reset_index()
    return rt.assess(rt.read_cases(rows, region="All", **{"cumulative": False, "totals": []} | options), SI)


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("growth", [-0.06, 0, 0.05])
@pytest.mark.parametrize(
    ("days", "step", "gap"), [(70, 1, slice(-16, -4)), (70, 1, slice(-12, -8)), (16, 7, slice(-2, -1))]
)
def test_r_is_that_of_the_whole_file_whatever_one_district_skipped(days, step, gap, growth, running):
    full = districts(days, step, growth)
    holed = full.cumsum() if running else full.copy()
    holed.iloc[gap, 0] = np.nan
    now = summed(holed, cumulative=running)
    assert now.r.median == pytest.approx(summed(full).r.median, abs=0.02)
    assert now.week.before is None and now.reasons[0].place == "North"


def test_a_district_that_never_reports_at_weekends_raises_no_alarm():
    wide = districts(70)
    wide["North"] = (
        wide["North"].cumsum().where(wide.index.day_of_week.isin([0, 1, 2, 3, 6])).dropna().diff().fillna(400)
    )
    now = summed(wide)
    assert not [each for each in now.reasons if each.place] and now.week.before is not None


@pytest.mark.parametrize("seed", range(5))
def test_small_districts_with_rows_only_for_cases_raise_no_alarm(seed):
    rng = np.random.default_rng(seed)
    wide = pd.DataFrame(rng.negative_binomial(1, 0.3, (20, 8)), WEEKS.rename("date"), list("ABCDEFGH"))
    assert not [each for each in summed(wide.where(wide > 0)).reasons if each.place]


@pytest.mark.parametrize(("growth", "verdict"), [(0, "not estimated"), (0.05, "likely growing")])
def test_a_district_that_joins_is_not_growth(growth, verdict):
    wide = districts(16, 7, growth, seed=2)
    wide.iloc[:-1, 0] = np.nan
    now = summed(wide)
    assert (now.verdict, now.reasons[0].kind, now.reasons[0].place, now.week.before) == (
        verdict,
        "joined",
        "North",
        None,
    )
    assert now.r is None or now.r.median == summed(wide.drop(columns="North")).r.median


def test_a_silent_district_in_counts_by_two_dates_is_no_decline():
    days, shares = pd.date_range(end=WEEKS[-1], periods=70), [0.2, 0.3, 0.2, 0.1, 0.1, 0.05, 0.05]
    rng = np.random.default_rng(1)
    rows = [
        (day, day + pd.Timedelta(days=delay), district, rng.poisson(size * share))
        for day in days
        for delay, share in enumerate(shares)
        for district, size in {"North": 100, "South": 80, "East": 50}.items()
    ]
    rows = pd.DataFrame(rows, columns=["onset_date", "report_date", "district", "count"])
    now = assess(rows[rows["report_date"] <= np.where(rows["district"] == "North", days[-6], days[-1])])
    assert now.r.median == pytest.approx(1, abs=0.04) and now.week.nowcast is None
    assert not any("left out" in note for note in now.notes)


def test_groups_are_not_compared_with_a_week_that_a_district_skipped():
    page = run(cases_file=table([None, 300], AGES), region="All", disease="covid-19", by=["age"], drawn=False)
    assert "7 days before" not in page.text and "+50%" not in page.text


def test_running_totals_that_are_near_by_chance_are_asked_about():
    wide = districts(16, 7).cumsum()
    wide["North"] = wide["South"] + wide["East"] + np.r_[0, 0, [25, -25] * 7]
    (asked,) = questions(wide, region="All", cumulative=True)
    assert asked.choices[0] == {"totals": []}
    wide["North"] = wide["South"] + wide["East"]
    assert rt.read_cases(wide, cumulative=True).whole == "North"


@pytest.mark.parametrize("quiet", [3, 8, 12])
def test_weeks_of_0_after_a_dwindling_outbreak_are_believed(quiet):
    counts = [4, 20, 31, 34, 13, 7, 2, *[0] * quiet]
    now = rt.assess(rt.read_cases(pd.Series(counts, WEEKS[-len(counts) :], name="new_cases")), SI)
    assert (now.status, now.last_case, now.days_since_last_case) == ("stopped", WEEKS[-quiet - 1], 7 * quiet)


def test_blank_weeks_to_come_with_a_total_of_0_do_not_date_the_bulletin():
    wide = districts(16, 7).reindex(pd.date_range(WEEKS[4], periods=19, freq="7D", name="date"))
    assert assess(wide.assign(Total=wide.sum(axis=1)), "North").date == WEEKS[-1]


@pytest.mark.parametrize("day", pd.date_range("2026-05-20", periods=4, freq="14D"))
def test_counties_that_report_in_batches_have_skipped_nothing(day):
    cases = rt.read_cases(shared_file("feeds/jhu_measles_counties.csv"), region="All", as_of=day)
    assert cases.skipped.empty


def test_a_sum_does_not_wait_for_a_name_that_was_mistyped_once():
    rows = table([]).query("week_ending > @WEEKS[9]").reset_index(drop=True)
    rows.loc[0, "district"] = "**North**"
    assert rt.read_cases(rows, region="All", totals=[]).counts["All"].tolist() == [900] * 10
