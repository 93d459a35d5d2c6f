"""Sparse, gapped, seasonal and huge counts: every row is plausible, or withheld for a true reason."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from tests.benchmarks.simulations import renew
from tests.conftest import SI, daily, outbreak

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
each_estimator = pytest.mark.parametrize("estimator", [rt.cori, rt.wallinga_teunis, rt.realtime])
NUMBERS = ["mean", "median", "lower", "upper", "p_above_1"]


def in_batches(counts, days):
    """Each `days` days' total shared out evenly, and which days are spread."""
    batch = np.arange(len(counts)) // days
    return counts.groupby(batch).transform("mean").round(), pd.Series(np.diff(batch, append=-1) == 0, counts.index)


def awkward(seed):
    """Counts, their spread days and a serial interval."""
    rng, t = np.random.default_rng(seed), np.arange(210)
    season = np.exp(rng.uniform(2, 6) * np.sin(2 * np.pi * (t / rng.uniform(90, 365) + rng.random())))
    sparse = rng.exponential(1, 30).repeat(7) ** 3
    expected = [sparse, 5 * season, 1e7 * season, np.where(t > rng.integers(210), 1e4, 1.0)][seed % 4]
    counts = daily(rng.poisson(expected * rng.gamma(shape := rng.choice([2, 50]), 1 / shape, len(t))).astype(float))
    counts, spread = in_batches(counts, rng.choice([1, 7, 7, 14, 30, 70]))
    if rng.random() < 0.5:
        counts.iloc[(first := 7 * rng.integers(25)) : first + 7 * rng.integers(1, 15)] = np.nan
    mean = rng.choice([2.6, 4.4, 8, 20])
    return counts, spread, rt.SerialInterval.gamma(mean, mean / 2, mean_sd=rng.choice([0, 0.3]))


@pytest.mark.parametrize("seed", range(32))
def test_every_row_is_plausible_or_withheld_for_a_true_reason(seed):
    counts, spread, si = awkward(seed)
    options = {"smooth": seed % 3 == 0, "lag": [0, 0.2, 0.5, 0.3] if seed % 5 == 0 else None}
    table = rt.realtime(counts, si, spread=spread, **options).set_index("date")
    ok = table["status"] == "ok"
    assert table.loc[ok, NUMBERS].notna().all(axis=None) and table.loc[~ok, NUMBERS].isna().all(axis=None)
    assert table.loc[ok, ["mean", "lower", "upper"]].stack().between(1e-4, 100).all()
    assert (table["status"][counts.isna()] == "not_reported").all()
    assert (counts.isna() | spread)[table["status"] == "not_reported"].all()
    cases = counts.fillna(0)
    fewest = np.minimum(cases, np.convolve(cases, si.pmf)[: len(cases)]).rolling(7, 1).sum()
    assert (np.fmin(fewest, fewest.shift(-2))[table["status"] == "too_few_cases"] < 10).all()

    value = rt.forecast(counts, si, 28, window=7, spread=spread)["value"]
    assert value.between(0, 1e4 * cases.max()).all() if ok.iloc[-1] else value.isna().all()


@pytest.mark.parametrize("disease", ["influenza", "measles", "dengue"])
@pytest.mark.parametrize("growth", [-0.15, 0.18])
@pytest.mark.parametrize("missed", [1, 2])
def test_a_missed_week_costs_one_verdict(disease, growth, missed):
    si = rt.SerialInterval.for_disease(disease)
    weeks = np.arange(26 + missed)
    counts = pd.Series(
        np.round(900 * np.exp(growth * (weeks - 24))), pd.date_range("2021-03-06", periods=len(weeks), freq="7D")
    )
    counts.iloc[24:-2] = np.nan
    first, second = (rt.assess(rt.read_cases(each.rename("new_cases")), si) for each in (counts[:-1], counts))
    assert first.status == "too_early" and any("too small to cover it" in note for note in first.notes)
    assert second.verdict == ("growing" if growth > 0 else "declining")
    assert second.r.median == pytest.approx(1 / (si.pmf @ np.exp(-growth / 7 * np.arange(len(si.pmf)))), rel=0.05)


