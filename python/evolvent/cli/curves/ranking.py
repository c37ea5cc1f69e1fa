"""Curve tailoring with no display: the curves go to a picture, and the ranking is typed."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from evolvent.decide.terminal import Back, Leave, Terminal
from evolvent.support.interrupts import terminated_by
from evolvent.tailor.records import Conflict
from evolvent.tailor.session import Tailor
from evolvent.views.window.curves import formatting
from evolvent.views.window.curves.keeping import Keeper
from evolvent.views.window.curves.plot import Plot, by_rank
from evolvent.views.window.curves.still import save_still
from evolvent.views.window.frame.typed import number

COMMANDS = """\
Look at the picture, and type the place of the new curve: 1 makes it the best. Or type:
  same A      the new curve is as good as A
  unrank A    rank A anew
  more 0 50   the data from 0 to 50 matters more; also less, and ignore
  auto        the best fit under the weights (Ctrl-C keeps the best so far)
  undo, redo, help
  quit        finish: the first curve of the list is the result"""


def rank_in_terminal(session: Tailor, keeper: Keeper, labels: tuple[str, str]) -> None:
    """Until the person quits. Ctrl-C at a prompt raises KeyboardInterrupt."""
    assert keeper.path is not None
    talk = _Talk(session, Plot(session, labels), keeper.path.with_suffix(".curves.png"))
    talk.terminal.say(COMMANDS)
    try:
        while True:
            talk.next_step()
            talk.terminal.say(keeper.keep() or None)
    except Leave as leave:
        if leave.interrupted:
            raise KeyboardInterrupt from None


class _Talk:
    def __init__(self, session: Tailor, plot: Plot, picture: Path) -> None:
        self.terminal = Terminal(COMMANDS, "type an answer, or help")
        self._session, self._plot, self._picture = session, plot, picture

    def next_step(self) -> None:
        try:
            if conflict := self._session.conflict:
                self._resolve(conflict)
            else:
                self._rank()
        except Back:
            if not self._session.undo():
                self.terminal.complain("there is nothing to undo")

    def _rank(self) -> None:
        session, say = self._session, self.terminal.say
        if session._owes_a_run():
            say("\nRunning the simulator. Ctrl-C stops it, and shows the predicted curve.")
            with suppress(KeyboardInterrupt):
                session.simulate()
            if terminated_by():
                raise KeyboardInterrupt
        new = session.candidate_curve
        save_still(self._plot, [new, *session.ranked_curves], self._picture)
        say(f"\nThe curves are in {self._picture} ({formatting.state(session)}).")
        for place, curve in [*enumerate(session.ranked_curves, 1), ("new", new)]:
            say(f"{place:>4}  {curve.name:<2}  {formatting.parameters(session, curve, 5)}")
        say(session.hint)
        if new.predicted and session._runs is not None and session._runs.can_run:
            say("Type simulate to run it.")
        self.terminal.ask(
            f"Place of {new.name} (1 to {len(session.ranked_curves) + 1})", self._obey
        )

    def _obey(self, line: str) -> None:
        session = self._session
        match line.lower().split():
            case [place] if place.isdecimal():
                session.rank(_numbered(place, len(session.ranked_curves) + 1))
            case ["same", name]:
                session.no_difference(self._position_of(name))
            case ["unrank", name]:
                session.unrank(self._position_of(name))
            case ["more" | "less" | "ignore" as change, first, *last] if len(last) <= 1:
                session.reweigh(self._stretch(first, *last), formatting.FACTORS[change])
            case ["auto" | "automatic"]:
                with suppress(KeyboardInterrupt):  # the best so far is the candidate by then
                    session.automatic()
            case ["simulate"]:
                with suppress(KeyboardInterrupt):
                    session.simulate()
            case ["learn"]:
                session.learn()
            case ["undo"]:
                raise Back
            case ["redo"]:
                if not session.redo():
                    raise ValueError("there is nothing to redo")
            case ["q" | "done" | "exit"]:
                raise Leave
            case _:
                raise ValueError(f"{line!r} is no place and no command.\n{COMMANDS}")

    def _position_of(self, name: str) -> int:
        names = [curve.name for curve in self._session.ranked_curves]
        if name.upper() not in names:
            raise ValueError(f"{name!r} is not in the list; name one of {', '.join(names)}")
        return names.index(name.upper())

    def _stretch(self, *ends: str) -> list[int]:
        x, numbers = self._plot.traces.x, [_number(end) for end in ends]
        if not len(points := np.flatnonzero((x >= min(numbers)) & (x <= max(numbers)))):
            raise ValueError(f"no data is there; it runs from {x.min():g} to {x.max():g}")
        return [int(point) for point in points]

    def _resolve(self, conflict: Conflict) -> None:
        terminal, ways = self.terminal, list(formatting.WAYS_OUT)
        save_still(self._plot, by_rank(self._session, conflict.curves), self._picture)
        terminal.explain(f"Your rankings conflict. {conflict.explanation}")
        terminal.say(f"The curves concerned are in {self._picture}.")
        for place, (title, meaning) in enumerate(formatting.WAYS_OUT.values(), 1):
            terminal.say(f"{place:>4}  {title}. {meaning}")

        def way_of(line: str) -> str:
            if line.lower() == "undo":
                raise Back
            return ways[_numbered(line, len(ways))]

        way = terminal.ask(f"Way out (1 to {len(ways)}, or undo)", way_of)
        with suppress(Back):
            self._take(way, conflict)

    def _take(self, way: str, conflict: Conflict) -> None:
        session, terminal, count = self._session, self.terminal, len(conflict.rankings)

        def ask_of_rankings(question: str, accept: Callable[[str], None], default: str) -> None:
            for place, ranking in enumerate(conflict.rankings, 1):
                terminal.say(f"{place:>4}  {ranking}")
            terminal.ask(question, accept, default)

        def compromise(line: str) -> None:
            held = [] if line.lower() == "none" else line.replace(",", " ").split()
            session.compromise([_numbered(word, count) for word in held])

        def tolerate(line: str) -> None:
            session.tolerate(
                None if line == "least" else formatting.share(_number(line.rstrip("%")))
            )

        match way:
            case "invert":
                ask_of_rankings("Which one", lambda n: session.invert(_numbered(n, count)), "1")
            case "criterion":
                found = session.find_criterion()
                terminal.say(f"The criterion is now {found}." if found else formatting.NO_CRITERION)
            case "alone":
                session.ranks_alone()
                terminal.say("Type learn when the weights are to learn again.")
            case "compromise":
                ask_of_rankings("Which must hold", compromise, "none")
            case "tolerate":
                terminal.ask("Tolerance in per cent", tolerate, "least")


def _numbered(word: str, count: int) -> int:
    if word not in map(str, range(1, count + 1)):
        raise ValueError(f"type a number from 1 to {count}, not {word!r}")
    return int(word) - 1


def _number(word: str) -> float:
    if np.isnan(value := number(word)):
        raise ValueError(f"{word!r} is not a number")
    return value
