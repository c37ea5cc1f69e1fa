"""What a study holds in memory, in the terms of today's model."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.archive.description import Description, columns, describe, region
from evolvent.archive.records import NOT_FINITE, UNKNOWN_REVISION, Pending, Records, RunEntry
from evolvent.archive.revisions import Revisions
from evolvent.archive.storage.curves import StoredCurves
from evolvent.model.evaluator import NO_NOTE, TrialNote
from evolvent.model.model import Model
from evolvent.model.series import SampledCurve
from evolvent.statement.ordering import usable
from evolvent.statement.statement import Statement, read_statement


class Contents:
    """The core adds trials straight to `store`, and numbers them. So an interrupt at any line loses
    none of them.

    A trial's *place* is its row in the store. Its *number* is its name for people.
    """

    def __init__(self, model: Model, path: Path | None = None) -> None:
        self.model = model
        self.curves = StoredCurves(path)
        self.description: Description = describe(model)
        self.history = Revisions()
        self.runs: list[RunEntry] = []
        self._given_out: dict[int, Pending] = {}  # what the core does not know, by number
        self.clear_trials()

    def clear_trials(self) -> None:
        self.store = self.model._store(self.curves, self.history.present)
        self.notes: dict[int, TrialNote] = {}  # by place
        self.unlinked: list[int] = []  # places whose folders are gone, and not yet in the file
        self.search: object = None  # the last one, which the next call may carry on

    def restock(self, trials: Records, pending: Iterable[Pending]) -> None:
        self.clear_trials()
        self.add(trials, repeats=True)
        self.set_pending(pending)

    def add(
        self, records: Records, *, repeats: bool = False, unseen: bool = False
    ) -> NDArray[np.int64]:
        """Returns their places. Unless `repeats`, one that adds nothing is left out, as -1.

        `unseen` is a promise that no design is stored or comes twice.
        """
        unstated = (records.revisions == UNKNOWN_REVISION) & ~records.stale
        if records.curves is not self.curves:
            self.curves.update(records.curves)
        places = self.store.extend(
            *(records.x, records.outputs, records.durations, records.failed, records.stale),
            records.numbers,
            np.where(unstated, self.history.present, records.revisions),
            repeats,
            unseen,
        )
        placed = ((int(places[row]), note) for row, note in records.notes.items())
        self.notes.update((place, note) for place, note in placed if place >= 0)
        return places

    def since(self, first: int) -> Records:
        """The trials from this place on, each failure with its reason."""
        store, last = self.store, len(self.store)  # a run in another thread may go on meanwhile
        failed = store.failed(first, last)
        few = range(first, last) if last - first < len(self.notes) else sorted(self.notes)
        notes = {
            at - first: self.notes[at] for at in few if at in self.notes and first <= at < last
        }
        for row in np.flatnonzero(failed).tolist():
            if not (note := notes.get(row, NO_NOTE)).reason:
                notes[row] = replace(note, reason=NOT_FINITE)
        return Records(
            store.numbers(first, last),
            store.x(first, last),
            store.outputs(first, last),
            store.durations(first, last),
            failed,
            store.stale(first, last),
            store.revisions(first, last),
            notes,
            self.curves,
        )

    def curve(self, name: str, place: int) -> SampledCurve | None:
        """Of one trial, if it has this series. Its arrays are read-only."""
        column = len(self.model.outputs) + self.model.series.index(name)
        if not np.isfinite(key := self.store.outputs(place, place + 1)[0, column]):
            return None
        for each in (curve := self.curves[float(key)]):
            each.setflags(write=False)
        return curve

    def for_answers(self, statement: Statement) -> _core.Trials:
        """The store, unless the present model has no result for the statement and an older one has.

        Then it is a copy, in which that model stands as the present one.
        """
        store = self.store
        if store.uniform:
            return store
        failed = statement.mirrored(store).failed()
        if (usable(self.model, store, statement) & ~failed).any():
            return store
        trials = self.since(0)
        judged = np.isfinite(statement.needed(store)).all(axis=1)
        inside = self.model._space(statement.constraints).contains(trials.x)
        if not (older := trials.stale & ~failed & judged & inside).any():
            return store
        latest = np.isin(trials.revisions, self.history.same_as(trials.revisions[older][-1]))
        copy = self.model._store(self.curves)
        stored = trials.x, trials.outputs, trials.durations, trials.failed
        copy.extend(*stored, ~(trials.stale & latest), trials.numbers, repeats=True)
        return copy

    def reason(self, place: int) -> str:
        """Of a trial that has failed."""
        return self.notes.get(place, NO_NOTE).reason or NOT_FINITE

    def pending(self) -> list[Pending]:
        listed = []
        for number, x, by_hand in self.store.pending():
            known = self._given_out.get(number)
            holds = known is not None and known.by_hand == by_hand
            listed.append(known if known and holds else Pending(number, tuple(x), by_hand))
        return listed

    def set_pending(self, pending: Iterable[Pending]) -> None:
        self.store.clear_pending()
        self._given_out = {}
        for each in pending:
            self.put_pending(each)

    def put_pending(self, trial: Pending) -> None:
        self.store.put_pending(trial.number, trial.x, trial.by_hand)
        self._given_out[trial.number] = replace(trial, layout=0)

    def drop_pending(self, number: int) -> None:
        self.set_pending([each for each in self.pending() if each.number != number])

    def forget_folder(self, place: int) -> None:
        self.notes[place] = replace(self.notes[place], folder="")
        self.unlinked.append(place)

    def as_asked(self, answers: Records) -> Records:
        """An answer to a trial that was given out before the model changed is stale."""
        revisions, stale = answers.revisions.copy(), answers.stale.copy()
        asked = {each.number: each.revision for each in self.pending()}
        for row, number in enumerate(answers.numbers.tolist()):
            if (revision := asked.get(number)) is not None:
                revisions[row] = revision
                stale[row] |= revision not in self.history.current
        return replace(answers, revisions=revisions, stale=stale)

    def designs_of(self, numbers: Iterable[int]) -> Iterator[NDArray[np.float64]]:
        """Those of pending or finished trials. It stops with an error at a number of neither."""
        waiting, finished = {each.number: each.x for each in self.pending()}, self.store.numbers()
        for number in numbers:
            if number in waiting:
                yield np.array(waiting[number])
            elif places := np.flatnonzero(finished == number).tolist():
                yield self.store.x(places[0], places[0] + 1)[0]
            else:
                shown = ", ".join(map(str, list(waiting)[:20])) + ", ..." * (len(waiting) > 20)
                raise ValueError(
                    f"trial {number} was never asked for; pending are: {shown or 'none'}"
                )

    def parameter_columns(self, x: NDArray[np.float64]) -> dict[str, Any]:
        return columns(self.model, self.description, x)

    def by_name(self, x: NDArray[np.float64]) -> dict[str, Any]:
        """Unlike the model, it can also name a design that lies outside today's bounds."""
        return {
            name: column[0].item() if isinstance(column, np.ndarray) else column[0]
            for name, column in self.parameter_columns(x[None]).items()
        }

    def stated_runs(self) -> Iterator[RunEntry]:
        """The latest first, of those with a statement that today's outputs can serve."""
        for run in (run for run in self.runs[::-1] if "statement" in run.request):
            try:
                read_statement(self.model._vocabulary, **run.request["statement"])
            except ValueError:
                continue
            yield run

    def last_request(self) -> dict[str, Any] | None:
        return next((run.request for run in self.stated_runs()), None)

    def last_reliability(self, statement: Statement) -> dict[str, Any] | None:
        """Which trial has answered the last run and how reliably, if that sought reliability."""
        run = next(self.stated_runs(), None)
        if run is None or not (facts := run.outcome.get("reliability")):
            return None
        same = run.request["statement"] == statement.arguments()
        same &= run.request["parameters"] == region(self.description)
        present = self.store.numbers()[~self.store.stale() & ~self.store.failed()]
        return dict(facts) if same and facts["trial"] in present.tolist() else None

    def place_of(self, number: int) -> int:
        return int(np.flatnonzero(self.store.numbers() == number)[0])

    def last_scale(self, statement: Statement) -> _core.Scale | None:
        """That on which the last run has weighed these goals, unless trials have come since."""
        run = next(self.stated_runs(), None)
        if run is None or "scale" not in run.outcome or run.first + run.trials < len(self.store):
            return None
        same = run.request["statement"] == statement.arguments()
        same &= run.request.get("derived", {}) == statement.vocabulary.used(statement.subjects)
        same &= run.request["parameters"] == region(self.description)
        same &= run.outcome["revision"] == self.history.present
        return _core.Scale.of(*run.outcome["scale"]) if same else None
