"""How soon `choose` leads a simulated person to their best design. Most figures are counts.

A ranking orders at most four designs. A person's hidden utility is of one of eight families, with
random weights, and only the quadratic and the worst goal resemble a cost that the method assumes. A
gap is a share of the utility's range over the front, and SciPy's SLSQP finds both that front and
the person's best. The method's constants were chosen on the beam and the two fronts of four goals.
"""

import math
import runpy
import time
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import evolvent as ev

from .counts import EXAMPLES

Array = NDArray[np.float64]

NEAR = 0.02  # of the utility's range over the front
ERROR = 0.05  # of that range, for a person who errs
MAX_TRIALS = 400
MAX_RANKINGS = 30

# The utility of rows d, each goal's share of the way from its best to its worst value on the front.
# A person's weights w add up to 1, and their numbers a lie between 0 and 1.
TASTES: dict[str, Callable[[Array, Array, Array], Array]] = {
    "quadratic": lambda d, w, a: -(d**2 @ w),
    "product": lambda d, w, a: np.prod(np.maximum(1.05 - d, 1e-9) ** w, axis=-1),
    "worst goal": lambda d, w, a: -(w * d).max(axis=-1),
    "exponential": lambda d, w, a: -(np.expm1((1 + 5 * a) * d) / np.expm1(1 + 5 * a) @ w),
    "thresholds": lambda d, w, a: np.tanh((0.2 + 0.5 * a - d) / 0.25) @ w,
    "ratios": lambda d, w, a: -(np.log(np.maximum(d + 0.1, 1e-9)) @ w),
    # No sum of a term for each goal gives the order of these two.
    "coupled": lambda d, w, a: -(d @ w + 4 * (d * np.roll(d, 1, -1)) @ (w * a) + d**3 @ w[::-1]),
    "two uses": lambda d, w, a: -np.minimum(d**2 @ w**2 / (w @ w), d**2 @ a**2 / (a @ a)),
}


@dataclass(frozen=True)
class Problem:
    """`function` gives the goals, all to be minimized, and then limits that hold up to 0."""

    function: Callable[[Array], Any]
    bounds: list[tuple[float, float]]
    goals: int

    def values(self, shares: Array) -> Array:
        low, high = np.transpose(self.bounds)
        return np.array(self.function(low + (high - low) * shares))

    def lowest(self, costs: Callable[[Array], Array], start: Array) -> Array:
        """By SciPy's SLSQP, a design at which the largest of the goals' `costs` is lowest."""

        def slacks(point: Array) -> Array:
            values = self.values(point[:-1])
            return np.r_[point[-1] - costs(values[: self.goals]), -values[self.goals :]]

        first = np.r_[start, costs(self.values(start)[: self.goals]).max()]
        slope = np.eye(len(first))[-1]
        found = minimize(
            lambda point: (point[-1], slope),
            first,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(start) + [(None, None)],
            constraints={"type": "ineq", "fun": slacks},
            options={"ftol": 1e-10, "maxiter": 80},
        )
        return found.x[:-1]

    def efficient(self, designs: list[Array]) -> tuple[Array, Array]:
        values = np.array([self.values(each) for each in designs])
        kept = (values[:, self.goals :] <= 1e-6).all(axis=1)
        x, goals = np.array(designs)[kept], values[kept, : self.goals]
        slack = 1e-5 * np.ptp(goals, axis=0)
        lead = goals[:, None] - goals
        beaten = ((lead >= -slack).all(axis=2) & (lead > 100 * slack).any(axis=2)).any(axis=1)
        return x[~beaten], goals[~beaten]

    @cached_property
    def front(self) -> tuple[Array, Array]:
        """Designs and their goals, found with no part of Evolvent: the ends, then the rest."""
        rng, size = np.random.default_rng(0), len(self.bounds)
        starts = rng.random((2000, size))
        sample = np.array([self.values(each)[: self.goals] for each in starts])
        best, span = sample.min(axis=0), np.median(sample, axis=0) - sample.min(axis=0)
        ends, designs = np.tile(np.eye(self.goals), (10, 1)), []
        for weights in (ends, rng.dirichlet(np.full(self.goals, 0.7), 60 * self.goals)):
            for w in weights:
                # SLSQP's first step is as long as the slope, and should not leap a valley.
                tilted = 0.02 * ((w[None] if weights is ends else np.diag(w)) + 1e-4) / span
                promising = np.argsort(((sample - best) @ tilted.T).max(axis=1))[:30]
                start = starts[rng.choice(promising)]
                designs.append(self.lowest(lambda f, a=tilted, b=best: a @ (f - b), start))
            x, goals = self.efficient(designs)
            best, span = goals.min(axis=0), np.ptp(goals, axis=0)
        return x, goals


