"""One principle for every doubt about the newest reports, and statements that agree with each other."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rthelpers as rt
from rthelpers.assessment import Estimate
from rthelpers.assessment.readings import weigh
from tests.benchmarks import verdicts
from tests.benchmarks.simulations import late_line_list
from tests.conftest import SI, daily, outbreak

FALLING = outbreak(53, 600, -0.04)


def assess(counts, dated_by="date", **options):
    counts = counts if isinstance(counts, pd.Series) else daily(counts)
    return rt.assess(rt.read_cases(counts.rename("new_cases").rename_axis(dated_by)), SI, **options)


@pytest.mark.parametrize("method", ["realtime", "cori", "wallinga-teunis"])
@pytest.mark.parametrize(("rate", "verdict"), [(0.04, "growing"), (-0.04, "declining")])
def test_a_steady_trend_is_firm_and_its_r_untouched(method, rate, verdict):
    now = assess(outbreak(first=300, rate=rate) * 5, method=method)
    assert now.verdict == verdict and not now.reasons and now.r == Estimate.of(rt.latest(now.estimates))


@pytest.mark.parametrize("method", ["realtime", "cori"])
@pytest.mark.parametrize(
    ("counts", "status", "kind"),
    [
        ([40] * 59 + [700], "odd_report", "backlog"),
        ([*outbreak(57, 100), 300, 280, 290], "unconfirmed_fall", "fall"),
        ([*outbreak(56, 100), 240, 160, 60, 80], "odd_report", "shortfall"),
    ],
)
def test_a_verdict_that_rests_on_the_newest_reports_is_withheld(counts, status, kind, method):
    now = assess(counts, method=method)
    assert (now.status, now.reasons[0].kind, now.reasons[0].decisive, now.r) == (status, kind, True, None)


def test_a_true_fall_is_firm_on_the_day_that_was_promised():
    counts = pd.concat([outbreak(42, 100, 0.04), outbreak(14, 400, -0.15).shift(42, freq="D")])
    first = assess(counts[: rt.realtime(counts, SI).query("p_above_1 < 0.1")["date"].iloc[0]])
    assert first.reason("fall") and not first.firm
    assert assess(counts[: first.known_on]).verdict == "declining"
    assert assess(counts[: first.counts_end], incomplete_days=0).verdict == "declining"


def test_a_short_last_day_leaves_a_long_decline_firm_but_not_its_size():
    now = assess([*outbreak(59, 9000, -0.04), 100])
    assert now.verdict == "declining" and now.reasons[0].kind == "shortfall" and now.known_on is None
    assert now.r.lower < 0.83 < now.r.upper


def test_one_high_week_does_not_reverse_a_decline():
    weeks = outbreak(84, 900, -0.03).resample("W").sum()
    now = assess(weeks * np.r_[np.ones(11), 2.2].round(1) // 1)
    assert now.status == "unconfirmed_rise" and now.known_on == now.counts_end + pd.Timedelta(days=7)


def test_a_holiday_dip_that_was_made_up_is_no_doubt():
    now = assess([100] * 42 + [30, 20, 250])
    assert now.verdict == "not changing" and not now.reasons


@pytest.mark.parametrize(
    ("counts", "status", "surge"),
    [
        ([*FALLING, 160, 190, 230, 260, 300, 340, 400], "surge", 1880),
        ([0, 0, 0, 0, 1] * 9 + [0] * 8 + [4, 9, 22, 25, 19, 14, 12], "surge", 105),
        ([*FALLING, 70, 64, 60, 50, 35, 20, 5], "ok", None),
        ([*FALLING, 70, 64, 960, 50, 35, 20, 5], "odd_report", None),
    ],
)
def test_a_rise_in_incomplete_counts_is_never_called_a_decline(counts, status, surge):
    now = assess(counts, "onset_date")
    assert now.status == status and getattr(now.reason("surge"), "cases", None) == surge
    assert now.can_forecast == now.falling == (status == "ok")


def test_imported_cases_and_old_counts_qualify_the_verdict():
    table = pd.DataFrame({"cases": daily([20] * 60), "imported": daily([10] * 60)})
    now = rt.assess(rt.read_cases(table), SI, as_of="2021-05-20")
    assert now.falling and now.but_for_imports and now.week.imported == 70
    assert now.old and now.reason("old_counts") and not now.can_forecast


@pytest.mark.parametrize(
    ("counts", "status"),
    [
        ([0] * 30, "no_cases"),
        ([1, 0] * 15, "too_few_cases"),
        ([1, 0] * 15 + [1, 12], "too_few_earlier"),
        ([30, 40, 50, 60, 80], "too_early"),
        ([3, 2, 1] + [0] * 12, "stopped"),
    ],
)
def test_the_condition_that_failed_is_named(counts, status):
    assert assess(counts).status == status


def test_the_day_that_r_describes_follows_the_lag():
    counts = outbreak()
    for options, days, known in [({}, 4, "unknown"), ({"lag_mean": 9}, 9, "known")]:
        now = assess(counts, **options)
        assert ((now.r.date - now.infections_until).days, now.lag_known) == (days, known)
        assert (now.by_infection is None) == (known == "unknown")
    assert now.by_infection["partial"].tail(9).all() and not now.by_infection["partial"].iloc[-25]
    assert assess(counts, disease="covid-19").lag_known == "at_least"
    deaths = assess(counts, disease="covid-19", counted="deaths")
    assert (deaths.lag_known, deaths.infections_until, deaths.by_infection) == ("unknown", None, None)
    assert assess(counts, counted="deaths", lag_mean=20).infections_until == counts.index[-21]


def test_two_readings_together_are_their_mixture():
    def reading(centre, sd):
        r = stats.lognorm(sd, scale=np.exp(centre))
        return Estimate(pd.Timestamp("2021-01-01"), *r.ppf([0.5, 0.025, 0.975]), r.sf(1)), r

    (one, first), (other, second) = reading(-0.2, 0.08), reading(-0.015, 0.06)
    both = weigh(one, other)
    mixture = [(first.cdf(r) + second.cdf(r)) / 2 for r in (both.lower, both.median, both.upper, 1)]
    assert mixture == pytest.approx([0.025, 0.5, 0.975, 1 - both.p_above_1], abs=1e-3)
    assert (one.verdict, both.verdict) == ("declining", "likely declining")


def test_a_comparison_with_an_edition_of_format_1():
    counts = outbreak()
    then = assess(counts[:-7])
    keys = "region verdict r_date median lower upper p_above_1 week_cases week_date status serial_interval method"
    previous = {key: then.summary()[key] for key in keys.split()} | {"date": "2021-04-22"}
    counts.iloc[-8] += 3
    since = rt.compare(assess(counts, method="cori"), previous)
    assert (since.verdict, since.r, since.changed, since.r_held) == ("growing", then.r, ("method",), True)
    assert since.week_cases_now == then.week.cases + 3
    with pytest.raises(rt.InputError, match="not from a bulletin"):
        rt.compare(then, {"title": "China"})


def test_hidden_counts_reach_neither_the_summary_nor_the_table():
    now = assess([2] * 49 + [0, 1, 0, 1, 0, 1, 0])
    facts, table = now.summary(5), now.table(5)
    assert (facts["week_cases"], facts["previous_week_cases"], facts["total"]) == (0, 10, 100)
    assert facts["weeks"] == [10] * 7 + [0] and facts["recent_cases"] == [] and facts["last_case"] is None
    assert table["cases"].isna().tolist() == [False] * 7 + [True]


def test_the_repr_keeps_a_regions_name_as_text():
    now = rt.assess(rt.read_cases(late_line_list(), region="<b>x</b>"), SI)
    assert "<b>" not in now._repr_html_() and "growing" in repr(now)


@given(
    seed=st.integers(0, 10**6),
    level=st.sampled_from([0.05, 0.5, 3, 20, 200]),
    fault=st.sampled_from(verdicts.FAULTS),
    method=st.sampled_from(["realtime", "realtime", "cori"]),
)
@settings(max_examples=60)
def test_the_statements_agree_with_each_other(seed, level, fault, method):
    rng = np.random.default_rng(seed)
    si = verdicts.INTERVALS[seed % 3]
    before, after = (verdicts.some_r(rng, si, rng.choice([1, -1])) for _ in range(2))
    counts = verdicts.epidemic(
        rng, max(level, 3) if fault[0] == "list" else level, si, before, after, rng.integers(50, 83)
    )
    cases, known = verdicts.faulty(rng, counts, *fault)
    check_agreement(rt.assess(cases, si, method=method, **known))


def check_agreement(now):
    r, week, facts = now.r, now.week, json.loads(json.dumps(now.summary(), allow_nan=False))
    decisive = [each.kind for each in now.reasons if each.decisive]
    assert (r is None) == (now.status != "ok") == (now.verdict == "not estimated") == (now.growth is None)
    assert facts["verdict"] == now.verdict == now.sensitivity["verdict"][0] and facts["week_cases"] == week.cases
    if r:
        assert now.verdict == rt.verdict(r.p_above_1) and r.lower < r.median < r.upper
        assert (r.lower > 1) <= (r.p_above_1 > 0.97) and (r.upper < 1) <= (r.p_above_1 < 0.03)
        assert (r.p_above_1 > 0.98) <= (r.lower > 1) and (r.p_above_1 < 0.02) <= (r.upper < 1)
        assert now.rising <= (r.median > 1) and now.falling <= (r.median < 1)
        assert np.sign(now.growth).tolist() == np.sign(np.log([r.median, r.lower, r.upper])).tolist()
        assert now.infections_until < now.counts_end and now.last_estimate is None
        assert decisive or r == Estimate.of(rt.latest(now.estimates))
    cause = {"unconfirmed_fall": {"fall"}, "unconfirmed_rise": {"rise"}, "surge": {"surge"}}
    cause["odd_report"] = {"backlog", "shortfall", "correction"}
    assert now.status not in cause or (now.reasons[0].decisive and now.reasons[0].kind in cause[now.status])
    assert not (now.firm and {"fall", "rise"} & set(decisive))
    assert (now.known_on is not None) == bool(decisive and not now.firm)
    assert (week.last - week.first).days == 6 and week.cases == now.weeks[week.last] <= now.total
    assert now.weeks.sum() == now.total == now.table()["cases"].sum()
    assert week.nowcast is None or (not week.complete and week.cases <= week.nowcast.lower <= week.nowcast.upper)
    assert week.complete == (now.reason("incomplete") is None)
    assert (now.status == "stopped") <= (now.ending is not None) <= (now.recent_cases == 0)
    assert now.ending is None or (now.ending.probability >= 0.95) == (now.ending.date_95 <= now.counts_end)
    assert (now.status == "too_few_cases") <= (now.recent_cases < 10)
    assert now.history["date"].iloc[-1] == now.counts_end