@pytest.mark.parametrize("growth", [-0.3, 0, 0.3])
def test_a_report_that_covers_a_missed_week_is_shared_out(growth):
    true = pd.Series(np.round(900 * np.exp(growth * np.arange(8))), pd.date_range("2021-03-06", periods=8, freq="7D"))
    told = true.rename("new_cases")
    told.iloc[-2:] = np.nan, true.iloc[-2:].sum()
    counts = rt.clean(rt.read_cases(told)).counts["All"]
    assert counts[-14:-7].sum() == pytest.approx(true.iloc[-2], rel=0.03)


@each_estimator
@pytest.mark.parametrize("gap", [7, 150])
def test_r_starts_anew_after_a_gap(estimator, gap):
    before, after = (renew(np.full(70, r), SI.pmf, first).round() for r, first in [(0.9, 9000), (1.2, 300)])
    table = estimator(daily(np.r_[before, np.full(gap, np.nan), after]), SI)
    assert set(table["status"][70 : 70 + gap]) == {"not_reported"}
    assert set(table["status"][70 + gap : 77 + gap]) == {"too_early"}
    assert table["median"][70 + gap : -10].dropna().to_numpy() == pytest.approx(1.2, rel=0.05)
    assert table["median"][-40:-10].notna().all()
    alone = estimator(daily(before), SI)["mean"].to_numpy()
    assert table["mean"][:70].to_numpy() == pytest.approx(alone, rel=0.01, nan_ok=True)


def test_a_summer_shared_out_as_one_batch_does_not_spoil_the_next_season():
    counts = daily(np.r_[np.full(70, 500), np.full(175, 2), renew(np.full(70, 1.2), SI.pmf, 50).round()])
    table = rt.realtime(counts, SI, spread=daily((np.arange(315) >= 70) & (np.arange(315) < 244)).astype(bool))
    assert table["upper"].max() < 10 and set(table["status"][110:244]) == {"not_reported"}
    assert table["median"].iloc[-1] == pytest.approx(1.2, abs=0.05)


def test_sparse_weeks_have_a_forecast_and_spare_the_other_regions():
    sparse = [0] * 9 + [1, 0, 1, 0, 1, 2, 0, 0, 1, 1, 2, 0, 2, 0, 0, 5, 1, 8, 13, 33, 13]
    weeks = pd.DataFrame({"sparse": sparse, "steady": 700}, pd.date_range("2023-06-03", periods=30, freq="7D"))
    table = rt.forecast(rt.clean(rt.read_cases(weeks, cumulative=False)).counts, SI, 7, window=7)
    assert table["value"].notna().all()
    median = table[table["quantile"] == 0.5].set_index("region")["value"]
    assert 8 < median["sparse"] < 50 and median["steady"] == pytest.approx(700, rel=0.05)


def test_a_short_blank_is_still_refused():
    with pytest.raises(rt.InputError, match="a blank is not a zero"):
        rt.realtime(outbreak().astype(float).mask(lambda counts: counts.index.day == 20), SI)


@pytest.mark.parametrize("days", [1, 7])
@pytest.mark.parametrize("smooth", [False, True])
def test_the_last_days_alone_are_those_of_the_whole_history(days, smooth):
    rng = np.random.default_rng(0)
    counts = daily(rng.poisson(renew(np.exp(0.1 * np.sin(np.arange(420) / 15)), SI.pmf, 200)))
    counts, spread = in_batches(counts, days)
    whole, last = (rt.realtime(counts, SI, spread=spread, smooth=smooth, last=last) for last in (None, 30))
    pd.testing.assert_frame_equal(last, whole[-30:].reset_index(drop=True), atol=0.01)
