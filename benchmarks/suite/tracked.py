"""The figures that asv tracks, beside those of `kernels`. To asv, a larger one is always worse."""

from collections.abc import Callable
from statistics import median
from typing import Any

import evolvent as ev

from . import (
    choosing,
    counts,
    criteria,
    landscapes,
    molp,
    nist,
    overhead,
    people,
    restating,
    storage,
    tailored_studies,
    weights,
)

METHODS = {
    "auto": "auto",
    "index": ev.MGAGS(r=3.0, limits="index"),
    "penalty": ev.MGAGS(r=3.0, limits="penalty"),
}


def _figure(unit: str, **cases: Any) -> Callable[[Any], Any]:
    """Sets the attributes that asv reads from a benchmark."""

    def mark(function: Any) -> Any:
        function.unit = unit
        if cases:
            function.param_names, function.params = list(cases), list(map(list, cases.values()))
        return function

    return mark


@_figure("seconds", solver=overhead.SOLVERS)
def track_time_a_trial(solver: str) -> float:
    return overhead.seconds_a_trial(solver)


@_figure("ratio")
def track_slowdown_at_a_million() -> float:
    return overhead.slowdown_at_a_million()


@_figure("ratio")
def track_mgags_over_nlopt() -> float:
    return overhead.seconds_a_trial("mgags-numba") / overhead.seconds_a_trial("nlopt-ags")


@_figure("ratio")
def track_sweep_over_a_bare_loop() -> float:
    return overhead.sweep_over_a_bare_loop()


@_figure("ratio")
def track_slowdown_of_a_front() -> float:
    return overhead.front_seconds_a_trial(10_000) / overhead.front_seconds_a_trial(1_000)


@_figure("bytes")
def track_memory_a_trial() -> float:
    return overhead.bytes_a_trial()


@_figure("seconds")
def track_reopening_a_million() -> float:
    with storage.million() as (path, _, _):
        return storage.seconds_to_reopen(path)


@_figure("seconds", statement=restating.STATEMENTS, method=("auto", "mgags"))
def track_restating_a_million(statement: str, method: str) -> float:
    return restating.seconds_to_restate(restating.large_study(), statement, method, 1)


@_figure("seconds", step=(None, 0.66))
def track_banded_molp_time_an_iteration(step: float | None) -> float:
    seconds, iterations = molp.timed_banded(step)
    return seconds / iterations


@_figure("trials", cost=restating.COST_LIMITS)
def track_trials_after_restating(cost: float) -> int:
    return restating.trials_for_deflection(cost)[0]


@_figure("seconds", size=overhead.AUTO_SIZES)
def track_auto_time_a_trial(size: str) -> float:
    return overhead.auto_seconds_a_trial(size)


@_figure("ratio", name=criteria.CRITERIA, size=criteria.SIZES)
def track_criteria_time_over_numpy(name: str, size: str) -> float:
    ours, numpy = criteria.seconds_for_criteria(name, size)
    return ours / numpy


@_figure("seconds", size=criteria.SIZES)
def track_criteria_with_a_model(size: str) -> float:
    return criteria.seconds_with_a_model(size)[0]


@_figure("fits", of=nist.CERTIFIED)
def track_nist_fits_short_of_six_digits(of: str) -> float:
    digits = nist.scores("ev.fit")[:, nist.CERTIFIED.index(of)]
    return int((digits < 6).sum()) if len(digits) else float("nan")


@_figure("rankings", kind=people.KINDS, slips=(0.0, 0.1))
def track_rankings_to_tailor(kind: str, slips: float) -> float:
    return median(each.rankings for each in people.outcomes(kind, 2, slips=slips))


@_figure("runs / (N + 1)", rough=(False, True))
def track_runs_of_a_tailored_study(rough: bool) -> float:
    efforts = tailored_studies.efforts("decay", 2, started=False, rough=rough)
    return median(each.runs for each in efforts)


@_figure("seconds", points=people.POINTS, criterion=people.CRITERIA)
def track_wait_for_a_curve(points: int, criterion: str) -> float:
    return people.seconds_a_proposal(points, criterion)


@_figure("trials", target=counts.TARGETS, method=METHODS)
def track_trials_with_limits(target: str, method: str) -> float:
    return min(median(counts.trials_needed(target, METHODS[method])), counts.BUDGET)


@_figure("trials", function=landscapes.ONE_GOAL)
def track_trials_for_one_goal(function: str) -> float:
    return landscapes.trials_for_one_goal(function)


@_figure("trials", problem=landscapes.FRONTS)
def track_trials_for_a_front(problem: str) -> float:
    return landscapes.trials_for_a_front(problem)


@_figure("rankings", problem=choosing.PROBLEMS)
def track_rankings_to_choose(problem: str) -> float:
    needed = median(each.needed for each in choosing.outcomes(problem, people=1))
    return min(needed, choosing.MAX_RANKINGS)


@_figure("seconds", problem=choosing.MAIN)
def track_wait_for_a_ranking(problem: str) -> float:
    return choosing.seconds_a_ranking(problem)


@_figure("seconds", solver=weights.SOLVERS)
def track_time_a_weight_update(solver: str) -> float:
    return weights.seconds_an_update(solver)


@_figure("seconds", kind=weights.KINDS, distance=weights.DISTANCES)
def track_slowest_large_weight_update(kind: str, distance: str) -> float:
    return weights.slowest_large_update(kind, distance)
