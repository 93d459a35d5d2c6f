"""Counts on which other tools have failed, each from the file to the estimate."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rthelpers as rt
from rthelpers.estimators.growth import describe_growth
from tests.conftest import SI, daily, euler_lotka, outbreak

ESTIMATORS = [rt.cori, rt.wallinga_teunis, rt.realtime]


def read(values, **options):
    return rt.read_cases(daily(values, name="new_cases"), **options)


def noted(cases, words):
    return any(words in note for note in cases.notes)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_rates_draw_a_warning(estimator):
    with pytest.warns(UserWarning, match=r"counts of cases and not rates"):
        estimator(daily([3.5, 7, 10.5] * 8), SI)
    assert noted(read([3.5, 7, 10.5]), "not rates")


@pytest.mark.parametrize("header", ["date", "when", "Stichtag"])
def test_a_week_is_never_a_day(header):
    table = pd.DataFrame({header: pd.date_range("2021-01-01", periods=4, freq="7D"), "new_cases": [0, 3, 34, 362]})
    cases = rt.read_cases(table)
    assert cases.period == "week"
    with pytest.raises(rt.InputError, match=r"a week cannot be read as a day"):
        rt.cori(cases.counts, SI)
    assert rt.clean(cases).counts.to_numpy().reshape(4, 7).sum(axis=1).tolist() == [0, 3, 34, 362]


def test_short_series_says_how_many_days_are_needed():
    with pytest.raises(rt.InputError, match=r"at least 8 days.*there are 5"):
        rt.cori(daily([1, 2, 3, 5, 8]), SI)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_region_of_zeros_gets_a_reason_and_spoils_nothing(estimator):
    counts = pd.DataFrame({"A": outbreak(), "B": outbreak() * 0})
    both = estimator(counts, SI)
    assert "ok" not in set(both.query("region == 'B'")["status"])
    pd.testing.assert_frame_equal(both.query("region == 'A'"), estimator(counts[["A"]], SI))


@pytest.mark.parametrize("method", ["realtime", "cori", "wallinga-teunis"])
def test_a_dying_outbreak_never_shows_as_growth(method):
    counts = rt.clean(read([20, 9, 4, 1, *[0] * 30, 1, *[0] * 9])).counts
    assert counts.iloc[:, 0].tolist() == [20, 9, 4, 1, *[0] * 30, 1, *[0] * 9]
    table = rt.estimate(counts, SI, method)
    assert not (table["median"] > 1).any()
    assert rt.latest(table).status == "too_few_cases"


def test_a_case_with_no_infector_is_an_introduction():
    table = rt.wallinga_teunis(
        daily([1, *[0] * 40, 2, 3, 1]), rt.SerialInterval.from_pmf([0, 1]), correct_censoring=False
    )
    assert table["mean"].iloc[[0, 41, 42]].tolist() == pytest.approx([0, 3 / 2, 1 / 3])


def test_wallinga_teunis_on_a_billion_cases():
    table = rt.wallinga_teunis(daily([3_000_000] * 365), SI)
    assert table["mean"].iloc[100:300].to_numpy() == pytest.approx(1)


def test_no_false_fall_at_the_end_of_a_growing_epidemic():
    table = rt.wallinga_teunis(daily(np.round(1000 * np.exp(0.1 * np.arange(30)))), SI).dropna()
    assert table["mean"].iloc[-3:].min() > 1.1
    assert table["mean"].iloc[18] == pytest.approx(euler_lotka(0.1), rel=0.03)


@pytest.mark.parametrize("level", [0.1, 0.5, 0.8, 0.95, 0.999])
def test_quantiles_match_the_gamma_posterior(level):
    counts = outbreak(20)
    row = rt.cori(counts, rt.SerialInterval.from_pmf([0, 1]), level=level).iloc[-1]
    posterior = stats.gamma(1 + counts.iloc[-7:].sum(), scale=1 / (0.2 + counts.iloc[-8:-1].sum()))
    expected = posterior.ppf([(1 - level) / 2, 0.5, (1 + level) / 2])
    assert row[["lower", "median", "upper"]].tolist() == pytest.approx(expected, rel=1e-7)
    assert row["p_above_1"] == pytest.approx(posterior.sf(1))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pairs_that_are_not_positive_are_counted():
    infectors = pd.Series(pd.to_datetime(["2021-01-10"] * 10))
    si = rt.SerialInterval.from_pairs(infectors, infectors + pd.to_timedelta([-2, 0, 3, 5, 7] * 2, "D"))
    said = " ".join(si.notes)
    assert "negative" in said and "2" in said and "positive" in said


def test_a_cut_off_distribution_is_extended_if_ours_and_refused_if_hers():
    mean = np.exp(2 + 0.125)
    assert rt.SerialInterval.lognormal(mean, mean * np.sqrt(np.expm1(0.25))).pmf.sum() == pytest.approx(1)
    with pytest.raises(rt.InputError, match=r"0\.8"):
        rt.SerialInterval.from_pmf(np.diff(stats.lognorm(0.5, scale=np.exp(2)).cdf([0, 0, *np.arange(1.5, 13)])))


def test_weight_on_day_zero_is_refused():
    with pytest.raises(rt.InputError, match=r"day 0.*(leading|first|front|start)"):
        rt.SerialInterval.from_pmf([0.2, 0.5, 0.3])


def test_blank_is_not_zero():
    cases = read([120, 130, None, 125])
    assert np.isnan(cases.counts.iloc[2].item())
    with pytest.raises(rt.InputError, match=r"clean"):
        rt.cori(cases.counts, SI, window=1)
    cleaned = rt.clean(cases)
    assert cleaned.counts.sum().item() == 375
    assert cleaned.spread.iloc[:, 0].tolist() == [False, False, True, False]
    assert noted(cleaned, "shared out over the gap") and noted(cleaned, "1 day. Date: 2021-03-03")


def test_imported_cases_infect_but_were_not_infected_here():
    table = pd.DataFrame({"local": daily([0, 1, 0, 2]), "imported": daily([5, 8, 6, 9])})
    cases = rt.read_cases(table, cumulative=False)
    assert cases.counts.iloc[:, 0].tolist() == [5, 9, 6, 11]
    row = rt.cori(cases.counts, rt.SerialInterval.from_pmf([0, 1]), 3, imported=cases.imported, min_cases=0).iloc[-1]
    assert row["mean"] == pytest.approx((1 + 3) / (0.2 + 5 + 9 + 6))


@pytest.mark.parametrize("before", [0, 40])
def test_a_holiday_catch_up_is_flagged_and_is_no_surge(before):
    cases = rt.clean(read([100] * before + [100, 100, 30, 20, 250]))
    assert noted(cases, "holiday")
    assert cases.counts.iloc[-3:, 0].tolist() == [100, 100, 100]
    if before:
        assert rt.latest(rt.realtime(cases.counts, SI)).verdict == "not changing"


def test_growth_that_may_be_zero_is_put_in_words():
    assert describe_growth(0.04, 0.001, 0.09) == "doubling every 17 days (8 to over 100)"
    assert describe_growth(0.007, -0.034, 0.052) == "may be doubling in 13 days or more, or halving in 20 or more"


def test_one_order_of_day_and_month_for_the_whole_column():
    table = pd.DataFrame({"date": ["24/1/2020", "25/1/2020", "1/2/2020"], "cases": [5, 2, 7]})
    assert rt.read_cases(table).counts.index[-1] == pd.Timestamp("2020-02-01")
    with pytest.raises(rt.InputError, match=r"1 February 2020 or 0?2 January 2020.*--dayfirst"):
        rt.read_cases(table.assign(date=["1/2/2020", "2/2/2020", "3/2/2020"]))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_district_appears(estimator):
    counts = pd.DataFrame({f"D{peak}": outbreak(40, peak, -0.05, peak) for peak in (0, 1, 3, 14, 200)})
    table = estimator(counts, SI)
    assert table.groupby("region").size().to_dict() == dict.fromkeys(counts, 40)
    assert (table["median"].notna() == (table["status"] == "ok")).all()


def test_a_total_with_a_blank_part_is_marked():
    table = pd.DataFrame({"A": daily([9, 6, 7]), "B": daily([8, None, 2])})
    cases = rt.read_cases(table, region="All")
    assert cases.counts["All"].tolist() == [17, 6, 9]
    assert noted(cases, "On 1 date, a part of the sum had no report")


@pytest.mark.parametrize(("side", "first"), [(None, "2019-12-26"), ("start", "2020-01-01")])
def test_weeks_keep_their_own_dates(side, first):
    dates = pd.date_range("2020-01-01", periods=3, freq="7D")
    cases = rt.read_cases(pd.DataFrame({"date": dates, "cases": [70, 35, 49]}), week_dates=side)
    assert cases.counts.index.tolist() == dates.tolist()
    assert noted(cases, f"is read as the {side or 'end'} of its week")
    assert rt.clean(cases).counts.index[0] == pd.Timestamp(first)


def test_a_line_list_runs_to_its_last_report():
    cases = rt.read_cases(
        pd.DataFrame({"onset": ["2021-03-01", "2021-03-02"], "reported": ["2021-03-04", "2021-03-12"]})
    )
    assert cases.counts.iloc[:, 0].tolist() == [1, 1, *[0] * 10]


def test_a_falling_running_total_is_repaired():
    cases = rt.read_cases(daily([4381830, 4384954, 4380167, 4382880], name="cumulative"))
    assert cases.counts.iloc[2].item() == -4787
    cleaned = rt.clean(cases)
    assert (cleaned.counts >= 0).all(axis=None)
    assert cleaned.cumulative.iloc[-1].item() == 4382880
    assert cleaned.counts.sum().item() == 4382880 - 4381830
    assert noted(cleaned, "negative count") and noted(cleaned, "4,381,830 cases")
