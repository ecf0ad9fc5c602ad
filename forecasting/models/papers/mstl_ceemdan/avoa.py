"""The African vultures optimisation algorithm (Abdollahzadeh et al. 2021), which minimises over the unit cube.

The caller scores the positions, so that many searches can have their candidates scored side by side.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from forecasting.panel import Array

# The algorithm's usual settings.
FOLLOW_BEST = 0.8  # else the second best
EXPLORE_NEAR_LEADER, FIGHT, GATHER = 0.6, 0.4, 0.6  # the chance of each phase's first move
DISTURBANCE = 2.5
LEVY = 1.5
LEVY_SCALE = (
    math.gamma(1 + LEVY) * math.sin(math.pi * LEVY / 2) / (math.gamma((1 + LEVY) / 2) * LEVY * 2 ** ((LEVY - 1) / 2))
) ** (1 / LEVY)
SMALLEST_FLOCK, LARGEST_FLOCK = 3, 30  # between them, a budget gives as many vultures as rounds
# The moves scale positions, which draws the flock towards zero. Flying in [-1, 1] puts that pull at the middle of the
# cube and not at a corner.
LOW, HIGH = -1.0, 1.0


class Leader(NamedTuple):
    error: float
    position: Array


class Vultures:
    """Call `ask` and `tell` in turn until `ask` gives nothing: `budget` positions in all."""

    def __init__(self, dimensions: int, budget: int, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._left = budget
        size = min(budget, max(SMALLEST_FLOCK, min(math.isqrt(budget), LARGEST_FLOCK)))
        self._rounds, self._round = math.ceil(budget / size), 0
        self._flock = self._random.uniform(LOW, HIGH, (size, dimensions))
        self._leaders: list[Leader] = []

    def ask(self) -> Array:
        return (self._flock[: self._left] - LOW) / (HIGH - LOW)

    def tell(self, errors: list[float]) -> None:
        scored = [*self._leaders, *map(Leader, np.nan_to_num(errors, nan=np.inf), self._flock)]
        self._leaders = sorted(scored, key=lambda leader: leader.error)[:2]
        self._left -= len(errors)
        self._round += 1
        if self._left:
            self._flock = np.clip([self._move(position) for position in self._flock], LOW, HIGH)

    def _hunger(self) -> float:
        """Large early on, which sends a vulture exploring; it fades, with bursts, towards the last round."""
        uniform, spent = self._random.uniform, self._round / self._rounds
        angle = math.pi / 2 * spent
        burst = uniform(-2, 2) * (math.sin(angle) ** DISTURBANCE + math.cos(angle) - 1)
        return (2 * uniform() + 1) * uniform(-1, 1) * (1 - spent) + burst

    def _move(self, position: Array) -> Array:
        uniform, size = self._random.uniform, len(position)
        best, second = self._leaders[0].position, self._leaders[-1].position
        leader = best if uniform() < FOLLOW_BEST else second
        hunger = self._hunger()
        distance = np.abs(2 * uniform(size=size) * leader - position)
        if abs(hunger) >= 1:
            if uniform() < EXPLORE_NEAR_LEADER:
                return leader - distance * hunger
            return leader - hunger + uniform() * uniform(LOW, HIGH, size)
        if abs(hunger) >= 0.5:
            if uniform() < FIGHT:
                return distance * (hunger + uniform()) - (leader - position)
            spiral = uniform() * np.cos(position) + uniform() * np.sin(position)
            return leader - leader * position / (2 * np.pi) * spiral
        if uniform() < GATHER:
            pulls = [top - hunger * top * position / _not_zero(top - position**2) for top in (best, second)]
            return np.mean(pulls, axis=0)
        flight = LEVY_SCALE * self._random.normal(size=size) / np.abs(self._random.normal(size=size)) ** (1 / LEVY)
        return leader - np.abs(leader - position) * hunger * flight


def _not_zero(values: Array) -> Array:
    return np.where(np.abs(values) < 1e-12, 1e-12, values)
