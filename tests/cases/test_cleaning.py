import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rthelpers as rt
from rthelpers.assessment import assess
from tests.conftest import SI, daily, outbreak


def clean(values, **options):
    return rt.clean(rt.read_cases(daily(values, name="new_cases")), **options)


def cleaned(values, **options):
    return clean(values, **options).counts.iloc[:, 0].tolist()


def test_ordinary_counts_are_left_alone():
    for counts in (outbreak(), outbreak(first=1), outbreak(first=2, rate=0.25, days=25)):
        assert cleaned(counts.to_numpy()) == counts.tolist()
        assert len(clean(counts.to_numpy()).notes) == 1


@pytest.mark.parametrize("skipped", [0, None])
def test_skipped_weekends_are_shared_out_and_the_last_is_not_zero(skipped):
    cases = clean([50] * 5 + [skipped, skipped, 150, 50, 50, 50, 50] * 200 + [skipped] * 2)
    assert cases.counts.iloc[:, 0].tolist() == [50] * 1405
    assert len(cases.notes) == 3 and "400 days" in cases.notes[1]


def test_reporting_that_turns_weekly():
    assert cleaned([20] * 14 + [0, 0, 0, 0, 0, 0, 140] * 3 + [0, 0, 0]) == [20] * 35


def test_batches_can_be_left_as_published():
    assert cleaned([50, 50, None, 0, 150], spread_batches=False) == [50, 50, 0, 0, 150]


def test_a_slip_in_a_running_total_cancels_itself():
    assert cleaned([50, 50, 50, 1050, -950, 50, 50], spread_batches=False) == [50, 50, 50, 100, 0, 50, 50]


def test_a_large_correction_leaves_past_growth_as_it_was():
    assert cleaned([100, 200, 400, 300, -500, 300], spread_batches=False) == [50, 100, 200, 150, 0, 300]


def test_a_backlog_is_flagged_and_kept():
    cases = clean([40] * 10 + [900] + [40] * 3)
    assert cases.doubts[["cases", "usual"]].to_numpy().tolist() == [[900, 40]]
    assert cases.counts.max().item() == 900


def test_a_region_that_stopped_reporting_has_no_zeros_and_no_estimate():
    cases = rt.clean(rt.read_cases(pd.DataFrame({"A": outbreak(), "B": outbreak().iloc[:-3]})))
    assert cases.counts["B"].isna().sum() == 3
    assert rt.realtime(cases.counts, SI)["status"].iloc[-4:].tolist() == ["ok", *["not_reported"] * 3]
    assert len(cases.select("B").counts) == 57


@pytest.mark.parametrize(
    ("values", "step", "kind"),
    [
        ([50] * 40 + [3], "D", "shortfall"),
        ([280] * 40 + [129, 85, 31, 44], "D", "shortfall"),
        ([100] * 35 + [None] * 6 + [300], "D", "shortfall"),
        ([50] * 36 + [-600] + [50] * 4, "D", "correction"),
    ],
)
def test_a_verdict_that_rests_on_an_odd_report_is_found_out(values, step, kind):
    table = pd.Series(values, pd.date_range("2021-03-07", periods=len(values), freq=step), name="new_cases")
    cases = rt.clean(rt.read_cases(table))
    now = assess(cases, SI)
    assert now.reason(kind) and not now.firm


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        ([50, 100, 150, 200, 50, 100], [50] * 6),
        ([50, 100, 150, 0, 0, 0], [50] * 3),
        ([50, 100, 15, 20, 25, 300], [50] * 6),
        ([50, 100, 150, 200, 250, 30], [50] * 5),
    ],
    ids=["a new year", "an unfilled template", "lost digits", "a lost digit at the end"],
)
def test_a_running_total_that_collapses(totals, expected):
    cases = rt.clean(rt.read_cases(daily(totals, "2020-12-28", "cumulative")))
    assert cases.counts["All"].tolist() == expected and len(cases.notes) > 2


@pytest.mark.parametrize("running", [False, True])
def test_a_sum_waits_for_a_late_part(running):
    parts = pd.DataFrame({"North": daily([50] * 26), "South": daily([20] * 30)})
    cases = rt.clean(rt.read_cases(parts.cumsum() if running else parts, region="All", cumulative=running))
    assert cases.counts["All"].tolist() == [70] * 26
    assert any(note.startswith("The last 4 dates are left out") for note in cases.notes)


def test_start_extends_or_cuts():
    assert cleaned([5, 3, 8], start="2021-02-27") == [0, 0, 5, 3, 8]
    assert cleaned([5, 3, 8], start="2021-03-02") == [3, 8]


reports = st.lists(st.none() | st.sampled_from([0, 0, 100]) | st.integers(-300, 3000), min_size=2, max_size=40)


