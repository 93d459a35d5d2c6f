from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rthelpers as rt
from rthelpers.estimators.levels import LEVELS, mem_thresholds, season_level
from rthelpers.estimators.seasons import find_seasons
from tests.burden import feeds

ANSWERS = pd.read_csv(Path(__file__).parent / "mem" / "answers.csv")
ADMISSIONS = rt.data.load("influenza_admissions").pivot_table("admissions", "week_ending", "region", aggfunc="sum")


def waves(heights, peak_day=30, end="2026-12-19", seed=0):
    """A wave each year, the last of which peaks in 2027, over a base of 1% of its height. Weeks end on Saturdays."""
    first = 2028 - len(heights)
    dates = pd.date_range(end=end, periods=53 * len(heights), freq="7D")
    dates = dates[dates >= pd.Timestamp(first, 1, 1) + pd.Timedelta(days=peak_day - 215)]
    days = np.array([(dates - pd.Timestamp(first + year, 1, 1)).days - peak_day for year in range(len(heights))])
    mean = np.array(heights) @ (np.exp(-((days / 40) ** 2)) + 0.01 * (np.abs(days) <= 183))
    return pd.Series(np.random.default_rng(seed).poisson(mean), dates, dtype=float)


@pytest.mark.parametrize(("region", "seasons"), ANSWERS[["region", "seasons"]].to_numpy().tolist())
def test_thresholds_are_those_of_the_r_package_mem(region, seasons):
    blocks = pd.DataFrame(ADMISSIONS[region].to_numpy(float)[: 52 * seasons].reshape(seasons, 52).T)
    expected = ANSWERS.set_index(["region", "seasons"]).loc[region, seasons]
    assert mem_thresholds(blocks).to_dict() == pytest.approx(expected.to_dict(), rel=1e-8)


def test_northern_seasons_are_laid_on_this_one():
    weekly = waves([900, 1200, 700, 1000, 1100, 800, 1000])
    seasons = find_seasons(weekly)
    assert (seasons.current, seasons.earlier[0], len(seasons.earlier)) == ("2026/27", "2020/21", 6)
    table = seasons.table
    assert table["value"].tolist() == weekly[table["date"]].tolist()
    assert table.loc[table["week"] == 53, "season"].tolist() == ["2020/21", "2025/26"]  # MMWR's long years.
    assert (table["aligned"] == table["date"])[table["current"]].all()
    assert ((table["aligned"].dt.day_of_year - table["date"].dt.day_of_year + 7) % 365).between(0, 14).all()


def test_southern_seasons_are_calendar_years():
    seasons = find_seasons(waves([900, 1200, 700, 1000], peak_day=200, end="2027-07-17"))
    assert (seasons.start_week, seasons.current, seasons.earlier) == (1, "2027", ("2024", "2025", "2026"))


def test_summers_that_were_not_observed_are_not_zero():
    weekly = waves([900, 1200, 700, 1000])
    seasons = find_seasons(weekly[~weekly.index.month.isin([5, 6, 7, 8, 9])])
    assert len(seasons.earlier) == 3
    assert seasons.table.loc[seasons.table["date"].dt.month == 6, "value"].isna().all()


def test_a_pandemic_year_is_drawn_but_sets_no_threshold():
    weekly = waves([900, 1200, 15, 1000, 1100])
    seasons = find_seasons(weekly)
    assert seasons.quiet == ("2024/25",)
    without = find_seasons(weekly, seasons_left_out=["2024-2025"])
    assert without.left_out == ("2024/25",)
    assert "2024/25" not in set(without.table["season"])
    assert season_level(seasons).thresholds.equals(season_level(without).thresholds)


