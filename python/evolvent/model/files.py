"""The files that belong to a model, and their digests."""

import hashlib
import os
import re
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from evolvent.support import checks

AnyPath = str | os.PathLike[str]

_LARGE_BYTES = 2**20
# The coarsest clock of a file system. A file younger than this can change and keep its time.
_TICK_SECONDS = 2
_BOOKKEEPING = re.compile(r".*\.(?:study(?:-.*)?|trials|draft)|.*-unsaved|__pycache__|\.git")


def dependencies(given: Any, base: Path) -> dict[str, Path]:
    """Reads `depends_on` as {a name that holds wherever the project is: absolute path}."""
    found: dict[str, Path] = {}
    for each in [] if given is None else checks.as_list(given):
        if not isinstance(each, str | os.PathLike) or each == "":
            raise ValueError(f"depends_on must be a path or a list of paths, not {each!r}")
        typed = Path(os.path.expanduser(each))  # noqa: PTH111  it never raises
        path = (base / typed).absolute()
        if not (os.path.isfile(path) or os.path.isdir(path)):  # noqa: PTH112, PTH113  nor do they
            raise ValueError(f"there is no file {path}; check its path in depends_on")
        if path not in found.values():
            found[unused_name(typed.name if typed.anchor else typed.as_posix(), found)] = path
    return found


def unused_name(name: str, taken: Collection[str]) -> str:
    """Two files under one name would hide each other's changes."""
    while name in taken:
        name = f"./{name}"
    return name


def is_bookkeeping(path: Path, own: Collection[Path]) -> bool:
    """Whether work on a study changes it, while the model stays the same."""
    return bool(_BOOKKEEPING.fullmatch(path.name)) or path.resolve() in own


def file_sources(
    paths: Mapping[str, Path], kind: str = "file", skip: Callable[[Path], bool] = lambda _: False
) -> dict[str, str]:
    """Of those that can be read here: a file may be on the workers alone."""
    sources = {}
    for name, path in paths.items():
        with suppress(OSError):
            sources[f"the {kind} {name}"] = file_digest(path, skip)
    return sources


def data_digest(*data: object) -> str:
    return hashlib.sha256(ascii(data).encode()).hexdigest()


def file_digest(path: Path, skip: Callable[[Path], bool]) -> str:
    """Of a file, or of all in a folder that is not skipped."""
    if path.is_dir():
        inner = (each for each in sorted(path.iterdir()) if _counts(each) and not skip(each))
        return data_digest(*((each.name, file_digest(each, skip)) for each in inner))
    status = path.stat()
    if status.st_size < _LARGE_BYTES or abs(time.time() - status.st_mtime) < _TICK_SECONDS:
        return _content_digest(path)
    return _remembered_digest(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


def _counts(path: Path) -> bool:
    readable = os.access(path, os.R_OK) and (path.is_file() or path.is_dir())
    return readable and path.name != "__pycache__"


@lru_cache(maxsize=4096)
def _remembered_digest(path: Path, _stamp: tuple[int, ...]) -> str:
    return _content_digest(path)


def _content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