@given(
    values=reports.filter(lambda v: sum(filter(None, v)) > 0), step=st.sampled_from(["D", "7D"]), share=st.floats(0, 1)
)
@settings(max_examples=300)
def test_clean_keeps_totals(values, step, share):
    counts = pd.Series(values, pd.date_range("2021-03-01", periods=len(values), freq=step), dtype=float)
    cases = rt.read_cases(pd.DataFrame({"new_cases": counts, "imported": np.floor(counts.clip(lower=0) * share)}))
    result = rt.clean(cases)
    assert result.counts.sum().item() == counts.sum()
    sound = (result.imported >= 0) & (result.imported <= result.counts) & (result.counts % 1 == 0)
    assert (sound | (result.counts.isna() & result.imported.isna())).all(axis=None)
    assert (result.counts.index.diff()[1:] == pd.Timedelta(days=1)).all()
    pd.testing.assert_frame_equal(rt.clean(result).counts, result.counts)


@pytest.mark.parametrize("edge", [2, 500])
def test_a_seasons_gap_is_neither_zero_nor_shared_out(edge):
    season = [edge, *[900] * 10, edge]
    weeks = pd.Series([*season, *[None] * 20, *season], pd.date_range("2021-01-03", periods=44, freq="7D"))
    counts = rt.clean(rt.read_cases(weeks.dropna().rename("new_cases"))).counts.iloc[:, 0]
    pd.testing.assert_series_equal(counts.resample("W").sum(min_count=7), weeks, check_names=False, check_index=False)


@pytest.mark.parametrize(("after", "running", "covered"), [(77, False, False), (170, False, True), (77, True, True)])
def test_a_blank_week_is_shared_out_only_if_the_next_report_covers_it(after, running, covered):
    weeks = pd.Series([85, 90, None, after, 80], pd.date_range("2021-03-07", periods=5, freq="7D"), name="cases")
    counts = rt.clean(rt.read_cases(weeks.cumsum() if running else weeks, cumulative=running)).counts.iloc[:, 0]
    assert counts["2021-03-15":"2021-03-21"].notna().all() == covered
    assert counts["2021-03-15":"2021-03-28"].sum() == after


def test_a_long_gap_that_the_next_report_covers_is_shared_out():
    assert cleaned([10] * 10 + [None] * 39 + [400, 10, 10]) == [10] * 52


def people(per_day, days=42, delays=(0, 1, 2, 3), district="North"):
    """A list as it stood on its last day."""
    onsets = pd.date_range("2021-03-01", periods=days).repeat(per_day)
    reports = onsets + pd.to_timedelta(np.resize(delays, len(onsets)), "D")
    rows = pd.DataFrame({"onset_date": onsets, "report_date": reports, "district": district})
    return rows[reports <= onsets[-1]].reset_index(drop=True)


def test_a_silence_is_no_report_where_many_were_due_and_zeros_where_few_were():
    rows = pd.concat([people(20), people(1, district="South")])
    cases = rt.clean(rt.read_cases(rows, as_of="2021-04-21"))
    assert cases.counts.tail(10).sum(min_count=1).fillna(-1).tolist() == [-1, 0]
    assert cases.doubts[["region", "kind"]].to_numpy().tolist() == [["North", "silence"], ["South", "assumed_zero"]]
    believed = rt.clean(rt.read_cases(rows, as_of="2021-04-21"), spread_batches=False)
    assert (believed.counts.tail(10) == 0).all(axis=None)


@pytest.mark.parametrize("column", ["onset_date", "report_date"])
@pytest.mark.parametrize("days", [3, 30])
def test_a_stray_date_changes_neither_the_end_nor_the_total(column, days):
    rows = people(20)
    rows.loc[len(rows) - 1, column] += pd.Timedelta(days=days + 1)
    cases = rt.clean(rt.read_cases(rows))
    assert (cases.counts.index[-1], cases.counts.sum().item()) == (pd.Timestamp("2021-04-11"), len(rows))
    assert cases.doubts["kind"].tolist() == ["stray_date"]


def test_a_quiet_weekend_does_not_make_mondays_first_reports_stray():
    days = pd.bdate_range("2021-03-01", "2021-04-09").repeat(20).append(pd.DatetimeIndex(["2021-04-12"]))
    cases = rt.clean(rt.read_cases(pd.DataFrame({"report_date": days, "id": range(len(days))}), line_list=True))
    assert cases.counts.sum().item() == len(days) and "stray_date" not in set(cases.doubts["kind"])


def test_one_silent_district_puts_a_total_in_doubt():
    south = people(40, district="South")
    rows = pd.concat([people(40), south[south["report_date"] <= "2021-04-04"]])
    now = assess(rt.read_cases(rows, region="All"), SI)
    assert now.reason("silence").place == "South" and not now.firm


def test_rows_with_no_onset_go_where_their_onsets_were():
    rows = people(40)
    blanked = rows.assign(
        onset_date=rows["onset_date"].mask((rows.index % 8 < 4) & (rows["report_date"] > "2021-04-01"))
    )
    true, placed = (rt.clean(rt.read_cases(each)).counts.iloc[:, 0] for each in (rows, blanked))
    assert placed.sum() == true.sum() and (placed - true).abs().max() <= 3
    named = assess(rt.read_cases(blanked, date_column="onset_date"), SI)
    assert named.total < true.sum() and named.reason("shortfall") and not named.firm
