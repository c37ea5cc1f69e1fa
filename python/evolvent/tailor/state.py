"""A session at one moment. It never changes, so to undo is to take an older one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.ranking.conflict import InconsistentRanking
from evolvent.ranking.order import RankedList
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.formatting import letter
from evolvent.tailor.records import Curve, SimulatedCurve

STRATEGIES = ("auto", "nelder-mead")
OPTIMUM = "best fit under the weights"


@dataclass(frozen=True)
class SimplexState:
    """All that Nelder-Mead has been told: its first simplex, then each curve and its position."""

    vertices: tuple[int, ...]
    placed: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, eq=False)
class Proposal:
    """A candidate of the session's own, which gives way when the settings change."""

    params: Floats
    origin: str
    weights: Floats | None = None  # under which it is the best fit, if they are not today's
    hint: str | None = None
    simulated: SimulatedCurve | None = None


@dataclass(frozen=True, eq=False)
class State:
    """A curve's key is its place in `curves`."""

    curves: tuple[Curve, ...]
    order: RankedList
    criterion: Criterion
    strategy: str
    stated: Floats  # the weights that the person gave, before any learning
    waiting: tuple[int, ...] = ()  # starts and unranked curves; a proposal goes before them
    proposal: Proposal | None = None
    between: tuple[int, int] | None = None  # the positions that the answers so far leave open
    walk: SimplexState | None = None
    learning: bool = True
    restated: bool = True  # no proposal was ranked since the person set the weights or criterion
    conflict: tuple[tuple[int, int], ...] = ()
    rankings: int = 0

    def learned(self, order: RankedList) -> Self:
        """With this list, and either the weights that it asks for or the conflict in it."""
        try:
            return replace(self, order=order.learn() if self.learning else order, conflict=())
        except InconsistentRanking as conflict:
            newest_first = sorted(conflict.rankings, key=order.pairs.index, reverse=True)
            return replace(self, order=order, conflict=tuple(newest_first))

    def judged_by(self, problem: CurveProblem, criterion: Criterion) -> Self:
        """Learns again from the stated weights: those of one criterion mean little in another."""
        order = self.order.with_terms(
            lambda key: terms_of(problem, criterion, self.curves[key]), combining(criterion)
        )
        return replace(self, criterion=criterion, restated=True).learned(
            order.with_weights(self.stated)
        )

    def offering(self, proposal: Proposal | None) -> Self:
        return replace(self, proposal=proposal, between=None)

    def candidate(self) -> Curve:
        if (proposal := self.proposal) is None:
            return self.curves[self.waiting[0]]
        return Curve(letter(len(self.curves)), proposal.params, proposal.origin, proposal.simulated)

    def params_of(self, keys: Iterable[int]) -> Floats:
        return np.array([self.curves[key].params for key in keys])

    def footholds(self) -> list[int]:
        """The listed curves that a fit can start from, best first. The first start always can."""
        return [key for key in self.order.keys if self.is_sound(key)] or [0]

    def is_sound(self, key: int) -> bool:
        return bool(np.isfinite(self.order.terms[key]).all())


def read_strategy(strategy: str) -> str:
    if strategy not in STRATEGIES:
        raise checks.unknown("strategy", strategy, STRATEGIES)
    return strategy


def residuals_of(problem: CurveProblem, curve: Curve) -> Floats:
    """Of the curve as it was shown, whatever a surrogate has learned since."""
    if curve._simulated is None:
        return problem.residuals(curve.params)
    return problem.y - curve._simulated.values


def terms_of(problem: CurveProblem, criterion: Criterion, curve: Curve) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        return criterion.terms(residuals_of(problem, curve))


def combining(criterion: Criterion) -> str:
    return "max" if criterion.name == "linf" else "sum"


def list_length(problem: CurveProblem) -> int:
    return int(problem.free.sum()) + 1