@cache
def _beam_function() -> Callable[..., Any]:
    return runpy.run_path(str(EXAMPLES / "welded_beam.py"))["beam"]


def _beam(x: Array) -> Any:
    cost, sag, shear, bending, buckling, excess, _ = _beam_function()(*x.tolist())
    return cost, sag, shear / 13600 - 1, bending / 30000 - 1, 1 - buckling / 6000, excess


def _bowls(x: Array) -> Any:
    """Four goals, each with a best point of its own. The front is convex."""
    return np.cosh([[1], [2], [3], [4]] * (x - 0.2 - 0.6 * np.eye(4, 5))).sum(axis=1)


def _sphere(goals: int) -> Callable[[Array], Any]:
    """DTLZ2 (Deb et al. 2002) with its optimum off the centre. The front is concave."""

    def function(x: Array) -> Any:
        angles, radius = x[: goals - 1] * np.pi / 2, 1 + np.sum((x[goals - 1 :] - 0.35) ** 2)
        return radius * np.r_[1, np.cumprod(np.cos(angles))] * np.r_[np.sin(angles), 1]

    return function


def _pieces(x: Array) -> Any:
    """ZDT3 (Zitzler et al. 2000), whose front is in five pieces."""
    first, height = x[0], 1 + 9 * x[1:].mean()
    return first, height - math.sqrt(first * height) - first * math.sin(10 * math.pi * first)


def _bracket(x: Array) -> Any:
    """A hollow cantilever: its mass, sag, height and period, with limits on stress and wall."""
    width, height, flange, web = x
    hole_width, hole_height = width - 2 * web, height - 2 * flange
    area = width * height - hole_width * hole_height
    inertia = (width * height**3 - hole_width * hole_height**3) / 12
    sideways = (height * width**3 - hole_height * hole_width**3) / 12
    goals = area, 1e4 / inertia, width * height, math.sqrt(area / sideways)
    return *goals, 60 * height / inertia - 1, height / web / 50 - 1


def _five(x: Array) -> Any:
    """Five goals of unlike shapes and sizes, with a limit that cuts through the front."""
    a, b, c, d, e, f = x
    goals = (
        1e3 * (a + b + 0.5 * c + f**2),
        1 / (a + 0.2) + 0.3 / (d + 0.3) + (e - 0.4) ** 2,
        math.exp(-2 * b) + 0.5 * d**2 + 0.2 * a * c,
        1e-3 * (math.hypot(c - 1, e - 0.8) + 0.3 * b),
        math.sqrt(0.1 + d + e) + (f - 0.6) ** 2,
    )
    return *goals, a + b + c - 2


_BEAM = tomllib.loads((EXAMPLES / "welded_beam.toml").read_text(encoding="utf-8"))

# The constants of `choose` were set on the first three.
PROBLEMS = {
    "welded beam": Problem(_beam, list(_BEAM["parameters"].values()), 2),
    "convex, 4 goals": Problem(_bowls, [(0, 1)] * 5, 4),
    "concave, 4 goals": Problem(_sphere(4), [(0, 1)] * 6, 4),
    "five pieces, 2 goals": Problem(_pieces, [(0.001, 1)] + [(0, 1)] * 3, 2),
    "concave, 3 goals": Problem(_sphere(3), [(0, 1)] * 5, 3),
    "cantilever, 4 goals": Problem(_bracket, [(4, 12), (6, 20), (0.3, 1.5), (0.2, 1)], 4),
    "five goals": Problem(_five, [(0, 1)] * 6, 5),
}
MAIN = "welded beam", "cantilever, 4 goals"


