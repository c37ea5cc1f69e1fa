"""The signals that end a run: Ctrl-C, and SIGTERM and SIGHUP, which are made to act like it."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType
from typing import NoReturn

_LIKE_CTRL_C = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

_received: int | None = None


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP has ended a run."""


def terminated_by() -> int | None:
    """The signal that has ended the last run, if that was not Ctrl-C. The command must then end."""
    return _received


@contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """A handler of the caller's own is left alone, and so is a signal that nohup ignores."""
    global _received
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            _received = None
            for number in _LIKE_CTRL_C:
                if signal.getsignal(number) == signal.SIG_DFL:
                    stack.callback(_restore, number)
                    signal.signal(number, _terminate)
        yield


def _terminate(number: int, _: FrameType | None) -> NoReturn:
    global _received
    _received = number
    raise Terminated(signal.Signals(number).name)


def _restore(*numbers: int) -> None:
    for number in numbers:
        if signal.getsignal(number) is _terminate:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def signals_put_off() -> Iterator[None]:
    """They take effect afterwards. Unlike a mask, this does not pass to a program that starts."""
    held: list[int] = []
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(lambda: signal.raise_signal(held[0]) if held else None)
            for number in (signal.SIGINT, *_LIKE_CTRL_C):
                if callable(handler := signal.getsignal(number)):
                    stack.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, _: held.append(number))
        yield


def announce(words: str) -> None:
    """On standard error and at once. After SIGHUP there may be no terminal to take it."""
    with suppress(OSError, ValueError):
        print(words, file=sys.stderr, flush=True)


if sys.platform != "win32":
    # A model's own pool of forked processes ends them by SIGTERM.
    os.register_at_fork(after_in_child=lambda: _restore(*_LIKE_CTRL_C))
