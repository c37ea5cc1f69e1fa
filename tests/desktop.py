"""A program in a real window under Xvfb, and a simulated person at it with xdotool.

Run as a script, this file is that program's launcher. It adds one thing: whenever the window is
ready for the next deed, it writes down what is shown, so that the person can wait and take aim.
"""

import ctypes
import ctypes.util
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

PATIENCE, NAP = 120, 0.02  # in seconds


@contextmanager
def virtual_display():
    reader, writer = os.pipe()
    screen = ["-screen", "0", "1400x900x24", "-dpi", "96", "-nolisten", "tcp", "-noreset"]
    # With -r a key does not repeat, as it would if xdotool stalled while it held one down.
    command = ["Xvfb", "-displayfd", str(writer), "-r", *screen]
    with subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        try:
            os.close(writer)
            with os.fdopen(reader) as announcement:
                number = announcement.readline().strip()  # once it takes clients
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            server.terminate()


@contextmanager
def at_a_window(display, *arguments, script="from evolvent.cli import main; main()", cwd=None):
    with tempfile.TemporaryDirectory() as folder:
        view, out, err = (Path(folder, name) for name in ("view.json", "out", "err"))
        command = [sys.executable, "-P", __file__, view, script, *map(str, arguments)]
        env = {**os.environ, "DISPLAY": display, "MPLBACKEND": "tkagg"}
        with (
            out.open("w") as stdout,
            err.open("w") as stderr,
            subprocess.Popen(
                command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
            ) as process,
        ):
            try:
                yield Person(process, display, view, out, err)
            finally:
                process.kill()


class Person:
    """Each deed returns once the window has dealt with it, or has begun long work."""

    def __init__(self, process, display, view, out, err):
        self.process, self._display = process, display
        self._view, self._out, self._err = view, out, err
        self._deeds = 0
        self._do("mousemove", 1399, 899)
        self.waits(bool, "a window")
        self._window = int(self._do("search", "--onlyvisible", "--class", "matplotlib"))
        self._do("windowfocus", "--sync", self._window)

    def view(self):
        return json.loads(self._view.read_text()) if self._view.exists() else None

    def texts(self):
        return [text for text, *_ in self.view()["texts"]]

    def waits(self, condition, what="it"):
        deadline = time.monotonic() + PATIENCE
        while True:
            ended = self.process.poll() is not None
            if (view := self.view()) and (found := condition(view)):
                return found
            assert not ended, f"it ended without {what}: {self._err.read_text()}"
            assert time.monotonic() < deadline, f"no {what} in {view and self.texts()}"
            time.sleep(NAP)

    def sees(self, pattern):
        """In one line, or running over several."""

        def search(view):
            texts = [text for text, *_ in view["texts"]]
            return next(filter(None, (re.search(pattern, t) for t in [*texts, " ".join(texts)])), 0)

        return self.waits(search, repr(pattern))

    def sees_no(self, pattern):
        self.waits(lambda view: not _places(view, pattern), f"end of {pattern!r}")

    def finds(self, pattern, nth=-1):
        """The last match by default, which for a name is its card in the list."""
        return self.waits(lambda view: _places(view, pattern), repr(pattern))[nth]

    def hovers(self, pattern, below=0, nth=-1):
        x, y = self.finds(pattern, nth)
        self._moves(x, y + below)

    def clicks(self, pattern, below=0, nth=-1, times=1):
        self.hovers(pattern, below, nth)
        self._deed("click", "--repeat", times, "--delay", 1, 1, count=times)

    def presses(self, *keys):
        for key in keys:
            self._deed("key", key)

    def drags(self, start, end, axes=0, button=1):
        """Between two points in the data's units, on linear axes."""
        self._moves(*self._pixel(start, axes))
        self._do("mousedown", button)
        self._moves(*self._pixel(end, axes))
        self._deed("mouseup", button)

    def scrolls(self, point, up=True):
        self._moves(*self._pixel(point, 0))
        self.turns_the_wheel(up)

    def turns_the_wheel(self, up):
        self._do("click", 4 if up else 5)

    def resizes(self, width, height):
        self._do("windowsize", self._window, width, height)
        self.waits(lambda view: view["size"] == [width, height], "new size")

    def photograph(self, path):
        from PIL import ImageGrab

        ImageGrab.grab((0, 0, *self.view()["size"]), xdisplay=self._display).save(path)

    def closes(self):
        _send_close(self._display, self._window)

    def outcome(self):
        return self.process.wait(PATIENCE), self._out.read_text(), self._err.read_text()

    def _pixel(self, point, axes):
        shown = self.view()["axes"][axes]
        return [
            round(first + (value - low) / (high - low) * (last - first))
            for value, (low, high), (first, last) in zip(
                point, (shown["xlim"], shown["ylim"]), shown["pixels"], strict=True
            )
        ]

    def _moves(self, x, y):
        self._do("mousemove", x, y)
        self.waits(lambda view: view["pointer"] == [x, y], "pointer")

    def _deed(self, *arguments, count=1):
        self._deeds += count
        self._do(*arguments)
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and self.view()["deeds"] < self._deeds:
            assert time.monotonic() < deadline, f"no answer to {arguments}"
            time.sleep(NAP)

    def _do(self, *arguments):
        env = {**os.environ, "DISPLAY": self._display}
        return subprocess.check_output(["xdotool", *map(str, arguments)], env=env, timeout=PATIENCE)


