"""The five long suites: their problems, their budgets, and how a run is scored."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import moocore
import numba
import numpy as np
from numpy.typing import ArrayLike

from races import SHARED
from races.cases import Array, BlackBox, Case

GKLS_DATA = SHARED / "data" / "gkls.npz"
RECORDED_FRONTS = SHARED / "data" / "fronts.json"

# By dimension: the share of the box's volume that counts as beside the minimizer, and the budget.
GKLS_CLASSES = {2: (1e-4, 10_000), 3: (1e-6, 30_000), 4: (1e-6, 100_000), 5: (1e-7, 200_000)}
BBOB_INSTANCES = 3
CEC_2006 = ("g1", "g4", "g6", "g7", "g8", "g9", "g10", "g12", "g16", "g18", "g19", "g24")
FRONT_BUDGET = 500

# pymoo's problems of several goals, with their options. The peers are on record for the first lot.
FRONTS: dict[str, dict[str, int]] = {
    "welded_beam": {},
    "truss2d": {},
    "carside": {},
    "bnh": {},
    "tnk": {},
    "osy": {},
    "kursawe": {},
    "ctp2": {},
    "zdt3": {"n_var": 5},
    "dtlz2": {"n_var": 5, "n_obj": 3},
    "dtlz7": {"n_var": 5, "n_obj": 3},
}
OTHER_FRONTS = {
    "zdt2": {"n_var": 8},
    "zdt6": {"n_var": 4},
    "dtlz5": {"n_var": 6, "n_obj": 3},
    "dtlz4": {"n_var": 6, "n_obj": 4},
    "wfg2": {"n_var": 6, "n_obj": 2},
    "wfg4": {"n_var": 6, "n_obj": 2},
    "wfg9": {"n_var": 6, "n_obj": 3},
    "ctp1": {"n_var": 4},
    "ctp7": {"n_var": 4},
    "mw3": {"n_var": 5},
    "mw7": {"n_var": 5},
    "c2dtlz2": {"n_var": 6, "n_obj": 3},
}

Score = Callable[[BlackBox], float]


@numba.njit
def dented_bowl(x: Array, centres: Array, radii: Array, values: Array) -> float:
    """The D-type function of Gaviano, Kvasov, Lera and Sergeyev (2003). Row 0 is the bowl's.

    The order of its sums is that of the recorded scores, some of which hang on the last bit.
    """
    for i in range(1, len(radii)):
        square = along = apart = 0.0
        for j in range(len(x)):
            offset, to_vertex = x[j] - centres[i, j], centres[0, j] - centres[i, j]
            square += offset * offset
            along += offset * to_vertex
            apart += to_vertex * to_vertex
        if square <= radii[i] * radii[i]:
            s, rise = np.sqrt(square) / radii[i], apart + values[0] - values[i]
            return values[i] + square + rise * s * s * (3 - 2 * s) + 2 * along * s * (s - 2)
    total = values[0]
    for j in range(len(x)):
        total += (x[j] - centres[0, j]) ** 2
    return total


def _gkls_shapes(group: str) -> list[tuple[Array, Array, Array]]:
    with np.load(GKLS_DATA) as data:
        parts = [data[f"{group}-{part}"] for part in ("centres", "radii", "values")]
    return list(zip(*parts, strict=True))


def _bowls(shapes: list[tuple[Array, Array, Array]], x: Array) -> list[float]:
    return [dented_bowl(x, *shape) for shape in shapes]


def _is_near(minimizer: Array, reach: float, x: Array) -> bool:
    return bool(np.abs(x - minimizer).max() <= reach)


def _trials_to_solve(box: BlackBox) -> float:
    return len(box.outputs) if box.solved else box.case.budget


def gkls() -> Iterator[Case]:
    classes = [(n, f"{n}-{level}") for n in GKLS_CLASSES for level in ("simple", "hard")]
    functions = [(n, group, shape) for n, group in classes for shape in _gkls_shapes(group)]
    for number, (n, group, shape) in enumerate(functions):
        volume, budget = GKLS_CLASSES[n]
        function, bounds = partial(_bowls, [shape]), np.tile((-1.0, 1.0), (n, 1))
        is_near = partial(_is_near, shape[0][1], 2 * volume ** (1 / n))
        yield Case(group, number, function, bounds, budget, _trials_to_solve, is_solved_at=is_near)


def gkls_pairs(count: int) -> Iterator[Callable[[Array], Any]]:
    """Two goals each: functions 1 and 2 of the class 2-simple, then 3 and 4, and so on."""
    shapes = _gkls_shapes("2-simple")
    return (partial(_bowls, shapes[2 * pair : 2 * pair + 2]) for pair in range(count))


def _share_reached(least: float, errors: Array, box: BlackBox) -> float:
    return float(np.mean(box.feasible().min(initial=np.inf) - least <= errors))


@cache
def coco(function: int, n: int, instance: int) -> Any:
    """Made anew in each process, since it cannot be sent to one."""
    import cocoex

    return cocoex.BareProblem("bbob", function, n, instance)


def _coco_outputs(key: tuple[int, int, int], x: Array) -> tuple[float]:
    return (coco(*key)(x),)


def bbob(variant: int = 1, count: int = BBOB_INSTANCES) -> Iterator[Case]:
    """So many instances of each function. The variant is the first of them."""
    instances = range(variant, variant + count)
    keys = [(f, n, each) for n in (2, 3, 5, 10) for f in range(1, 25) for each in instances]
    for number, key in enumerate(keys):
        n = key[1]
        score = partial(_share_reached, coco(*key).best_value(), np.logspace(2, -4, 31))
        bounds = np.tile((-5.0, 5.0), (n, 1))
        yield Case(f"{n}-d", number, partial(_coco_outputs, key), bounds, 200 * n, score)


def pymoo_problem(name: str, **options: Any) -> Any:
    from pymoo.problems import get_problem

    return get_problem(name, **options)


def _pymoo_outputs(problem: Any, x: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.concatenate(problem.evaluate(x, return_values_of=["F", "G"]))


def _pymoo_case(name: str, number: int, problem: Any, budget: int, score: Score) -> Case:
    function, bounds = partial(_pymoo_outputs, problem), np.c_[problem.xl, problem.xu].astype(float)
    return Case(name, number, function, bounds, budget, score, problem.n_obj, problem.n_ieq_constr)


def constrained() -> Iterator[Case]:
    for number, name in enumerate(CEC_2006):
        problem = pymoo_problem(name)
        least = float(np.ravel(problem.pareto_front())[0])
        score = partial(_share_reached, least, abs(least) * np.logspace(-1, -5, 5))
        yield _pymoo_case(name, number, problem, 100 * problem.n_var, score)


def _to_six_digits(function: Callable[[Array], Any], x: Array) -> Array:
    return np.array([float(f"{value:.6g}") for value in function(x)])


def printed() -> Iterator[Case]:
    return (replace(c, function=partial(_to_six_digits, c.function)) for c in constrained())


def hypervolume(goals: Array, ideal: ArrayLike, nadir: ArrayLike) -> float:
    """In units of a front's extent, and up to a tenth beyond it."""
    shares = (goals - ideal) / np.subtract(nadir, ideal)
    return float(moocore.hypervolume(shares, ref=[1.1] * goals.shape[1])) if len(goals) else 0.0


