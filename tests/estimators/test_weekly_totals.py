"""Counts that come once a week."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from rthelpers.estimators import checks
from rthelpers.estimators.estimate import complete_counts
from tests.benchmarks.simulations import renew
from tests.conftest import SI, daily


def weekly(r, first, seed=0):
    """Cleaned daily counts from the weekly totals of an outbreak with these daily R."""
    totals = daily(renew(r, SI.pmf, first, np.random.default_rng(seed).poisson)).resample("W").sum()
    return rt.clean(rt.read_cases(totals, cumulative=False)).counts


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("before", "after", "first"), [(0.8, 1.6, 3000), (1.25, 0.6, 50)])
def test_a_week_that_turns_is_not_written_off_as_an_outlier(before, after, first, seed):
    now = rt.latest(rt.realtime(weekly(np.r_[np.full(63, before), np.full(7, after)], first, seed), SI))
    assert now.verdict.endswith("growing" if after > 1 else "declining") and now.lower < after < now.upper


def test_sums_and_new_names_keep_the_weeks():
    counts = weekly(np.full(70, 1.15), 50)
    width = [rt.latest(rt.realtime(each, SI)).upper for each in (counts, counts.sum(axis=1), counts.add_prefix("x"))]
    assert width == pytest.approx([width[0]] * 3)


def test_a_sum_of_regions_with_different_batches_warns():
    table = pd.DataFrame({"A": daily([50] * 40), "B": daily([50] * 30 + [0, 0, 150] + [50] * 7)})
    with pytest.warns(UserWarning, match="may pass for precise"):
        rt.realtime(rt.clean(rt.read_cases(table)).counts.sum(axis=1), SI)


def test_a_week_set_aside_changes_no_estimate_but_shows_a_surge():
    counts = weekly(np.r_[np.full(63, 0.8), np.full(14, 1.6)], 3000)
    late = rt.nowcast(counts, incomplete_days=7)
    now, smoothed = (rt.latest(rt.growth(rt.realtime(counts, SI, nowcast=late, smooth=s), SI)) for s in (False, True))
    assert smoothed["median"] == pytest.approx(now["median"])
    now["verdict"] = "not changing"
    assert (
        checks.with_surge(checks.two_weeks(complete_counts(counts, late)), counts, now).surge
        == counts[-7:].sum().item()
    )


def test_steps_of_a_week_agree_with_steps_of_a_day():
    counts = weekly(np.exp(0.2 * np.sin(np.arange(140) / 15)), 300)
    by_weeks, by_days = (rt.realtime(each, SI)["median"][34:133:7].to_numpy() for each in (counts, counts[:-1]))
    assert by_weeks == pytest.approx(by_days, abs=0.03)
