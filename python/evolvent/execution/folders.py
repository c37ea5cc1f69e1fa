"""Removes the folders of good trials that are not to be kept, once the trials are on the disk."""

from pathlib import Path

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.model.levels import is_coarse
from evolvent.model.parameters import space_of
from evolvent.program.command import Command
from evolvent.program.running.plan import JobFiles
from evolvent.statement.ordering import answers, stored_front
from evolvent.statement.statement import read_statement


class KeptFolders:
    """A folder that was made under keep=True, or by a failed trial, is never removed."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        model = archive.model
        self._keep = model._invocation.keep if isinstance(model, Command) else True
        self._seen = len(archive.store)
        self._doubtful = set() if self._keep is True else self._left_by_earlier_runs()

    def tidy(self, *, is_last: bool = False) -> None:
        """Under noise the best design changes back and forth, so it is judged only at the end."""
        if self._keep is True or (self._keep and self._archive.store.noisy and not is_last):
            return
        new = range(self._seen, len(self._archive.store))
        self._seen = len(self._archive.store)
        self._doubtful.update(filter(self._may_go, filter(self._has_good_folder, new)))
        if not self._doubtful or (self._keep == "best" and not new and not is_last):
            return
        for place in self._doubtful - (self._best() if self._keep == "best" else set()):
            JobFiles(Path(self._archive.notes[place].folder)).remove_all()
            self._archive.forget_folder(place)
            self._doubtful.remove(place)

    def _has_good_folder(self, place: int) -> bool:
        note = self._archive.notes.get(place)
        return bool(note and note.folder) and not self._archive.store.failed(place, place + 1)[0]

    def _may_go(self, place: int) -> bool:
        """A job may have been submitted under another `keep`."""
        plan = JobFiles(Path(self._archive.notes[place].folder)).plan()
        return plan is None or plan.keep in (False, self._keep)

    def _left_by_earlier_runs(self) -> set[int]:
        """The best so far, and any whose removal a kill has cut short.

        One that was the best in another box cannot be judged in this one.
        """
        model, x = self._archive.model, self._archive.store.x
        space = space_of(model.parameters)

        def is_doubtful(place: int) -> bool:
            note = self._archive.notes[place]
            if plan := JobFiles(folder := Path(note.folder)).plan():
                design = x(place, place + 1)
                fits = (space.contains(design) | is_coarse(model, design))[0]
                return not plan.keep or (plan.keep == self._keep and bool(fits))
            return bool(note.job or self._keep) and folder.parent.is_dir() and not folder.exists()

        return set(filter(is_doubtful, filter(self._has_good_folder, self._archive.notes)))

    def _best(self) -> set[int]:
        """The places that answer any statement of the study. Before the first, all may."""
        archive, last = self._archive, self._archive.runs[-1]
        if "tolerances" in last.request and not last.outcome:
            return set(self._doubtful)  # which of them is reliable is told at the end
        reliable = {run.outcome.get("reliability", {}).get("trial") for run in archive.runs}
        stated = {
            repr(run.request["statement"]): run.request["statement"]
            for run in archive.stated_runs()
        }
        x, best = archive.store.x(), set() if stated else set(self._doubtful)
        best.update(at for at in self._doubtful if archive.store.numbers(at, at + 1)[0] in reliable)
        for arguments in stated.values():
            statement = read_statement(archive.model._vocabulary, **arguments)
            store = archive.for_answers(statement)
            found = answers(archive.model, store, statement)
            if len(statement.goals) > 1:  # a compromise moves along the front as its scale does
                found = np.union1d(found, stored_front(archive.model, store, statement))
            # Repeats of a design share its rank.
            best.update(at for at in self._doubtful if (x[found] == x[at]).all(axis=1).any())
        return best
