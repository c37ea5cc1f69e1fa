"""The half of `Tailor` that only looks: all that a window or a terminal draws."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evolvent.fitting.criteria import CRITERIA, Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, headline, letter
from evolvent.tailor import actions, conflicts
from evolvent.tailor.history import History
from evolvent.tailor.records import Conflict, Curve, Details, SimulatedCurve, Tailored
from evolvent.tailor.simulation import candidates
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.simulation.runs import Halted, SimulatorRuns, StopTest
from evolvent.tailor.state import State, residuals_of


class Sight:
    """What a session shows."""

    def __init__(self, problem: CurveProblem, history: History, kept: NDArray[np.bool_]) -> None:
        self._problem, self._history, self._kept = problem, history, kept
        self._thresholds: dict[State, float] = {}  # a window asks for details at every hover
        self._runs_unasked = True
        self._offered: set[SimulatedCurve | None] = set()  # predictions that have had their turn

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
        """The curve to rank next. There always is one. For a study, it may take a few runs."""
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
        curve, runs = self.candidate_curve, self._runs
        if runs is not None and curve.predicted:
            spent = "" if runs.can_run else ", and no more runs are allowed"
            return f"{curve.name} is only predicted{spent}."
        if not np.isfinite(residuals_of(self._problem, curve)).all():
            row = None if runs is None else runs.row_of(curve.params)
            why = "" if runs is None or row is None else f" {headline(runs.fault(row))}"
            return f"The model fails with these parameters. Rank the curve last.{why}"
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
    def nfev(self) -> int:
        """The calls of the model, or the study's new trials, since it was begun or loaded."""
        return self._problem.calls if self._runs is None else self._runs.made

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
        """The model's values at the data, or at another `t`. NaN where it fails.

        For a study they are those of the design's trial or, if it has none, of the surrogate.
        """
        if isinstance(self._problem, StudyProblem):
            return self._problem.best_known(np.asarray(params, dtype=float), t)
        return self._problem.predict(np.asarray(params, dtype=float), t)

    def details(self, curve: Curve) -> Details:
        """How a curve fits: its `residuals`, those `weighted`, and its `values` by criterion."""
        residuals, weights = residuals_of(self._problem, curve), self.weights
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
        sizes = np.abs(residuals_of(self._problem, curve))
        if point not in range(len(sizes)) or not np.isfinite(sizes[point]):
            raise ValueError(f"curve {curve.name} has no residual at point {point!r}; pick another")
        larger = sizes[np.isfinite(sizes) & (sizes > sizes[point])]
        return float((sizes[point] + larger.min()) / 2 if larger.size else sizes[point])

    def result(self) -> Tailored:
        """The best curve so far and the learned weights. The session can go on."""
        best, criterion = self.ranked_curves[0], self._state.criterion
        weights, residuals = np.ones(len(self._kept)), np.full(len(self._kept), np.nan)
        weights[self._kept], residuals[self._kept] = self.weights, residuals_of(self._problem, best)
        return Tailored(
            params=best.params.copy(),
            names=self.names,
            weights=weights,
            criterion=criterion.name,
            threshold=criterion.threshold if criterion.name == "huber" else None,
            value=float(criterion.value(residuals[self._kept], self.weights)),
            residuals=residuals,
            rankings=self.rankings,
            trial=best.trial,
            predicted=best.predicted,
            _by_name=self._by_name(best.params),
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
        if self._owes_a_run() and self._runs_unasked:
            self._simulate(None)
        return self._state

    @property
    def _candidate_name(self) -> str:
        """Known before the candidate itself is."""
        state = self._state
        waits = state.proposal is None and state.waiting
        return state.candidate().name if waits else letter(len(state.curves))

    def _by_name(self, params: Floats) -> dict[str, Any]:
        """A study's whole numbers and labels are themselves."""
        if self._runs is not None:
            return self._runs.archive.by_name(params)
        return dict(zip(self.names, params.tolist(), strict=True))

    @property
    def _runs(self) -> SimulatorRuns | None:
        return self._problem.runs if isinstance(self._problem, StudyProblem) else None

    @contextmanager
    def _running_on_request(self) -> Iterator[None]:
        """For a window, which looks at the candidate often, and must stay alive during a run."""
        self._runs_unasked = False
        try:
            yield
        finally:
            self._runs_unasked = True

    def _owes_a_run(self) -> bool:
        """Finds the candidate, and tells whether it is a prediction that no run was begun for."""
        self._history.amend(actions.with_candidate(self._problem, self._state))
        curve = self._state.candidate()
        untried = curve.predicted and curve._simulated not in self._offered
        return untried and self._runs is not None and self._runs.can_run

    def _simulate(self, stop: StopTest) -> None:
        """If it is cut short, or raises an error, the prediction stays the candidate."""
        assert isinstance(self._problem, StudyProblem)
        self._offered.add(self._state.candidate()._simulated)
        with suppress(Halted):
            self._history.amend(candidates.simulated(self._problem, self._state, stop))
            self._history.unsaved = True

    @property
    def _bisection(self) -> tuple[int, int, int]:
        low, high = self._state.between or (0, len(self.ranked_curves))
        return low, (low + high) // 2, high
