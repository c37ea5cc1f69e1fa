"""What a solver itself costs, in time and memory, on models that cost next to nothing."""

import math
import re
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import direct
from scipy.stats import qmc

import evolvent as ev

BOX = [(0.0, 1.0)] * 4
RACE_TRIALS = 200_000


@numba.njit
def ridges(x: NDArray[np.float64]) -> float:
    """38^N minima, so that no solver finishes early."""
    total = 0.0
    for value in x:
        part = value * 37.7 - np.floor(value * 37.7)
        total += part * (1 - part)
    return total


def _mgags(model: Callable[..., Any], trials: int) -> int:
    return int(ev.minimize(model, BOX, method="mgags", max_trials=trials, progress=False).nfev)


def _nlopt_ags(trials: int) -> int:
    import nlopt

    solver = nlopt.opt(nlopt.GN_AGS, len(BOX))
    solver.set_min_objective(lambda x, _: ridges(x))
    solver.set_lower_bounds(0.0)
    solver.set_upper_bounds(1.0)
    solver.set_maxeval(trials)
    solver.optimize([0.5] * len(BOX))
    return int(solver.get_numevals())


def _scipy_direct(trials: int) -> int:
    limits = {"maxfun": trials, "maxiter": trials // 4, "vol_tol": 0, "len_tol": 0}
    return int(direct(ridges, BOX, locally_biased=False, **limits).nfev)


# Each is given a budget, and returns how many trials it made.
SOLVERS: dict[str, Callable[[int], int]] = {
    "mgags-numba": partial(_mgags, ridges),
    "mgags-python": partial(_mgags, lambda x: ridges(x)),
    "nlopt-ags": _nlopt_ags,
    "scipy-direct": _scipy_direct,
}


def seconds_a_trial(solver: str, trials: int = RACE_TRIALS) -> float:
    """The best of three runs, after a short one that pays for compiling."""
    SOLVERS[solver](100)
    return _seconds_each(partial(SOLVERS[solver], trials))


def _seconds_each(run: Callable[[], int], repeats: int = 3) -> float:
    """The best of several runs, over the count of trials that each returns."""
    best = math.inf
    for _ in range(repeats):
        began = perf_counter()
        made = run()
        best = min(best, (perf_counter() - began) / made)
    return best


@numba.njit
def _bare_loop(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.array([ridges(x) for x in points])


def sweep_over_a_bare_loop(count: int = 2**20) -> float:
    """The loop too has to draw its Sobol points."""

    def sweep() -> int:
        study = ev.Study(ev.Model(ridges, dict.fromkeys("abcd", (0, 1))))
        return study.sweep(sobol=count, progress=False).nfev

    bare = _seconds_each(lambda: len(_bare_loop(qmc.Sobol(4).random(count))), 5)
    return _seconds_each(sweep, 5) / bare


def front_seconds_a_trial(trials: int) -> float:
    """With 6 parameters, on a front that gains a design from nearly every trial."""

    def arc(x: NDArray[np.float64]) -> tuple[float, float]:
        radius = 1 + ((x[1:] - 0.5) ** 2).sum()
        return radius * np.sin(x[0] * np.pi / 2), radius * np.cos(x[0] * np.pi / 2)

    study = ev.Study(ev.Model(arc, dict.fromkeys("uvwxyz", (0, 1)), ["f", "g"]))
    return _seconds_each(
        lambda: study.pareto(minimize=["f", "g"], max_trials=trials, progress=False).nfev, 1
    )


def slowdown_at_a_million() -> float:
    """The time a trial in a run of a million, over that in a run of 100,000."""
    return seconds_a_trial("mgags-numba", 1_000_000) / seconds_a_trial("mgags-numba", 100_000)


def bytes_a_trial(trials: int = 1_000_000) -> float:
    """By the peak of a new process's resident memory, so arrays count twice as they grow."""
    return int(subprocess.check_output([sys.executable, __file__, str(trials)])) / trials


def _peak_growth(trials: int) -> int:
    _mgags(ridges, 100)
    before = _linux_memory("VmRSS")
    assert _mgags(ridges, trials) == trials
    return _linux_memory("VmHWM") - before


def _linux_memory(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


# The counts of parameters, limits and trials at which the default method is timed.
AUTO_SIZES = {
    "4 parameters": (4, 0, 100_000),
    "10 parameters, 10 limits": (10, 10, 3000),
    "30 parameters": (30, 0, 3000),
    "60 parameters": (60, 0, 2500),
}


def auto_seconds_a_trial(size: str) -> float:
    """The solver's time alone, on Rastrigin's function within some overlapping balls."""
    dimension, limits, trials = AUTO_SIZES[size]
    centres = np.random.default_rng(0).uniform(-1, 1, (limits, dimension))

    def rastrigin(x: NDArray[np.float64]) -> float:
        return float(np.sum((x - 1.3) ** 2 + 10 * (1 - np.cos(2 * np.pi * (x - 1.3)))))

    def outside(x: NDArray[np.float64]) -> Any:
        return np.sum((x - centres) ** 2, axis=1) - dimension

    result = ev.minimize(
        rastrigin,
        [(-5, 5)] * dimension,
        [outside] if limits else [],
        max_trials=trials,
        progress=False,
    )
    return float(result.solver_time / result.nfev)


if __name__ == "__main__":
    print(_peak_growth(int(sys.argv[1])))
