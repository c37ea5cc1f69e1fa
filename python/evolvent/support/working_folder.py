"""A process has one working folder, which a command and a user's code take turns to have."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class _Folders:
    command: str
    model: str


# Other threads do not see it, and so leave the folder alone.
_folders: ContextVar[_Folders | None] = ContextVar("folders", default=None)


@contextmanager
def kept() -> Iterator[None]:
    """Within it, paths count from the present folder, wherever the user's code goes."""
    here = _here()
    token = _folders.set(_Folders(here, here))
    try:
        yield
    finally:
        _folders.reset(token)


@contextmanager
def lent() -> Iterator[None]:
    """For the user's code, which finds itself where it last was. Outside `kept` it does nothing."""
    folders = _folders.get()
    if folders is None:
        yield
        return
    _move(folders.command, folders.model)
    token = _folders.set(None)  # it is lent once
    try:
        yield
    finally:
        _folders.reset(token)
        here = _here()
        folders.model = here or folders.command
        _move(here, folders.command)


def _here() -> str:
    """Empty if the folder is deleted, as a model's scratch folder may be."""
    try:
        return os.getcwd()  # noqa: PTH109  it is on the path of every model call
    except OSError:
        return ""


def _move(start: str, end: str) -> None:
    if end != start:
        with suppress(OSError):
            os.chdir(end)
