"""`Tailor`: a person ranks curves, and the session learns the weights that they have in mind."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from evolvent.execution.call import Execution
from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.model.model import Model
from evolvent.search.study import BaseStudy
from evolvent.tailor import actions, conflicts, saved
from evolvent.tailor.history import History
from evolvent.tailor.sight import Sight
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.state import OPTIMUM, Proposal, State


class Tailor(Sight):
    """Curve tailoring (Woods 1985): fit `model(t, a, b, ...)` to `y` by ranking curves.

    Each action is one step of `undo`. One that raises an error has changed nothing.

    A simulator is tailored by `Tailor(study, {"response": (t, measured)})`. Candidates are sought
    on a surrogate of the study's curves, and then run as its trials.

    Parameters
    ----------
    model, t, y
        As for `fit`. Or a `Study`, and the measurement of one series as for `Study.calibrate`.
    starts
        One parameter vector or mapping, or a list of them. The first is ranked from the outset, and
        the others are the first candidates. With finite `bounds` none is needed: a global search
        finds the first curve.
    criterion, threshold
        "l2", "l1", "linf" or "huber", and Huber's threshold, by default from the data's scatter.
    distance
        How a ranking moves the weights: "l1" changes few, "linf" keeps the largest change small,
        and "l2" spreads it.
    strategy
        What proposes curves: "auto", or the thesis's "nelder-mead".
    weights
        The first weights, by default all equal. A weight of 0 may rise again, so to leave a point
        out for good make its `y` NaN.
    bounds
        As for `fit`. Every candidate keeps them. A study has those of its model.
    max_trials
        For a study: the most new trials. After those, candidates are marked as `predicted`.
    on_error, progress, workers, executor
        For a study, as in `Study.solve`.
    """

    def __init__(
        self,
        model: Any,
        t: Any,
        y: Any = None,
        starts: Any = None,
        criterion: str = "l2",
        distance: str = "l1",
        strategy: str = "auto",
        *,
        weights: ArrayLike | None = None,
        bounds: Any = None,
        threshold: float | None = None,
        max_trials: int | None = None,
        on_error: Literal["raise", "skip"] = "raise",
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        execution = _execution(model, max_trials, on_error, workers, executor, progress)
        problem: CurveProblem
        if isinstance(model, BaseStudy):
            if bounds is not None or not (y is None or starts is None):
                raise ValueError(
                    "a study has its own bounds, and takes its measurement by name: "
                    "Tailor(study, {'response': (t, measured)}, starts)"
                )
            # A wrong criterion is refused before any run is paid for.
            Criterion(criterion, 1.0 if threshold is None else threshold)
            starts = actions.listed_starts(starts if y is None else y)
            problem = StudyProblem(model, t, weights, execution, max_trials)
        else:
            starts = actions.listed_starts(starts)
            problem = CurveProblem(model, t, y, starts[0] if starts else None, weights, bounds)
        state = actions.opened(problem, starts, distance, strategy)
        state = actions.changed(problem, state, criterion, None, threshold, None)
        super().__init__(problem, History([state]), problem.kept)

    def rank(self, position: int) -> None:
        """Puts the candidate before `ranked[position]`: 0 is best, and `len(ranked)` is last.

        The ranking is always taken. If no weights satisfy it, `conflict` says why. To rank on
        regardless is to choose `compromise()`.
        """
        position = _position(position, len(self.ranked_curves) + 1)
        self._history.add(actions.ranked(self._problem, self._offering, position))

    def no_difference(self, position: int) -> None:
        """The candidate is as good as `ranked[position]`. Today's criterion orders the two."""
        position = _position(position, len(self.ranked_curves))
        self._history.add(actions.ranked(self._problem, self._offering, position, tied=True))

    def answer(self, better: str) -> bool:
        """Says which is better: "candidate", "rival" or "same". True once that has placed it."""
        low, middle, high = self._bisection
        if better == "same":
            self.no_difference(middle)
            return True
        if better not in ("candidate", "rival"):
            raise ValueError(f"the answer must be candidate, rival or same, not {better!r}")
        low, high = (low, middle) if better == "candidate" else (middle + 1, high)
        if low == high:
            self.rank(low)
        else:
            self._history.add(replace(self._offering, between=(low, high)))
        return low == high

    def unrank(self, position: int) -> None:
        """Takes `ranked[position]` off the list and makes it the candidate."""
        self._history.add(
            actions.unranked(self._state, _position(position, len(self.ranked_curves)))
        )

    def automatic(self, *, stop: Callable[[], bool] | None = None) -> bool:
        """Makes the optimum under today's weights the candidate. False if it was cut short.

        `stop` is called between calls of the model. If it returns True, the best curve so far
        becomes the candidate. Ctrl-C does the same, and then raises KeyboardInterrupt.
        """
        found = actions.optimum(self._problem, self._state, stop)
        origin = "unfinished fit" if found.interrupted else OPTIMUM
        self._history.add(self._state.offering(Proposal(found.params, origin)))
        if found.by_keyboard:
            raise KeyboardInterrupt
        return not found.interrupted

    def simulate(self, *, stop: Callable[[], bool] | None = None) -> bool:
        """Has a study's run take the place of a predicted candidate. False if it is still one.

        A look at the candidate does this unasked, once. Here `stop` is called about every 50 ms
        while the simulator runs, and ends the run by returning True.
        """
        self._owes_a_run()
        if self._state.candidate().predicted:
            self._simulate(stop)
        return not self._state.candidate().predicted

    def reweigh(self, points: ArrayLike, factor: float) -> None:
        """Multiplies the weights of these points (indices or a mask), as far as rankings allow."""
        self._history.add(actions.reweighed(self._state, points, factor))

    def change(
        self,
        *,
        criterion: str | None = None,
        distance: str | None = None,
        threshold: float | None = None,
        strategy: str | None = None,
    ) -> None:
        """Changes settings midway. The rankings stay, and the weights are learned anew."""
        settings = criterion, distance, threshold, strategy
        self._history.add(actions.changed(self._problem, self._state, *settings))

    def undo(self) -> bool:
        """Takes back the last action. False if there is none."""
        return self._history.move(-1)

    def redo(self) -> bool:
        """Takes the last undone action again. False if there is none."""
        return self._history.move(+1)

    def invert(self, index: int = 0) -> None:
        """Turns `conflict.rankings[index]` round. Another conflict may follow."""
        self._settle(conflicts.inverted(self._conflicting, index))

    def find_criterion(self) -> str | None:
        """Changes to a criterion under which the rankings agree. Returns its name, or None."""
        state = self._conflicting
        threshold = actions.huber_threshold(self._problem, state)
        other = conflicts.under_another_criterion(self._problem, state, threshold)
        if other is None:
            return None
        self._settle(other)
        return self.criterion

    def ranks_alone(self) -> None:
        """Goes on without learning weights, so that no ranking can conflict."""
        self._settle(replace(self._state, learning=False, conflict=()))

    def learn(self) -> None:
        """Ends `ranks_alone`. The weights catch up with all rankings, or the conflict is back."""
        self._settle(replace(self._state, learning=True).learned(self._state.order))

    def compromise(self, hold: Iterable[int] = ()) -> None:
        """Takes the weights that break the rankings least, and keep `conflict.rankings[hold]`."""
        self._settle(conflicts.compromised(self._conflicting, hold))

    def tolerate(self, tolerance: float | Sequence[float] | None = None) -> None:
        """Lets each ranking of the conflict fail by a share of the criterion, as 0.05 for 5%.

        Give one share, or one for each. The default is the least that ends every conflict.
        """
        self._settle(conflicts.tolerated(self._conflicting, tolerance))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes all but the model to a JSON file, which is replaced only once it is whole."""
        self._save(path, {})

    def _save(self, path: str | os.PathLike[str], notes: Mapping[str, str]) -> None:
        saved.write(Path(path), self._problem, self._history, self._kept, notes)
        self._history.unsaved = False

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        model: Any,
        *,
        max_trials: int | None = None,
        on_error: Literal["raise", "skip"] = "raise",
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> Self:
        """The session that was saved. It goes on as it would have, given the same model or study.

        If a study's model has changed since, the curves of the old one count as predicted.
        """
        execution = _execution(model, max_trials, on_error, workers, executor, progress)
        session = cls.__new__(cls)
        Sight.__init__(session, *saved.read(Path(path), model, execution, max_trials))
        return session

    @property
    def _conflicting(self) -> State:
        if not self._state.conflict:
            raise ValueError("there is no conflict to settle")
        return self._state

    def _settle(self, state: State) -> None:
        self._history.add(state.offering(None))


def _execution(
    model: Any,
    max_trials: int | None,
    on_error: str,
    workers: int | None,
    executor: Executor | None,
    progress: bool,
) -> Execution:
    if isinstance(model, Model):
        raise ValueError("a Model is tailored through its study: Tailor(Study(model), measurement)")
    unused = (max_trials, on_error, workers, executor) == (None, "raise", None, None)
    if not (unused or isinstance(model, BaseStudy)):
        raise ValueError("max_trials, on_error, workers and executor are for a Study only")
    return Execution(on_error, workers, executor, progress)


def _position(position: Any, count: int) -> int:
    if np.ndim(position) or position not in range(count):
        raise ValueError(f"position must be a whole number from 0 to {count - 1}, not {position!r}")
    return int(position)
