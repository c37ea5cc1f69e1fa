"""Counts for the trade-off method, with a utility function as a simulated person.

python benchmarks/trading.py note    the convergence experiment of the note on compounding
python benchmarks/trading.py gaps    how much of the gap to a concave utility's maximum is closed

In `note` the weights are uniform in (0, 1), and a run hits once every goal is within 5% of its
range of the value function's global maximum. In the printed units f1 drowns the other goals, so the
scaled rows first bring each to the range 0 to 1. In `gaps` the utility is a soft minimum of the
goals, whose maximum SciPy finds, and the trials include those for numerical gradients.
"""

import argparse
import runpy
from dataclasses import dataclass, field
from itertools import product
from operator import eq, gt, lt
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint, linprog, minimize

import evolvent as ev
from evolvent.decide.makers import Satisfied, Utility
from evolvent.decide.questions import Tradeoff

VARIANTS = ("single", "weighted")
NEAR = 0.05
PATIENCE = 100  # steps, in the note's experiment

responses = runpy.run_path(str(Path(__file__).parents[1] / "examples/branch_design.py"))[
    "responses"
]
BOX = np.array([(0, 2.68), (1, 5.07), (94, 174.15)])
# Problem (1) as the note states it, with its slacks.
BRANCH = {
    "A_eq": [
        [1, 0, 0, 1, 0, 0, 0, 0],
        [0, 1, 0, 0, -1, 0, 0, 0],
        [0, 1, 0, 0, 0, 1, 0, 0],
        [0, 0, 1, 0, 0, 0, -1, 0],
        [0, 0, 1, 0, 0, 0, 0, 1],
    ],
    "b_eq": [2.68, 1, 5.07, 94, 174.15],
    "x0": [2.68, 1.73, 94.07, 0, 0.73, 3.34, 0.07, 80.08],
}


def branch(x):
    """The four objectives, all to be maximized. It also takes a column for each design."""
    f1, f2, f3, f4 = responses(*x[:3])
    return np.array([f1, f2, -f3, -f4])


GRID = np.array(list(product(*(np.linspace(*ends, 21) for ends in BOX))))
ON_GRID = branch(GRID.T).T


def best_branch(utility):
    """The goals at the utility's global maximum: the best of a grid, polished by SciPy."""
    worths = utility(ON_GRID)
    start = (GRID[worths.argmax()] - BOX[:, 0]) / np.ptp(BOX, axis=1)

    def at(shares):
        return branch(BOX[:, 0] + shares * np.ptp(BOX, axis=1))

    size = np.ptp(worths)
    return at(minimize(lambda y: -utility(at(y)) / size, start, bounds=[(0, 1)] * 3, tol=1e-14).x)


LEAST, MOST = (
    np.array([best_branch(lambda f, i=i, sign=sign: sign * f[..., i])[i] for i in range(4)])
    for sign in (-1, 1)
)


def value_function(kind, weights, scaled):
    """The note's three. Scaled, each goal runs from 0 to 1, and none drowns the others."""
    low, size = (LEAST, MOST - LEAST) if scaled else (0, 1)
    least = (LEAST - low) / size
    shift = np.where(least <= 0, 1 - least, 0)  # the note's big M
    form = {
        "sum": lambda f: f @ weights,
        "product": lambda f: np.prod((f + shift) ** weights, axis=-1),
        "exponential": lambda f: np.exp(f) @ np.expm1(weights),
    }[kind]
    return lambda f: form((f - low) / size)


def is_near(values, target):
    """The note's stopping rule, its equation 9."""
    return bool(np.all(abs(values - target) <= NEAR * (MOST - LEAST)))


class Aiming(Utility):
    """Is satisfied once it is near the target."""

    def __init__(self, function, target):
        super().__init__(function)
        self.target = target

    def _answer(self, question):
        here = question.values if isinstance(question, Tradeoff) else question.shown[0]
        if is_near(here, self.target):
            raise Satisfied
        return super()._answer(question)


def iterations(utility, variant):
    """The steps until the 5% rule holds, or infinity if the run ends without."""
    target = best_branch(utility)
    person = Aiming(utility, target)
    out = ev.tradeoff(
        branch, **BRANCH, decision_maker=person, variant=variant, max_iterations=PATIENCE
    )
    return len(out.history) if is_near(out.values, target) else np.inf


def note(draws):
    print(
        "| goals | value function | hits: single, weighted | mean steps where both hit | "
        "faster: single, neither, weighted |"
    )
    for scaled, kind in product((False, True), ("sum", "product", "exponential")):
        weights = np.random.default_rng(0).uniform(size=(draws, 4))
        utilities = [value_function(kind, each, scaled) for each in weights]
        steps = np.array([[iterations(each, v) for v in VARIANTS] for each in utilities])
        both = steps[np.isfinite(steps).all(axis=1)]
        single, weighted = steps.T
        cells = (
            "scaled" if scaled else "as printed",
            kind,
            ", ".join(map(str, np.isfinite(steps).sum(axis=0))),
            ", ".join(f"{mean:.2f}" for mean in both.mean(axis=0)),
            ", ".join(str(np.sum(test(single, weighted))) for test in (lt, eq, gt)),
        )
        print(f"| {' | '.join(cells)} |", flush=True)


