"""Calls a model, and sorts its errors into failed trials and those that end the run."""

import errno
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.model.errors import CannotRun, ModelFailure, ProgramFailure, failures
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed, name_of, read_outputs, read_row, refuse_count
from evolvent.model.series import CurvesByKey, Series
from evolvent.support import working_folder

# The core comes back this often, in seconds, so that Ctrl-C and the progress bar get their turn.
SLICE = 0.05
# A trial that takes this long is worth a write of its own. Faster ones are saved a slice at a time.
SLOW = 1e-3

LONGEST_REASON = 10_000

Function = Callable[[NDArray[np.float64]], Any]


@dataclass(frozen=True)
class TrialNote:
    """What a trial has in words, and most have none of. Only a failed one has a reason."""

    reason: str = ""
    folder: str = ""
    job: str = ""


NO_NOTE = TrialNote()


class InFolder(list[Any]):
    """The outputs of a trial whose folder is kept."""

    folder = ""


@dataclass(frozen=True, eq=False)
class Order:
    """Rows of points for one task. A single row that is a pending trial has its `number`."""

    x: NDArray[np.float64]
    number: int = 0


@dataclass
class Batch:
    """Trials that a model has made, their notes by row, and any error that cut the batch short."""

    x: NDArray[np.float64]
    outputs: NDArray[np.float64]
    durations: NDArray[np.float64]
    notes: dict[int, TrialNote] = field(default_factory=dict)
    error: BaseException | None = None
    curves: CurvesByKey = field(default_factory=dict)
    """Those whose keys are among the outputs."""

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def empty(cls, x: NDArray[np.float64], error: BaseException | None = None) -> "Batch":
        return cls(x[:0], x[:0], x[:0, 0], error=error)

    @classmethod
    def failure(cls, x: NDArray[np.float64], output_count: int, note: TrialNote) -> "Batch":
        unknown = np.full((len(x), output_count), np.nan)
        return cls(x, unknown, unknown[:, 0], dict.fromkeys(range(len(x)), note))

    @property
    def failed(self) -> NDArray[np.bool_]:
        failed = have_failed(self.outputs)
        failed[[row for row, note in self.notes.items() if note.reason]] = True
        return failed

    def raise_error(self) -> None:
        if self.error is not None:
            raise self.error


class Evaluator:
    """Any count of threads may use one at once."""

    def __init__(self, model: Model, on_error: str) -> None:
        self.model = model
        self.on_error = on_error
        self._failures = failures(on_error)
        self._sizes = len(model.parameters), len(model._declared)
        if model._entry is not None:
            refuse = partial(refuse_count, model.outputs)
            explain = partial(_failure, model._declared, {}, self._failures)
            self._core = _core.Evaluator.compiled(model._entry, refuse, explain, *self._sizes)
        else:
            self._core = self._in_python(model._call(), {})

    def _in_python(self, function: Function, curves: CurvesByKey) -> _core.Evaluator:
        declared = self.model._declared
        explain = partial(_failure, declared, curves, self._failures)
        if not self.model.series:
            read = partial(_answer, partial(read_outputs, self.model.outputs))
            return _core.Evaluator.python(function, read, explain, *self._sizes)
        row = partial(read_row, declared, curves=curves)

        def unwrapped(wrapped: Any) -> tuple[NDArray[np.float64], TrialNote | None]:
            return _answer(row, wrapped[0])

        # Wrapped, or the core would take bare floats as they are, for keys.
        return _core.Evaluator.python(lambda x: [function(x)], unwrapped, explain, *self._sizes)

    def _filling(self, curves: CurvesByKey) -> _core.Evaluator:
        return self._in_python(self.model._call(), curves) if self.model.series else self._core

    def drive(
        self,
        run: _core.Run,
        notes: dict[int, TrialNote],
        curves: CurvesByKey,
        slow: float = math.inf,
    ) -> bool:
        """Makes a run's trials for one slice, or up to a slow one. Returns whether it has ended."""
        with working_folder.lent():
            return self._filling(curves).drive(run, notes, SLICE, slow)

    def evaluate(self, x: NDArray[np.float64], number: int = 0) -> Batch:
        """Tries the first rows of x in the same way: at least one, unless there is an error."""
        if number and not self.model.compiled:
            return self.evaluate_by(self.model._call(number), x)
        return self._evaluate(self._filling, x)

    def evaluate_by(self, function: Function, x: NDArray[np.float64]) -> Batch:
        """With this function in the model's place, such as one that reads a finished job."""
        return self._evaluate(partial(self._in_python, function), x)

    def _evaluate(
        self, filling: Callable[[CurvesByKey], _core.Evaluator], x: NDArray[np.float64]
    ) -> Batch:
        outputs, durations = np.empty((len(x), self._sizes[1])), np.full(len(x), np.nan)
        batch = Batch(x, outputs, durations)
        try:
            with working_folder.lent():
                filling(batch.curves).evaluate(x, outputs, durations, batch.notes, SLICE, SLOW)
        except BaseException as error:  # it is raised again once the trials before it are safe
            batch.error = error
        done = np.count_nonzero(~np.isnan(durations))
        batch.x, batch.outputs, batch.durations = x[:done], outputs[:done], durations[:done]
        return batch


def _answer(
    read: Callable[[object], NDArray[np.float64]], answer: object
) -> tuple[NDArray[np.float64], TrialNote | None]:
    note = TrialNote(folder=answer.folder) if isinstance(answer, InFolder) else None
    return read(answer), note


def _failure(
    declared: Sequence[str | Series],
    curves: CurvesByKey,
    kinds: tuple[type[Exception], ...],
    error: BaseException,
) -> tuple[NDArray[np.float64], TrialNote] | None:
    if not isinstance(error, kinds) or isinstance(error, CannotRun):
        return None
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return None  # a full disk says nothing of the design
    if not isinstance(error, ModelFailure):
        return np.full(len(declared), np.nan), TrialNote(storable(repr(error)))
    given = getattr(error, "_outputs", {})  # a subclass may have a constructor of its own
    folder = error.folder if isinstance(error, ProgramFailure) else ""
    outputs = read_row(
        declared, {**dict.fromkeys(map(name_of, declared), math.nan), **given}, curves
    )
    return outputs, TrialNote(storable(str(error) or repr(error)), folder)


def storable(reason: str) -> str:
    """A message may hold a whole log, or a file's name that is no valid Unicode."""
    return reason[:LONGEST_REASON].encode(errors="backslashreplace").decode()