def _front_problem(name: str) -> Any:
    return pymoo_problem(name, **(FRONTS | OTHER_FRONTS)[name])


@cache
def reference_front(name: str) -> tuple[ArrayLike, ArrayLike, float]:
    """Its ideal point, nadir and hypervolume.

    The peers' records rest on 225,000 trials of NSGA-II. Without that file a run of 30,000 takes
    its place, so a score is then only roughly comparable with theirs.
    """
    if name in FRONTS and RECORDED_FRONTS.exists():
        front = json.loads(RECORDED_FRONTS.read_text())[name]
        return front["ideal"], front["nadir"], front["volume"]

    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    goals = minimize(_front_problem(name), NSGA2(200), ("n_gen", 150), seed=1).F
    ideal, nadir = goals.min(axis=0), goals.max(axis=0)
    return ideal, nadir, hypervolume(goals, ideal, nadir)


def share_of_front(name: str, goals: Array) -> float:
    ideal, nadir, volume = reference_front(name)
    return hypervolume(goals, ideal, nadir) / volume


def _front_score(box: BlackBox) -> float:
    return share_of_front(box.case.group, box.feasible())


def pareto(names: Iterable[str] = FRONTS) -> Iterator[Case]:
    for number, name in enumerate(names):
        yield _pymoo_case(name, number, _front_problem(name), FRONT_BUDGET, _front_score)
