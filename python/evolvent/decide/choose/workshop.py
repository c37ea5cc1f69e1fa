"""The study's side of a choice: its front, and new trials within one budget."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evolvent import _core
from evolvent.archive.records import RunEntry
from evolvent.execution.call import Execution
from evolvent.execution.method import dimension
from evolvent.execution.sweeping import try_all
from evolvent.model.constraints import NoDesign
from evolvent.search.answers import find_design, find_front
from evolvent.search.methods.surrogate import Auto, TrustRegion
from evolvent.search.request import Request
from evolvent.search.results.designs import Front
from evolvent.search.study import BaseStudy, archive_of
from evolvent.statement.limits import Limit, one_sided
from evolvent.statement.ordering import stored_front
from evolvent.statement.start import Start
from evolvent.statement.statement import Statement
from evolvent.statement.stop import TRIALS_PER_PARAMETER, Stop
from evolvent.support.arrays import Floats

Stopped = Callable[[], bool] | None

FIRST_FRONT = 1 / 3  # of the budget

# A descent gets this share of the trials that are left, so that later rankings still get some.
DESCENT = 1 / 15
FEWEST_STEPS = 3
STEPS_PER_AXIS = 2
FURTHER = 3  # times as many steps for a descent beyond an end of the front, which has far to go
TOLERANCE = 3e-3  # of the box, like the least and the largest first step
RADII = 0.05, 0.2

# While trials are so few, the default method's surrogates make more of them, above all where the
# outputs jitter. Among more, a trust region does as well in a quarter of the time.
FEW_TRIALS = 150


@dataclass(frozen=True)
class Known:
    """The efficient trials, and the scale that they give to goals in the user's signs."""

    x: Floats
    outputs: Floats
    best: Floats
    span: Floats

    @property
    def trials(self) -> Floats:
        """Each as one row, of its parameters and then its outputs."""
        return np.hstack([self.x, self.outputs])

    def shares(self, values: Floats) -> Floats:
        """0 at each goal's best value, and 1 at its worst on the front."""
        return (values - self.best) / self.span