@dataclass
class Case:
    objectives: object
    utility: object
    arguments: dict = field(default_factory=dict)
    best: float | None = None

    def solve(self):
        return ev.tradeoff(self.objectives, utility=self.utility, **self.arguments)

    def closed(self, out):
        """The share of the gap from the start to the utility's maximum."""
        first, last = self.utility(out.path[0]), self.utility(out.values)
        return (last - first) / (self.maximum() - first)

    def maximum(self):
        """By SciPy's SLSQP, for a problem that is concave."""
        if self.best is None:
            given = {key: each for key, each in self.arguments.items() if key != "x0"}
            rows = [
                LinearConstraint(
                    given[f"A_{kind}"],
                    given["b_eq"] if kind == "eq" else -np.inf,
                    given[f"b_{kind}"],
                )
                for kind in ("ub", "eq")
                if f"A_{kind}" in given
            ]
            start = linprog(np.zeros(len(given["bounds"])), **given).x
            found = minimize(
                lambda x: -self.utility(self.objectives(x)),
                start,
                method="SLSQP",
                bounds=given["bounds"],
                constraints=rows,
                options={"ftol": 1e-11, "maxiter": 500},
            )
            assert found.success, found.message
            self.best = -found.fun
        return self.best


def concave_utility(rng, low, high):
    """Rises with each goal, and ever more slowly."""
    weights, bend = rng.uniform(0.2, 1, len(low)), rng.uniform(1, 4)
    return lambda f: (
        -np.logaddexp.reduce(np.log(weights) - bend * (f - low) / (high - low), axis=-1)
    )


def branch_case(rng):
    utility = concave_utility(rng, LEAST, MOST)
    return Case(branch, utility, BRANCH, utility(best_branch(utility)))


def bowls(rng, variables, **arguments):
    """Two to five concave quadratic goals, each with its own peak and its own tilted axes."""
    goals = rng.integers(2, 6)
    peaks = rng.uniform(-0.3, 1.3, (goals, variables))
    shapes = rng.normal(size=(goals, variables, variables))

    def objectives(x):
        return -np.sum(np.einsum("gij,gj->gi", shapes, x - peaks) ** 2, axis=1)

    low = np.min([objectives(x) for x in rng.uniform(size=(20, variables))], axis=0)
    arguments.setdefault("bounds", [(0, 1)] * variables)
    return Case(objectives, concave_utility(rng, low, 0), arguments)


def box_case(rng):
    return bowls(rng, rng.integers(2, 7))


def polytope_case(rng):
    """Inequalities, an equality and a free variable, from the method's own start."""
    variables = rng.integers(3, 9)
    inside, rows = rng.uniform(size=variables), rng.normal(size=(5, variables))
    sides, bounds = rows @ inside, [(None, None)] + [(0, 1)] * (variables - 1)
    slack = rng.uniform(0, 0.5, 4)
    return bowls(
        rng,
        variables,
        A_ub=rows[1:],
        b_ub=sides[1:] + slack,
        A_eq=rows[:1],
        b_eq=sides[:1],
        bounds=bounds,
    )


def assignment_case(rng, size=4):
    """Doubly stochastic matrices, from the identity: every vertex is highly degenerate."""
    eye, ones = np.eye(size), np.ones((1, size))
    rows = np.vstack([np.kron(eye, ones), np.kron(ones, eye)[:-1]])
    bounds = [(0, None)] * size**2
    return bowls(rng, size**2, A_eq=rows, b_eq=np.ones(len(rows)), bounds=bounds, x0=eye.ravel())


FAMILIES = {
    "branch design": branch_case,
    "box": box_case,
    "polytope": polytope_case,
    "assignment": assignment_case,
}


def gaps(draws):
    print("| problems | least closed | steps to 98% | steps to the end | answers | trials |")
    for name, family in FAMILIES.items():
        rows = []
        for seed in range(draws):
            case = family(np.random.default_rng(seed))
            out = case.solve()
            worths = np.array([case.utility(values) for values in out.path])
            near = worths - worths[0] >= 0.98 * (case.maximum() - worths[0])
            steps = near.argmax() if near.any() else np.inf
            rows.append([case.closed(out), steps, len(out.history), out.questions, out.nfev])
        closed, counts = np.array(rows)[:, 0], np.median(rows, axis=0)[1:]
        cells = (name, f"{closed.min():.2%}")
        print("| {} | {} | {:g} | {:g} | {:g} | {:g} |".format(*cells, *counts), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["note", "gaps"])
    parser.add_argument("--draws", type=int, default=20)
    chosen = parser.parse_args()
    {"note": note, "gaps": gaps}[chosen.part](chosen.draws)