class Chooser:
    """A simulated person. `choose` sees nothing of them but the order of the designs on show."""

    def __init__(self, problem: Problem, taste: str, seed: int) -> None:
        rng = np.random.default_rng([seed, list(TASTES).index(taste)])
        self._problem, self._taste = problem, taste
        self._weights = rng.dirichlet(np.full(problem.goals, 2.0))
        self._numbers = rng.random(problem.goals)
        front = problem.front[1]
        self._best, self._span = front.min(axis=0), np.ptp(front, axis=0)
        self.range = float(np.ptp(self.utility(front)))

    def utility(self, values: Array) -> Array:
        return TASTES[self._taste]((values - self._best) / self._span, self._weights, self._numbers)

    def gaps(self, path: Array, last: Array) -> Array:
        """How far these goals fall short of their best design, as shares of the utility's range.

        That design lies between those of the front. SLSQP seeks it from the best three of them,
        and from the `last` design of the path.
        """
        x, front = self._problem.front
        low, high = np.transpose(self._problem.bounds)
        starts = [*x[np.argsort(-self.utility(front))[:3]], (last - low) / (high - low)]
        polished = [self._problem.lowest(self._costs, start) for start in starts]
        reached = np.vstack([front, self._problem.efficient([*starts, *polished])[1], path])
        top = self.utility(reached).max()
        return (top - self.utility(path)) / (top - self.utility(front).min())

    def _costs(self, values: Array) -> Array:
        if self._taste == "worst goal":  # SLSQP would stall at its kink
            return self._weights * (values - self._best) / self._span
        return -self.utility(values)[None]


@dataclass(frozen=True)
class Outcome:
    """`needed` counts the rankings after which the design in first place stayed near the best.

    It is infinite if the design that `choose` returned is not. The gaps are those of that design
    and of the guess before any ranking.
    """

    needed: float
    rankings: int
    first_gap: float
    gap: float
    trials: int


def _choice(problem: Problem, utility: Callable[[Array], float]) -> Any:
    count = len(problem.values(np.full(len(problem.bounds), 0.5)))
    outputs = [f"y{i}" for i in range(count)]
    parameters = {f"x{j}": bounds for j, bounds in enumerate(problem.bounds)}
    return ev.choose(
        ev.Study(ev.Model(problem.function, parameters, outputs)),
        minimize=outputs[: problem.goals],
        subject_to=[f"{name} <= 0" for name in outputs[problem.goals :]],
        utility=utility,
        max_trials=MAX_TRIALS,
        max_rankings=MAX_RANKINGS,
        progress=False,
    )


def outcome(problem: Problem, taste: str, seed: int, error: float = 0.0) -> Outcome:
    """At each look at a design, the person misjudges it by a normal `error`."""
    person, rng = Chooser(problem, taste, seed), np.random.default_rng(seed)
    choice = _choice(problem, lambda f: person.utility(f) + rng.normal(0, error * person.range))
    gaps = person.gaps(choice.path, choice.x)
    # The path starts before the first ranking.
    needed = 1 + np.flatnonzero(gaps > NEAR).max(initial=0) if gaps[-1] <= NEAR else math.inf
    return Outcome(float(needed), choice.questions, gaps[0], gaps[-1], choice.nfev)


def outcomes(name: str, people: int, error: float = 0.0) -> Iterator[Outcome]:
    """So many people of each taste."""
    for taste in TASTES:
        for seed in range(people):
            yield outcome(PROBLEMS[name], taste, seed, error)


def seconds_a_ranking(name: str) -> float:
    """With a model and a person that take next to no time. The best of three."""
    person = Chooser(PROBLEMS[name], "quadratic", 0)

    def timed() -> float:
        start = time.perf_counter()
        rankings = _choice(PROBLEMS[name], lambda f: float(person.utility(f))).questions
        return (time.perf_counter() - start) / rankings

    return min(timed() for _ in range(3))
