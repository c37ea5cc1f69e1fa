"""A study's candidate is first predicted, and then gives way to a run."""

from dataclasses import replace

from evolvent.support.arrays import Floats
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.simulation.pursuit import Pursuit
from evolvent.tailor.simulation.runs import StopTest
from evolvent.tailor.state import OPTIMUM, State


def foreseen(problem: StudyProblem, state: State) -> State:
    """With the best curve that can be had for its candidate without a run."""
    curve = state.candidate()
    if curve._simulated is not None:
        return state
    return _at(problem, state, problem.runs.designs_near(curve.params[None])[0])


def simulated(problem: StudyProblem, state: State, stop: StopTest) -> State:
    """With a run as its candidate, unless the budget is spent.

    A fit under some weights may move, if the run shows that the surrogate has misplaced it.
    """
    design, proposal = state.candidate().params, state.proposal
    weights = None
    if proposal is not None:
        weights = state.order.weights if proposal.origin == OPTIMUM else proposal.weights
    if weights is None:
        problem.runs.make(design[None], stop)
    else:
        shown = state.params_of(range(len(state.curves)))
        row = Pursuit(problem, state.criterion, weights, stop).candidate(design, shown)
        design = design if row is None else problem.runs.x[row]
    return state if problem.runs.row_of(design) is None else _at(problem, state, design)


def _at(problem: StudyProblem, state: State, design: Floats) -> State:
    curve = problem.simulated(design)
    if state.proposal is not None:
        return state.offering(replace(state.proposal, params=design, simulated=curve))
    curves, key = list(state.curves), state.waiting[0]
    curves[key] = replace(curves[key], _simulated=curve)
    return replace(state.offering(None), curves=tuple(curves))
