"""The writer's lock on the study file itself, which holds through hard links and renaming."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from evolvent.archive.storage import byte_locks
from evolvent.archive.storage.byte_locks import (
    PENDING_BYTE,
    SQLITE_BYTES,
    is_locked,
    try_lock,
    unlock,
)

# Every writer locks the first, and a run the second with it.
_WRITER_BYTE = PENDING_BYTE + SQLITE_BYTES
_RUN_BYTE = _WRITER_BYTE + 1


@contextmanager
def inode_lock(study: Path, wait: Callable[[bool], None], *, brief: bool) -> Iterator[bool]:
    """Gives False if there is no such lock to be had: on this system, this disk or this file.

    `wait` is called while another writer is in the way, and told whether that is a run.
    """
    with ExitStack() as stack:
        held = False
        if byte_locks.AVAILABLE:
            # If the study is read-only or its disk has no locks, SQLite will say so.
            with suppress(OSError):
                descriptor = stack.enter_context(_DESCRIPTORS.lent(study))
                while not try_lock(descriptor, _WRITER_BYTE, 1 if brief else 2):
                    wait(is_locked(descriptor, _RUN_BYTE, 1))
                held = True
        yield held


class _Descriptors:
    """This process's descriptors of study files.

    Closing one drops all POSIX locks of the process on its file, such as SQLite holds for a reader
    in another thread. So one that cannot be closed safely stays idle, until a later writer uses it
    again or finds that it can.
    """

    def __init__(self) -> None:
        self._lent: set[int] = set()
        self._idle: set[int] = set()
        self._mutex = threading.RLock()
        if byte_locks.AVAILABLE:
            os.register_at_fork(
                before=self._mutex.acquire,
                after_in_parent=self._mutex.release,
                after_in_child=self._disown,
            )

    @contextmanager
    def lent(self, study: Path) -> Iterator[int]:
        """One that no other writer has. Its lock ends when it is given back."""
        process = os.getpid()
        with self._mutex:
            descriptor = self._opened(study)
            self._idle.discard(descriptor)
            self._lent.add(descriptor)
        try:
            yield descriptor
        finally:
            if os.getpid() == process:
                self._take_back(descriptor)

    def _opened(self, study: Path) -> int:
        status = study.stat()
        for descriptor in self._idle:
            with suppress(OSError):  # a network disk has lost that other file
                if os.path.samestat(os.fstat(descriptor), status):
                    return descriptor
        return os.open(study, os.O_RDWR)

    def _take_back(self, descriptor: int) -> None:
        with self._mutex:
            with suppress(OSError):
                unlock(descriptor, _WRITER_BYTE, 2)
            self._lent.remove(descriptor)
            self._idle.add(descriptor)
            for each in list(self._idle):
                with suppress(OSError):
                    self._close_if_safe(each)

    def _close_if_safe(self, descriptor: int) -> None:
        """While a guard holds SQLite's bytes, no thread has a lock to lose or can get one."""
        if is_locked(descriptor, PENDING_BYTE, SQLITE_BYTES):
            return
        # A new open file is the better guard: a child that compiled code has forked shares the old
        # one, and would keep the guard's lock for as long as it lives.
        guard = descriptor
        with suppress(OSError):
            guard = os.open(f"/proc/self/fd/{descriptor}", os.O_RDWR)
        self._idle.add(guard)
        safe = True  # an interrupt must not leave the guard's lock in place
        try:
            safe = try_lock(guard, PENDING_BYTE, SQLITE_BYTES)
        finally:
            if safe:
                self._idle -= {descriptor, guard}
                with ExitStack() as closing:
                    for each in dict.fromkeys((guard, descriptor)):  # the guard closes last
                        closing.callback(os.close, each)

    def _disown(self) -> None:
        """A forked child's copies would keep the lock alive after its parent is killed."""
        for descriptor in self._lent | self._idle:
            with suppress(OSError):
                os.close(descriptor)
        self._lent, self._idle = set(), set()
        self._mutex.release()


_DESCRIPTORS = _Descriptors()
