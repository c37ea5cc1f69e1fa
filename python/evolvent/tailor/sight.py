"""The half of `Tailor` that only looks: all that a window or a terminal draws."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evolvent.fitting.criteria import CRITERIA, Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted
from evolvent.tailor import actions, conflicts
from evolvent.tailor.history import History
from evolvent.tailor.records import Conflict, Curve, Details, Tailored
from evolvent.tailor.state import State


class Sight:
    """What a session shows."""

    def __init__(self, problem: CurveProblem, history: History, kept: NDArray[np.bool_]) -> None:
        self._problem, self._history, self._kept = problem, history, kept
        self._thresholds: dict[State, float] = {}  # a window asks for details at every hover

    @property
    def t(self) -> Floats:
        """The predictors, without the rows that have a missing value."""
        return self._problem.t

    @property
    def y(self) -> Floats:
        """The measurements, without those rows."""
        return self._problem.y

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters."""
        return self._problem.names

    @property
    def ranked_curves(self) -> tuple[Curve, ...]:
        """The ranked list, best first: at most n + 1 curves, for n free parameters."""
        return tuple(self._state.curves[key] for key in self._state.order.keys)

    @property
    def ranked(self) -> list[Floats]:
        """The parameters of the curves in `ranked_curves`."""
        return [curve.params.copy() for curve in self.ranked_curves]

    @property
    def candidate_curve(self) -> Curve:
        """The curve to rank next. There always is one."""
        return self._offering.candidate()

    @property
    def candidate(self) -> Floats:
        """The parameters of `candidate_curve`."""
        return self.candidate_curve.params.copy()

    @property
    def rival_curve(self) -> Curve:
        """The curve to set beside the candidate, for the question that `answer` answers."""
        return self.ranked_curves[self._bisection[1]]

    @property
    def rival(self) -> Floats:
        """The parameters of `rival_curve`."""
        return self.rival_curve.params.copy()

    @property
    def weights(self) -> Floats:
        """Today's weights: one for each point, with a mean of 1."""
        return self._state.order.weights.copy()

    @property
    def conflict(self) -> Conflict | None:
        """The rankings that no weights satisfy together, or None."""
        return conflicts.described(self._state) if self._state.conflict else None

    @property
    def hint(self) -> str | None:
        """A line of advice about the candidate, if any is due."""
        if not np.isfinite(self.predict(self.candidate)).all():
            return "The model fails with these parameters. Rank the curve last."
        proposal = self._offering.proposal
        return proposal.hint if proposal else None

    @property
    def criterion(self) -> str:
        """Today's criterion: "l2", "l1", "linf" or "huber"."""
        return self._state.criterion.name

    @property
    def threshold(self) -> float | None:
        """Huber's threshold, or None if there is none yet."""
        return self._state.criterion.threshold

    @property
    def distance(self) -> str:
        """In which the weights move least: "l1", "linf" or "l2"."""
        return self._state.order.distance

    @property
    def strategy(self) -> str:
        """What proposes curves: "auto" or "nelder-mead"."""
        return self._state.strategy

    @property
    def learning(self) -> bool:
        """False while the session goes by ranks alone."""
        return self._state.learning

    @property
    def rankings(self) -> int:
        """The count of rankings so far."""
        return self._state.rankings

    @property
    def can_undo(self) -> bool:
        """Whether there is an action to take back."""
        return self._history.can_move(-1)

    @property
    def can_redo(self) -> bool:
        """Whether there is an action to take again."""
        return self._history.can_move(+1)

    @property
    def unsaved(self) -> bool:
        """Whether it has changed since it was begun, loaded or saved."""
        return self._history.unsaved

    def predict(self, params: ArrayLike, t: ArrayLike | None = None) -> Floats:
        """The model's values at the data, or at another `t`. NaN where it fails."""
        return self._problem.predict(np.asarray(params, dtype=float), t)

    def details(self, curve: Curve) -> Details:
        """How a curve fits: its `residuals`, those `weighted`, and its `values` by criterion."""
        residuals, weights = self._problem.residuals(curve.params), self.weights
        if self._state not in self._thresholds:
            self._thresholds = {self._state: actions.huber_threshold(self._problem, self._state)}
        threshold = self._thresholds[self._state]
        with np.errstate(over="ignore", invalid="ignore"):
            values = {
                name: float(Criterion(name, threshold).value(residuals, weights))
                for name in CRITERIA
            }
            return Details(residuals, weights * residuals, values)

    def threshold_above(self, point: int, curve: Curve) -> float:
        """Huber's threshold halfway from this point's residual to the next larger one."""
        sizes = np.abs(self._problem.residuals(curve.params))
        if point not in range(len(sizes)) or not np.isfinite(sizes[point]):
            raise ValueError(f"curve {curve.name} has no residual at point {point!r}; pick another")
        larger = sizes[np.isfinite(sizes) & (sizes > sizes[point])]
        return float((sizes[point] + larger.min()) / 2 if larger.size else sizes[point])

    def result(self) -> Tailored:
        """The best curve so far and the learned weights. The session can go on."""
        params, criterion = self.ranked[0], self._state.criterion
        weights, residuals = np.ones(len(self._kept)), np.full(len(self._kept), np.nan)
        weights[self._kept], residuals[self._kept] = self.weights, self._problem.residuals(params)
        return Tailored(
            params=params,
            names=self.names,
            weights=weights,
            criterion=criterion.name,
            threshold=criterion.threshold if criterion.name == "huber" else None,
            value=float(criterion.value(residuals[self._kept], self.weights)),
            residuals=residuals,
            rankings=self.rankings,
        )

    def __repr__(self) -> str:
        listed = ", ".join(curve.name for curve in self.ranked_curves)
        return f"<{type(self).__name__}: {counted(self.rankings, 'ranking')}, best first {listed}>"

    @property
    def _state(self) -> State:
        return self._history.states[self._history.now]

    @property
    def _offering(self) -> State:
        """The state with its candidate. That is found late, so an error in it loses no ranking."""
        state = actions.with_candidate(self._problem, self._state)
        self._history.states[self._history.now] = state
        return state

    @property
    def _bisection(self) -> tuple[int, int, int]:
        low, high = self._state.between or (0, len(self.ranked_curves))
        return low, (low + high) // 2, high
