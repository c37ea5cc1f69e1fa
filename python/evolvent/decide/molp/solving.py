"""`asimolp`, and the conversation that it holds."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evolvent.archive.paths import AnyPath
from evolvent.decide.conversation import as_decision_maker, converse
from evolvent.decide.goals import Goal
from evolvent.decide.makers import DecisionMaker, Utility
from evolvent.decide.molp.adaptive import AdaptiveWalk
from evolvent.decide.molp.fixed import FixedWalk
from evolvent.decide.molp.problem import read_problem
from evolvent.decide.molp.program import NOISE, Program
from evolvent.decide.molp.result import MolpResult
from evolvent.decide.molp.settings import MolpSettings, read_settings
from evolvent.support.arrays import Floats


def asimolp(
    C: Any,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    x0: ArrayLike | None = None,
    *,
    utility: Callable[[Floats], float] | None = None,
    decision_maker: DecisionMaker | None = None,
    goals: Sequence[Goal | str] | None = None,
    ask: str | None = None,
    step: float | None = None,
    first_step: float | None = None,
    max_iterations: int | None = None,
    answers: AnyPath | None = None,
) -> MolpResult:
    """Leads a decision maker to the efficient point of a multiobjective LP that they prefer.

    Parameters
    ----------
    C
        One row for each objective; ``C @ x`` is maximized. Or the path of an MPS or VLP file,
        which then gives the constraints and the goals' names and directions too.
    A_ub, b_ub, A_eq, b_eq, bounds
        The constraints, dense or sparse, as in `scipy.optimize.linprog`. By default x >= 0.
    x0
        A feasible start. With none, the walk starts near the centre of the region.
    utility
        Stands in for a person: a function of the goals' values, the higher the better.
    decision_maker
        Who is asked if there is no utility; by default the person at the terminal.
    goals
        A name or a `Goal` for each objective. ``Goal("cost", maximize=False)`` is minimized.
        With a file, they choose among its objectives by name, or else rename them all; a plain
        name keeps the file's direction.
    ask
        "rank", "scores" or "pairs" (comparisons by AHP). By default a person ranks, and a
        utility gives its values as scores.
    step, first_step
        The paper's fixed share of the way to the wall, between 0 and 1, and another for the first
        move alone, after which the default is 0.15. With neither, the step adapts, and far fewer
        questions are asked. It also adapts once a fixed step gains no more.
    max_iterations
        A cap on the iterations, of one factorization each; 1,000 by default.
    answers
        A file that keeps the answers. If it exists, the conversation goes on from them.
    """
    maker = as_decision_maker(utility, decision_maker)
    settings = read_settings(maker, ask, step, first_step, max_iterations)
    problem = read_problem(C, (A_ub, b_ub, A_eq, b_eq, bounds), goals, x0)
    return lead(Program(problem), settings, maker, answers)


def lead(
    program: Program, settings: MolpSettings, maker: DecisionMaker, answers: AnyPath | None
) -> MolpResult:
    problem, kind = program.problem, FixedWalk if settings.steps else AdaptiveWalk
    start = program.values(program.x(program.start))
    if isinstance(maker, Utility):
        maker = _from_inside(maker, start)
    facts = {**problem.facts(), "ask": settings.ask, "step": settings.steps}
    talk = converse(
        lambda _: kind(program, settings), maker, method="molp", problem=facts, answers=answers
    )
    walk = talk.machine
    x = program.x(walk.answer())
    end = program.values(x)
    return MolpResult(
        x=x,
        parameters=dict(zip(problem.variables, x.tolist(), strict=True)),
        values=end,
        goals=problem.goals,
        stop_reason=walk.stop_reason if talk.ending == "finished" else talk.ending,
        rounds=walk.rounds,
        questions=talk.questions,
        history=tuple(walk.history),
        path=np.array([start, *(iteration.values for iteration in walk.history), end]),
    )


def _from_inside(utility: Utility, start: Floats) -> Utility:
    """On the boundary itself, a logarithm or a root of a goal may have no value."""
    return Utility(lambda values: utility.function(values + NOISE * (start - values)))
