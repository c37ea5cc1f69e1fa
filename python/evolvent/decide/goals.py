"""Goals as a person knows them: by name, unit and direction."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from evolvent.statement.statement import Statement
from evolvent.support.arrays import Floats
from evolvent.support.checks import as_list
from evolvent.support.formatting import with_unit


@dataclass(frozen=True)
class Goal:
    """A goal as questions show it: its `name`, whether to `maximize` it, and its `unit`."""

    name: str
    _: KW_ONLY
    maximize: bool = True
    unit: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise ValueError(f"a goal's name must be text, not {self.name!r}")
        if not isinstance(self.maximize, bool | np.bool_):
            raise ValueError(
                f"maximize of goal {self.name!r} must be True or False, not {self.maximize!r}"
            )
        if not isinstance(self.unit, str):
            raise ValueError(f"the unit of goal {self.name!r} must be text, not {self.unit!r}")
        object.__setattr__(self, "maximize", bool(self.maximize))

    @property
    def _sign(self) -> float:
        """A value times this is the higher, the better it is."""
        return 1.0 if self.maximize else -1.0

    @property
    def _label(self) -> str:
        return with_unit(self.name, self.unit)


def read_goals(given: Any, count: int | None = None) -> tuple[Goal, ...]:
    """A plain name is a goal to maximize. With none given, they are f1, f2 and so on."""
    if given is None:
        return tuple(Goal(f"f{number + 1}") for number in range(count or 0))
    goals = tuple(each if isinstance(each, Goal) else Goal(each) for each in as_list(given))
    names = [goal.name for goal in goals]
    if count not in (None, len(goals)):
        raise ValueError(f"goals needs one entry for each of {count} objectives, not {len(goals)}")
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two goals are named {twice[0]!r}; give each its own name")
    return goals


def goals_of(statement: Statement, units: Mapping[str, str]) -> tuple[Goal, ...]:
    return tuple(
        Goal(name, maximize=name in statement.maximized, unit=units.get(name, ""))
        for name in statement.goals
    )


def signs(goals: Sequence[Goal]) -> Floats:
    return np.array([goal._sign for goal in goals])