class Workshop:
    """`statement` asks for a front. The budget counts the study's trials from place `first` on."""

    def __init__(
        self,
        study: BaseStudy,
        statement: Statement,
        execution: Execution,
        max_trials: int | None,
        start: Start | None = None,
    ) -> None:
        if len(statement.goals) < 2:
            raise ValueError("a choice needs 2 to 8 goals; name more, or for one goal use solve")
        self.study, self.statement = study, statement
        self.first = self._held = len(study.trials)
        self._execution = replace(execution, interruptible=False)
        self._request = Request(statement, Auto(), start)
        self._dimension = dimension(study.model)
        budget = Stop(max_trials).or_default(self._dimension).max_trials or 0
        self.can_try = study.model._function is not None  # else its trials are made elsewhere
        self._budget = budget if self.can_try else 0
        self._space = study.model._space(statement.constraints)
        self.outputs = statement.names
        """Those of a trial's row, which a file of answers fixes for good."""

    @property
    def made(self) -> int:
        """In this call."""
        return len(self.study.trials) - self._held

    @property
    def left(self) -> int:
        return max(self._budget - self.made - max(self._held - self.first, 0), 0)

    def known(self) -> Known:
        signs = np.array(self.statement.signs)
        store = self.statement.mirrored(archive_of(self.study).for_answers(self.statement))
        places = stored_front(self.study.model, store, self.statement)
        scale = _core.Scale(self._space, self.statement.core(), store)
        span = np.where(np.array(scale.range) > 0, scale.range, 1.0)
        outputs = self._as_in_rows(store.outputs()[places])
        return Known(store.x()[places], outputs, signs * scale.best, signs * span)

    def _as_in_rows(self, outputs: Floats) -> Floats:
        """JSON has no NaN, so a missing output is 0 here. `trial_of` has the truth."""
        named = dict(zip(self.statement.names, np.nan_to_num(outputs).T, strict=False))
        return np.column_stack([named.get(name, np.zeros(len(outputs))) for name in self.outputs])

    def trial_of(self, row: Floats) -> tuple[dict[str, float], bool]:
        """The outputs of the trial that a row stands for, and whether that is stale."""
        store, names = self.statement.mirrored(archive_of(self.study).store), self.statement.names
        x, given = np.split(row, [len(self.study.model.parameters)])
        remembered = dict(zip(self.outputs, given.tolist(), strict=True))
        goals = [remembered[goal] for goal in self.statement.goals]
        places = np.flatnonzero((store.x() == x).all(axis=1))
        outputs, stale = store.outputs()[places], store.stale()[places]
        same = np.flatnonzero((outputs[:, self.statement.columns] == goals).all(axis=1))
        if not len(same):
            return {name: remembered.get(name, math.nan) for name in names}, False
        latest = same[np.lexsort([same, ~stale[same]])[-1]]
        return self.statement.named(outputs[latest]), bool(stale[latest])

    def confirmed(self, row: Floats) -> Floats | None:
        """A stale trial's design on the present model, if that is feasible and can be afforded."""
        archive, x = archive_of(self.study), row[None, : len(self.study.model.parameters)]
        if not self._space.contains(x)[0]:
            return None
        if archive.store.find(x)[0] < 0 and self.left:
            with archive.writing(brief=False):
                try_all(archive, x, "choose", Stop(), self._execution)
        store = self.statement.mirrored(archive.store)
        if (place := int(archive.store.find(x)[0])) < 0 or store.failed()[place]:
            return None
        outputs = store.outputs(place, place + 1)
        if self.statement.broken_by(self.statement.named(outputs[0])):
            return None
        return np.hstack([x[0], self._as_in_rows(outputs)[0]])

    def lacks_front(self) -> bool:
        """Trials that were made for another statement may cover only a corner of it."""
        archive = archive_of(self.study)
        entry = self._request.entry("solve", archive)

        def traced(run: RunEntry) -> bool:
            same = replace(run, request={**entry.request, "statement": run.request["statement"]})
            return bool(run.trials and run.stop_reason) and same.repeats(entry)

        revised = np.flatnonzero(archive.store.stale()).max(initial=-1)
        solved = (run for run in archive.runs if run.kind == "solve" and run.first > revised)
        return not any(map(traced, solved)) or len(self.known().x) < 2

    def make_front(self, stopped: Stopped) -> None:
        """With a part of the budget, and with more while there is nothing to choose from."""
        part = min(math.ceil(FIRST_FRONT * self._budget), TRIALS_PER_PARAMETER * self._dimension)
        trials = max(part - (self._budget - self.left), 1)
        while self.left:
            request = replace(self._request, stop=Stop(min(trials, self.left)))
            front = find_front(archive_of(self.study), request, self._execution, _callback(stopped))
            if len(front) > 1 or front.stop_reason != "max_trials":
                return
            trials = max(part, 1)

    def descend(self, known: Known, start: int, near: int, aim: Floats, stopped: Stopped) -> None:
        """From one design of the front, about as far as to a `near` one, for these shares.

        The goal that is furthest from its best is improved with the others held to the aim, which
        reaches any part of a front. Weights in `solve` would too, but pay for its ends each time.
        """
        statement, free = self.statement, int(aim.argmax())
        bounds = zip(statement.goals, statement.signs, known.best + aim * known.span, strict=True)
        held = [one_sided(goal, sign, float(bound)) for goal, sign, bound in bounds]
        del held[free]
        way = np.ptp(self._space.encode(known.x[[start, near]]), axis=0).max()
        radius = float(np.clip(way / 2, *RADII))
        self._improve(free, held, known.x[start], radius, self._steps(1), stopped)

    def extend(self, known: Known, end: int, goal: int, stopped: Stopped) -> None:
        """From the front's best design in one goal, for a better one in that goal alone."""
        self._improve(goal, [], known.x[end], max(RADII), self._steps(FURTHER), stopped)

    def restate(self) -> Front:
        """Makes the front the study's last statement again, in place of a descent's."""
        return find_front(
            archive_of(self.study), replace(self._request, stop=Stop(0)), self._execution
        )

    def why_none(self) -> str:
        """Why no design is feasible."""
        finding = self.restate().message.rpartition(" Stopped")[0]
        mend = "Ease the limits, or give" if self.statement.limits else "Give"
        return f"{finding} {mend} a larger max_trials."

    def _steps(self, descents: int) -> int:
        steps = min(DESCENT * self.left, STEPS_PER_AXIS * (self._dimension + 1))
        return min(max(int(descents * steps), FEWEST_STEPS), self.left)

    def _improve(
        self, goal: int, held: list[Limit], x: Floats, radius: float, steps: int, stopped: Stopped
    ) -> None:
        whole = self.statement
        name = whole.goals[goal]
        single = Statement(
            whole.vocabulary, (name,), whole.maximized & {name}, (*whole.limits, *held)
        )
        method = Auto() if len(self.study.trials) < FEW_TRIALS else TrustRegion(radius=radius)
        request = Request(
            single, method, tuple(x.tolist()), Stop(steps, TOLERANCE), uses_coarse_levels=False
        )
        with suppress(NoDesign):  # goals of the parameters alone may show that the aim is too high
            find_design(archive_of(self.study), request, self._execution, _callback(stopped))


def _callback(stopped: Stopped) -> Callable[[Floats], bool] | None:
    return None if stopped is None else lambda _: stopped()
