"""Puts off Ctrl-C for a step that must not be cut in two."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType


@contextmanager
def ctrl_c_put_off() -> Iterator[None]:
    """It takes effect afterwards. Unlike a mask, this does not pass to a program that starts."""
    handler = signal.getsignal(signal.SIGINT)
    held: list[FrameType | None] = []
    with ExitStack() as stack:
        if callable(handler) and threading.current_thread() is threading.main_thread():
            stack.callback(lambda: held and handler(signal.SIGINT, held[0]))
            stack.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, lambda _, frame: held.append(frame))
        yield
