"""What a placeholder's format costs a search: python benchmarks/rounding.py [METHOD]

Each parameter runs from 0 to 1 and reaches the model with a few decimals. The table has the scores
of the short suites `classic` and `engineering`, for three ways to search such a grid.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import evolvent as ev
from evolvent.model.parameters import Parameter, rounded
from evolvent.model.precision import Precision
from races import scarce
from races.cases import SLACK, Array, Case

DECIMALS = 1, 2, 3, 6

Way = tuple[Parameter, Callable[[Array], Array]]
"""A parameter, and the map from its numbers to shares of the box."""


@dataclass
class Readings:
    """As much of a black box as a score reads."""

    case: Case
    rows: list[Array] = field(default_factory=list)

    def feasible(self, count: int) -> Array:
        rows = np.array(self.rows[:count])
        return rows[(rows[:, 1:] <= SLACK).all(axis=1) & np.isfinite(rows).all(axis=1), 0]


def ways(decimals: int) -> dict[str, Way]:
    return {
        "unaware": (ev.Real(0, 1), lambda x: x.round(decimals)),
        "rounding": (rounded(ev.Real(0, 1), Precision(decimals)), lambda x: x),
        "discrete": (ev.Integer(0, 10**decimals), lambda x: x / 10**decimals),
    }


def score(case: Case, way: Way, method: str) -> float:
    (parameter, shares), (low, high), readings = way, case.bounds.T, Readings(case)

    def function(x: Array) -> Array:
        design = np.clip(low + shares(x) * (high - low), low, high)
        readings.rows.append(np.array(case.function(design), float))
        return readings.rows[-1]

    limits = [f"g{i}" for i in range(case.limits)]
    model = ev.Model(
        function, {f"x{i}": parameter for i in range(len(low))}, ["f", *limits], jit=False
    )
    subject_to = [f"{name} <= 0" for name in limits]
    ev.Study(model).solve(
        minimize="f", subject_to=subject_to, max_trials=case.budget, method=method
    )
    return case.score(readings)


def main(method: str = "auto") -> None:
    suites = [*scarce.classic(1, 3)], [*scarce.engineering(1, 2), *scarce.engineering(2, 2)]
    rows: dict[str, Way] = {"continuous": (ev.Real(0, 1), lambda x: x)}
    for decimals in DECIMALS:
        rows |= {f".{decimals}f, {name}": way for name, way in ways(decimals).items()}
    for name, way in rows.items():
        means = (np.mean([score(case, way, method) for case in cases]) for cases in suites)
        print(f"{name:16}", *(f"{mean:.2f}" for mean in means), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
