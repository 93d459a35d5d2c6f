"""Late reporting learnt from the archive or from two dates, and the end of an outbreak."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from rthelpers.assessment.archive import stored
from rthelpers.commands.editions import earlier_counts
from rthelpers.estimators.nowcast import eventual_total
from tests.assessment.conftest import archive
from tests.benchmarks import nowcast_accuracy
from tests.conftest import SI, daily, shared_file

SHARES = np.array([0.98, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.2])


def stood(days, shares=SHARES, level=1000):
    """Steady counts as they stood after this many days."""
    return daily(level * np.r_[np.ones(days - len(shares)), shares], name="new_cases").round()


def assess(counts, earlier=None, **options):
    return rt.assess(rt.read_cases(counts), SI, earlier_counts=earlier, **options)


@pytest.mark.parametrize("ends", [[63], [42, 49, 56, 63], [50, 61, 67]])
def test_completeness_is_recovered_whatever_the_editions_dates(ends):
    table = rt.nowcast(stood(70), earlier=[stood(end) for end in ends])
    assert table["completeness"].to_numpy() == pytest.approx(np.r_[np.ones(60), SHARES], abs=0.005)


def test_the_archive_undoes_a_false_fall_and_grows_surer(tmp_path):
    editions = [assess(stood(days)) for days in (42, 49, 56, 63)]
    one, four = (assess(stood(70), archive(tmp_path, *editions[-n:])) for n in (1, 4))
    assert rt.latest(assess(stood(70)).estimates).verdict == "declining"
    for now in (one, four):
        assert now.verdict == "not changing" and now.week.nowcast.median == pytest.approx(7000, rel=0.02)
        assert now.newly_reported == 7000
    assert one.week.nowcast.lower < four.week.nowcast.lower < four.week.nowcast.upper < one.week.nowcast.upper
    assert assess(stood(70), archive(tmp_path, *editions), incomplete_days=0).nowcast is None


def test_editions_that_were_never_revised_or_counted_something_else_teach_nothing():
    for earlier in (stood(63, []), stood(63, [], level=300)):
        assert assess(stood(70, []), {"2021-05-02": stored(earlier, "day")}).nowcast is None


def test_a_later_edition_is_not_used():
    assert assess(stood(63), {"2021-05-09": stored(stood(70), "day")}).newly_reported is None


def test_format_1_shared_weeks_out_over_days():
    weeks = pd.Series([700] * 11 + [350], pd.date_range("2021-03-07", periods=12, freq="7D"), name="new_cases")
    then = rt.clean(rt.read_cases(weeks.shift(-1).dropna())).counts.iloc[:, 0]
    now = assess(weeks, {"2021-05-16": stored(then, "day")})
    assert now.week.nowcast.median == pytest.approx(700, rel=0.05) and now.reason("revised").against == 350


def test_hidden_or_damaged_editions_are_passed_over(tmp_path):
    (tmp_path / "tables").mkdir()
    table, summary = tmp_path / "tables/cases.csv", {"date": "2021-03-02"}
    table.write_text("region,date,cases\nA,2021-03-01,3\nA,2021-03-02,4\n")
    assert earlier_counts([(tmp_path, summary)], {})["2021-03-02"]["counts"] == "3 4"
    assert earlier_counts([(tmp_path, summary)], {"suppress_below": 5}) == {}
    assert earlier_counts([(tmp_path, summary | {"suppress_below": 5})], {}) == {}
    table.write_text("region,date,cases\nA,1/3/21,3\n")
    with pytest.warns(UserWarning, match="cannot be read"):
        assert earlier_counts([(tmp_path, summary)], {}) == {}


@pytest.mark.parametrize("entry", [3, {}, {"until": "soon", "period": "day", "total": 1, "counts": "1"}])
def test_earlier_counts_that_were_mangled_get_one_message(entry):
    with pytest.raises(rt.InputError, match="earlier_counts is not as"):
        assess(stood(70), {"2021-05-02": entry})


def test_weekly_counts_by_two_dates():
    weeks = pd.date_range("2021-03-07", periods=16, freq="7D")
    rows = [(week, week + pd.Timedelta(days=late), n) for week in weeks for late, n in [(2, 600), (9, 300), (16, 100)]]
    table = pd.DataFrame(rows, columns=["week_ending", "reported", "cases"])
    options = {"date_column": "week_ending", "report_date_column": "reported", "as_of": "2021-06-22"}
    now = rt.assess(rt.read_cases(table, **options), SI)
    assert now.week.cases == 600 and now.week.nowcast.median == pytest.approx(1000, rel=0.02)
    assert now.verdict == "not changing"


def test_german_admissions():
    rows = pd.read_csv(shared_file("benchmarks/germany_admissions/by_two_dates.csv"), parse_dates=[0, 1])
    rows.columns = ["date", "reported", "cases"]
    rows = rows.assign(region="cases", delay=(rows["reported"] - rows["date"]).dt.days)
    found = []
    for monday in pd.date_range("2021-07-05", periods=52, freq="7D"):
        known = rows[(rows["reported"] <= monday) & (rows["date"] > monday - pd.Timedelta(days=90))]
        week = rt.nowcast(known.groupby("date")["cases"].sum(), known).tail(7)
        found.append(eventual_total(week) / rows["cases"][rows["date"].isin(week["date"])].sum())
    lower, median, upper = np.transpose(found)
    assert np.abs(median - 1).mean() <= 0.15 and np.mean((lower <= 1) & (upper >= 1)) >= 0.88


def test_german_admissions_from_the_file_and_from_editions():
    shared_file("benchmarks/germany_admissions/by_two_dates.csv")
    scores = nowcast_accuracy.scores(pd.date_range("2021-07-05", periods=3, freq="126D"))
    assert (scores["nowcast"] < scores["as reported"] / 2).all()


def test_the_end_of_ebola_in_likati():
    days = pd.read_csv(shared_file("benchmarks/end_of_outbreak/likati_cases.csv"))["day_reported"]
    theirs = pd.read_csv(shared_file("benchmarks/end_of_outbreak/likati_probability.csv"))["Nishiura"]
    counts = daily(np.bincount(days, minlength=len(theirs)))
    ours = rt.end_of_outbreak(counts, rt.SerialInterval.gamma(15.3, 9.3), r=0.95, k=0.18)["probability"]
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), abs=0.02)


def test_the_end_of_an_outbreak_against_a_branching_process():
    """The share of simulated cases that infect nobody after their second day."""
    rng, si = np.random.default_rng(0), rt.SerialInterval.from_pmf([0, 0.2, 0.3, 0.5])
    infected = rng.negative_binomial(0.5, 0.5 / 2.5, 200_000)
    quiet = rng.binomial(infected, 0.5) == 0
    table = rt.end_of_outbreak(daily([0, 1, 0, 0]), si, r=2, k=0.5, days_ahead=1)
    assert table["probability"].tolist()[3:] == pytest.approx([quiet.mean(), 1], abs=0.005)
    assert np.isnan(table["probability"][0])


def test_one_mishap_among_many_editions_is_a_warning_but_no_habit():
    editions = {f"2021-04-{day:02}": stored(stood(31 + day, []), "day") for day in (4, 11, 18, 25)}
    now = assess(stood(70, []), editions | {"2021-05-02": stored(stood(63), "day")})
    assert now.nowcast is None and now.reason("revised")
