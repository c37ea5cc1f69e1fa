"""What a frame is given to show, and what it reports back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUIT, ESCAPE = "q", "escape"
DIGITS = tuple("123456789")


@dataclass(frozen=True)
class Entry:
    """One of the things that are ranked. Its `subject` is for the stage alone."""

    name: str
    caption: str = ""
    subject: Any = field(default=None, compare=False)


@dataclass(frozen=True)
class Button:
    """`key` is matplotlib's name of the key that does the same as a click."""

    key: str
    label: str
    hint: str = ""
    enabled: bool = True


@dataclass(frozen=True)
class Options:
    """One of a few values, each with its label. The key steps to the next."""

    key: str
    label: str
    labels: Mapping[Any, str]
    chosen: Any

    def next_value(self) -> Any:
        values = list(self.labels)
        return values[(values.index(self.chosen) + 1) % len(values)]


@dataclass(frozen=True)
class Field:
    """Text that is being typed."""

    label: str
    text: str


@dataclass(frozen=True)
class Legend:
    """A key, and what it does."""

    key: str
    words: str


Row = str | Button | Options | Field | Legend


@dataclass(frozen=True)
class Sheet:
    """A dialog. It takes the list's place, so that the stage stays in sight."""

    title: str
    rows: Sequence[Row]
    keys: Sequence[str] = ()  # which it takes besides those of its rows
    width: float = 330
    leave: str = "Close"


@dataclass(frozen=True)
class Placed:
    position: int


@dataclass(frozen=True)
class Tied:
    index: int


@dataclass(frozen=True)
class Pressed:
    key: str
    value: Any = None  # of Options


@dataclass(frozen=True)
class Dragged:
    """A box on the stage, in the data's units, each side ascending. A click is a box of no size."""

    axes: "Axes"
    x: tuple[float, float]
    y: tuple[float, float]
    secondary: bool = False  # with the right button

    @property
    def is_click(self) -> bool:
        return self.x[0] == self.x[1] and self.y[0] == self.y[1]


@dataclass(frozen=True)
class Scrolled:
    axes: "Axes"
    x: float
    y: float
    steps: float


Gesture = Dragged | Scrolled
Action = Placed | Tied | Pressed | Gesture
