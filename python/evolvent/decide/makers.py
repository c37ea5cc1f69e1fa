"""Who answers the questions. The person at the terminal is in person.py."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from evolvent.archive.paths import AnyPath, as_path
from evolvent.decide.goals import signs
from evolvent.decide.journal import parse_journal
from evolvent.decide.questions import (
    NO,
    STRONGEST,
    UNKNOWN,
    YES,
    AboutRows,
    Alternatives,
    Pair,
    Pick,
    Question,
    Rank,
    Revise,
    Tradeoff,
)
from evolvent.formats.text import read_text
from evolvent.support import checks
from evolvent.support.arrays import Floats

# A utility judges a trade-off by this share of its change.
SMALL_STEP = 1e-4


class Undo(Exception):
    """Take back the last answer."""


class Satisfied(Exception):
    """The present design is good enough."""


class Pause(Exception):
    """Stop for now."""

    def __init__(self, *, interrupted: bool = False) -> None:
        self.interrupted = interrupted


WORDS: dict[str, type[Exception]] = {"back": Undo, "undo": Undo, "done": Satisfied, "quit": Pause}


def typed_answer(question: Question, typed: str) -> Any:
    if typed.lower() in WORDS:
        raise WORDS[typed.lower()]
    return question.read(typed)


class DecisionMaker(ABC):
    """Who answers a method's questions: a `Person` or a `Script`. It is not for you to subclass."""

    @abstractmethod
    def _answer(self, question: Question) -> Any:
        """The answer. It may raise Undo, Satisfied or Pause instead."""

    def _note(self, text: str) -> None:  # noqa: B027  only a person need listen
        """Hears what the method has to say."""


class Utility(DecisionMaker):
    """Stands in for a person, with a function of the goals' values: the higher, the better."""

    def __init__(self, function: Callable[[Floats], float]) -> None:
        if not callable(function):
            raise ValueError(f"utility must be a function of the goals' values, not {function!r}")
        self.function = function

    def __call__(self, values: Floats) -> float:
        with np.errstate(divide="ignore"):  # on a boundary, log(0) is a fair answer
            worth = self.function(np.array(values, float))
        try:
            return checks.number("its answer", worth)
        except ValueError as error:
            raise ValueError(f"the utility at {np.asarray(values).tolist()}: {error}") from None

    def _answer(self, question: Question) -> Any:
        if isinstance(question, Tradeoff):
            return self._verdict(question.values, SMALL_STEP * question.change)
        if isinstance(question, Revise):
            return None
        assert isinstance(question, AboutRows)
        worths = [self(row) for row in question.alternatives.values]
        if isinstance(question, Pair):
            # The whole range spans the scale, which makes the judgements consistent.
            lead = worths[question.first] - worths[question.second]
            return STRONGEST ** (lead / (max(worths) - min(worths))) if lead else 1.0
        if isinstance(question, Rank):
            return sorted(range(len(worths)), key=lambda row: -worths[row])
        if isinstance(question, Pick) and question.take_gains:
            return _favourite(question.alternatives, worths)
        return worths.index(max(worths)) if isinstance(question, Pick) else worths

    def _verdict(self, values: Floats, step: Floats) -> str:
        """Unknown where neither the step nor its reverse would gain."""
        here, ahead = self(values), self(values + step)
        rounding = 16 * np.spacing(abs(here)) if np.isfinite(here) else 0.0
        if ahead - here > rounding:
            return YES
        # By a parabola, since the reverse step may leave the utility's domain.
        reverse_gain = (self(values + 2 * step) - here) - 3 * (ahead - here)
        return NO if reverse_gain > rounding or ahead == -np.inf else UNKNOWN


def _favourite(rows: Alternatives, worths: list[float]) -> int:
    """Of equals, one that none beats in every goal. Else a product of goals would never leave
    zero, nor a minimum its ridge."""
    gains, best = rows.values * signs(rows.goals), worths.index(max(worths))
    for row, worth in enumerate(worths):
        lead = gains[row] - gains[best]
        if worth == worths[best] and lead.min() >= 0 and lead.any():
            best = row
    return best


class Script(DecisionMaker):
    """Gives recorded answers in turn, and pauses when they run out.

    Parameters
    ----------
    answers
        A list of answers as a person would type them, such as ``["yes", "b a c", "done"]``; a
        text file with one on each line; or the file of answers that a conversation has saved.
    """

    def __init__(self, answers: AnyPath | Iterable[Any]) -> None:
        if isinstance(answers, str | os.PathLike):
            answers = _recorded(answers)
        if not isinstance(answers, Iterable):
            raise ValueError(f"a script is a list of answers or a file, not {answers!r}")
        self._answers = enumerate(answers, 1)

    def _answer(self, question: Question) -> Any:
        for number, given in self._answers:
            try:
                if isinstance(given, str):
                    return typed_answer(question, given.strip())
                return question.checked(given)
            except ValueError as error:
                raise ValueError(f"answer {number} of the script: {error}") from None
        raise Pause


def _recorded(given: AnyPath) -> list[Any]:
    path = as_path("a script", given)
    try:
        text = read_text(path)
        if text.lstrip().startswith("{"):
            return [entry["answer"] for entry in parse_journal(text).answers]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    return [line for line in lines if line]
