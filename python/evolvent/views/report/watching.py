"""Keeps a report current beside a run. It only reads the study, as any other process may."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

POLL = 1.0  # seconds
# Reading and writing take at most this share of the time, which leaves the run its processor.
BUSY_SHARE = 0.1


def changes(files: Sequence[Path], sleep: Callable[[float], None] = time.sleep) -> Iterator[None]:
    """Yields at once, and then whenever one of the files has changed. It never ends."""
    seen = None
    while True:
        began = time.process_time()
        if (marks := list(map(_mark, files))) != seen:
            seen = marks  # noted first, so that a change during the work counts
            yield
        sleep(max(POLL, (time.process_time() - began) * (1 / BUSY_SHARE - 1)))


def _mark(file: Path) -> tuple[int, int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size
