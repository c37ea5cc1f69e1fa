"""Lets one writer at a time at a study file.

A writer takes two locks. That on the study's inode holds under every name of the file. That on a
file beside it serves where there is no such lock, and is the only one that older releases know.
Both bind threads as well as processes, and end with their process, however that ends.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from evolvent.archive.storage.inode_lock import inode_lock
from evolvent.archive.storage.lock_file import lock_file

# How long a writer waits its turn behind brief ones, such as many jobs that tell at once.
PATIENCE = 60.0
_PAUSE = 0.01


class Turns:
    """The same rule among the threads that share one study."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running = False

    @contextmanager
    def taken(self, *, brief: bool) -> Iterator[None]:
        while not self._lock.acquire(timeout=0.05):
            if self._running:
                raise RuntimeError(
                    "this study is being solved already; wait until that call returns"
                )
        try:
            self._running = not brief
            yield
        finally:
            self._running = False
            self._lock.release()


@contextmanager
def write_lock(study: Path, *, brief: bool) -> Iterator[None]:
    """Waits for a brief writer, and refuses at once to wait for a run."""
    deadline = time.monotonic() + PATIENCE

    def wait(for_run: bool) -> None:
        if for_run or time.monotonic() > deadline:
            raise ValueError(
                f"{study} is in use: another run is writing to it; wait until that ends, "
                "or use another file"
            )
        time.sleep(_PAUSE)

    with (
        inode_lock(study, wait, brief=brief) as inode_locked,
        lock_file(study.resolve(), wait, brief=brief, inode_locked=inode_locked),
    ):
        yield
