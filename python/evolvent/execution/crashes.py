"""A model that ends the very process which calls it: by C's exit, Fortran's STOP, or a crash."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evolvent import _core
from evolvent.archive.archive import Archive
from evolvent.support.interrupts import announce

EXIT_STATUS = 2
_EXITED = "exit"

# The calls that are under way, each with its process and its study's mark.
_under_way: list[tuple[int, Path | None]] = []


def mark_of(archive: Archive) -> Path | None:
    """A file that is there only while a run lasts, and so after one that has died.

    It gets a line for each run, with the count of trials that this began with.
    """
    return archive.path and archive.path.with_name(f"{archive.path.name}-running")


def kills_its_process(archive: Archive) -> bool:
    """One death may be a kill from outside. A second, with no trial gained, points to the model."""
    lines: list[str] = []
    if mark := mark_of(archive):
        with suppress(OSError, ValueError):
            lines = mark.read_text().split()
    twice = len(lines) > 1 and lines[-1] == str(len(archive.store))
    if not (twice or _EXITED in lines):
        return False
    what = "the model ended the last run" if _EXITED in lines else "two runs died at the same trial"
    warnings.warn(
        f"{what}, so this one makes its trials in another process. A design that ends that "
        "process too is recorded as failed. To work so from the start, give workers",
        stacklevel=2,
    )
    return True


@contextmanager
def watching_for_exit(archive: Archive) -> Iterator[None]:
    entry = os.getpid(), (mark := mark_of(archive))
    _core.at_exit(_report_exit)
    try:
        _under_way.append(entry)
        _append(mark, str(len(archive.store)))
        yield
    finally:
        _under_way.remove(entry)
        if mark:
            with suppress(OSError):
                mark.unlink()


def _report_exit() -> None:
    # A child that the model has forked may exit as it likes.
    if not (marks := [mark for process, mark in _under_way if process == os.getpid()]):
        return
    for mark in marks:
        _append(mark, _EXITED)
    mend = "Run again to get past that design" if any(marks) else "Give workers to get past that"
    announce(f"error: the model ended the process, as C's exit and Fortran's STOP do. {mend}")
    os._exit(EXIT_STATUS)


def _append(mark: Path | None, line: str) -> None:
    if mark:
        with suppress(OSError), mark.open("a") as file:
            print(line, file=file)
