"""How a statement's goals are traded against each other, read as people give it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from evolvent.support import checks
from evolvent.support.checks import as_list, finite


@dataclass(frozen=True)
class Concession:
    """How far a goal may fall behind its best value, for the sake of the later ones."""

    amount: float = 0.0
    percent: float = 0.0

    def argument(self) -> float | str:
        return f"{self.percent!r}".removesuffix(".0") + "%" if self.percent else self.amount

    @property
    def share(self) -> float:
        return self.percent / 100

    def allowed(self, best: float) -> float:
        """The highest value that a goal to minimize may take."""
        return best + (self.amount + self.share * abs(best))


def read_weights(goals: Sequence[str], given: Any) -> tuple[float, ...]:
    weights = per_goal("weights", goals, given)
    if min(weights) < 0 or max(weights) == 0:
        raise ValueError(
            f"weights must be at least 0 and not all 0, not {list(weights)}; "
            "to raise a goal, name it under maximize"
        )
    return weights


def per_goal(name: str, goals: Sequence[str], given: Any) -> tuple[float, ...]:
    """A finite number for each goal, from a sequence in their order or a mapping by name."""
    if isinstance(given, Mapping):
        _require_goals(name, goals, given)
        if missing := [goal for goal in goals if goal not in given]:
            raise ValueError(f"{name} lacks a value for the goal {missing[0]!r}")
        given = [given[goal] for goal in goals]
    values = as_list(given)
    if len(values) != len(goals):
        raise ValueError(
            f"{name} needs one value for each goal ({', '.join(goals)}), not {len(values)}"
        )
    pairs = zip(goals, values, strict=True)
    return tuple(finite(f"{name} for {goal!r}", value) for goal, value in pairs)


def read_priorities(
    goals: Sequence[str], given: Any
) -> tuple[tuple[str, ...], tuple[Concession, ...]]:
    """The goals in order of priority, and a concession for each but the last."""
    if isinstance(given, Mapping):
        _require_goals("concessions", goals, given)
        goals = [*given, *(goal for goal in goals if goal not in given)]
        values = list(given.values())
    else:
        values = as_list(given)
        if isinstance(given, str) or not isinstance(given, Iterable):
            values *= len(goals) - 1
    if not len(goals) - 1 <= len(values) <= len(goals):
        raise ValueError(
            f"concessions needs a value for each goal but the last ({', '.join(goals[:-1])}), "
            f"not {len(values)}; 0 concedes nothing"
        )
    return tuple(goals), tuple(map(_concession, goals[:-1], values))


def _concession(goal: str, given: Any) -> Concession:
    relative = isinstance(given, str) and given.strip().endswith("%")
    try:
        size = float(given.strip().removesuffix("%")) if isinstance(given, str) else given
        size = finite("it", size)
    except ValueError:
        size = math.nan
    if not size >= 0:
        raise ValueError(
            f"the concession for {goal!r} must be an amount of at least 0, "
            f"or a share such as '5%', not {given!r}"
        )
    return Concession(percent=size) if relative else Concession(amount=size)


def _require_goals(name: str, goals: Sequence[str], given: Mapping[str, Any]) -> None:
    for key in given:
        if key not in goals:
            raise checks.unknown(f"goal in {name}", key, goals)
