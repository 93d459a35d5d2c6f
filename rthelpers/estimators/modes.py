"""The filter's modes: each is one guess at how R is moving and how noisy the counts are."""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from rthelpers.estimators.inputs import Floats

# How R may move: the sd of a day's step in log R and in its slope, and the share of each that lasts to the next day.
# The constants were fitted to the `tuning` simulations. Those reward a jump that flips R across 1, because all their
# steps do; real ones need not, so a jump's share is held at 0.7.
MOTIONS = [
    (0.004, 0.0003, 1.0, 0.9),  # Calm.
    (0.01, 0.014, 0.975, 0.95),  # Turning.
    (0.35, 0.0, 0.7, 0.5),  # Jumping.
    (0.024, 0.002, 1.0, 0.9),  # Settling after a jump.
    (0.05, 0.001, 0.99, 0.9),  # Restless.
]
# The daily chance of passing from the row's motion to the column's.
MOTION_CHANGES = [
    (0, 0.0022, 0.02, 0, 0.0015),
    (0.01, 0, 0.005, 0, 0.003),
    (0, 0, 0, 0.98, 0),
    (0.15, 0.05, 0.01, 0, 0.01),
    (0.02, 0.02, 0.01, 0, 0),
]
DISPERSIONS = [0.0002, 0.003, 0.015, 0.06, 0.25]  # The variance of a day's reporting, relative to its mean squared.
# For each of those, the variance of one case's infectiousness: 1 / k. It matters only where cases are few, and small
# dispersions only where they are many, so the two can share their modes.
SUPERSPREADING = [0, 5, 0, 0, 0]
DISPERSION_CHANGE, WEEKLY_CHANGE = 0.002, 0.001
OUTLIER_CHANCE, OUTLIER_VARIANCE = 0.015, 0.5
WEEKDAY_SD = 0.25
CALM, JUMPING, SETTLING = 0, 2, 3


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes for steps of `days` days. Arrays have a row a mode, and those of one motion stand together."""

    days: int
    switch: Floats  # The chance of passing in one step from the row's mode to the column's.
    usual: Floats  # Each mode's chance in the long run.
    dispersion: Floats
    superspreading: Floats
    weekdays: Floats  # 1 where the days of the week differ. They cancel in a week's total.
    carry: Floats  # From log R and its slope before a step to each day's log R in it, and its last slope.
    shocks: Floats  # The covariance of the changes in those.


@cache
def modes(days: int, clusters: bool = True) -> Modes:
    """The daily model, taken `days` at a time. A step is "jumping" if any of its days is.

    Without `clusters`, no mode has superspreading.
    """
    neighbours = np.eye(len(DISPERSIONS), k=1) + np.eye(len(DISPERSIONS), k=-1)
    changes = [np.array(MOTION_CHANGES), DISPERSION_CHANGE * neighbours + 1e-6, np.full((2, 2), WEEKLY_CHANGE)]
    motion, noise, weekly = (change + np.diag(1 - change.sum(axis=1)) for change in changes)
    motion[:, JUMPING] = 0
    motion = np.linalg.matrix_power(motion, days)
    motion[:, JUMPING] = 1 - motion.sum(axis=1)
    parts = [motion, np.linalg.matrix_power(noise, days), weekly if days == 1 else np.ones((1, 1))]
    switch = reduce(np.kron, parts)
    which, level, weekdays = np.indices([len(part) for part in parts]).reshape(3, -1)
    dispersion, spreading = np.array([DISPERSIONS, SUPERSPREADING if clusters else np.zeros(len(DISPERSIONS))])[
        :, level
    ]

    courses = [[[each] * days] for each in range(len(MOTIONS))]
    courses[JUMPING] = [[CALM] * day + [JUMPING] + [SETTLING] * (days - day - 1) for day in range(days)]
    effects = [np.array([_effects(course) for course in each]) for each in courses]
    carry = np.array([each[..., :2].mean(axis=0) for each in effects])[which]
    shocks = np.array([(each[..., 2:] @ each[..., 2:].mT).mean(axis=0) for each in effects])[which]
    return Modes(
        days,
        switch,
        np.linalg.matrix_power(switch, 2**16)[0],
        dispersion,
        spreading,
        weekdays.astype(float),
        carry,
        shocks,
    )


def _effects(course: list[int]) -> Floats:
    """Rows: each day's log R under these motions, and the last slope. Columns: log R and slope before, and shocks."""
    log_r, slope, *shocks = np.eye(2 + 2 * len(course))
    rows = []
    for step, slope_step, persistence, damping in np.array(MOTIONS)[course]:
        slope = damping * slope + slope_step * shocks.pop()
        log_r = persistence * log_r + slope + step * shocks.pop()
        rows.append(log_r)
    return np.array([*rows, slope])
