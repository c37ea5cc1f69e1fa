"""The person at the terminal."""

import shutil
from functools import partial
from typing import Any

from evolvent.decide.display import table_lines, tradeoff_lines
from evolvent.decide.makers import DecisionMaker, Pause, Undo, typed_answer
from evolvent.decide.questions import AboutRows, Pair, Question, Rank, Revise, Score, Tradeoff
from evolvent.decide.terminal import Back, Leave, Terminal
from evolvent.support.formatting import TABLE_WIDTH, letter

WAYS_OUT = "At any question: back undoes an answer, done accepts the design, quit stops for now."
SCALE = "Strengths: 1 equal, 3 a little better, 5 clearly, 7 far, 9 beyond comparison."


class Person(DecisionMaker):
    """Asks on standard input and output, in a terminal or a notebook."""

    def __init__(self) -> None:
        self._terminal = Terminal(WAYS_OUT, "this needs an answer; type ? for the ways out")
        self._told: set[str] = set()

    def _note(self, text: str) -> None:
        self._terminal.explain(text)

    def _answer(self, question: Question) -> Any:
        self._tell_once(WAYS_OUT)
        if isinstance(question, Pair):
            self._tell_once(SCALE)
        self._terminal.explain(question.title)
        self._terminal.say("\n".join([*_lines(question), ""]))
        default = "keep" if isinstance(question, Revise) else ""
        try:
            return self._terminal.ask(_prompt(question), partial(typed_answer, question), default)
        except Back:
            raise Undo from None
        except Leave as leave:
            raise Pause(interrupted=leave.interrupted) from None

    def _tell_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._note(text)


def _lines(question: Question) -> list[str]:
    width = shutil.get_terminal_size((TABLE_WIDTH, 0)).columns - 1
    if isinstance(question, Tradeoff):
        return tradeoff_lines(question, width)
    assert isinstance(question, AboutRows)
    rows = [question.first, question.second] if isinstance(question, Pair) else None
    lines = table_lines(question.alternatives, rows, width)
    if isinstance(question, Revise):
        given, implied = question.typed(question.given), question.typed(question.implied)
        lines += ["", f"This judgement fits least. You said '{given}'; the rest imply '{implied}'."]
    return lines


def _prompt(question: Question) -> str:
    if isinstance(question, Tradeoff):
        return "Do you want this trade? (yes/no/unsure)"
    if isinstance(question, Revise):
        return "New judgement"
    if isinstance(question, Pair):
        return f"Which is better, and how much? (as in '{letter(question.second)} 3', or '=')"
    assert isinstance(question, AboutRows)
    span = f"A to {letter(len(question.alternatives) - 1)}"
    if isinstance(question, Rank):
        return f"Best first (the letters {span} in your order)"
    if isinstance(question, Score):
        return f"Scores for {span} (higher is better)"
    return f"Your choice ({span})"
