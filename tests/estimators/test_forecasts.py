"""Forecasts by week: their tail, what regions and earlier seasons add, and the command."""

import io

import numpy as np
import pandas as pd

import rthelpers as rt
from tests.conftest import command

FLU = rt.SerialInterval.for_disease("influenza")


def weekly(expected, seed=0):
    """A table of weekly counts about each region's `expected`, and the same cleaned."""
    weeks = pd.DataFrame(
        {name: np.random.default_rng([seed, len(name)]).poisson(each) for name, each in expected.items()}
    )
    weeks.index = pd.date_range("2020-01-04", periods=len(weeks), freq="7D", name="week_ending")
    return weeks, rt.clean(rt.read_cases(weeks, cumulative=False)).counts


def week_four(counts, **options):
    table = rt.forecast(counts, FLU, 28, window=7, **options)
    return table[(table["region"] == counts.columns[0]) & (table["date"] == table["date"].max())].set_index("quantile")[
        "value"
    ]


def test_the_upper_tail_does_not_explode():
    weeks, counts = weekly({"a": np.r_[np.full(20, 15), 15 * 2.0 ** np.arange(1, 5)]})
    bands, last = week_four(counts), weeks["a"].iloc[-1]
    assert last < bands[0.5] < 8 * last < bands[0.99] < 100 * last


def test_pooling_lends_a_small_region_the_others_growth_and_only_when_asked():
    growth = np.r_[np.ones(20), 1.5 ** np.arange(1, 4)]
    _, counts = weekly({"a": np.r_[np.full(22, 20), 25], "bb": 900 * growth, "ccc": 700 * growth, "dddd": 800 * growth})
    alone = week_four(counts[["a"]])
    pd.testing.assert_series_equal(week_four(counts), alone)
    pd.testing.assert_series_equal(week_four(counts[["a"]], pool=True), alone)
    assert week_four(counts, pool=True)[0.5] > 1.3 * alone[0.5]


def test_earlier_seasons_foresee_the_turn():
    season = 20 + 2000 * np.exp(-(((np.arange(240) % 52.18 - 26) / 4) ** 2))
    _, counts = weekly({"a": season[:235]})
    plain, seasonal = (week_four(counts, seasonal=each)[0.5] for each in (False, True))
    assert abs(np.log(seasonal / season[238])) < 0.7 * abs(np.log(plain / season[238]))
    pd.testing.assert_series_equal(week_four(counts[-210:], seasonal=True), week_four(counts[-210:]))


def test_the_outlook_by_week_is_the_forecast_of_each_weeks_total():
    _, counts = weekly({"a": 50 * 1.1 ** np.arange(20)})
    _, weeks, _ = rt.outlook(counts, FLU, weeks=4)
    assert (weeks["date"].unique() - counts.index[-1]).days.tolist() == [7, 14, 21, 28]
    assert weeks["value"].tail(23).tolist() == week_four(counts).tolist()


def test_the_command_prints_the_hubs_table_and_names_regions_without_one(here):
    weeks, counts = weekly({"a": 50 * 1.1 ** np.arange(20), "tiny": np.full(20, 1)})
    weeks.to_csv("cases.csv")
    done = command("forecast", "cases.csv", "--disease=flu", "--no-cumulative")
    table = pd.read_csv(io.StringIO(done.out))
    assert table.iloc[-1, :6].tolist() == ["2020-05-16", "a", 4, "2020-06-13", "quantile", 0.99] and len(table) == 92
    assert table["value"].tail(23).tolist() == week_four(counts).tolist()
    assert "no forecast for tiny" in done.err
    assert len(command("forecast", "cases.csv", "--disease=flu", "--daily", "--horizon=3").out.splitlines()) == 70
    assert "from 1 to 8 weeks" in command("forecast", "cases.csv", "--disease=flu", "--horizon=9").err
