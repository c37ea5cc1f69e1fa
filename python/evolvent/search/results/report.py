"""Makes the result of a call from the state of its search."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.execution.search import Search
from evolvent.model.levels import fidelity_of, level_of, levels_of
from evolvent.model.outputs import have_failed
from evolvent.search.results.margins import Margins
from evolvent.search.results.result import Result
from evolvent.statement.means import measured, readings, unassured
from evolvent.statement.ordering import by_priority, stored_front
from evolvent.statement.scalarization import scalarized
from evolvent.statement.stop import TRIALS_PER_PARAMETER, Stop
from evolvent.support.formatting import STALE, counted, headline, quantity, with_error

# A limit is active if a move by this share of the box could break it.
ACTIVE_REACH = 0.005

# A noisy answer keeps its distance from a limit. Within so many standard errors, that is active.
ACTIVE_ERRORS = 3


@dataclass(frozen=True)
class Account:
    """What one call was asked to do, why it ended, and what it cost."""

    stop: Stop
    stop_reason: str
    made: int
    reused: int
    model_time: float
    solver_time: float
    last_failure: str
    failed: int
    guides: int
    cost: float
    coarse: int
    stale: bool = False
    """Whether the answer has to come from the trials of an older model."""
    under_scatter: dict[str, Any] | None = None
    """Which trial answers a search for reliability, and how well."""


def best_so_far(search: Search) -> Result:
    if search.statement.kind == "front":
        places = stored_front(search.model, search.judged, search.statement)
        means = measured(search.model, search.store, search.statement, places)[0]
        values = means[:, search.statement.columns]
        result = Result(x=search.store.x()[places], fun=values)
    else:
        result = _design(search, *search.best())
    result.update(feasible=search.feasible, nfev=search.run.new_trials)
    return result


def _design(search: Search, x: NDArray[np.float64], outputs: dict[str, float]) -> Result:
    statement = search.statement
    goal = outputs[statement.goal]
    if statement.kind == "compromise" and not np.isnan(goal):
        [row] = statement.rows(x[None], np.array([list(outputs.values())]))
        goal = scalarized(statement, search.scale()).goal(row)
    return Result(x=x, fun=goal, parameters=search.model._by_name(x), outputs=outputs)


def report(search: Search, account: Account) -> Result:
    result = best_so_far(search)
    result["nfev"] = account.made
    limits = search.statement.limits
    slacks = [limit.slack(result.outputs[limit.output]) for limit in limits]
    place, noisy = search.best_place(), search.store.noisy
    broken = search.statement.broken_by(result.outputs)
    if noisy and place is not None:
        broken = unassured(search.statement, search.judged, place)
    result["stderr"] = search.measurements(place)[1]
    usable = result.feasible and account.stop_reason != "diverged"
    result.update(
        success=usable,
        status=0 if usable else 1,
        stale=account.stale,
        readings=readings(search.store, result.x) if noisy else int(place is not None),
        noisy=noisy,
        stop_reason=account.stop_reason,
        method=search.method.name,
        goal=search.statement.goal,
        units=dict(search.model.units),
        limits=[limit.text for limit in limits],
        active_limits=[
            each for each in _active_limits(search, result, slacks) if each not in broken
        ],
        broken_limits=broken,
        active_constraints=_active_constraints(search, result.x),
        optima=_optima(search),
        maxcv=max([0.0, *(-slack for slack in slacks)]),
        nit=result.nfev,
        reliability=None,
        reused=account.reused,
        guides=account.guides,
        failed=account.failed,
        cost=account.cost,
        coarse=account.coarse,
        model_time=account.model_time,
        solver_time=account.solver_time,
    )
    result.update(_trade(search, result.outputs), **_margins(search, place, result))
    finding = _finding(search, result) if result.feasible else no_design(search, account)
    result["message"] = message(finding, search, account)
    return result


def _trade(search: Search, outputs: dict[str, float]) -> dict[str, Any]:
    """The fields that say how several goals were traded."""
    statement = search.statement
    if statement.kind == "single":
        return {}
    goals = {goal: outputs[goal] for goal in statement.goals}
    if statement.kind == "priorities":
        limits = by_priority(search.model, search.judged, statement)[1]
        return {"goals": goals, "conceded": [limit.text for limit in limits]}
    if search.best_place() is None:
        return {"goal": "convolution", "goals": goals, "scale": {}}
    scale = search.scale()
    rows = zip(statement.goals, statement.signs, scale.best, scale.range, strict=True)
    return {
        "goal": "convolution",
        "goals": goals,
        "scale": {goal: {"best": sign * best, "range": span} for goal, sign, best, span in rows},
    }


def _margins(search: Search, place: int | None, result: Result) -> dict[str, Any]:
    statement = search.statement
    if place is None or not (result.feasible and statement.limits and statement.kind == "single"):
        return {"prices": {}, "priced_at": {}, "near_miss": None}
    active = [each for each in statement.limits if each.text in result.active_limits]
    with np.errstate(all="ignore"):  # outputs near the largest float just tell nothing
        margins = Margins(search, place)
        prices, missed = margins.prices(active) if active else {}, margins.near_miss()
        steps = {each.text: margins.one_percent(each) for each in active}
    near_miss = None
    if missed is not None:
        near_miss = _design(search, *search.trial(missed[0]))
        near_miss.update(number=int(search.store.numbers()[missed[0]]), misses=missed[1])
    return {"prices": prices, "priced_at": steps, "near_miss": near_miss}


def _optima(search: Search) -> list[Result]:
    places = search.run.optima
    if search.store.noisy:  # the ends of descents are lucky readings
        places = [place for place in [search.best_place()] if place is not None and search.feasible]
    return [_design(search, *search.trial(place)) for place in places]


def _active_limits(search: Search, result: Result, slacks: list[float]) -> list[str]:
    """Judges each slack by the slopes towards nearby trials, so that units play no part."""
    if not slacks or search.run.best is None:
        return []
    store = search.statement.mirrored(search.store)
    outputs = store.outputs()
    offsets = search.space.encode(search.store.x()) - search.space.encode(result.x)
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    distances[
        store.failed()
        | store.stale()
        | (levels_of(search.model, search.store.x()) != level_of(search.model))
        | have_failed(outputs[:, search.statement.needs])
    ] = np.inf
    count = min(4 * search.space.dimension, int(np.isfinite(distances).sum()) - 1)
    near = distances <= max(np.partition(distances, count)[count], ACTIVE_REACH)
    shrink = ACTIVE_REACH / np.maximum(distances[near], ACTIVE_REACH)
    active = []
    for limit, slack in zip(search.statement.limits, slacks, strict=True):
        column = outputs[near, search.statement.names.index(limit.output)]
        # Halves, so that no difference overflows.
        changes = np.abs(column / 2 - result.outputs[limit.output] / 2)
        reach = np.fmax(np.max(changes * shrink), ACTIVE_ERRORS / 2 * result.stderr[limit.output])
        if 0 <= slack / 2 <= reach:
            active.append(limit.text)
    return active


def _active_constraints(search: Search, x: NDArray[np.float64]) -> list[str]:
    if not search.constraints or np.isnan(x).any():
        return []
    sides = [text for each in search.constraints for text in each.sides()]
    near = zip(sides, search.space.clearances(x), strict=True)
    return list(dict.fromkeys(text for text, clearance in near if clearance <= ACTIVE_REACH))


def _finding(search: Search, result: Result) -> str:
    within = ", within all limits" if result.limits else ""
    if within and result.noisy:
        unknown = np.isnan([result.stderr[each.output] for each in search.statement.limits]).any()
        within += " by one reading, whose noise is unknown" if unknown else " with 95% confidence"
    if "goals" in result:
        goals = ", ".join(
            f"{goal} = {quantity(with_error(value, result.stderr[goal]), result.units.get(goal))}"
            for goal, value in result.goals.items()
        )
        return f"Best compromise found: {goals}{within}."
    extreme = "Highest" if search.statement.maximize else "Lowest"
    unit = result.units.get(result.goal)
    if result.noisy:
        mean = quantity(with_error(result.fun, result.stderr[result.goal]), unit)
        return f"{extreme} mean {result.goal} found: {mean}{within}."
    return f"{extreme} {result.goal} found: {quantity(f'{result.fun:.7g}', unit)}{within}."


def no_design(search: Search, account: Account) -> str:
    """Why there is no feasible one."""
    if broken := search.statement.broken_by(search.best()[1]):
        return f"No trial met all limits; the nearest breaks {', '.join(broken)}."
    if search.store.noisy and (place := search.best_place()) is not None:
        doubts = ", ".join(unassured(search.statement, search.judged, place))
        return f"No design meets all limits with 95% confidence; the nearest may break {doubts}."
    if search.run.usable_trials == 0:
        lacking = np.isnan(search.statement.needed(search.store)).all(axis=0)
        if len(search.store) and lacking.any():
            name = search.statement.outputs[search.statement.needs[lacking.argmax()]]
            return f"No trial has the output {name} yet."
        coarse = fidelity_of(search.model) and len(search.store)
        if len(search.store) and search.constraints and not coarse:
            return "No trial within the bounds and constraints has been made yet."
        return "There is no trial at full fidelity yet." if coarse else "There is no trial yet."
    if (undefined := _undefined(search)) is not None:
        read = search.statement.vocabulary.meaning(undefined).names
        outside = any(name.startswith("at(") for name in read)
        hint = " A series has no value outside its range of t." * outside
        return f"The formula {undefined} is NaN or infinite at the trials that did not fail.{hint}"
    return f"Every trial failed; the last: {headline(account.last_failure).rstrip('.')}."


def _undefined(search: Search) -> str | None:
    """The formula that most often makes a trial count as failed."""
    statement, store = search.statement, search.store
    mirror = statement.mirrored(store)
    rows = mirror.outputs()[mirror.failed() & ~store.failed() & ~store.stale()]
    counts = {
        name: (~np.isfinite(rows[:, statement.names.index(name)])).sum()
        for name in statement.subjects
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def message(finding: str, search: Search, account: Account) -> str:
    return " ".join([finding, *[STALE] * account.stale, _ending(search, account)])


def _ending(search: Search, account: Account) -> str:
    stop = account.stop
    match account.stop_reason:
        case "max_trials" if stop.max_trials is None:
            return (
                f"Stopped at the default budget of {TRIALS_PER_PARAMETER} trials a parameter; "
                "to go on, give a larger max_trials."
            )
        case "max_trials":
            missed = "" if stop.target is None else f", short of the target {stop.target:g}"
            return f"Stopped at the budget of {counted(stop.max_trials or 0, 'trial')}{missed}."
        case "max_cost":
            return f"Stopped at the budget of {stop.max_cost:g} in cost."
        case "tolerance":
            return "Stopped on reaching the tolerance."
        case "target":
            return f"Stopped on reaching the target {stop.target:g}."
        case "max_time":
            return f"Stopped at the time limit of {stop.max_time:g} s."
        case "exhausted" if search.run.usable_trials >= search.space.size:
            designs = counted(search.run.usable_trials, "design")
            return f"Stopped since the space of {designs} is used up."
        case "exhausted" if (
            search.constraints and search.space.size < np.inf and not search.method._local
        ):
            return "Stopped since no untried design was found that meets the constraints."
        case "exhausted":
            return "Stopped since the method has no point left to try."
        case "diverged":
            return "Stopped since the search has run off towards infinity; give bounds."
        case "callback":
            return "Stopped by the callback."
        case _:
            return "Interrupted."
