"""Leads a method's questions to a decision maker, and keeps the answers.

The answers are the whole state. To resume is to replay them into a new machine, and to undo is to
replay all but the last.
"""

import hashlib
import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from evolvent.archive.paths import AnyPath, as_path
from evolvent.decide.journal import Journal, as_saved, open_journal
from evolvent.decide.makers import DecisionMaker, Pause, Satisfied, Undo, Utility
from evolvent.decide.person import Person
from evolvent.decide.questions import Asking, Note, Question
from evolvent.support.formatting import counted

# Between questions, what has been computed is written at most this often, in seconds.
SAVING_INTERVAL = 1.0


class Machine(Protocol):
    def questions(self) -> Asking[None]:
        """Given the same answers, it asks the same. Its state is valid at every question."""


M = TypeVar("M", bound=Machine)


@dataclass(frozen=True)
class Conversation(Generic[M]):
    machine: M
    ending: str
    """finished, satisfied, paused or interrupted"""
    questions: int


class Memory:
    """Keeps what was costly to compute, so that neither a replay nor an undo pays for it again."""

    def __init__(self, journal: Journal, path: Path | None) -> None:
        self._journal, self._path = journal, path
        self._saved_at, self._unsaved = time.monotonic(), False
        self._rewind()

    def once(self, compute: Callable[[], Any], key: str | None = None) -> Any:
        """The JSON data that `compute` gives. With no key, it is known by the answers so far."""
        if key is None:
            self._past.update(b"+")
            key = self._past.hexdigest()[:24]
        kept = self._journal.memory
        if key not in kept:
            kept[key], self._unsaved = as_saved(compute()), True
            if time.monotonic() - self._saved_at > SAVING_INTERVAL:
                self._save()
        return as_saved(kept[key])

    def _rewind(self) -> None:
        self._past = hashlib.sha256()

    def _pass(self, answer: Any) -> None:
        self._past.update(f"{json.dumps(answer)};".encode())

    def _save(self) -> None:
        if self._path is not None:
            self._journal.write(self._path)
        self._saved_at, self._unsaved = time.monotonic(), False

    def _flush(self) -> None:
        if self._unsaved:
            self._save()


def as_decision_maker(utility: Any, decision_maker: Any) -> DecisionMaker:
    """With neither given, the person at the terminal is asked."""
    if utility is not None and decision_maker is not None:
        raise ValueError("utility and decision_maker would both answer; leave one out")
    if utility is not None:
        return Utility(utility)
    if decision_maker is None:
        return Person()
    if not isinstance(decision_maker, DecisionMaker):
        raise ValueError(
            f"decision_maker must be ev.Person() or ev.Script(answers), not {decision_maker!r}; "
            "give a function as utility"
        )
    return decision_maker


def converse(
    start: Callable[[Memory], M],
    maker: DecisionMaker,
    *,
    method: str,
    problem: Mapping[str, Any],
    answers: AnyPath | None = None,
) -> Conversation[M]:
    """Runs the machine that `start` makes, from the answers in that file, until it or `maker` ends.

    `problem` holds the facts, as JSON data, whose change makes saved answers void.
    """
    path = None if answers is None else as_path("answers", answers)
    journal = open_journal(path, method, problem)
    memory = Memory(journal, path)
    if journal.answers:
        maker._note(f"Resuming {path}, which holds {counted(len(journal.answers), 'answer')}.")
    else:
        memory._save()  # a file that cannot be written is refused before anything is spent
    try:
        while True:
            memory._rewind()
            try:
                return _run(start(memory), maker, journal, memory)
            except Undo:
                maker._note(
                    "Taken back." if journal.answers else "There is no answer to take back."
                )
                journal.take_back(1)
                memory._save()
    finally:
        memory._flush()


def _run(machine: M, maker: DecisionMaker, journal: Journal, memory: Memory) -> Conversation[M]:
    steps, answer, count = machine.questions(), None, 0
    while True:
        try:
            step = steps.send(answer)
        except StopIteration:
            return Conversation(machine, "finished", count)
        if isinstance(step, Note):
            answer = None
            if count == len(journal.answers):
                maker._note(step.text)
            continue
        if count < len(journal.answers):
            answer = _replayed(step, count, journal, memory._path)
        else:
            memory._flush()  # the person may be a long time
            try:
                answer = step.checked(maker._answer(step))
            except Satisfied:
                return Conversation(machine, "satisfied", count)
            except Pause as pause:
                ending = "interrupted" if pause.interrupted else "paused"
                return Conversation(machine, ending, count)
            journal.record(step, answer)
            memory._save()
        memory._pass(answer)
        count += 1


def _replayed(question: Question, number: int, journal: Journal, path: Path | None) -> Any:
    try:
        if not journal.has_asked(number, question):
            raise ValueError("it was given to another question than the one that now comes up")
        return question.checked(journal.answers[number]["answer"])
    except ValueError as error:
        raise ValueError(
            f"cannot replay answer {number + 1}{f' of {path}' if path else ''}: {error}; "
            f"start again with another file, or go on from there with --undo "
            f"{len(journal.answers) - number}"
        ) from None
