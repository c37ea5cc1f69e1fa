"""Runs a solver on cases, in this process or on all cores."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from loky import ProcessPoolExecutor

from races.cases import BlackBox, Case, Finished
from races.solvers import Solver

Map = Callable[..., Iterable[Any]]

# The libraries' own threads would only compete with the processes.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def score(solver: Solver, case: Case, seed: int = 0) -> float:
    box = BlackBox(replace(case, budget=int(solver.budget_factor * case.budget)))
    with warnings.catch_warnings(action="ignore"), suppress(Finished):
        solver.run(box, seed)
    return case.score(box)


def race(
    solver: Solver, cases: Iterable[Case], map_: Map = map, seeds: int = 1
) -> dict[str, list[float]]:
    """The scores of all runs, by group. Each case is run from so many seeds."""
    runs = [(case, case.number * seeds + k) for case in cases for k in range(seeds)]
    found = map_(partial(score, solver), *zip(*runs, strict=True))
    scores = defaultdict(list)
    for (case, _), each in zip(runs, found, strict=True):
        scores[case.group].append(each)
    return dict(scores)


@contextmanager
def processes(count: int | None = None) -> Iterator[Map]:
    """A `map` over so many processes, by default one for each core."""
    if count == 1:
        yield map
        return
    pool = ProcessPoolExecutor(count, env=ONE_THREAD)
    try:
        yield pool.map
    finally:
        pool.shutdown(kill_workers=True)
