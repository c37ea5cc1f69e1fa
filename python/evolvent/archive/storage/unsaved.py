"""The side file, which holds finished trials while the study's own file cannot take them.

It is a study file with the same identity, whose trials begin where those of the study end.
If the study's file is gone, it is a whole copy, and can take its place.
"""

import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from evolvent.archive.description import remembering
from evolvent.archive.layouts import number_among
from evolvent.archive.records import UNKNOWN_REVISION, Records
from evolvent.archive.storage.connection import Connection, opened, plain_errors
from evolvent.archive.storage.curves import read_curve, write_curves
from evolvent.archive.storage.file import Context, Head, StudyFile


def side_paths(study: Path, identity: str) -> list[Path]:
    """Where one may be made. The second place serves when the study's disk is full."""
    name = study.name + _suffix(identity)
    return [study.with_name(name), Path(tempfile.gettempdir(), name)]


def side_files(study: Path, identity: str) -> list[Path]:
    """Those that exist, under whatever name the study had then."""
    beside, temporary = (
        [each for each in _listed(path.parent) if each.endswith(_suffix(identity))]
        for path in side_paths(study, identity)
    )
    # Anyone can write among the temporary files.
    ours = (each for each in temporary if _is_ours(each) and each not in beside)
    return [Path(each) for each in (*beside, *ours)]


def _suffix(identity: str) -> str:
    return f"-{identity[:12]}-unsaved"


def _listed(folder: Path) -> list[str]:
    with suppress(OSError):
        return [f"{folder}{os.sep}{name}" for name in os.listdir(folder) if name[-1] == "d"]  # noqa: PTH208
    return []


def _is_ours(name: str) -> bool:
    return not hasattr(os, "getuid") or os.lstat(name).st_uid == os.getuid()


def write_side_file(
    path: Path,
    identity: str,
    context: Context,
    write: Callable[[StudyFile], object],
    gone: Connection | None,
) -> None:
    """`gone` is the study's file, still open, if that has lost its name."""
    is_new = not path.exists()
    if gone is not None and _is_whole(path):
        gone = None
    try:
        with opened(path, create=True) as connection, plain_errors(path):
            if gone is not None:
                gone.copy_to(connection)
            file = StudyFile(connection, relative_folders=False)
            file.create_if_empty(context.model, identity)
            with file.changing():
                write(file)
    except (OSError, ValueError):
        if is_new:
            remove(path)
        raise


def restore(study: Path) -> None:
    """Puts a whole copy in the place of a study that is gone, if a run has left one beside it."""
    named = re.compile(re.escape(str(study)) + "-[0-9a-f]{12}-unsaved")
    for side in map(Path, filter(named.fullmatch, _listed(study.parent))):
        if _is_whole(side) and not study.exists():
            with suppress(OSError):
                side.rename(study)


def _is_whole(side: Path) -> bool:
    with suppress(OSError, ValueError), opened(side) as connection, plain_errors(side):
        return StudyFile(connection).first_place() == 0
    return False


def remove(path: Path) -> None:
    for each in (path, path.with_name(f"{path.name}-journal")):
        with suppress(OSError):
            each.unlink()


def take_in(file: StudyFile, path: Path, patience: float | None) -> None:
    """Moves a side file's trials into the study. A kill on the way brings none in twice."""
    with opened(path) as connection, plain_errors(path):
        side, lots, curves = StudyFile(connection), [], {}
        # A kill may have cut its creation short.
        if connection.execute("SELECT 1 FROM sqlite_master"):
            theirs, first = side.read_head(), side.first_place()
            lots = list(side.read_trials(first, theirs.trial_count, theirs.context.layouts))
            keys = (key for n, lot in lots for key in theirs.context.layouts[n].keys(lot.outputs))
            curves = {key: curve for key in keys if (curve := read_curve(connection, key))}
    if lots:
        ours = file.read_head()
        with file.changing(patience):
            _append(file, ours, theirs, first, lots)
            write_curves(file.connection, curves)
    remove(path)


def _append(
    file: StudyFile, ours: Head, theirs: Head, first: int, lots: list[tuple[int, Records]]
) -> None:
    layouts, history, place = list(ours.context.layouts), ours.context.history, ours.trial_count
    stored, added, shared = file.designs_from(first), set(), first
    last = max([*stored, *(each.number for each in ours.pending)], default=0)
    last = max(last, *(int(records.numbers.max()) for _, records in lots))
    for layout, lot in lots:
        pairs = zip(lot.numbers.tolist(), lot.x, strict=True)
        records = lot.where(np.array([stored.get(number) != x.tobytes() for number, x in pairs]))
        # Another run has given these numbers away, since it could not see the side file.
        taken = np.isin(records.numbers, list(stored))
        records.numbers[taken] = last + 1 + np.arange(taken.sum())
        last += int(taken.sum())
        revisions = records.revisions.copy()
        for number in sorted(set(revisions.tolist()) - {UNKNOWN_REVISION}):
            history = history.under(theirs.context.history.by_number[number].sources)
            records.revisions[revisions == number] = history.present
        file.write_trials(place, number_among(layouts, theirs.context.layouts[layout]), records)
        place += len(records)
        shared += len(lot) - len(records)
        added.update(records.numbers.tolist())

    latest, other = (theirs, ours) if ours.trial_count == shared else (ours, theirs)
    if latest is ours:
        history = history.under(ours.context.history.sources)
    pending = [
        replace(each, layout=number_among(layouts, latest.context.layouts[each.layout]))
        for each in latest.pending
        if each.number not in added
    ]
    model = remembering(latest.context.model, other.context.model)
    file.write_context(Context(model, layouts, history))
    file.write_pending(pending, history.present)
    file.write_runs(latest.runs)
