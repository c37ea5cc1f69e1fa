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
from evolvent.model.outputs import have_failed, read_outputs, refuse_count

# The core comes back this often, in seconds, so that Ctrl-C and the progress bar get their turn.
SLICE = 0.05
# A trial that takes this long is worth a write of its own. Faster ones are saved a slice at a time.
SLOW = 1e-3

LONGEST_REASON = 10_000


@dataclass(frozen=True)
class TrialNote:
    """What a trial has in words, and most have none of. Only a failed one has a reason."""

    reason: str = ""
    folder: str = ""
    job: str = ""


NO_NOTE = TrialNote()


class InFolder(list[float]):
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
        names = model.outputs
        self._explain = partial(_failure, names, failures(on_error))
        self._sizes = len(model.parameters), len(names)
        if model._entry is not None:
            refuse = partial(refuse_count, names)
            self._core = _core.Evaluator.compiled(model._entry, refuse, self._explain, *self._sizes)
        else:
            self._core = self._in_python(model._call())

    def _in_python(self, function: Callable[[NDArray[np.float64]], Any]) -> _core.Evaluator:
        read = partial(_answer, self.model.outputs)
        return _core.Evaluator.python(function, read, self._explain, *self._sizes)

    def drive(self, run: _core.Run, notes: dict[int, TrialNote], slow: float = math.inf) -> bool:
        """Makes a run's trials for one slice, or up to a slow one. Returns whether it has ended."""
        return self._core.drive(run, notes, SLICE, slow)

    def evaluate(self, x: NDArray[np.float64], number: int = 0) -> Batch:
        """Tries the first rows of x in the same way: at least one, unless there is an error."""
        if number and not self.model.compiled:
            return self.evaluate_by(self.model._call(number), x)
        return self._evaluate(self._core, x)

    def evaluate_by(
        self, function: Callable[[NDArray[np.float64]], Any], x: NDArray[np.float64]
    ) -> Batch:
        """With this function in the model's place, such as one that reads a finished job."""
        return self._evaluate(self._in_python(function), x)

    def _evaluate(self, core: _core.Evaluator, x: NDArray[np.float64]) -> Batch:
        outputs, durations = np.empty((len(x), len(self.model.outputs))), np.full(len(x), np.nan)
        batch = Batch(x, outputs, durations)
        try:
            core.evaluate(x, outputs, durations, batch.notes, SLICE, SLOW)
        except BaseException as error:  # it is raised again once the trials before it are safe
            batch.error = error
        done = np.count_nonzero(~np.isnan(durations))
        batch.x, batch.outputs, batch.durations = x[:done], outputs[:done], durations[:done]
        return batch


def _answer(names: Sequence[str], answer: object) -> tuple[NDArray[np.float64], TrialNote | None]:
    note = TrialNote(folder=answer.folder) if isinstance(answer, InFolder) else None
    return read_outputs(names, answer), note


def _failure(
    names: Sequence[str], kinds: tuple[type[Exception], ...], error: BaseException
) -> tuple[NDArray[np.float64], TrialNote] | None:
    if not isinstance(error, kinds) or isinstance(error, CannotRun):
        return None
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return None  # a full disk says nothing of the design
    if not isinstance(error, ModelFailure):
        return np.full(len(names), np.nan), TrialNote(storable(repr(error)))
    given = getattr(error, "_outputs", {})  # a subclass may have a constructor of its own
    folder = error.folder if isinstance(error, ProgramFailure) else ""
    outputs = read_outputs(names, {**dict.fromkeys(names, math.nan), **given})
    return outputs, TrialNote(storable(str(error) or repr(error)), folder)


def storable(reason: str) -> str:
    """A message may hold a whole log, or a file's name that is no valid Unicode."""
    return reason[:LONGEST_REASON].encode(errors="backslashreplace").decode()
