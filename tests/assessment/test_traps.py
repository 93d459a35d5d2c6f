"""Files whose newest reports mislead. The truths are those with which the files were made."""

import io

import pandas as pd
import pytest
import yaml

import rthelpers as rt
from rthelpers.commands.editions import week_ending
from tests.assessment.conftest import TRAPS, archive, trap
from tests.conftest import command

day = pd.Timestamp


def test_one_late_date_is_named_and_not_believed():
    now = trap("one_late_date")
    assert now.verdict == "growing" and now.r.median == pytest.approx(1.18, abs=0.03)
    assert now.reason("stray_date").rows == (798,) and any("row 798" in note for note in now.notes)
    assert now.total == 797 and now.counts_end == day("2024-04-14")


def test_a_silent_district_has_no_report():
    now = trap("district_stops", region="South")
    assert now.verdict == "not changing" and now.r.lower < 1 < now.r.upper
    silence = now.reason("silence")
    assert (silence.first, silence.last, silence.against) == (day("2024-04-12"), day("2024-04-14"), 60)


def test_blank_onsets_are_placed_by_the_delays_of_the_others():
    now = trap("recent_onsets_blank")
    assert now.verdict == "not changing" and now.total == 2100
    assert now.week.nowcast.median == pytest.approx(280, rel=0.05)


def test_with_few_onsets_report_dates_are_used():
    now = trap("few_onsets", "mpox", region="Aland")
    assert (now.week.last, now.week.cases, now.week.complete) == (day("2022-06-24"), 165, True)
    assert now.fit.cases.dated_by == "report"


@pytest.mark.parametrize(
    ("name", "first", "known_on"),
    [("last_days_low", "2021-05-07", "2021-05-12"), ("partial_week", "2024-05-20", "2024-06-02")],
)
def test_a_fall_in_the_newest_reports_is_not_yet_a_decline(name, first, known_on):
    now = trap(name)
    assert (now.status, now.r, now.known_on) == ("unconfirmed_fall", None, day(known_on))
    assert (now.reasons[0].kind, now.reasons[0].first) == ("fall", day(first))
    assert now.last_estimate.lower < 1.09 < now.last_estimate.upper
    assert now.history.dropna()["date"].max() < day(first) and not now.can_forecast


def test_one_large_revision_is_a_warning_and_a_nowcast(tmp_path):
    reading = {"region": "All", "count_column": "admissions"}
    first = trap("revised_2026-12-13", "influenza", **reading)
    now = trap("revised_2026-12-20", "influenza", archive(tmp_path, first), **reading)
    assert not first.falling and not now.falling
    assert now.reason("revised").against == first.week.cases and now.reason("revised").cases > 1.4 * first.week.cases
    assert not now.week.complete and now.week.nowcast.lower < 1870 < now.week.nowcast.upper


def test_a_long_decline_stays_a_decline():
    cases = rt.read_cases(TRAPS / "daily_then_weekly_decline.csv")
    now = rt.assess(cases, rt.SerialInterval.gamma(5, 4))
    assert now.verdict == "declining" and now.weekly


def test_a_summer_with_no_rows_is_unobserved():
    now = trap("seasons_only", "influenza", as_of="2025-01-05")
    assert (now.verdict, now.week.cases) == ("growing", 9904)
    assert now.fit.counts["2024-06":"2024-08"].isna().all() and now.weeks["2024-06":"2024-08"].isna().all()
    assert now.estimates["median"].max() < 2


def test_an_outbreak_that_has_ended():
    now = trap("ended_outbreak", "ebola", as_of="2026-12-20")
    assert (now.status, now.total, now.days_since_last_case) == ("stopped", 547, 51)
    assert [each.kind for each in now.reasons] == ["assumed_zero"]
    assert now.ending.probability > 0.95 and day("2026-11-20") < now.ending.date_95 < now.date
    sooner = trap("ended_outbreak", "ebola", as_of="2026-11-25").ending
    assert sooner.probability < 0.95 and sooner.date_95 == now.ending.date_95


def test_a_small_outbreak_leads_with_what_is_known(tmp_path):
    editions = []
    for date in ("2026-11-15", "2026-11-22", "2026-11-29"):
        name = f"small_outbreak_{date}"
        editions.append(trap(name, "measles", archive(tmp_path, *editions), region="All", as_of=date))
        every = rt.read_cases(TRAPS / f"{name}.csv", as_of=date)
        assert week_ending(map(every.select, every.counts), {}) == date == f"{editions[-1].week.last:%Y-%m-%d}"
    now = editions[-1]
    assert (now.total, now.newly_reported, now.last_case, now.small) == (55, 8, day("2026-11-26"), True)
    assert now.ending is None and now.recent_days == 15


def verdicts(*words):
    done = command("estimate", *words, "--verdict")
    assert done.status == 0, done.err
    return pd.read_csv(io.StringIO(done.out)).set_index("region")


def test_the_command_shows_the_same_assessment():
    table = verdicts(TRAPS / "district_stops.csv", "--disease=covid-19")
    now = trap("district_stops", region="South")
    assert table.loc["South", ["verdict", "median"]].tolist() == [now.verdict, pytest.approx(now.r.median)]
    assert set(table["week_date"]) == {"2024-04-14"}
    assert command("estimate", TRAPS / "partial_week.csv", "--disease=flu", "--verdict", "--smooth").status == 2


def test_the_command_takes_an_editions_parameters(tmp_path):
    reading = {"region": "All", "count_column": "admissions"}
    earlier = archive(tmp_path, trap("revised_2026-12-13", "influenza", **reading))
    stored = tmp_path / "parameters.yaml"
    stored.write_text(yaml.safe_dump(reading | {"disease": "influenza", "earlier_counts": earlier}))
    row = verdicts(TRAPS / "revised_2026-12-20.csv", "--parameters", stored).iloc[0]
    now = trap("revised_2026-12-20", "influenza", earlier, **reading)
    assert row["median"] == pytest.approx(now.r.median) and "revised" in row["reasons"]


def test_a_lag_dates_the_commands_table_by_infection():
    done = command("estimate", TRAPS / "last_days_low.csv", "--disease=covid-19", "--lag-mean=6")
    assert "share_counted" in done.out and "dated by infection" in done.err
    assert (
        command("estimate", TRAPS / "last_days_low.csv", "--disease=flu", "--lag-mean=6", "--method=cori").status == 2
    )
