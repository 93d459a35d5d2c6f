"""Simulations and closed forms whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import rthelpers as rt
from rthelpers.estimators.damping import what_if
from tests.benchmarks.realtime_accuracy import scores
from tests.benchmarks.simulations import late_line_list, renew, superspreading, swings
from tests.conftest import SI, daily, euler_lotka, outbreak


@pytest.mark.parametrize("r", [0.85, 1.0, 1.3])
@pytest.mark.parametrize("estimator", [rt.cori, rt.wallinga_teunis, rt.realtime])
def test_a_known_r_is_recovered(estimator, r):
    counts = daily(renew(np.full(80, r), SI.pmf, 20_000 if r < 1 else 500, np.random.default_rng(1).poisson))
    assert estimator(counts, SI)["median"].iloc[35:60].mean() == pytest.approx(r, rel=0.015)


@pytest.mark.parametrize("rate", [-0.08, -0.02, 0.03, 0.1])
@pytest.mark.parametrize("estimator", [rt.cori, rt.realtime])
def test_weekly_totals_give_the_euler_lotka_r(estimator, rate):
    days = daily(np.round(3000 * np.exp(rate * (np.arange(84) - 42))))
    counts = rt.clean(rt.read_cases(days.resample("W").sum().rename("new_cases"))).counts
    assert estimator(counts, SI)["median"].iloc[-28:].to_numpy() == pytest.approx(euler_lotka(rate), rel=0.02)


def test_spread_counts_do_not_pass_for_precise_ones():
    counts = rt.clean(rt.read_cases(outbreak(84, 100, 0.01).resample("W").sum().rename("new_cases"))).counts
    marked, unmarked = (rt.realtime(counts, SI, spread=spread).iloc[-1] for spread in (None, counts < 0))
    assert marked.upper - marked.lower > 1.3 * (unmarked.upper - unmarked.lower)


def test_growth_and_doubling_time():
    row = rt.growth(rt.cori(daily(np.round(1e4 * np.exp(0.05 * np.arange(70)))), SI), SI).iloc[-1]
    assert (row.growth, row.doubling_time) == pytest.approx((0.05, np.log(2) / 0.05), rel=1e-3)
    assert row.doubling_time_lower < row.doubling_time < row.doubling_time_upper


@pytest.mark.parametrize("family", ["gamma", "lognormal", "weibull"])
@pytest.mark.parametrize("ranges", [False, True])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pairs_give_the_true_mean_and_sd(family, ranges):
    truth = {
        "gamma": stats.gamma(4, scale=1.5),
        "lognormal": stats.lognorm(0.45, scale=5),
        "weibull": stats.weibull_min(2.2, scale=7),
    }[family]
    rng = np.random.default_rng(0)
    onset = rng.uniform(0, 50, 3000)
    first, second = (
        pd.Timestamp("2021-01-01") + pd.to_timedelta(np.floor(t), "D")
        for t in (onset, onset + truth.rvs(3000, random_state=rng))
    )
    earliest = second - pd.to_timedelta(rng.integers(0, 3, 3000) * ranges, "D")
    si = rt.SerialInterval.from_pairs(
        first, earliest, infectee_latest=earliest + pd.Timedelta(days=2 * ranges), distribution=family
    )
    assert (si.mean, si.sd) == pytest.approx((truth.mean(), truth.std()), rel=0.04)
    assert si.mean_sd == pytest.approx(truth.std() / np.sqrt(3000), rel=0.3)


@pytest.mark.parametrize("estimator", [rt.cori, rt.realtime])
def test_an_uncertain_serial_interval_widens_r(estimator):
    counts = outbreak(50, 200, 0.08)
    sure, unsure = (
        estimator(counts, si).iloc[-1] for si in (SI, rt.SerialInterval.gamma(4.4, 3, mean_sd=1, sd_sd=0.5))
    )
    assert unsure.lower < sure.lower and unsure.upper > sure.upper


def test_realtime_leaves_imported_cases_out_of_r():
    rng, total, arrivals = np.random.default_rng(0), np.zeros(90), np.full(90, 60)
    for day in range(90):
        total[day] = arrivals[day] + rng.poisson(0.6 * np.convolve(total, SI.pmf)[day])
    row = rt.realtime(daily(total), SI, imported=daily(arrivals)).iloc[-1]
    assert row.lower < 0.6 < row.upper < 0.8


def test_intervals_hold_on_noisy_counts_with_weekends_where_coris_do_not():
    rng = np.random.default_rng(3)
    truth = np.exp(0.2 * np.sin(np.arange(150) / 12))
    expected = renew(truth, SI.pmf, 1000) * np.resize([1.3, 1.2, 1.1, 1.1, 1, 0.7, 0.6], 150)
    counts = pd.DataFrame({n: daily(rng.poisson(expected * rng.gamma(25, 1 / 25, 150))) for n in range(4)})

    def coverage(estimator):
        table = estimator(counts, SI).assign(truth=np.tile(truth, 4)).dropna()
        return table["truth"].between(table["lower"], table["upper"]).mean()

    assert coverage(rt.realtime) > 0.9 > 0.5 > coverage(rt.cori)


def test_smoothing_changes_the_history_but_not_the_last_day():
    plain, smooth = (rt.realtime(outbreak(), SI, smooth=each) for each in (False, True))
    assert smooth["median"].iloc[-1] == pytest.approx(plain["median"].iloc[-1])
    assert (smooth["upper"] - smooth["lower"]).iloc[30:45].mean() < (plain["upper"] - plain["lower"]).iloc[30:45].mean()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("known", [{}, {"delay_mean": 5, "delay_sd": 2.9}, {"incomplete_days": 12}])
def test_late_reports_make_r_fall_unless_nowcast(seed, known):
    cases = rt.clean(rt.read_cases(late_line_list(seed)))
    assert rt.realtime(cases.counts, SI)["median"].iloc[-1] < 1
    late, _ = rt.late_reports(cases.counts, cases.delays, **known)
    now = rt.latest(rt.realtime(cases.counts, SI, nowcast=late))
    assert now.lower < 1.2 < now.upper < 1.8


@pytest.mark.parametrize("method", ["cori", "wallinga-teunis"])
def test_other_methods_withhold_incomplete_days(method):
    counts = outbreak().to_frame()
    table = rt.estimate(counts, SI, method, nowcast=rt.nowcast(counts, incomplete_days=5))
    assert set(table["status"].iloc[-5:]) == {"too_recent"}
    pd.testing.assert_frame_equal(table.iloc[:-5], rt.estimate(counts.iloc[:-5], SI, method))


def test_forecast_is_seeded_ordered_and_follows_steady_growth():
    counts = outbreak(70, 100)
    table = rt.forecast(counts, SI)
    pd.testing.assert_frame_equal(table, rt.forecast(counts, SI))
    bands = table.pivot(index="date", columns="quantile", values="value")
    assert bands.shape == (14, 23) and (bands.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    assert bands[0.5].iloc[:7].to_numpy() == pytest.approx(100 * np.exp(0.03 * np.arange(70, 77)), rel=0.08)


@pytest.mark.parametrize(("r", "first"), [(3.0, 3), (2.0, 30), (0.5, 1e5)])
def test_the_forecasts_range_holds_a_trend_that_does_not_ease(r, first):
    counts = daily(renew(np.full(32, r), SI.pmf, first, np.random.default_rng(0).poisson))
    total = rt.forecast(counts.iloc[:-7], SI, horizon=7, window=7).set_index("quantile")["value"]
    assert total[0.025] < counts.iloc[-7:].sum() < total[0.975]


def test_backtest_is_the_forecast_that_would_have_been_made():
    counts = outbreak(70, 100)
    row = rt.backtest(counts, SI).iloc[-1]
    then = rt.forecast(counts.iloc[:-7], SI, horizon=7, window=7).set_index("quantile")["value"]
    assert (row["median"], row.upper, row.observed) == (then[0.5], then[0.975], counts.iloc[-7:].sum())
    apart = rt.forecast(counts, SI), rt.forecast(counts, SI, horizon=7, window=7), rt.backtest(counts, SI)
    for one, other in zip(apart, rt.outlook(counts, SI), strict=True):
        pd.testing.assert_frame_equal(one, other)


@pytest.mark.parametrize(
    ("p", "words"),
    [
        (0.91, "growing"),
        (0.9, "likely growing"),
        (0.75, "not changing"),
        (0.25, "likely declining"),
        (0.1, "declining"),
        (0, "declining"),
        (np.nan, "not estimated"),
    ],
)
def test_verdict(p, words):
    assert rt.verdict(p) == words


def damped(a, days=25, noise=0.0):
    rates = np.exp(-1.2 - a * (np.arange(days) + 0.5) + np.random.default_rng(0).normal(0, noise, days))
    return daily(100 * np.exp(np.r_[0, rates.cumsum()]))


@pytest.mark.parametrize("a", [0.12, 0, -0.02])
def test_projection_solves_the_differential_equation(a):
    fit = rt.fit_damping(damped(a), population=2e7)
    assert fit.a == pytest.approx(a, abs=1e-9)
    days = np.arange(60)

    def slope(t, n):
        return np.exp(fit.b - a * t) * n * (1 - n / 1.4e7)

    solved = solve_ivp(slope, (0, 59), [fit.total], t_eval=days, rtol=1e-10, atol=1e-6).y[0]
    assert fit.project(fit.end + pd.to_timedelta(days, "D"))["total"].to_numpy() == pytest.approx(solved, rel=1e-6)
    if a <= 0:
        assert fit.final_size == pytest.approx(1.4e7)
        assert (fit.peak_date - fit.end).days - 1 == slope(days, solved).argmax()


def test_a_known_damping_rate_is_recovered_from_noisy_rates():
    fit = rt.fit_damping(damped(0.08, 40, noise=0.2))
    assert fit.lower < 0.08 < fit.upper < fit.lower + 0.02
    assert what_if(fit, fit.a + 0.005)["final_size"].item() < fit.final_size


def test_ranking_orders_regions_and_gives_a_reason_for_the_rest():
    table = rt.rank_damping(
        pd.DataFrame(
            {"slow": damped(0.02), "fast": damped(0.2), "new": damped(0.1).where(lambda n: n.index > "2021-03-23")}
        )
    )
    assert table["region"].tolist() == ["fast", "slow", "new"]
    assert table["reason"].tolist() == ["", "", "Too few growth rates: 2, where 3 are needed."]


def test_results_display_a_summary_and_plot_on_a_given_axes():
    from matplotlib.figure import Figure

    assert "4.4 days" in SI._repr_html_()
    assert "0.1200" in rt.fit_damping(damped(0.12))._repr_html_()
    assert "&lt;b&gt;" in rt.read_cases(daily([5, 3, 9]), region="<b>")._repr_html_()
    ax, table = Figure().subplots(), rt.cori(outbreak(), SI)
    assert rt.plot_r(table, ax) is ax
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), table["median"])


def test_latest_refuses_several_regions():
    with pytest.raises(rt.InputError, match="one region, not 2"):
        rt.latest(rt.cori(pd.DataFrame({"A": outbreak(), "B": outbreak()}), SI))


def test_pairs_of_dates_that_pandas_read_as_integers():
    first = pd.Series(pd.date_range("2024-01-20", periods=40))
    dates = [first, first + pd.to_timedelta(np.arange(40) % 5 + 4, "D")]
    integers = [each.dt.strftime("%Y%m%d").astype(int) for each in dates]
    assert rt.SerialInterval.from_pairs(*integers).mean == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("kind", ["swings", "superspreading"])
def test_intervals_hold_in_the_hardest_kinds_of_outbreak(kind):
    sets, first = (swings("tuning", 8), 28) if kind == "swings" else (superspreading("tuning", 4, (100, 1000)), 0)
    assert pd.concat(scores(each.counts, each.truth, each.si, first) for each in sets)["ours covers"].mean() > 0.88
