"""A window of the desktop with one figure in it. Its events wait in a queue until asked for.

Toolkits print and drop what a callback raises. With a queue, no work is done inside one.
"""

import os
import sys
import time
from collections import deque
from collections.abc import Callable

import matplotlib
from matplotlib.backend_bases import Event, FigureManagerBase
from matplotlib.backends.registry import backend_registry
from matplotlib.figure import Figure

TOOLKITS = ("macosx", "tkagg", "qtagg", "gtk3agg")
EVENTS = (
    "button_press_event",
    "button_release_event",
    "motion_notify_event",
    "figure_leave_event",
    "scroll_event",
    "key_press_event",
    "resize_event",
)
NAP = 0.01  # in seconds, between two looks at the desktop's queue


class NoDisplay(ValueError):
    """No window can be opened."""


class Screen:
    def __init__(self, figure: Figure, title: str, smallest: tuple[int, int]) -> None:
        self._manager = _new_manager(figure)
        self._canvas = self._manager.canvas
        self._events: deque[Event] = deque()
        self.closed = False
        # Matplotlib's own keys would save, pan and quit behind our back.
        if self._manager.key_press_handler_id is not None:
            self._canvas.mpl_disconnect(self._manager.key_press_handler_id)
        for name in EVENTS:
            self._canvas.mpl_connect(name, self._keep)  # type: ignore[call-overload]
        self._canvas.mpl_connect("close_event", lambda _: setattr(self, "closed", True))
        self._manager.set_window_title(title)
        window = getattr(self._manager, "window", None)
        for name in ("minsize", "setMinimumSize"):  # Tk's, and Qt's
            getattr(window, name, lambda *_: None)(*smallest)
        self._manager.show()

    def _keep(self, event: Event) -> None:
        if self._events and event.name == self._events[-1].name == "motion_notify_event":
            self._events.pop()  # only where the pointer is now matters
        self._events.append(event)

    def poll(self) -> Event | None:
        if not self._events and not self.closed:
            self._canvas.flush_events()
        return self._events.popleft() if self._events else None

    def wait(self) -> Event | None:
        """The next event, or None once the window is closed."""
        while (event := self.poll()) is None and not self.closed:
            time.sleep(NAP)
        return event

    def discard(self, unwanted: Callable[[Event], bool]) -> None:
        if not self.closed:
            self._canvas.flush_events()
        self._events = deque(event for event in self._events if not unwanted(event))

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._manager.destroy()


def _new_manager(figure: Figure) -> FigureManagerBase:
    """By the toolkit that matplotlib was told to use, or else by the first that works."""
    if sys.platform not in ("win32", "darwin") and not (
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    ):
        raise NoDisplay("there is no display: DISPLAY is not set (over ssh, connect with -X)")
    wanted = str(matplotlib.get_backend(auto_select=False)).lower()
    failures = []
    for toolkit in sorted(TOOLKITS, key=lambda name: name != wanted):
        try:
            backend = backend_registry.load_backend_module(toolkit)  # type: ignore[no-untyped-call]
            with matplotlib.rc_context({"toolbar": "none"}):
                manager: FigureManagerBase = backend.FigureCanvas.new_manager(figure, 0)
        except ImportError:
            continue
        except Exception as failure:  # each toolkit has a class of its own for this
            failures.append(failure)
        else:
            return manager
    if failures:
        raise NoDisplay(f"there is no display that works: {failures[0]}")
    raise NoDisplay(
        "there is no toolkit to display a window with; install Python's Tk "
        "(python3-tk on Debian or Ubuntu), or run: pip install PySide6"
    )
