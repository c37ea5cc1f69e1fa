"""Cleans up after an interpreter that was killed in the middle of its trials.

Nothing can run in a process that gets SIGKILL, but the system does close its pipes. So a small
process hears through a pipe which trials are under way. When its input ends, it kills their trees
and removes the folders that are not to be kept.
"""

import atexit
import json
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from evolvent.program.running import trees
from evolvent.program.running.orphans import start_orphan

_lock = threading.Lock()
_pipe: IO[bytes] | None = None


@contextmanager
def watching(mark: str, folder: Path | None) -> Iterator[None]:
    """Enter it before the first process with that mark starts."""
    global _pipe
    with _lock:
        _pipe = _pipe or start_orphan(keep_watch)[1]
    _tell(mark, 0, str(folder or ""))
    try:
        yield
    finally:
        _tell(mark)


def note_root(tree: trees.ProcessTree) -> None:
    _tell(tree.mark, tree.root)


def _tell(*words: object) -> None:
    with _lock:
        if _pipe is not None:
            try:
                _pipe.write(json.dumps(words).encode() + b"\n")
            except OSError:
                _let_go()  # someone has killed the guard; the next trial starts another


@atexit.register
def _let_go() -> None:
    global _pipe
    if _pipe is not None:
        _pipe.close()
    _pipe = None


def _after_fork() -> None:
    """A child that held its parent's pipe open would hide the parent's death."""
    global _lock
    _lock = threading.Lock()
    _let_go()


def keep_watch() -> None:
    roots: dict[str, int] = {}
    folders: dict[str, str] = {}
    for line in sys.stdin:
        match json.loads(line):
            case [mark, root, folder]:
                roots[mark], folders[mark] = root, folder
            case [mark, root] if mark in roots:
                roots[mark] = root
            case [mark] if mark in roots:
                del roots[mark], folders[mark]
    trees.kill([trees.ProcessTree(mark, root) for mark, root in roots.items()])
    for folder in filter(None, folders.values()):
        shutil.rmtree(folder, ignore_errors=True)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)
