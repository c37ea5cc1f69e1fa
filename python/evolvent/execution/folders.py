"""Removes the folders of good trials that are not to be kept, once the trials are on the disk."""

from pathlib import Path

from evolvent.archive.archive import Archive
from evolvent.program.command import Command
from evolvent.program.running.plan import JobFiles
from evolvent.statement.ordering import answers
from evolvent.statement.statement import read_statement


class KeptFolders:
    """A folder that was made under keep=True, or by a failed trial, is never removed."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        model = archive.model
        self._keep = model._invocation.keep if isinstance(model, Command) else True
        self._seen = len(archive.store)
        self._doubtful = set() if self._keep is True else self._left_by_earlier_runs()

    def tidy(self) -> None:
        if self._keep is True:
            return
        new = range(self._seen, len(self._archive.store))
        self._seen = len(self._archive.store)
        self._doubtful.update(filter(self._has_good_folder, new))
        if not self._doubtful or (self._keep == "best" and not new):
            return
        for place in self._doubtful - (self._best() if self._keep == "best" else set()):
            JobFiles(Path(self._archive.notes[place].folder)).remove_all()
            self._archive.forget_folder(place)
            self._doubtful.remove(place)

    def _has_good_folder(self, place: int) -> bool:
        note = self._archive.notes.get(place)
        return bool(note and note.folder) and not self._archive.store.failed(place, place + 1)[0]

    def _left_by_earlier_runs(self) -> set[int]:
        """The best so far, and any whose removal a kill has cut short."""

        def is_doubtful(place: int) -> bool:
            note = self._archive.notes[place]
            if plan := JobFiles(folder := Path(note.folder)).plan():
                return plan.keep in (False, self._keep)
            return bool(note.job or self._keep) and folder.parent.is_dir() and not folder.exists()

        return set(filter(is_doubtful, filter(self._has_good_folder, self._archive.notes)))

    def _best(self) -> set[int]:
        """The places that answer any statement of the study. Before the first, all may."""
        archive = self._archive
        stated = {
            repr(run.request["statement"]): run.request["statement"]
            for run in archive.stated_runs()
        }
        x, best = archive.store.x(), set() if stated else set(self._doubtful)
        for arguments in stated.values():
            statement = read_statement(archive.model.outputs, **arguments)
            found = answers(archive.model, archive.for_answers(statement), statement)
            # Repeats of a design share its rank.
            best.update(at for at in self._doubtful if (x[found] == x[at]).all(axis=1).any())
        return best
