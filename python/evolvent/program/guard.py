"""Cleans up after an interpreter that was killed in the middle of its trials.

Nothing can run in a process that gets SIGKILL, but the system does close its pipes. So a small
process, this file run as a script, hears through a pipe which trials are under way. When its input
ends, it kills their process groups and removes their folders.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_lock = threading.Lock()
_pipe: int | None = None


def start() -> None:
    """Starts this interpreter's guard, unless it has one."""
    global _pipe
    with _lock:
        if _pipe is None and os.name == "posix":
            heard, _pipe = os.pipe()
            try:
                # In its own session, signals to our process group do not reach it.
                subprocess.run(
                    [sys.executable, "-I", "-S", __file__],
                    stdin=heard,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd="/",
                    start_new_session=True,
                )
            finally:
                os.close(heard)


@contextmanager
def watching(group: int, folder: Path) -> Iterator[None]:
    _tell(group, str(folder))
    try:
        yield
    finally:
        _tell(group, None)


def _tell(group: int, folder: str | None) -> None:
    with _lock:
        if _pipe is not None:
            try:
                os.write(_pipe, json.dumps([group, folder]).encode() + b"\n")
            except BrokenPipeError:
                _let_go()  # someone has killed the guard; the next trial starts another


def _let_go() -> None:
    global _pipe
    if _pipe is not None:
        os.close(_pipe)
    _pipe = None


def _after_fork() -> None:
    """A child that held its parent's pipe open would hide the parent's death."""
    global _lock
    _lock = threading.Lock()
    _let_go()


def _keep_watch() -> None:
    folders: dict[int, str] = {}
    for line in sys.stdin:
        group, folder = json.loads(line)
        if folder is None:
            folders.pop(group, None)
        else:
            folders[group] = folder
    for group in folders:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)
    for folder in folders.values():
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    # As an orphan it outlives a pool that kills a worker with all of its descendants.
    if os.fork() == 0:
        _keep_watch()
elif os.name == "posix":
    os.register_at_fork(after_in_child=_after_fork)
