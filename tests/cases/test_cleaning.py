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
        ([700] * 10 + [None, 700], "7D", "shortfall"),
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
    assert any(note.startswith("4 dates (without North) at the end") for note in cases.notes)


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
    assert ((result.imported >= 0) & (result.imported <= result.counts) & (result.counts % 1 == 0)).all(axis=None)
    assert (result.counts.index.diff()[1:] == pd.Timedelta(days=1)).all()
    pd.testing.assert_frame_equal(rt.clean(result).counts, result.counts)
