"""A person who ranks pictures of designs: in a window, or in a file beside the terminal."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evolvent.decide.choose.result import Design
from evolvent.decide.choose.rounds import DesignsOnShow
from evolvent.decide.choose.session import Viewer
from evolvent.decide.goals import Goal
from evolvent.decide.makers import Pause, Satisfied, Undo
from evolvent.decide.person import Person
from evolvent.decide.questions import Question, Rank
from evolvent.support.arrays import Floats
from evolvent.support.formatting import letter
from evolvent.views.style import INK
from evolvent.views.window.frame.frame import Frame
from evolvent.views.window.frame.items import QUIT, Button, Entry, Placed, Pressed
from evolvent.views.window.frame.paint import SMALL, Box, Label, Shape, shortened
from evolvent.views.window.frame.widgets import MUTED, NEW, OLD
from evolvent.views.window.pair import PairOfPictures, save_sheet

Draw = Callable[[Design, Axes], object]

UNDO = Button("u", "Undo", "Take back your last answer.")
DONE = Button("d", "Done", "Take the design at the top of the list, and finish.")
ABOUT = (
    "Put each new design in its place in the list. Your order shows how you trade the goals, and "
    "the next designs are sought there. Your best design stays, to be compared with them."
)

# The table of goals: a line's height, a design's column and its part for the figure, and in all.
ROW, COLUMN, FIGURE, WIDEST = 20, 160, 100, 560


class _Subject(NamedTuple):
    design: Design
    figures: dict[Goal, str]


class _MarkedPair(PairOfPictures):
    """Below the pictures stand the goals, each marked as better or worse than the other's."""

    def draw(self, figure: Figure, box: Box, candidate: Entry, compared: Entry) -> list[Shape]:
        height, width = ROW * (len(candidate.subject.figures) + 1.5), min(box.width - 40, WIDEST)
        shapes = super().draw(figure, box.inset(0, 0, 0, height), candidate, compared)
        table = Box(box.centre - width / 2, box.bottom - height, width, height)
        return [*shapes, *_goal_table(table, candidate, compared)]


class DesignWindow(Viewer):
    """Has a ranking made one design at a time."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._remark = ""

    def _note(self, text: str) -> None:
        self._remark = text

    def busy(self, words: str) -> AbstractContextManager[Callable[[], bool]]:
        return self._frame.busy(words)

    def _answer(self, question: Question) -> list[int]:
        entries, frame = _entries(question), self._frame
        frame.say(f"{self._remark} {question.title}".lstrip())
        self._remark = ""
        orders = [[0]]  # the list after each placing
        while len(order := orders[-1]) < len(entries):
            frame.show([entries[row] for row in order], entries[len(order)])
            try:
                action = frame.ask()
            except KeyboardInterrupt:
                raise Pause(interrupted=True) from None
            match action:
                case Placed(position):
                    orders.append([*order[:position], len(order), *order[position:]])
                case Pressed(UNDO.key) if not frame.take_back():
                    orders.pop()
                    if not orders:
                        raise Undo
                case Pressed(DONE.key):
                    self.accepted = order[0]
                    raise Satisfied
                case Pressed(key) if key == QUIT:
                    raise Pause
        return order


@contextmanager
def design_window(draw: Draw, shots: Path = Path("design")) -> Iterator[DesignWindow]:
    """Opens it, or raises NoDisplay. The names of screenshots begin with `shots`."""
    stage = _MarkedPair(lambda entry, axes: draw(entry.subject.design, axes))
    options: dict[str, Any] = {"noun": "design", "about": ABOUT, "ties": False, "shots": shots}
    with Frame("Evolvent: choose a design", stage, [[UNDO], [DONE]], **options) as frame:
        yield DesignWindow(frame)


class PersonWithSheet(Person):
    """Answers in the terminal, with the pictures of each ranking in one file."""

    def __init__(self, draw: Draw, path: Path) -> None:
        super().__init__()
        self._draw, self._path = draw, path

    def _answer(self, question: Question) -> Any:
        entries = _entries(question)
        save_sheet(self._path, entries, lambda entry, axes: self._draw(entry.subject.design, axes))
        self._note(f"The designs are drawn in {self._path}.")
        return super()._answer(question)


def _entries(question: Question) -> list[Entry]:
    assert isinstance(question, Rank)
    shown = question.alternatives
    assert isinstance(shown, DesignsOnShow)
    columns = [_told_apart(values) for values in shown.values.T]
    entries = []
    for row, design in enumerate(shown.designs):
        figures = {goal: column[row] for goal, column in zip(shown.goals, columns, strict=True)}
        lines = (f"{goal.name} {text} {goal.unit}".rstrip() for goal, text in figures.items())
        entries.append(Entry(letter(row), "\n".join(lines), _Subject(design, figures)))
    return entries


def _told_apart(values: Floats) -> list[str]:
    """With four digits, or as many more as it takes, short of those that rounding spoils."""
    for digits in range(4, 12):
        texts = [f"{value:.{digits}g}" for value in values]
        if len(set(texts)) == len({f"{value:.11g}" for value in values}):
            break
    return texts


def _goal_table(box: Box, new: Entry, old: Entry) -> Iterator[Shape]:
    columns = [(box.right - 2 * COLUMN, new, old, NEW), (box.right - COLUMN, old, new, OLD)]
    for left, entry, _, colour in columns:
        yield Label(left + FIGURE, box.top + ROW / 2, entry.name, colour, bold=True, align="right")
    for number, goal in enumerate(new.subject.figures):
        y, names_end = box.top + ROW * (number + 1.5), box.right - 2 * COLUMN - 60
        yield Label(box.left, y, shortened(goal._label, names_end - box.left - 8))
        yield Label(names_end, y, "maximize" if goal.maximize else "minimize", MUTED, SMALL)
        for left, entry, other, colour in columns:
            text = entry.subject.figures[goal]
            gain = goal._sign * (float(text) - float(other.subject.figures[goal]))
            mark = "better" if gain > 0 else "worse" if gain < 0 else "same"
            yield Label(left + FIGURE, y, text, colour, align="right")
            yield Label(left + FIGURE + 10, y, mark, INK if gain > 0 else MUTED, bold=gain > 0)
