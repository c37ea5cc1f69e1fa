"""Ask and tell, for a model that is a lab bench or a queue."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.amending import take_back
from evolvent.archive.archive import Archive
from evolvent.archive.exchange.importing import record
from evolvent.archive.records import TOLD, Pending, Records
from evolvent.execution.call import snapshot_of
from evolvent.execution.search import Search
from evolvent.model.evaluator import Batch, TrialNote, storable
from evolvent.model.model import Model
from evolvent.model.outputs import name_of, read_row
from evolvent.model.parameters import space_of
from evolvent.model.series import CurvesByKey
from evolvent.search.ladder import Ladder, Rung
from evolvent.search.questions import begin, open_search
from evolvent.search.request import Request
from evolvent.statement.stop import Stop
from evolvent.support import checks
from evolvent.support.checks import as_list

if TYPE_CHECKING:
    from evolvent.search.reliable.steering import Steering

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
    if absent := archive.model._absent_constraints:
        raise ValueError(
            f"the constraint {absent[0]} is a function, which the study file does not hold; "
            "open it as Study(model, path), or write the constraint as a formula"
        )
    ladder = Ladder(archive, request, _NEVER)
    while True:
        rung = replace(ladder.rung(len(archive.store)), stop=_NEVER)
        search = open_search(archive, request, rung)
        steering = _steering(archive, request) if ladder.is_main(rung) else None
        if (trials := _give_out(archive, search, rung, count, steering)) or ladder.is_main(rung):
            break
        ladder.leave(rung)
    entry = request.entry("ask", archive)
    if not any(map(entry.repeats, archive.runs[-1:])):
        archive.runs.append(entry)
    if archive.path is not None:
        archive.save(snapshot_of(search))
    return trials


def _steering(archive: Archive, request: Request) -> "Steering | None":
    if request.tolerances is None:
        return None
    from evolvent.search.reliable.steering import Steering

    return Steering(archive, request.statement, request.tolerances)


def _give_out(
    archive: Archive, search: Search, rung: Rung, count: int, steering: "Steering | None"
) -> list[PendingTrial]:
    lead = begin(archive, search, rung)[0]
    out_already = {each.x for each in archive.pending() if each.by_hand or each.job}
    waiting = [each.x for each in archive.pending()]
    trials: list[PendingTrial] = []
    while len(trials) < count:
        is_led = lead is not None and lead.queue_next(waiting)
        if steering and not is_led and (x := steering.next(math.inf, waiting)) is not None:
            number = archive.store.take_number()
        elif (asked := search.run.ask()) is not None:
            number, x = asked
        else:
            break
        if (design := tuple(x.tolist())) not in out_already:
            waiting.append(design)
            archive.put_pending(
                Pending(number, design, by_hand=True, revision=archive.history.present)
            )
            trials.append(PendingTrial(number, x, archive.by_name(x)))
    return trials


def tell(archive: Archive, trial: PendingTrial | int, outputs: Any, failed: str | bool) -> bool:
    """The arguments are those of `Study.tell`."""
    number, declared = number_of(trial), archive.model._declared
    if (outputs is None) != bool(failed) and not isinstance(outputs, Mapping):
        raise ValueError("tell needs either the outputs, or failed='the reason'")
    if failed:
        outputs = {**dict.fromkeys(map(name_of, declared), np.nan), **(outputs or {})}
    curves: CurvesByKey = {}
    values = read_row(declared, outputs, curves)
    notes = {0: TrialNote(storable(failed) if isinstance(failed, str) else TOLD)} if failed else {}
    with archive.writing(brief=True, sets_bounds=False):
        [x] = archive.designs_of([number])
        answer = Records.of(Batch(x[None], values[None], np.array([np.nan]), notes, curves=curves))
        return record(archive, replace(answer, numbers=np.array([number]))) > 0


def number_of(trial: PendingTrial | int) -> int:
    return (
        trial.number
        if isinstance(trial, PendingTrial)
        else checks.whole("the trial's number", trial)
    )


def retry(
    archive: Archive, trials: PendingTrial | int | Iterable[PendingTrial | int] | None
) -> int:
    with archive.writing(brief=True, sets_bounds=False):
        gone = archive.store.failed()
        if trials is not None:
            numbers = list(map(number_of, as_list(trials)))
            list(archive.designs_of(numbers))  # refuses a number that no trial has
            gone = np.isin(archive.store.numbers(), numbers)
        if gone.any():
            take_back(archive, gone)
        return int(gone.sum())


def last_start(model: Model, request: dict[str, Any]) -> dict[str, float] | None:
    """That of a stored request, if it is a design of today's box."""
    names = [each["name"] for each in request["parameters"]]
    start = dict(zip(names, request["start"] or (), strict=False))
    if start.keys() != model.parameters.keys():
        return None
    return (
        start
        if space_of(model.parameters).contains([[start[name] for name in model.parameters]])
        else None
    )
