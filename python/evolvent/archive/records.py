"""The kinds of record in an archive."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.model.evaluator import NO_NOTE, Batch, TrialNote
from evolvent.model.series import CurvesByKey
from evolvent.statement.stop import Stop
from evolvent.support.arrays import Floats, Mask

NOT_FINITE = "NaN or infinity among its outputs"
TOLD = "it was told as failed"

# That of results which came from elsewhere, marked as stale. Revisions of the model count from 1.
UNKNOWN_REVISION = 0


@dataclass(frozen=True)
class Records:
    """Finished trials, a row each. An output that is not finite is missing.

    A number of 0 is still to be given. `notes` are by row, and every failure has one. The
    last outputs are those of the series, and hold keys of `curves`.
    """

    numbers: NDArray[np.int64]
    x: Floats
    outputs: Floats
    durations: Floats
    failed: Mask
    stale: Mask
    revisions: NDArray[np.int64]
    notes: dict[int, TrialNote]
    curves: CurvesByKey = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def of(cls, batch: Batch) -> "Records":
        """With no revision, which `Archive.add` takes to mean the present one."""
        zeros = np.zeros(len(batch), np.int64)
        columns = batch.x, batch.outputs, batch.durations, batch.failed
        return cls(zeros, *columns, zeros.astype(bool), zeros.copy(), batch.notes, batch.curves)

    def note(self, row: int) -> TrialNote:
        return self.notes.get(row, NO_NOTE)

    def where(self, kept: Mask) -> "Records":
        rows = np.cumsum(kept) - 1
        notes = {int(rows[row]): note for row, note in self.notes.items() if kept[row]}
        columns = {
            name: each[kept] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return Records(**columns, notes=notes, curves=self.curves)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass
class RunEntry:
    """One call that made trials or solved a statement.

    `kind` is "solve", "ask" or "sweep". `request` is what it was asked to do, as plain data.
    With `cumulative` its stop counted earlier runs too. Its trials are those from place `first` on.
    `stop_reason` stays empty unless it came to its end. `outcome` has what its answer rests on
    besides the trials, such as the scale of a compromise.
    """

    kind: str
    request: dict[str, Any]
    stop: Stop = field(default_factory=Stop)
    sources: dict[str, str] = field(default_factory=dict)
    began: str = field(default_factory=_now)
    cumulative: bool = False
    first: int = 0
    trials: int = 0
    seconds: float = 0.0
    stop_reason: str = ""
    outcome: dict[str, Any] = field(default_factory=dict)

    def repeats(self, other: "RunEntry") -> bool:
        """Whether both were asked for the same, with limits and parameters in any order."""

        def gist(run: RunEntry) -> object:
            statement = run.request.get("statement", {})
            limits = sorted(statement.get("subject_to", []))
            box = {each["name"]: each for each in run.request.get("parameters", [])}
            start = dict(zip(box, run.request.get("start") or (), strict=False))
            statement = {**statement, "subject_to": limits}
            return run.kind, {
                **run.request,
                "statement": statement,
                "parameters": box,
                "start": start,
            }

        return gist(self) == gist(other)


def runs_without(runs: list[RunEntry], kept: Mask) -> list[RunEntry]:
    """For when only these trials stay. A run that loses some is unfinished again."""
    kept_before = np.concatenate([[0], np.cumsum(kept)]).tolist()
    runs = [replace(run) for run in runs]
    for run in runs:
        first, end = kept_before[run.first], kept_before[run.first + run.trials]
        if end - first < run.trials:
            next(filter(run.repeats, runs[::-1])).stop_reason = ""
        run.first, run.trials = first, end - first
    return runs


@dataclass(frozen=True)
class Pending:
    """A trial that has been given out: to a worker, or by `ask` to whoever asked."""

    number: int
    x: tuple[float, ...]
    by_hand: bool
    layout: int = 0
    """In a file, that of `x`."""
    revision: int | None = None
    """That under which it was given out by hand or got its folder. Any other is made again."""
    folder: str = ""
    job: str = ""


@dataclass(frozen=True)
class Snapshot:
    """A method's state. `search` says which search it belongs to, and `origin` where that began."""

    search: str
    origin: tuple[float, ...] | None
    state: bytes
