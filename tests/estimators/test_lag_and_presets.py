"""R by date of infection, the choice of its lag, and the presets."""

import numpy as np
import pandas as pd
import pytest

import rthelpers as rt
from rthelpers.estimators.diseases import DISEASES, find_disease
from rthelpers.estimators.lag import choose_lag
from rthelpers.messages import Message
from tests.benchmarks.simulations import renew
from tests.conftest import SI, command, daily, outbreak, shared_file

NINE_DAYS = choose_lag(lag_mean=9, lag_sd=4).weights


def counted(infections, rng):
    return daily(rng.poisson(np.convolve(infections, NINE_DAYS)[40 : len(infections)]))


@pytest.mark.parametrize("weekly", [False, True])
def test_a_lockdown_is_dated_by_infection(weekly):
    counts = counted(renew(np.r_[np.full(96, 1.25), np.full(49, 0.75)], SI.pmf, 30), np.random.default_rng(0))
    if weekly:
        counts = rt.clean(rt.read_cases(counts.resample("W").sum(), cumulative=False)).counts
    by_infection, by_case = (rt.realtime(counts, SI, smooth=True, lag=lag) for lag in (NINE_DAYS, None))
    assert abs((by_infection["median"] < 1).idxmax() - 56) <= 2 and (by_case["median"] < 1).idxmax() >= 63
    assert by_infection["median"][[35, 80]].tolist() == pytest.approx([1.25, 0.75], abs=0.04)


def test_recent_infections_are_less_counted_and_less_certain():
    counts = outbreak(70, 100)
    table = rt.realtime(counts, SI, smooth=True, lag=[0.1, 0.2, 0.3, 0.4])
    assert table["share_counted"][-5:].tolist() == pytest.approx([1, 1, 0.6, 0.3, 0.1])
    assert (table["upper"] - table["lower"])[-4:].is_monotonic_increasing
    aside = rt.realtime(counts, SI, lag=[0.1, 0.2, 0.3, 0.4], nowcast=rt.nowcast(counts, incomplete_days=2))
    assert aside["share_counted"][-5:].tolist() == pytest.approx([0.6, 0.3, 0.1, 0, 0])


def test_no_lag_is_dated_by_the_cases():
    same = rt.realtime(outbreak(), SI, lag=[1]).drop(columns="share_counted")
    pd.testing.assert_frame_equal(same, rt.realtime(outbreak(), SI))


def test_imported_cases_lag_too():
    infections, rng = np.zeros(130), np.random.default_rng(0)
    for day in range(130):
        infections[day] = 60 + 0.6 * np.convolve(infections, SI.pmf)[day]
    local, imported = counted(infections - 60, rng), counted(np.full(130, 60), rng)
    row = rt.realtime(local + imported, SI, imported=imported, lag=NINE_DAYS, smooth=True).iloc[-20]
    assert row.lower < 0.6 < row.upper < 0.75


DELAYS = pd.DataFrame({"delay": [1, 4], "cases": [20, 10]})


@pytest.mark.parametrize(
    ("given", "basis", "mean"),
    [
        ({"lag_mean": 9, "disease": "covid-19"}, "known", 9),
        ({"disease": "covid-19", "dated_by": "onset", "delay_mean": 3}, "known", 5.5),
        ({"disease": "covid-19", "dated_by": "report", "delay_mean": 3}, "known", 8.5),
        ({"disease": "covid-19", "dated_by": "report", "delays": DELAYS}, "known", 7.5),
        ({"disease": "covid-19", "dated_by": "report"}, "lower_bound", 5.5),
        ({"disease": "influenza", "dated_by": "specimen", "delay_mean": 3}, "lower_bound", 1.5),
        ({"disease": "mumps", "dated_by": "onset"}, "unknown", None),
        ({}, "unknown", None),
    ],
)
def test_the_lag_says_how_well_it_is_known(given, basis, mean):
    lag = choose_lag(**given)
    assert (lag.basis, lag.mean) == (basis, mean) and isinstance(lag.note, Message)
    assert lag.weights is None if mean is None else lag.weights @ np.arange(91) == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize("lag", [9, [], [0.5, 0.2], [-1, 2], [np.nan, 1], "nine", [[1]], [0] * 200 + [1]])
def test_bad_weights_are_refused(lag):
    with pytest.raises(rt.InputError, match="lag"):
        rt.realtime(outbreak(), SI, lag=lag)


@pytest.mark.parametrize("given", [{"lag_sd": 2}, {"lag_mean": 0}, {"lag_mean": 200}, {"lag_mean": 5, "lag_sd": -1}])
def test_a_bad_lag_is_refused(given):
    with pytest.raises(rt.InputError, match=r"lag.(mean|sd)"):
        choose_lag(**given)


def test_released_presets_keep_their_values():
    released = {"covid-19": (4.4, 3), "ebola": (14.2, 9.6), "influenza": (2.6, 1.5), "measles": (14.9, 3.9)}
    released |= {"mers": (6.8, 4.1), "mpox": (8.5, 5), "sars": (8.4, 3.8), "smallpox": (22.4, 6.1)}
    assert {name: find_disease(name)[:2] for name in released} == released


@pytest.mark.parametrize("name", ["covid-19", "measles", "smallpox"])
def test_a_caveat_points_to_a_shorter_preset(name):
    preset = DISEASES[name]
    better = [DISEASES[word] for word in preset.caveat.advice.replace(".", "").split() if word in DISEASES]
    assert better and all(each.mean < preset.mean and each.disease_name == preset.disease_name for each in better)


def test_every_usable_published_figure_is_a_preset():
    table = pd.read_csv(shared_file("figures/diseases.csv"))
    for row in table[table["usable_as_preset"].isin(["yes", "interval only", "with a warning"])].itertuples():
        preset = find_disease(row.disease.split("(")[0])
        assert preset[:2] == (row.interval_mean, row.interval_sd)
        published = None if pd.isna(row.incubation_sd) else (row.incubation_mean, row.incubation_sd)
        assert (preset.incubation and preset.incubation[:2]) == published


def test_every_preset_works_and_is_listed():
    listed = command("diseases").out
    for name, preset in DISEASES.items():
        assert f"\n{name} " in listed and preset.source in command("diseases", name).out
        assert rt.SerialInterval.for_disease(name).notes == (preset.caveat,)
        assert choose_lag(disease=name).mean == (preset.incubation and preset.incubation.mean)
