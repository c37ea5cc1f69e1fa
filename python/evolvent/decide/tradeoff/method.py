"""`tradeoff`: checks the problem, holds the conversation, and writes up the result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evolvent.archive.paths import AnyPath
from evolvent.decide.conversation import Memory, as_decision_maker, converse
from evolvent.decide.goals import Goal, read_goals
from evolvent.decide.journal import digest
from evolvent.decide.makers import DecisionMaker
from evolvent.decide.polytope import Polytope, read_matrix, read_polytope
from evolvent.decide.tradeoff.machine import EdgeWalk, TradeoffSettings
from evolvent.decide.tradeoff.rates import Objectives
from evolvent.decide.tradeoff.region import Region
from evolvent.decide.tradeoff.result import TradeoffResult
from evolvent.decide.tradeoff.trials import FunctionTrials, GoalSource
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.checks import as_list

TOLERANCE = 1e-2
DIFFERENCE_STEP = 1e-6
MAX_ITERATIONS = 1000

_ENDINGS = {
    "nothing_wanted": ("converged", "Done: no trade-off from this design is wanted."),
    "no_step": ("converged", "Done: no step from this design is preferred to it."),
    "max_iterations": ("max_iterations", "Stopped at the limit of steps; raise it to go on."),
    "diverged": ("diverged", "Stopped: the steps grow without end, so a bound is missing."),
    "satisfied": ("satisfied", "Done: this design is accepted."),
    "paused": ("paused", "Paused at this design."),
    "interrupted": ("interrupted", "Interrupted at this design."),
}


def tradeoff(
    objectives: Callable[[Floats], ArrayLike],
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    x0: ArrayLike | None = None,
    *,
    utility: Callable[[Floats], float] | None = None,
    decision_maker: DecisionMaker | None = None,
    variant: str = "single",
    gradient: Callable[[Floats], ArrayLike] | None = None,
    goals: Sequence[Goal | str] | None = None,
    names: Sequence[str] | None = None,
    answers: AnyPath | None = None,
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
    difference_step: float = DIFFERENCE_STEP,
) -> TradeoffResult:
    """Leads a person to their preferred design, by yes or no to trade-offs between smooth goals.

    Parameters
    ----------
    objectives
        Gives all the goals' values at a design. They are maximized, unless `goals` says otherwise.
    A_ub, b_ub, A_eq, b_eq, bounds
        Linear constraints, as in `scipy.optimize.linprog`. By default each variable is at least 0.
    x0
        A feasible start. By default one near the centre.
    utility, decision_maker
        Who answers: a function of the goals' values, higher being better, or `Person()` or
        `Script(...)`. With neither, the person at the terminal.
    variant
        "single" moves one nonbasic variable a round, so a step does what its trade-off promised.
        "weighted" moves them all, as Park and Shin (2012) did.
    gradient
        Gives a row of derivatives for each goal. By default they are found by differences.
    goals, names
        A name or a `Goal` for each value, and a name for each variable.
    answers
        A file that keeps the answers and the model's values. If it exists, it is resumed.
    max_iterations
        The most steps to take, those of the file included.
    tolerance
        Shorter steps are offered until they are below this share of the way travelled.
    difference_step
        As a share of a variable's range. Raise it for a model with few correct digits.
    """
    maker = as_decision_maker(utility, decision_maker)
    settings = TradeoffSettings(variant, tolerance, max_iterations)
    count = _count_variables(x0, A_ub, A_eq, bounds, names)
    polytope = read_polytope(count, A_ub, b_ub, A_eq, b_eq, bounds)
    named = None if goals is None else read_goals(goals)
    trials = FunctionTrials(objectives, gradient, None if named is None else len(named))
    rows = [f"row {row} of A_ub" for row in range(len(polytope.b_ub))]
    problem = TradeoffProblem(
        polytope, x0, _read_names(names, count), rows, named, trials, difference_step
    )
    return lead(problem, settings, maker, answers)


@dataclass(frozen=True)
class TradeoffProblem:
    polytope: Polytope
    x0: ArrayLike | None
    names: Sequence[str]
    rows: Sequence[str]
    """What to call each inequality."""
    goals: tuple[Goal, ...] | None
    trials: GoalSource
    difference_step: float
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the variables, by name."""

    def __post_init__(self) -> None:
        if not 1e-12 <= checks.number("difference_step", self.difference_step) <= 0.1:
            raise ValueError(
                f"difference_step must be from 1e-12 to 0.1, not {self.difference_step!r}"
            )


def lead(
    problem: TradeoffProblem,
    settings: TradeoffSettings,
    maker: DecisionMaker,
    answers: AnyPath | None,
) -> TradeoffResult:
    x0 = None if problem.x0 is None else problem.polytope.check_start(problem.x0)
    region = Region(problem.polytope, x0, problem.names, problem.rows)
    first = region.design(region.start) if x0 is None else x0 + 0.0

    def start(memory: Memory) -> EdgeWalk:
        values = partial(problem.trials.values, memory=memory)
        if np.isnan(at_start := values(first[None])).any():
            raise ValueError(
                f"the model fails at the start, {first.tolist()}: {problem.trials.failure}; "
                "mend it, or give another start"
            )
        goals = read_goals(problem.goals, at_start.shape[1])
        gradient = problem.trials.gradient(len(goals), memory)
        objectives = Objectives(values, gradient, problem.difference_step)
        return EdgeWalk(region, objectives, goals, problem.units, first, settings)

    facts = {
        "variant": settings.variant,
        "goals": problem.goals and [[goal.name, goal.maximize] for goal in problem.goals],
        "constraints": digest(*astuple(problem.polytope)),
        "start": x0,
    }
    talk = converse(start, maker, method="tradeoff", problem=facts, answers=answers)
    walk = talk.machine
    stop_reason, message = _ENDINGS[walk.ending or talk.ending]
    return TradeoffResult(
        x=walk.x.copy(),
        parameters=dict(zip(problem.names, walk.x.tolist(), strict=True)),
        values=walk.values.copy(),
        goals=read_goals(problem.goals, len(walk.values)),
        history=tuple(walk.history),
        path=np.array(walk.path),
        stop_reason=stop_reason,
        message=message,
        questions=talk.questions,
        contradictions=walk.retired,
        nfev=problem.trials.made,
    )


def _count_variables(x0: Any, A_ub: Any, A_eq: Any, bounds: Any, names: Any) -> int:
    for name, matrix in (("A_ub", A_ub), ("A_eq", A_eq)):
        if matrix is not None and (columns := read_matrix(name, matrix).shape[1]):
            return int(columns)
    pairs = as_list(getattr(bounds, "lb", bounds))
    listed = len(pairs) * (hasattr(bounds, "lb") or all(np.ndim(pair) == 1 for pair in pairs))
    # One pair of bounds may stand for all variables.
    given = [len(as_list(each)) for each in (x0, names) if each is not None]
    if count := (given[0] if given and listed <= 1 else listed):
        return count
    raise ValueError("nothing says how many variables there are; give x0, or bounds for each")


def _read_names(given: Any, count: int) -> list[str]:
    names = [f"x{j + 1}" for j in range(count)] if given is None else as_list(given)
    if not all(isinstance(name, str) and name for name in names) or not (
        len(names) == len(set(names)) == count
    ):
        raise ValueError(f"names must be {count} different texts, one a variable, not {given!r}")
    return names
