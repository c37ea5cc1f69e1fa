"""ASIMOLP: how near it comes with how many questions, and what an iteration costs.

A simulated person has a concave utility with random weights: one of four smooth ones, or one with a
ridge, which counts only the worst goal. One who errs misreads each goal at each look, by a normal
share of its range. The method's constants were chosen with the Netlib problems in view.
"""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import evolvent as ev
from evolvent.formats.linear.files import read_linear_problem

NETLIB = Path(__file__).parents[3] / "shared" / "data" / "netlib"

Taste = Callable[[Any, Any], float]

# Simulated people: concave in the regrets r, which are 0 at a goal's best and near 1 at its worst.
TASTES: dict[str, Taste] = {
    "quadratic": lambda r, w: -w @ r**2,
    "exponential": lambda r, w: -w @ np.exp(3 * r),
    "soft minimum": lambda r, w: -np.logaddexp.reduce(8 * len(w) * w * r),
    "interacting": lambda r, w: -((w @ r) ** 2) - w @ r - 0.5 * np.hypot(1, 4 * r[0] + r[-1]),
    "worst goal": lambda r, w: -np.max(len(w) * w * r),
}


@dataclass(frozen=True)
class Case:
    C: Any
    constraints: tuple[Any, ...]
    spread: Any
    utility: Callable[[Any], float]
    best: float
    """An upper bound on the utility, tight to about 1e-5 of its range."""

    def solve(self, error: float = 0.0, **settings: Any) -> tuple[float, Any]:
        """The share of the gap from the start to the best that is closed, and the result.

        At each look, the person misreads each goal by a normal `error`, a share of its spread.
        """
        rng = np.random.default_rng(0)

        def judged(values: Any) -> float:
            return self.utility(values + error * self.spread * rng.normal(size=len(values)))

        result = ev.asimolp(self.C, *self.constraints, utility=judged, **settings)
        start = self.utility(result.path[0])
        return (self.utility(result.values) - start) / (self.best - start), result


def netlib_optima() -> dict[str, float]:
    return json.loads((NETLIB / "optima.json").read_text())


def netlib_error(name: str) -> tuple[float, int]:
    """With one objective, the last boundary point's relative error, and the iterations."""
    history = ev.asimolp(NETLIB / name, step=0.66).history
    [value] = read_linear_problem(NETLIB / name).C @ history[-1].boundary
    return abs(value / netlib_optima()[name] - 1), len(history)


def netlib_case(name: str, taste: str, seed: int = 0) -> Case:
    """The problem's own objective and two random ones."""
    problem = read_linear_problem(NETLIB / name)
    rng = np.random.default_rng([seed, *f"{name} {taste}".encode()])
    rows = rng.normal(size=(2, len(problem.variables)))
    constraints = problem.for_linprog()
    bounded = [row if linprog(-row, *constraints).success else -abs(row) for row in rows]
    return case(np.vstack([-problem.C.toarray(), bounded]), constraints, TASTES[taste], rng)


def case(C: Any, constraints: tuple[Any, ...], taste: Taste, rng: np.random.Generator) -> Case:
    payoffs = np.array([C @ linprog(-row, *constraints).x for row in C])
    ideal, spread = payoffs.max(axis=0), np.ptp(payoffs, axis=0)
    weights = rng.dirichlet(np.full(len(C), 3))

    def of_regrets(r: Any) -> float:
        return float(taste(r, weights))

    best = _upper_bound(of_regrets, C / spread[:, None], ideal / spread, constraints)
    return Case(C, constraints, spread, lambda values: of_regrets((ideal - values) / spread), best)


def _upper_bound(utility: Any, C: Any, ideal: Any, constraints: tuple[Any, ...]) -> float:
    """Kelley's cutting planes, by HiGHS, on a concave function of r = ideal - C x."""
    A_ub, b_ub, A_eq, b_eq, bounds = constraints
    A_ub, A_eq = (sparse.hstack([each, np.zeros((each.shape[0], 1))]) for each in (A_ub, A_eq))
    bounds, height = np.vstack([bounds, [-np.inf, np.inf]]), np.append(np.zeros(C.shape[1]), -1)
    r, steps = np.full(len(C), 0.5), 1e-6 * np.eye(len(C))
    while True:
        slopes = np.array([utility(r + step) - utility(r - step) for step in steps]) / 2e-6
        A_ub = sparse.vstack([A_ub, np.append(slopes @ C, 1)[None]])
        b_ub = np.append(b_ub, utility(r) + slopes @ (ideal - r))
        answer = linprog(height, A_ub, b_ub, A_eq, b_eq, bounds)
        r = ideal - C @ answer.x[:-1]
        if -answer.fun - utility(r) < 1e-5:
            return float(-answer.fun)


def banded(variables: int = 20_000, rows: int = 5_000, width: int = 24) -> dict[str, Any]:
    """Three objectives, and equalities that each join `width` neighbouring variables."""
    rng = np.random.default_rng(0)
    i = np.repeat(np.arange(rows), width)
    j = np.minimum(i * (variables // rows) + np.tile(np.arange(width), rows), variables - 1)
    A = sparse.csr_array((rng.uniform(0.1, 1, len(i)), (i, j)), (rows, variables))
    return {
        "C": rng.uniform(0, 1, (3, variables)),
        "A_eq": A,
        "b_eq": A @ rng.uniform(0.5, 2, variables),
        "utility": lambda values: np.log(values) @ [1, 2, 3],
    }


def timed_banded(step: float | None) -> tuple[float, int]:
    """The seconds of a whole call, with the start and all LPs, and its iterations."""
    problem, began = banded(), time.perf_counter()
    result = ev.asimolp(**problem, step=step)
    return time.perf_counter() - began, len(result.history)
