"""What a method may ask. Each question checks an answer, and reads one as a person types it.

Values are in the user's units and signs, one column a goal. People know rows by their letters;
answers count them from 0.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from evolvent.decide.goals import Goal
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.checks import as_list, finite
from evolvent.support.formatting import letter

YES, NO, UNKNOWN = "yes", "no", "unknown"
STRONGEST = 9  # the end of Saaty's scale

_VERDICTS = {
    **dict.fromkeys(("y", YES), YES),
    **dict.fromkeys(("n", NO), NO),
    **dict.fromkeys(("u", "unsure", "dont know", "don't know", "do not know", UNKNOWN), UNKNOWN),
}


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Rows of goal values to be judged."""

    goals: Sequence[Goal]
    values: Floats
    reference: Floats | None = None
    """What the rows are marked better or worse than. Else each goal's best and worst are marked."""
    details: Sequence[Mapping[str, Any]] = ()
    """More to show of each row, such as its parameters."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.array(self.values, float, ndmin=2))

    def __len__(self) -> int:
        return len(self.values)

    def row(self, typed: str) -> int:
        letters = [letter(row) for row in range(len(self))]
        if typed.upper() not in letters:
            raise ValueError(f"there is no row {typed!r}; type a letter from A to {letters[-1]}")
        return letters.index(typed.upper())


@dataclass(frozen=True, eq=False)
class Question(ABC):
    title: str

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()

    @property
    @abstractmethod
    def shown(self) -> Floats:
        """Its numbers, by which it is recognized when the answers are replayed."""

    @abstractmethod
    def checked(self, answer: Any) -> Any:
        """The answer as plain data. One that does not fit is a ValueError."""

    @abstractmethod
    def read(self, typed: str) -> Any:
        """The answer that this text means."""


@dataclass(frozen=True, eq=False)
class AboutRows(Question):
    alternatives: Alternatives

    @property
    def shown(self) -> Floats:
        return self.alternatives.values

    def _row(self, given: Any) -> int:
        return checks.whole("a row", given, most=len(self.alternatives) - 1)


@dataclass(frozen=True, eq=False)
class Pick(AboutRows):
    """The answer is the preferred row."""

    take_gains: bool = False
    """Whether a utility should take a gain that it does not value, if that costs nothing."""

    def checked(self, answer: Any) -> int:
        return self._row(answer)

    def read(self, typed: str) -> int:
        return self.alternatives.row(typed)


class Rank(AboutRows):
    """The answer lists all rows, the best first."""

    def checked(self, answer: Any) -> list[int]:
        order = [self._row(each) for each in as_list(answer)]
        for row in range(len(self.alternatives)):
            if (times := order.count(row)) != 1:
                fault = "is named more than once" if times else "is missing"
                raise ValueError(f"row {letter(row)} {fault}; name each row once, the best first")
        return order

    def read(self, typed: str) -> list[int]:
        words = re.findall(r"[^\s,;>]" if len(self.alternatives) <= 26 else r"[^\s,;>]+", typed)
        order = [self.alternatives.row(word) for word in words]
        left_out = [row for row in range(len(self.alternatives)) if row not in order]
        return self.checked(order + left_out * (len(left_out) == 1 and len(order) == len({*order})))


class Score(AboutRows):
    """The answer is a number for each row: the higher, the better."""

    def checked(self, answer: Any) -> list[float]:
        scores = [finite("a score", each) for each in as_list(answer)]
        if len(scores) != len(self.alternatives):
            raise ValueError(
                f"give one score for each of the {len(self.alternatives)} rows, not {len(scores)}"
            )
        return scores

    def read(self, typed: str) -> list[float]:
        return self.checked([_number(word) for word in re.findall(r"[^\s,;]+", typed)])


@dataclass(frozen=True, eq=False)
class Pair(AboutRows):
    """The answer is how many times better the first row is than the second, from 1/9 to 9."""

    first: int
    second: int

    @property
    def shown(self) -> Floats:
        return self.alternatives.values[[self.first, self.second]]

    def checked(self, answer: Any) -> float | None:
        ratio = checks.number("a judgement", answer)
        if not 1 / STRONGEST <= ratio <= STRONGEST:
            raise ValueError(f"a judgement must be from 1/{STRONGEST} to {STRONGEST}, not {ratio}")
        return ratio

    def read(self, typed: str) -> float | None:
        if typed.lower() in ("=", "1", "equal", "same"):
            return 1.0
        names = letter(self.first), letter(self.second)
        found = re.fullmatch(r"([A-Z]+)[\s,]*(\d(?:\.\d+)?)", typed.upper())
        if not found or found[1] not in names or not 1 <= float(found[2]) <= STRONGEST:
            raise ValueError(
                f"type {' or '.join(names)} and a strength from 1 to {STRONGEST}, "
                f"as in '{names[1]} 3', or = if they are equally good"
            )
        return float(found[2]) if found[1] == names[0] else 1 / float(found[2])

    def typed(self, ratio: float) -> str:
        """The judgement as `read` takes it."""
        strength = f"{max(ratio, 1 / ratio):.2g}"
        better = self.first if ratio > 1 else self.second
        return "=" if strength == "1" else f"{letter(better)} {strength}"


@dataclass(frozen=True, eq=False)
class Revise(Pair):
    """A judgement that sits ill with the others. The answer is a new one, or None to keep it."""

    given: float
    implied: float

    def checked(self, answer: Any) -> float | None:
        return None if answer is None else super().checked(answer)

    def read(self, typed: str) -> float | None:
        return None if typed.lower() == "keep" else super().read(typed)


@dataclass(frozen=True, eq=False)
class Tradeoff(Question):
    """Is a small change of the goals in these proportions wanted? YES, NO or UNKNOWN."""

    goals: Sequence[Goal]
    values: Floats
    change: Floats

    @property
    def shown(self) -> Floats:
        return np.array([self.values, self.change])

    def checked(self, answer: Any) -> str:
        if not isinstance(answer, str) or answer.lower() not in _VERDICTS:
            raise ValueError(f"answer yes, no or unsure, not {answer!r}")
        return _VERDICTS[answer.lower()]

    def read(self, typed: str) -> str:
        return self.checked(typed.replace("\u2019", "'"))


@dataclass(frozen=True)
class Note:
    """Something to tell the person, which needs no answer."""

    text: str


Outcome = TypeVar("Outcome")
# A state machine, or a part of one: it yields questions, and is sent their answers.
Asking = Generator[Question | Note, Any, Outcome]


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise ValueError(f"{word!r} is not a number") from None
