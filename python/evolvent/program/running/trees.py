"""Finds and ends all the processes that one process has started."""

import os
import sys
import time
import uuid
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass

import psutil

# Seconds from SIGTERM to SIGKILL when a run is stopped: time to write a restart file.
GRACE = 10.0
_NAP = 0.02
# A process may start another between the search for it and its death.
_MOST_KILLS = 5


def new_mark() -> str:
    """The name of an environment variable that only one tree has."""
    return f"EVOLVENT_TREE_{uuid.uuid4().hex}"


@dataclass(frozen=True)
class ProcessTree:
    """Parentage alone misses an orphan, a session misses a daemon, and a mark a clean environment.

    So a member is known by any of the three. `root` is 0 where its number may have been reused.
    """

    mark: str
    root: int = 0


def members(trees: Collection[ProcessTree]) -> list[psutil.Process]:
    """Those that live, parents before their children, and never the caller."""
    roots, marks = {tree.root for tree in trees} - {0}, {tree.mark for tree in trees}
    found, children = list[psutil.Process](), dict[int, list[psutil.Process]]()
    for number in psutil.pids() if trees else ():
        with suppress(psutil.Error, OSError):
            process = psutil.Process(number)
            children.setdefault(process.ppid(), []).append(process)
            if {number, _session(number)} & roots or marks & process.environ().keys():
                found.append(process)
    for process in found:  # which grows meanwhile
        found += children.pop(process.pid, [])
    return [each for each in dict.fromkeys(found) if each.pid != os.getpid() and is_alive(each)]


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def terminate(processes: Iterable[psutil.Process]) -> None:
    """On Windows this kills them."""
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
    for _ in range(_MOST_KILLS):
        if not (left := [*members(trees), *filter(is_alive, known)]):
            return
        for process in left:
            with suppress(psutil.Error):
                process.kill()
        wait_for(left, _NAP)


def _session(number: int) -> int:
    return 0 if sys.platform == "win32" else os.getsid(number)
