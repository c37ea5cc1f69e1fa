"""Saves what can be saved of a study file that is cut short or otherwise damaged."""

import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import TypeVar

import numpy as np

from evolvent.archive.description import outline
from evolvent.archive.layouts import Layout
from evolvent.archive.records import Pending, Records, RunEntry, runs_without
from evolvent.archive.storage.connection import (
    APPLICATION_ID,
    Connection,
    no_study,
    opened,
    plain_errors,
)
from evolvent.archive.storage.curves import read_curve, write_curves
from evolvent.archive.storage.file import Context, StudyFile

T = TypeVar("T")

# More trials than several pages hold. After so many that cannot be read, the rest is gone.
_LONGEST_GAP = 5000
_UNREADABLE = (sqlite3.DatabaseError, ValueError, TypeError, LookupError)


def recover(damaged: Path, target: Path) -> tuple[int, int]:
    """Writes a new study. Returns how many trials it has, and how many are known to be lost.

    The missing end is filled in two ways, and only what reads the same in both is believed.
    """
    if not damaged.is_file():
        raise ValueError(f"there is no study {damaged}")
    if target.exists():
        raise ValueError(f"{target} exists; name a new file for what can be saved")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        copies = [_filled(stack, damaged, folder / str(fill), fill) for fill in (0x00, 0xFF)]
        runs = _agreed(copies, StudyFile.read_runs) or []
        context = _agreed(copies, lambda file: _context(file, runs))
        if context is None:
            raise ValueError(f"nothing of {damaged} can be saved, since its model is lost")
        pending = _agreed(copies, StudyFile.read_pending) or []
        trials = dict(_trials(copies, context))
        for layout, trial in trials.values():
            _fetch_curves(copies[0], context.layouts[layout], trial)
    kept = np.zeros(max([*(at + 1 for at in trials), *(r.first + r.trials for r in runs), 0]), bool)
    kept[list(trials)] = True
    _write(target, context, list(trials.values()), pending, runs_without(runs, kept))
    return len(trials), len(kept) - len(trials)


def _filled(stack: ExitStack, damaged: Path, copy: Path, fill: int) -> StudyFile:
    shutil.copyfile(damaged, copy)
    with suppress(FileNotFoundError):
        shutil.copyfile(f"{damaged}-journal", f"{copy}-journal")
    with copy.open("r+b") as file:
        header = file.read(100)
        if header[68:72] != APPLICATION_ID.to_bytes(4):
            raise no_study(damaged)
        page = max(int.from_bytes(header[16:18]), 512)
        file.write(bytes([fill]) * (-file.seek(0, 2) % page))
    connection = stack.enter_context(closing(sqlite3.connect(copy, isolation_level=None)))
    with suppress(sqlite3.DatabaseError):
        connection.execute("PRAGMA writable_schema = ON")  # or a file that lacks pages is refused
    # Folders of trials count from the study, and not from its copy.
    study = StudyFile(Connection(damaged, connection))
    with suppress(sqlite3.DatabaseError):
        study.check_format()
    return study


def _agreed(copies: list[StudyFile], read: Callable[[StudyFile], T]) -> T | None:
    with suppress(*_UNREADABLE):
        first, second = map(read, copies)
        if _exactly(first) == _exactly(second):
            return first
    return None


def _exactly(read: object) -> object:
    if isinstance(read, tuple) and isinstance(records := read[1], Records):
        fields = (each for each in vars(records).values() if isinstance(each, np.ndarray))
        return read[0], [each.tobytes() for each in fields], records.notes
    return read


def _context(file: StudyFile, runs: list[RunEntry]) -> Context:
    context = file.read_context(runs)[1]
    outline(context.model)
    return context


def _trials(copies: list[StudyFile], context: Context) -> Iterator[tuple[int, tuple[int, Records]]]:
    """Each place, with its layout and its trial."""
    last = 0
    for place in count():
        if place - last > _LONGEST_GAP:
            return
        read = partial(_trial, place=place, context=context)
        if (trial := _agreed(copies, read)) and np.isfinite(trial[1].x).all():
            last = place
            yield place, trial


def _trial(file: StudyFile, place: int, context: Context) -> tuple[int, Records]:
    [trial] = file.read_trials(place, place + 1, context.layouts)
    return trial


def _fetch_curves(file: StudyFile, layout: Layout, trial: Records) -> None:
    """A trial whose curve is lost keeps its other outputs. A key is the check of its curve."""
    for key in layout.keys(trial.outputs):
        with suppress(*_UNREADABLE):
            if curve := read_curve(file.connection, key):
                trial.curves[key] = curve
    trial.outputs[layout.keyed & ~np.isin(trial.outputs, list(trial.curves))] = np.nan


def _write(
    target: Path,
    context: Context,
    trials: list[tuple[int, Records]],
    pending: list[Pending],
    runs: list[RunEntry],
) -> None:
    with opened(target, create=True) as connection, plain_errors(target):
        file = StudyFile(connection)
        file.create_if_empty(context.model)
        with file.changing():
            file.write_context(context)
            for place, (layout, trial) in enumerate(trials):
                file.write_trials(place, layout, trial)
                write_curves(connection, trial.curves)
            file.write_pending(pending, context.history.present)
            file.write_runs(runs)
