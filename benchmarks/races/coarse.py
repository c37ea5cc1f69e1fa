"""The classic functions, each with a coarse level, and a budget of 6 true trials a parameter.

A helpful level is the function with a shift, a tilt and other units. A misleading one is another
copy of it, moved differently. The score is the share of the targets that a true trial reaches.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.random import Generator, default_rng

import evolvent as ev
from races.cases import Array, Finished
from races.classics import CLASSICS, landscape, lucky_gap
from races.scarce import TARGETS

COARSE_COST, TRIALS_A_PARAMETER, COPIES = 0.1, 6, 4


class TwoLevels:
    """A black box that keeps count of its cost, and of its best true trial."""

    def __init__(self, name: str, rng: Generator, *, helpful: bool) -> None:
        true = landscape(name, rng)
        n, gap = len(true.bounds), lucky_gap(true.function, true.bounds, true.least)
        like = (true if helpful else landscape(name, rng)).function
        shift, tilt = rng.normal(0, 0.015, n), rng.normal(0, 0.3 * gap, n)
        self._true, self._coarse = true.function, lambda x: 0.8 * like(x + shift) + tilt @ x - gap
        self._cost, self._best, self._targets = 0.0, np.inf, true.least + gap * TARGETS
        self.bounds, self.budget = true.bounds, TRIALS_A_PARAMETER * n

    def true(self, x: Array) -> float:
        self._pay(1)
        self._best = min(self._best, value := self._true(x))
        return value

    def coarse(self, x: Array) -> float:
        self._pay(COARSE_COST)
        return self._coarse(x)

    def share_reached(self) -> float:
        return float(np.mean(self._best <= self._targets))

    def _pay(self, cost: float) -> None:
        self._cost += cost
        if self._cost > self.budget + 1e-9:
            raise Finished


def _with_a_fidelity(box: TwoLevels) -> None:
    sides = {f"x{i}": tuple(side) for i, side in enumerate(box.bounds)}
    parameters = sides | {"level": ev.Fidelity([0, 1], cost=[COARSE_COST, 1])}
    model = ev.Model(lambda x: (box.true if x[-1] else box.coarse)(x[:-1]), parameters)
    ev.Study(model).solve(max_cost=box.budget, progress=False)


def _true_alone(box: TwoLevels) -> None:
    ev.minimize(box.true, box.bounds, max_trials=box.budget)


def _by_hand(box: TwoLevels) -> None:
    """Half of the budget on the coarse level, and then a descent on the true one."""
    start = ev.minimize(box.coarse, box.bounds, max_trials=int(box.budget / 2 / COARSE_COST)).x
    descent = ev.TrustRegion(radius=0.03)
    ev.minimize(box.true, box.bounds, x0=start, method=descent, max_trials=box.budget)


WAYS = {
    "With a `Fidelity`": _with_a_fidelity,
    "The true model alone": _true_alone,
    "By hand": _by_hand,
}


def score(way: Callable[[TwoLevels], None], *, helpful: bool) -> float:
    rng = default_rng(0)
    boxes = [TwoLevels(name, rng, helpful=helpful) for name in [*CLASSICS] * COPIES]
    for box in boxes:
        with suppress(Finished):
            way(box)
    return float(np.mean([box.share_reached() for box in boxes]))
