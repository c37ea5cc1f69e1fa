"""Finds and ends all the processes that one process has started.

Each function imports psutil itself, which a search on a Python function has no need of.
"""

from __future__ import annotations

import math
import os
import sys
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil

# Seconds from SIGTERM to SIGKILL when a run is stopped: time to write a restart file.
GRACE = 10.0
_NAP = 0.02
_MARK = "EVOLVENT_TREE_"
# A process may start another between the search for it and its death.
_MOST_KILLS = 5


def new_mark() -> str:
    """The name of an environment variable that only one tree has."""
    return _MARK + uuid.uuid4().hex


@dataclass(frozen=True)
class ProcessTree:
    """Parentage alone misses an orphan, a session misses a daemon, and a mark a clean environment.

    So a member is known by any of the three. `root` is 0 where its number may have been reused.
    """

    mark: str
    root: int = 0


@dataclass(frozen=True)
class _Seen:
    process: psutil.Process
    parent: int
    session: int
    marks: frozenset[str]


class _Census:
    """A hundred trees may end at once, so threads share any count that began after they asked."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._began = -math.inf
        self._seen: list[_Seen] = []

    def take(self) -> list[_Seen]:
        import psutil

        asked = time.monotonic()
        with self._lock:
            if self._began <= asked:
                began = time.monotonic()
                self._seen, self._began = list(filter(None, map(_look_at, psutil.pids()))), began
            return self._seen


_census = _Census()


def members(trees: Collection[ProcessTree]) -> list[psutil.Process]:
    """Those that live, and never the caller."""
    roots, marks = {tree.root for tree in trees} - {0}, {tree.mark for tree in trees}
    found: list[psutil.Process] = []
    children: dict[int, list[psutil.Process]] = {}
    for each in _census.take() if trees else ():
        children.setdefault(each.parent, []).append(each.process)
        if {each.process.pid, each.session} & roots or marks & each.marks:
            found.append(each.process)
    for process in found:  # which grows meanwhile
        found += children.pop(process.pid, [])
    return [each for each in dict.fromkeys(found) if each.pid != os.getpid() and is_alive(each)]


def is_alive(process: psutil.Process) -> bool:
    import psutil

    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def terminate(processes: Iterable[psutil.Process]) -> None:
    """On Windows this kills them."""
    import psutil

    for process in processes:
        with suppress(psutil.Error):
            process.terminate()


def wait_for(
    processes: Collection[psutil.Process], seconds: float, hurried: Callable[[], bool] = bool
) -> None:
    # Not psutil's own wait, which would take the exit status away from a child's parent.
    deadline = time.monotonic() + seconds
    while any(map(is_alive, processes)) and time.monotonic() < deadline and not hurried():
        time.sleep(_NAP)


def kill(trees: Collection[ProcessTree], known: Collection[psutil.Process] = ()) -> None:
    """`known` were members earlier, and may since have lost every sign of it."""
    import psutil

    for _ in range(_MOST_KILLS):
        if not (left := [*members(trees), *filter(is_alive, known)]):
            return
        for process in left:
            with suppress(psutil.Error):
                process.kill()
        wait_for(left, _NAP)


def _look_at(number: int) -> _Seen | None:
    import psutil

    with suppress(psutil.Error, OSError):
        process, marks = psutil.Process(number), frozenset[str]()
        with suppress(psutil.Error, OSError):  # that of another user is not to be read
            marks = frozenset(name for name in process.environ() if name.startswith(_MARK))
        session = 0 if sys.platform == "win32" else os.getsid(number)
        return _Seen(process, process.ppid(), session, marks)
    return None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=lambda: _Census.__init__(_census))
