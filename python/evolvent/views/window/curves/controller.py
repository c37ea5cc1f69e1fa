"""A session, its plot and its frame, kept in step for the window and all its dialogs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from evolvent.tailor.records import Curve
from evolvent.tailor.session import Tailor
from evolvent.views.window.curves import formatting
from evolvent.views.window.curves.keeping import Keeper
from evolvent.views.window.curves.plot import Emphasis, Plot
from evolvent.views.window.frame.frame import Frame
from evolvent.views.window.frame.items import (
    DIGITS,
    ESCAPE,
    Button,
    Dragged,
    Entry,
    Gesture,
    Pressed,
    Row,
    Scrolled,
    Sheet,
)

WHEEL = 1.3  # the zoom of one notch
WORKING = "Working…"

AUTOMATIC = Button("a", "Automatic", "Find the best fit under the weights, and rank it next.")
SIMULATE = Button("g", "Simulate", "Run the simulator, in place of the predicted new curve.")
WEIGH = Button("w", "Weigh points", "Say that some data matters more or less. Or drag over it.")
CONFLICT = Button("c", "Conflict", "See the rankings that no weights explain, and the ways out.")
UNRANK = Button("x", "Unrank", "Pick a curve that is out of place, to rank it anew.")
DETAILS = Button("d", "Details", "Show or hide the parameters, the criteria and all the bars.")
ZOOM = Button("z", "Zoom", "Zoom and pan. The wheel and a drag with the right button zoom too.")
DISPLAY = Button("v", "Display", "Log axes, grid, markers, and which bars are shown.")
SETTINGS = Button("t", "Settings", "The criterion, Huber's threshold, and how the weights learn.")
FINISH = Button("f", "Finish", "See the result: the best curve of the list, and the weights.")
FURTHER = Button("right", "More of them")


@dataclass
class Controller:
    session: Tailor
    plot: Plot
    frame: Frame
    keeper: Keeper

    def refresh(self) -> None:
        session, path = self.session, self.keeper.path
        self.frame.show(
            [self._entry(c) for c in session.ranked_curves], self._entry(session.candidate_curve)
        )
        kept = f"Every step is saved in {path} already." if path else "Write the session to a file."
        runs = session._runs
        due = runs is not None and runs.can_run and session.candidate_curve.predicted
        simulate = [replace(SIMULATE, enabled=due)] * (runs is not None)
        self.frame.menu = [
            [AUTOMATIC, *simulate, WEIGH, *[CONFLICT] * (session.conflict is not None)],
            [
                replace(UNRANK, enabled=len(session.ranked_curves) > 1),
                Button("u", "Undo", "Take back the last step."),
                Button("r", "Redo", "Take that step again.", session.can_redo),
            ],
            [DETAILS, ZOOM, DISPLAY, SETTINGS],
            [FINISH, Button("s", "Save", kept)],
        ]

    def act(self, deed: Callable[[], object], outcome: str = "") -> bool:
        """Changes the session, and saves it. A refusal goes to the status line."""
        self.frame.announce(WORKING)
        try:
            deed()
        except ValueError as refusal:
            self.frame.say(f"{str(refusal)[:1].upper()}{str(refusal)[1:]}.", alarm=True)
            return False
        finally:
            trouble = self.keeper.keep()
        self.refresh()
        self.report(outcome)
        if trouble:
            self.frame.say(trouble, alarm=True)
        return True

    @contextmanager
    def busy(self, words: str) -> Iterator[Callable[[], bool]]:
        """As the frame's, with a study's count of runs kept up to date."""
        with self.frame.busy(words) as stopped:

            def heed() -> bool:
                self.frame.say(f"{WORKING}  ({formatting.state(self.session)})")
                return stopped()

            yield heed if self.session._runs is not None else stopped

    def report(self, outcome: str) -> None:
        words = (outcome, self.session.hint, f"({formatting.state(self.session)})")
        self.frame.say("  ".join(filter(None, words)))

    def dialog(self, sheet: Callable[[], Sheet]) -> Iterator[Pressed | Dragged]:
        """What the person does in a dialog until they leave it. It is made anew each time."""
        while True:
            shown = sheet()
            self.frame.restage()
            action = self.frame.offer(shown)
            if action == Pressed(ESCAPE):
                return
            if isinstance(action, Scrolled) or (isinstance(action, Dragged) and action.secondary):
                self.zoom_by(action)
            else:
                yield action

    def choices(
        self, outline: Sheet, count: int, label: Callable[[int], str], *rest: Row
    ) -> Iterator[int | None]:
        """A dialog of numbered things: the index of each one picked, or None for one of `rest`."""
        first = 0

        def sheet() -> Sheet:
            listed = zip(DIGITS, range(first, count), strict=False)
            rows = [*outline.rows, *(Button(key, label(index)) for key, index in listed)]
            return replace(outline, rows=[*rows, *[FURTHER] * (count > len(DIGITS)), *rest])

        for action in self.dialog(sheet):
            if action == Pressed(FURTHER.key):
                first = first + len(DIGITS) if first + len(DIGITS) < count else 0
            elif isinstance(action, Pressed):
                yield first + DIGITS.index(action.key) if action.key in DIGITS else None

    @contextmanager
    def emphasis(self) -> Iterator[Emphasis]:
        before, self.plot.emphasis = self.plot.emphasis, Emphasis()
        try:
            yield self.plot.emphasis
        finally:
            self.plot.emphasis = before
            self.frame.restage()

    def zoom_by(self, gesture: Gesture) -> None:
        """On the bars it acts across only."""
        plot = self.plot
        on_main = gesture.axes is plot.axes["main"]
        if isinstance(gesture, Scrolled):
            about = (gesture.x, gesture.y if on_main else plot.limits[1][0])
            plot.viewport.zoom(plot.limits, WHEEL**gesture.steps, about, upward=on_main)
        elif gesture.is_click:
            plot.viewport.show(None)
        else:
            plot.viewport.show((gesture.x, gesture.y if on_main else plot.limits[1]))
        self.frame.restage()

    def _entry(self, curve: Curve) -> Entry:
        return Entry(curve.name, formatting.caption(self.session, curve), curve)
