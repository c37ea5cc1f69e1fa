"""Ask and tell, for a model that is a lab bench or a queue."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.archive.records import Pending
from evolvent.execution.call import snapshot_of
from evolvent.model.evaluator import storable
from evolvent.model.model import Model
from evolvent.model.outputs import read_outputs
from evolvent.search.solving import Request, open_search, reissue
from evolvent.statement.stop import Stop
from evolvent.support import checks
from evolvent.support.checks import as_list

MOST_ASKED = 10_000

# No call can be told to run without a stop, so asking has one that is never met.
_NEVER = Stop(max_trials=2**53)


@dataclass(frozen=True, eq=False)
class PendingTrial:
    """A trial that `Study.ask` has given out.

    Attributes
    ----------
    number
        By which `Study.tell` knows it, in any process.
    x, parameters
        Its design, as an array and by name.
    """

    number: int
    x: NDArray[np.float64]
    parameters: dict[str, Any]

    def __repr__(self) -> str:
        return f"PendingTrial({self.number}, {self.parameters})"


def pending_trial(archive: Archive, pending: Pending) -> PendingTrial:
    x = np.array(pending.x)
    return PendingTrial(pending.number, x, archive.by_name(x))


def ask_for(archive: Archive, request: Request, count: int) -> list[PendingTrial]:
    with archive.writing(brief=True):
        return ask(archive, request, count)


def ask(archive: Archive, request: Request, count: int) -> list[PendingTrial]:
    """Call it while the archive is being written."""
    count = checks.whole("the count of trials", count, 1, MOST_ASKED)
    search = open_search(archive, request)
    search.begin(_NEVER, request.start)
    reissue(archive, search)
    out_already = {each.x for each in archive.pending() if each.by_hand}
    points: list[NDArray[np.float64]] = []
    while len(points) < count and (asked := search.run.ask()):
        if tuple(asked[1].tolist()) not in out_already:
            points.append(asked[1])

    entry = request.entry("ask", archive)
    if not any(map(entry.repeats, archive.runs[-1:])):
        archive.runs.append(entry)
    trials = [pending_trial(archive, archive.give_out(x, by_hand=True)) for x in points]
    if archive.path is not None:
        archive.save(snapshot_of(search))
    return trials


def answer(model: Model, outputs: Any, failed: str | bool) -> tuple[NDArray[np.float64], str]:
    """The outputs that `Study.tell` was given, and the reason if the trial failed."""
    if (outputs is None) != bool(failed):
        raise ValueError("tell needs either the outputs, or failed='the reason'")
    if not failed:
        return read_outputs(model.outputs, outputs), ""
    reason = storable(failed) if isinstance(failed, str) else "it was told as failed"
    return np.full(len(model.outputs), np.nan), reason


def number_of(trial: PendingTrial | int) -> int:
    return (
        trial.number
        if isinstance(trial, PendingTrial)
        else checks.whole("the trial's number", trial)
    )


def retry(
    archive: Archive, trials: PendingTrial | int | Iterable[PendingTrial | int] | None
) -> int:
    """Call it while the archive is being written."""
    if trials is None:
        places = np.array(list(archive.since(0).reasons), dtype=np.intp)
    else:
        designs = [archive.design_of(number_of(each)) for each in as_list(trials)]
        found = archive.store.find(np.reshape(designs, (-1, len(archive.model.parameters))))
        places = np.unique(found[found >= 0])
    if len(places):
        archive.take_back(places)
    return len(places)
