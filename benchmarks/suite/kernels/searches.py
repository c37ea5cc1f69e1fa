"""The methods in the core's own loop, on compiled models that cost next to nothing."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

import evolvent as ev
from evolvent import _core
from evolvent.execution.search import Search
from evolvent.model.evaluator import Evaluator
from evolvent.search.methods import as_method
from evolvent.statement.statement import read_statement
from evolvent.statement.stop import Stop

from ..overhead import ridges
from .kernel import Kernel, Work

Array = NDArray[np.float64]


@numba.njit
def _ridges_in_a_lens(x: Array) -> tuple[float, float, float]:
    low = high = 0.0
    for value in x:
        low += (value - 0.3) ** 2 - 0.1
        high += (value - 0.6) ** 2 - 0.1
    return ridges(x), low, high


@numba.njit
def _three_bowls(x: Array) -> tuple[float, float, float]:
    rest = (x[2] - 0.3) ** 2 + (x[3] - 0.6) ** 2
    a, b = x[0] - 0.2, x[1] - 0.2
    return a**2 + b**2 + rest, (a - 0.6) ** 2 + b**2 + rest, a**2 + (b - 0.6) ** 2 + rest


@numba.njit
def _valley(x: Array) -> float:
    """Rosenbrock's function with steeper walls, so that no descent finishes early."""
    total = 0.0
    for j in range(len(x) - 1):
        here, following = 4 * x[j] - 2, 4 * x[j + 1] - 2
        total += 1e4 * (following - here**2) ** 2 + (1 - here) ** 2
    return total


@numba.njit
def _kink(x: Array) -> float:
    return abs(x[0] - 0.3)


def _search(
    function: Callable[[Array], Any],
    method: str,
    trials: int,
    parameters: int = 4,
    goals: int = 1,
    limits: int = 0,
) -> Work:
    outputs = [f"y{i}" for i in range(goals + limits)]
    model = ev.Model(function, {f"x{j}": (0, 1) for j in range(parameters)}, outputs)
    subject_to = [f"{name} <= 0" for name in outputs[goals:]]
    statement = read_statement(outputs, outputs[:goals], None, subject_to)
    stop, evaluator = Stop(trials), Evaluator(model, "raise")
    settings = as_method(method)._resolved(model, stop)

    def work() -> None:
        store = _core.Trials(parameters, len(outputs))
        run = Search(model, store, statement, settings).run
        run.begin(trials)
        while not evaluator.drive(run, {}, {}):
            pass
        assert len(store) == trials, "a search that ends early is another measurement"

    return work


class Mgags(Kernel):
    @staticmethod
    def prepare(scale: int) -> Work:
        return _search(ridges, "mgags", 20_000 * scale)


class MgagsWithLimits(Kernel):
    @staticmethod
    def prepare(scale: int) -> Work:
        return _search(_ridges_in_a_lens, "mgags", 20_000 * scale, limits=2)


class MgagsFront(Kernel):
    @staticmethod
    def prepare(scale: int) -> Work:
        return _search(_three_bowls, "mgags", 2000 * scale, goals=3)


class Auto(Kernel):
    @staticmethod
    def prepare(scale: int) -> Work:
        return _search(ridges, "auto", 800 * scale)


class AutoWithLimits(Kernel):
    @staticmethod
    def prepare(scale: int) -> Work:
        return _search(_ridges_in_a_lens, "auto", 800 * scale, limits=2)


class AutoFront(Kernel):
    @staticmethod
    def prepare(scale: int) -> Work:
        return _search(_three_bowls, "auto", 200 * scale, goals=3)


class LocalMethod(Kernel):
    """Both the parameters and the trials grow, since a descent's length hangs on its dimension."""

    param_names = (*Kernel.param_names, "method")
    params = (*Kernel.params, ("trust-region", "nelder-mead", "regular-simplex", "hooke-jeeves"))

    @staticmethod
    def prepare(scale: int, method: str) -> Work:
        return _search(_valley, method, 150 * scale, parameters=3 * scale)


class SectionSearch(Kernel):
    """Sixty trials come near the last digit of a number."""

    @staticmethod
    def prepare(scale: int) -> Work:
        return _search(_kink, "golden", 6 * scale, parameters=1)
