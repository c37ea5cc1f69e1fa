"""The window's frame: a ranked list with a candidate, a menu and dialogs around a stage.

It knows nothing of what is ranked. Its owner shows a list, and asks what the person does.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import matplotlib.style
from matplotlib.backend_bases import Event, KeyEvent, MouseButton, MouseEvent

from evolvent.views.window.frame import parts
from evolvent.views.window.frame.cursor import Cursor
from evolvent.views.window.frame.dragging import Drag
from evolvent.views.window.frame.items import (
    DIGITS,
    ESCAPE,
    QUIT,
    Action,
    Button,
    Entry,
    Gesture,
    Legend,
    Options,
    Placed,
    Pressed,
    Row,
    Scrolled,
    Sheet,
    Tied,
)
from evolvent.views.window.frame.paint import from_pixels
from evolvent.views.window.frame.screen import Screen
from evolvent.views.window.frame.sheets import MORE, draw_sheet
from evolvent.views.window.frame.surface import SMALLEST, Stage, Surface
from evolvent.views.window.frame.widgets import NEW, OLD, WHITE, Drawing, Pointed, Spot

SCREENSHOT = Button("p", "Screenshot", "Write a picture of this window to a new file.")
HELP = Button("h", "Help", "What to do, and all the keys.")
LEAVE = Button(QUIT, "Quit", "Close the window.")
TIE = Button("n", "No difference", "You cannot tell which of the two is better.")
STOP = Button(ESCAPE, "Stop")

RANKING_KEYS = ("left", "right", "enter", TIE.key, *DIGITS)
SYNONYMS = {
    **dict.fromkeys(("?", "f1"), HELP.key),
    **dict.fromkeys(("ctrl+w", "ctrl+q", "cmd+w"), QUIT),
    "ctrl+z": "u",
    "ctrl+y": "r",
    "ctrl+s": "s",
    "=": "+",
}
NOWHERE = (-1.0, -1.0)
TREMOR = 10  # pixels that a resting hand may move
GLANCE = 0.05  # seconds between two looks at the window, during long work


class Frame:
    """A context manager: entering opens the window, or raises `NoDisplay`."""

    def __init__(
        self,
        title: str,
        stage: Stage,
        menu: parts.Menu = (),
        *,
        noun: str,
        about: str = "",
        ties: bool = True,
        shots: Path = Path("screenshot"),
    ) -> None:
        self.menu = menu
        self._title, self._stage, self._noun = title, stage, noun
        self._about, self._ties, self._shots = about, ties, shots
        self._ranked: list[Entry] = []
        self._candidate = Entry("")
        self._cursor = Cursor(1)
        self._status, self._alarm = "", False
        self._sheet: Sheet | None = None
        self._page = 0
        self._work = ""
        self._pointer = self._said_at = NOWHERE
        self._spots: list[Spot] = []
        self._drag: Drag | None = None
        self._deferred: Pressed | None = None  # an item of the menu, which has closed a dialog
        self._unseen = False  # the candidate has not been painted yet

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(matplotlib.style.context("default"))  # our colours assume it
            self._surface = Surface(self._stage)
            self._screen = Screen(self._surface.figure, self._title, SMALLEST)
            stack.callback(self._screen.close)
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()

    @property
    def compared(self) -> int:
        return self._cursor.compared

    @property
    def has_answer(self) -> bool:
        """Whether the next `ask` returns at once, so that no long work should begin."""
        return self._deferred is not None or self._screen.closed

    def show(self, ranked: Sequence[Entry], candidate: Entry) -> None:
        """With the same list and candidate as before, the person's place in it is kept."""
        if (list(ranked), candidate) != (self._ranked, self._candidate):
            self._cursor, self._unseen = Cursor(len(ranked)), True
        self._ranked, self._candidate = list(ranked), candidate
        self.restage()

    def restage(self) -> None:
        """Has the stage drawn anew, after a change that the frame cannot see."""
        self._surface.restage()

    def say(self, words: str, *, alarm: bool = False) -> None:
        """In the status line, in place of any hint until the pointer moves on."""
        self._status, self._alarm, self._said_at = words, alarm, self._pointer

    def announce(self, words: str) -> None:
        """Says it at once, before work that cannot be stopped."""
        self.say(words)
        self._paint()

    def take_back(self) -> bool:
        """The last answer to "which is better?", if the candidate has had one."""
        return self._cursor.take_back()

    def ask(self) -> Action:
        """Waits until the person does something that the frame cannot deal with itself."""
        self._sheet = None
        while True:
            action, self._deferred = self._deferred or self._next(), None
            if not isinstance(action, Pressed) or self._in_menu(action.key):
                return action
            if ranking := self._rank_by(action.key):
                return ranking

    def offer(self, sheet: Sheet) -> Pressed | Gesture:
        """Shows a dialog until the next `ask`. Leaving it in any way gives `Pressed(ESCAPE)`."""
        if self._sheet is None or self._sheet.title != sheet.title:
            self._page = 0
        self._sheet = sheet
        while self._deferred is None:
            action = self._next()
            if isinstance(action, Gesture):
                return action
            if not isinstance(action, Pressed):
                continue
            if answer := _answer_of(sheet, action):
                return answer
            if action.key in (MORE.key, "pageup"):
                self._page += 1 if action.key == MORE.key else -1
            elif self._in_menu(action.key):
                self._deferred = action
        return Pressed(ESCAPE)

    @contextmanager
    def busy(self, words: str) -> Iterator[Callable[[], bool]]:
        """Yields a function to call often: it keeps the window alive, and says whether to stop."""
        stop, due = False, 0.0

        def stopped() -> bool:
            nonlocal stop, due
            if time.monotonic() >= due:
                while event := self._screen.poll():
                    action = self._meaning_of(event)
                    if action == Pressed(QUIT):
                        self._deferred = Pressed(QUIT)
                    stop |= action in (Pressed(ESCAPE), Pressed(QUIT))
                self._paint()
                due = time.monotonic() + GLANCE
            return stop or self._screen.closed

        self._work, self._sheet = words, None
        try:
            self._paint()
            yield stopped
        finally:
            self._work = ""

    def _next(self) -> Action:
        while True:
            if self._unseen:  # nobody ranks what they have not seen
                self._screen.discard(_might_rank)
                self._unseen = False
            self._paint()
            if (event := self._screen.wait()) is None:
                return Pressed(QUIT)
            action = self._meaning_of(event)
            if action == Pressed(HELP.key):
                self._help()
                if self._deferred and self._sheet:
                    return Pressed(ESCAPE)
                action, self._deferred = self._deferred, None
            if action == Pressed(SCREENSHOT.key):
                self._photograph()
            elif action is not None:
                return action

    def _meaning_of(self, event: Event) -> Action | None:
        if isinstance(event, KeyEvent):
            key = (event.key or "").lower()
            return Pressed(SYNONYMS.get(key, key))
        if isinstance(event, MouseEvent):
            return self._follow(event)
        self._pointer = NOWHERE
        return None

    def _follow(self, event: MouseEvent) -> Action | None:
        self._pointer = from_pixels(self._surface.figure, event.x, event.y)
        if self._drag is not None:
            self._drag.move(event)
            if event.name != "button_release_event":
                return None
            drag, self._drag = self._drag, None
            return drag.finish()
        meaning = spot.meaning if (spot := self._spot()) else None
        pressed = event.name == "button_press_event"
        if isinstance(meaning, Pointed):
            # The second half of a double click would rank the next candidate.
            if pressed and event.button == MouseButton.LEFT and not event.dblclick:
                return Placed(meaning.slot)
            if event.name == "motion_notify_event":
                self._cursor.point(*meaning)
            elif event.name == "scroll_event":
                self._cursor.step(upward=event.step > 0)
        elif meaning is not None:
            if pressed and not (event.dblclick and meaning.key in RANKING_KEYS[:4]):
                return meaning
        elif event.inaxes is not None and event.xdata is not None and event.ydata is not None:
            if event.name == "scroll_event":
                return Scrolled(event.inaxes, event.xdata, event.ydata, event.step)
            if pressed and not self._work:
                self._drag = Drag(event.inaxes, event)
        if not isinstance(meaning, Pointed):
            self._cursor.slot = None
        return None

    def _rank_by(self, key: str) -> Placed | Tied | None:
        cursor, position = self._cursor, None
        if key in ("left", "right"):
            position = cursor.answer(candidate_wins=key == "left")
        elif key in ("up", "down"):
            cursor.step(upward=key == "up")
        elif key == "enter":
            position = cursor.slot
        elif key in DIGITS[: len(self._ranked) + 1]:
            position = DIGITS.index(key)
        elif key == TIE.key and self._ties:
            return Tied(cursor.compared)
        elif key in ("backspace", ESCAPE):
            cursor.take_back()
        return None if position is None else Placed(position)

    def _whole_menu(self) -> parts.Menu:
        return [*self.menu, [SCREENSHOT, HELP, LEAVE]]

    def _in_menu(self, key: str) -> bool:
        return any(b.key == key and b.enabled for group in self._whole_menu() for b in group)

    def _spot(self) -> Spot | None:
        return next((spot for spot in self._spots if spot.box.holds(*self._pointer)), None)

    def _question(self) -> tuple[str, list[tuple[Button, str]]]:
        if self._work:
            return f"{self._work}…", [(STOP, "")]
        if self._sheet or not self._ranked:
            return "", []
        new, old = self._candidate.name, self._ranked[self.compared].name
        return f"Which {self._noun} is better?", [
            (Button("left", new, f"{new}, the new {self._noun}, is better than {old}."), NEW),
            (Button("right", old, f"{old} is better than {new}, the new {self._noun}."), OLD),
            *[(TIE, "")] * self._ties,
        ]

    def _paint(self) -> None:
        if self._screen.closed:
            return
        layout = self._surface.layout(self._sheet.width) if self._sheet else self._surface.layout()
        menu, side, status = (
            Drawing(box, self._pointer) for box in (layout.menu, layout.side, layout.status)
        )
        question = Drawing(layout.question, self._pointer, WHITE)
        parts.draw_menu(menu, self._whole_menu())
        parts.draw_question(question, *self._question())
        if self._sheet:
            draw_sheet(side, self._sheet, self._page)
        elif self._ranked:
            parts.draw_list(side, self._ranked, self._candidate, self._cursor)
        self._spots = [*menu.spots, *question.spots, *side.spots]
        if math.dist(self._pointer, self._said_at) > TREMOR:
            self._said_at = NOWHERE
        hint = spot.hint if (spot := self._spot()) and self._said_at == NOWHERE else ""
        parts.draw_status(status, hint or self._status, self._alarm and not hint)
        pair = (self._candidate, self._ranked[self.compared]) if self._ranked else None
        band = self._drag.band(self._surface.figure) if self._drag else None
        self._surface.paint([menu, question, side, status], layout.stage, pair, band)

    def _help(self) -> None:
        if self._sheet and self._sheet.title == HELP.label:
            return
        noun = self._noun
        rows: list[Row] = [
            self._about,
            Legend("← →", f"The new {noun} is better, or the other one is. Esc takes that back."),
            Legend("↑ ↓", "Move the marker through the list, and compare. Enter ranks there."),
            Legend("1-9", f"Put the new {noun} in that place."),
            *[Legend(TIE.key, f"{TIE.label}: {TIE.hint}")] * self._ties,
            *(Legend(b.key, f"{b.label}: {b.hint}") for group in self._whole_menu() for b in group),
        ]
        before = self._sheet, self._page
        while self.offer(Sheet(HELP.label, rows, width=600)) != Pressed(ESCAPE):
            pass
        self._sheet, self._page = before

    def _photograph(self) -> None:
        self.say(self._status, alarm=self._alarm)  # without the pointer's hint
        self._paint()
        try:
            self.say(f"Wrote {self._surface.photograph(self._shots)}.")
        except OSError as error:
            self.say(f"Cannot write {error.filename}: {error.strerror}.", alarm=True)


def _answer_of(sheet: Sheet, pressed: Pressed) -> Pressed | None:
    for row in sheet.rows:
        if isinstance(row, Options) and row.key == pressed.key:
            return Pressed(row.key, row.next_value()) if pressed.value is None else pressed
        if isinstance(row, Button) and row.key == pressed.key and row.enabled:
            return pressed
    return pressed if pressed.key in (ESCAPE, *sheet.keys) else None


def _might_rank(event: Event) -> bool:
    if isinstance(event, KeyEvent):
        return event.key in RANKING_KEYS
    return event.name == "button_press_event"
