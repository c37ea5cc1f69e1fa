"""A statement as the command line's options change it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from evolvent.cli.values import number, parted
from evolvent.statement.goals import read_priorities
from evolvent.statement.limits import Limit, parse_limits
from evolvent.statement.restating import (
    TRADES,
    Stated,
    with_goals,
    with_limits,
    with_trades,
    without_limits_on,
)
from evolvent.statement.statement import EQUALITY_TOLERANCE, Statement, read_statement
from evolvent.support import checks

Words = Sequence[str] | None


@dataclass(frozen=True)
class Restatement:
    """Goals take the place of all goals, and a limit only of its like. So a trial of another goal
    keeps the limits that make a design safe, unless they are freed by name."""

    minimize: Words = None
    maximize: Words = None
    subject_to: Words = None
    free: Words = None
    weights: str | None = None
    reference: str | None = None
    concessions: str | None = None

    @property
    def has_goals(self) -> bool:
        return bool(self.minimize or self.maximize)

    def applied(self, old: Statement, equality_tolerance: float = EQUALITY_TOLERANCE) -> Statement:
        if self == Restatement():
            return old
        goals = self._goals(old)
        kept = self._freed(old)
        texts, names = self.subject_to or (), old.vocabulary
        new = [limit for text in texts for limit in parse_limits(text, names, equality_tolerance)]
        return replace(goals, limits=with_limits(kept, new))

    def _goals(self, old: Statement) -> Statement:
        """Options that name goals or trade them say all about the trade: none of the old stays."""
        trades = {name: _trade(name, text) for name in TRADES if (text := getattr(self, name))}
        stated: Stated = (old.untraded() if self.has_goals or trades else old).arguments()
        if self.has_goals:
            named = (
                names_in(words, old.vocabulary.names) for words in (self.minimize, self.maximize)
            )
            stated = with_goals(stated, *named)
        elif old.concessions and "concessions" in trades:
            trades["concessions"] = _by_priority(old, trades["concessions"])
        return read_statement(old.vocabulary, **{**with_trades(stated, trades), "subject_to": ()})

    def _freed(self, old: Statement) -> tuple[Limit, ...]:
        if self.free and not old.limits:
            raise ValueError("there are no limits to drop; leave out --free")
        names = list(map(old.vocabulary.canonical, names_in(self.free, old.vocabulary.names)))
        limited = dict.fromkeys(each.output for each in old.limits)
        for name in names:
            if name not in limited:
                raise checks.unknown("limited output in --free", name, limited)
        return without_limits_on(old.limits, names)


def _by_priority(old: Statement, concessions: Any) -> dict[str, Any]:
    """Values with no names keep the order of priority that the file has set."""
    goals, conceded = read_priorities(old.goals, concessions)
    return {goal: each.argument() for goal, each in zip(goals, conceded, strict=False)}


def names_in(words: Words, outputs: Sequence[str]) -> list[str]:
    """Commas separate them, unless they are within brackets or a name."""
    parts = ([word] if word in outputs else parted(word) for word in words or ())
    return [name.strip() for names in parts for name in names]


def _trade(name: str, text: str) -> Any:
    """Values in the goals' order, or as GOAL=VALUE."""
    pairs = [[part.strip() for part in each.rpartition("=")] for each in parted(text)]
    values = [each if name == "concessions" else number(f"--{name}", each) for *_, each in pairs]
    named = [goal for goal, equals, _ in pairs if equals]
    if not named:
        return values[0] if name == "concessions" and len(values) == 1 else values
    if len(set(named)) < len(pairs):
        raise ValueError(f"--{name} must name each goal once, or none of them, not {text!r}")
    return dict(zip(named, values, strict=True))
