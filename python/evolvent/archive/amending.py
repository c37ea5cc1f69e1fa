"""Changes of what is stored: trials taken back, outputs read again, a change declared harmless."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.archive.layouts import Layout, number_among
from evolvent.archive.records import Pending, Records, runs_without
from evolvent.archive.storage.file import StudyFile
from evolvent.archive.unclaimed import unclaimed_folders
from evolvent.program.command import Command
from evolvent.program.readings import was_unreadable
from evolvent.support.arrays import Mask


def take_back(archive: Archive, gone: Mask) -> None:
    """Makes these trials pending again, and their runs unfinished. Call it while writing."""
    trials = archive.since(0)
    places = np.flatnonzero(gone).tolist()
    pending = {each.x: each for each in archive.pending()}
    for place, other in zip(places, archive.store.find(trials.x[gone]).tolist(), strict=True):
        if other < 0 or gone[other] or archive.store.noisy:  # else it has been made again already
            x = tuple(trials.x[place].tolist())
            pending.setdefault(x, Pending(int(trials.numbers[place]), x, by_hand=False))
    runs = runs_without(archive.runs, ~gone)
    with archive.amending(trials.where(~gone), list(pending.values()), runs) as file:
        if file is not None:
            file.remove_trials(places)


def mark_unchanged(archive: Archive) -> int:
    """Returns how many trials are no longer stale."""
    with archive.writing(brief=True):
        before = archive.store.stale().sum()
        archive.history = archive.history.unchanged(set(archive.store.revisions().tolist()))
        archive.judge_anew()
        return int(before - archive.store.stale().sum())


def reread(archive: Archive) -> int:
    """Returns how many trials have gained by it."""
    model = archive.model
    if not isinstance(model, Command):
        raise ValueError(
            "only the outputs of an outside program can be read again from its folders"
        )
    with archive.writing(brief=False):
        trials = archive.since(0)
        for place, folder in unclaimed_folders(model, trials).items():
            trials.notes[place] = replace(trials.note(place), folder=str(folder))
        readable = set(archive.history.only_read_otherwise())
        changed = [
            place
            for place, note in sorted(trials.notes.items())
            if note.folder
            and Path(note.folder).is_dir()
            and _read_again(archive, model, trials, place, int(trials.revisions[place]) in readable)
        ]
        if changed:
            with archive.amending(trials, archive.pending(), archive.runs) as file:
                for place in changed:
                    if file is not None:
                        _rewrite(archive, file, trials, place)
        return len(changed)


def _read_again(
    archive: Archive, model: Command, trials: Records, place: int, same_program: bool
) -> bool:
    """Changes that row of `trials`, and returns whether it did."""
    note, row = trials.note(place), trials.outputs[place]
    read_otherwise = same_program and trials.revisions[place] not in archive.history.current
    if np.isfinite(row).all() and not read_otherwise:
        return False
    values = model._read(Path(note.folder), trials.curves)
    whole = bool(np.isfinite(values).all())
    if whole and was_unreadable(note.reason):
        trials.failed[place], trials.notes[place] = False, replace(note, reason="")
    if whole and read_otherwise:
        trials.revisions[place], trials.stale[place], row[:] = (
            archive.history.present,
            False,
            values,
        )
        return True
    filled = ~np.isfinite(row) & np.isfinite(values)
    row[filled] = values[filled]
    return bool(filled.any())


def _rewrite(archive: Archive, file: StudyFile, trials: Records, place: int) -> None:
    """The stored trial keeps its own parameters, and the outputs that today's model lacks."""
    [(number, stored)] = file.read_trials(place, place + 1, archive.layouts)
    layout = archive.layouts[number]
    outputs = dict(zip(layout.outputs, stored.outputs[0], strict=True))
    outputs.update(zip(Layout.of(archive.description).outputs, trials.outputs[place], strict=True))
    file.write_trials(
        place,
        number_among(archive.layouts, replace(layout, outputs=list(outputs))),
        replace(
            stored,
            outputs=np.array([list(outputs.values())]),
            revisions=trials.revisions[place : place + 1],
            notes={0: trials.note(place)},
        ),
    )
