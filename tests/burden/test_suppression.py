"""An attacker who knows the rule and every sum, and solves for the hidden counts by integer programming."""

from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

import rthelpers as rt
from rthelpers.estimators.suppression import hidden_below, hide_small

MEANS = (0.15, 0.5, 1.5, 4)  # Cases in a cell.


def bands(counts, below=5):
    """The least and the greatest count that would be shown as each of `counts` is."""
    shown = hide_small(np.asarray(counts), below)
    least = hidden_below(below)
    return np.nan_to_num(np.maximum(shown - 5, least)), np.where(np.isnan(shown), least - 1, shown + 4)


def published_sums(shape):
    """A row for each sum over cells by week, region, age and sex: every margin, and every run of weeks in each.

    So it holds each edition's week, week before, four weeks and total, for every region, group and their wholes.
    """
    index = np.indices(shape).reshape(len(shape), -1)
    rows = np.array([(index[0] >= first) & (index[0] < end) for first, end in combinations(range(shape[0] + 1), 2)])
    for axis, size in zip(index[1:], shape[1:], strict=True):
        rows = np.vstack([rows, *(rows & (axis == label) for label in range(size))])
    return np.unique(rows, axis=0).astype(float)


def pinned(cells, sums, lowest, highest, below=5):
    """The sums from 1 up to `below` that have one value in every table that fits what was published."""
    truth = sums @ cells
    suspects = (truth >= 1) & (truth < below)
    for direction in (-1, 1):  # Most are cleared by one case more or fewer in a single cell.
        moved = truth[:, None] + direction * sums
        fits = ((moved >= lowest[:, None]) & (moved <= highest[:, None])).all(axis=0)
        suspects &= ~sums[:, fits].any(axis=1)
    for row in np.flatnonzero(suspects):
        for direction in (1, -1):
            if suspects[row]:
                other = milp(direction * sums[row], constraints=LinearConstraint(sums, lowest, highest), integrality=1)
                suspects &= sums @ other.x.round() == truth
    return int(suspects.sum())


def test_the_audit_catches_weaker_rules():
    sums = published_sums((4,))
    ones, fours = sums @ np.ones(4), sums @ np.array([4, 4, 0, 0])
    assert (
        pinned(np.ones(4), sums, np.ones_like(ones), np.full_like(ones, 4)) == 10
    )  # Zeros shown, so hidden is 1 to 4.
    ten = published_sums((10,)).sum(axis=1)  # No margin: 0 to 4 hidden, and the rest to the nearest 10.
    assert pinned(np.ones(10), published_sums((10,)), np.where(ten < 5, 0, 5), np.where(ten < 5, 4, 14))
    to_five = 5 * np.round(fours / 5)
    assert pinned(
        np.array([4, 4, 0, 0]), sums, np.where(fours < 5, 0, to_five - 2), np.where(fours < 5, 4, to_five + 2)
    )


@pytest.mark.parametrize("mean", MEANS)
def test_every_cross_tabulation_needs_a_higher_limit(mean):
    """Far more than a bulletin publishes. With `suppress_below` 5 it does pin some counts; with 10, none of 1 to 4."""
    sums = published_sums((4, 2, 3, 2))
    for seed in range(3):
        random = np.random.default_rng([seed, 5])
        cells = random.poisson(mean * random.gamma(2, 0.5, sums.shape[1]))
        assert pinned(cells, sums, *bands(sums @ cells, 10)) == 0


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("shape", [(1,), (2,), (4,), (5,), (10,), (2, 2), (4, 5), (2, 2, 2)])
def test_tables_of_ones_and_of_fours(shape, count):
    sums, cells = published_sums(shape), np.full(shape, count).ravel()
    assert pinned(cells, sums, *bands(sums @ cells)) == 0


def test_no_total_pins_a_part_even_with_the_others_at_the_ends_of_their_bands():
    for size in range(6):
        for others, small in product(combinations_with_replacement([0, 9, 10, 14, 15, 24], size), [1, 2, 3, 4]):
            (low, high), (least, most) = bands(others), bands(small + sum(others))
            assert max(0, least - high.sum()) < min(9, most - low.sum())


def editions(shape):
    """The sums in a bulletin for each week, region and the whole: weeks; totals, four weeks and the four before, by age
    and by sex; and the pyramid."""
    week, region, age, sex = np.indices(shape).reshape(4, -1)
    places, ages, sexes = ([axis >= 0, *(axis == label for label in set(axis))] for axis in (region, age, sex))
    rows = []
    for last, place in product(range(shape[0]), places):
        ago = last - week
        rows.append(place & (ago == 0))
        rows += [place & (ago // 4 == period) & group for period in (0, 1) for group in ages + sexes]
        rows += [place & (ago >= 0) & one & other for one, other in product(ages, sexes)]
    return np.unique(rows, axis=0).astype(float)


def audit_editions(mean, seed, below=5, shape=(8, 2, 3, 2)):
    """How many counts from 1 to 4 are pinned, and how many there are."""
    random, sums = np.random.default_rng(seed), editions(shape)
    cells = random.poisson(mean * random.gamma(2, 0.5, shape)).ravel()
    return pinned(cells, sums, *bands(sums @ cells, below)), int(np.isin(sums @ cells, [1, 2, 3, 4]).sum())


@pytest.mark.parametrize("mean", MEANS)
def test_eight_editions_pin_nothing(mean):
    found, small = np.sum([audit_editions(mean, seed) for seed in range(3)], axis=0)
    assert found == 0 < small


@given(st.integers(0, 10_000), st.integers(2, 40))
def test_small_counts_are_hidden_and_others_are_within_five(count, below):
    shown = hide_small(count, below)
    assert np.isnan(shown) == (count < hidden_below(below))
    assert below + 5 <= hidden_below(below) < below + 10
    assert np.isnan(shown) or (abs(shown - count) <= 5 and shown % 10 == 0 and hide_small(shown, below) == shown)


def test_tables_keep_their_shape_and_their_other_columns():
    table = pd.DataFrame({"region": ["A", "B", "C"], "cases": pd.array([3, 25, None], "Int64"), "open": True})
    expected = table.assign(cases=[np.nan, 30, np.nan])
    pd.testing.assert_frame_equal(hide_small(table, 5), expected)
    assert hide_small(table, None) is table
    assert hide_small(9.9999999999, 5) == 10


@pytest.mark.parametrize("below", [-1, 2.5, "five", True])
def test_a_bad_limit_is_refused(below):
    with pytest.raises(rt.InputError, match="whole number"):
        hide_small(3, below)


if __name__ == "__main__":
    for limit in (5, 10):
        found = np.sum([audit_editions(mean, seed, limit) for mean in MEANS for seed in range(100, 150)], axis=0)
        print(f"With suppress_below {limit}, {found[0]} of {found[1]:,} counts from 1 to 4 are pinned.")