def _places(view, pattern):
    return [place for text, *place in view["texts"] if place and re.search(pattern, text)]


def _send_close(display, window):
    """What a window manager sends for the close box. Xvfb has no manager, and xdotool needs one."""
    word, pointer = ctypes.c_ulong, ctypes.c_void_p
    xlib = ctypes.CDLL(ctypes.util.find_library("X11"))
    xlib.XOpenDisplay.restype, xlib.XInternAtom.restype = pointer, word
    server = pointer(xlib.XOpenDisplay(display.encode()))
    protocols, delete = (
        xlib.XInternAtom(server, name, 0) for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
    )
    client_message = (word * 24)(33, 0, 0, 0, window, protocols, 32, delete)
    xlib.XSendEvent(server, word(window), 0, word(0), client_message)
    xlib.XCloseDisplay(server)


def _watch(path):
    from evolvent.views.window.frame.frame import Frame
    from evolvent.views.window.frame.screen import Screen

    seen = {"deeds": 0, "pointer": None}
    keep, wait, paint = Screen._keep, Screen.wait, Frame._paint

    def kept(screen, event):
        if event.name == "motion_notify_event":
            seen["pointer"] = [event.guiEvent.x, event.guiEvent.y]
        elif event.name == "key_press_event":
            seen["deeds"] += event.key not in ("shift", "control")
        elif event.name == "button_release_event":
            seen["deeds"] += 1
        keep(screen, event)

    def publish(screen):
        if screen.closed:
            return
        widget = screen._canvas.get_tk_widget()
        widget.update_idletasks()
        widget.winfo_pointerxy()  # a round trip, after which the server has the picture
        if not screen._events and widget.winfo_viewable():
            path.with_suffix(".new").write_text(json.dumps(_view(screen._canvas.figure) | seen))
            path.with_suffix(".new").replace(path)

    def waiting(screen):
        publish(screen)
        return wait(screen)

    def painted(frame):
        paint(frame)
        if frame._work:  # it never waits then, but it does listen
            publish(frame._screen)

    Screen._keep, Screen.wait, Frame._paint = kept, waiting, painted


def _view(figure):
    height = int(figure.bbox.height)
    shapes = (shape for pane in figure.artists for shape in pane.get_children())
    labels = [shape for shape in shapes if hasattr(shape, "get_text")]
    return {
        "size": [int(figure.bbox.width), height],
        "texts": [[t.get_text(), round(t._x) + 3, round(t._y) - 5] for t in labels],
        "axes": [_described(axes, height) for axes in figure.axes],
    }


def _described(axes, height):
    box = axes.bbox
    return {
        "xlim": axes.get_xlim(),
        "ylim": axes.get_ylim(),
        "pixels": [[box.x0, box.x1], [height - box.y0, height - box.y1]],
        "scales": [axes.get_xscale(), axes.get_yscale()],
        "labels": [axes.get_xlabel(), axes.get_ylabel()],
        "grid": axes.xaxis.majorTicks[0].gridline.get_visible(),
        "drawn": [each.get_label() for each in (*axes.lines, *axes.collections)],
    }


if __name__ == "__main__":
    _watch(Path(sys.argv.pop(1)))
    exec(sys.argv.pop(1), {"__name__": "__main__"})