def test_two_full_earlier_seasons_are_needed():
    weekly = waves([900, 1200, 1000])
    assert find_seasons(weekly).earlier == ("2024/25", "2025/26")
    assert find_seasons(weekly["2025-02-01":]) is None
    assert find_seasons(weekly, seasons_left_out="2024/25") is None
    assert find_seasons(weekly * 0) is find_seasons(weekly * np.nan) is None
    assert find_seasons(waves([900, 900, 1200, 1000])["2024-02-01":]).incomplete == ("2023/24",)


def test_noise_and_steady_growth_are_not_seasonal_unless_she_says_so():
    dates = pd.date_range(end="2026-12-19", periods=260, freq="7D")
    for seed in range(10):
        for mean in (np.full(260, 200), np.geomspace(20, 2000, 260)):
            weekly = pd.Series(np.random.default_rng(seed).poisson(mean), dates)
            assert find_seasons(weekly) is None
    assert find_seasons(weekly, season_start=40).table["aligned"].min() == pd.Timestamp("2026-10-10")


@pytest.mark.parametrize(
    ("options", "says"),
    [({"season_start": "October"}, "1 to 52"), ({"seasons_left_out": [2024]}, "Did you mean '2024/25'")],
)
def test_bad_options_name_the_remedy(options, says):
    with pytest.raises(rt.InputError, match=says):
        find_seasons(waves([900, 1200, 1000]), **options)


def test_daily_counts_are_refused():
    with pytest.raises(rt.InputError, match="one count a week"):
        find_seasons(waves([900, 1200, 1000]).resample("D").ffill())


def test_the_level_climbs_through_every_key():
    weekly, keys = waves([900, 1200, 700, 1000, 1100, 1000]), []
    for count in (10, 400, 900, 1250, 3000):
        weekly.iloc[-1] = count
        level = season_level(find_seasons(weekly))
        keys.append(level.key)
    assert tuple(keys) == LEVELS
    assert (level.above, level.compared, level.record, level.few_seasons, level.grown) == (5, 5, True, False, False)


def test_growing_surveillance_is_flagged_and_old_seasons_set_aside():
    level = season_level(find_seasons(waves([500, 600, 500, 700, 900, 1500, 2500, 3000, 3000])))
    assert level.grown
    assert level.seasons_used == ("2021/22", "2022/23", "2023/24", "2024/25", "2025/26")


@given(st.lists(st.integers(400, 2000), min_size=3, max_size=6), st.integers(2, 50))
def test_thresholds_rise_and_scale_with_the_counts(heights, times):
    weekly = waves(heights) + 1
    one, many = (season_level(find_seasons(weekly * factor, season_start=27)) for factor in (1, times))
    assert one.thresholds.is_monotonic_increasing
    assert many.thresholds.to_numpy() == pytest.approx(times * one.thresholds.to_numpy())


@pytest.mark.parametrize(
    ("feed", "column", "day", "key", "above", "quiet", "grown"),
    [
        (feeds.nhsn, "US", "2025-12-20", "moderate", 3, (), False),
        (feeds.rki, "Deutschland", "2025-02-09", "moderate", 4, ("2020/21", "2021/22"), False),
        (feeds.influnet, "number_cases", "2025-01-12", "high", 10, ("2020/21", "2021/22"), True),
        (feeds.infodengue, "casos", "2022-05-14", "moderate", 6, (), False),
        (feeds.ilinet, "Texas", "2022-11-05", "very high", 10, ("2020/21",), False),
    ],
)
def test_real_seasons(feed, column, day, key, above, quiet, grown):
    seasons = find_seasons(feed()[column][:day])
    level = season_level(seasons)
    assert (level.key, level.above, seasons.quiet, level.grown) == (key, above, quiet, grown)


@pytest.mark.parametrize("day", ["2022-12-31", "2024-01-31", "2025-06-01"])
def test_covid_is_not_seasonal(day):
    """Bonaire's two full years both peaked in winter, and pass for seasons."""
    seasonal = [name[:7] for name, weekly in feeds.covid()[:day].items() if find_seasons(weekly)]
    assert set(seasonal) <= {"Bonaire"}
