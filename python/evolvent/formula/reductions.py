"""The parts of a formula that reduce a series to a number, such as max(s) and at(s, 2)."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

from evolvent import _core
from evolvent.formula.expression import REDUCTIONS, Expression, Step


class Readout(Protocol):
    """A number that the core reads off each trial. Formulas take it for one more output."""

    @property
    def name(self) -> str: ...

    def core(self, inputs: Sequence[str], series: Sequence[str]) -> _core.Readout:
        """For formulas of these inputs, and a model of these series."""


@dataclass(frozen=True)
class Reduction:
    """`term` is taken at each point of the series. Only "at" has a `place`."""

    name: str
    kind: str
    series: str
    term: Expression
    place: Expression | None = None

    def core(self, inputs: Sequence[str], series: Sequence[str]) -> _core.Readout:
        term = self.term.core([*inputs, self.series])
        place = None if self.place is None else self.place.core(inputs)
        return _core.Reduction(self.kind, series.index(self.series), term, place)


def fold_reductions(
    expression: Expression, series: Collection[str], name_of: Callable[[Expression], str]
) -> tuple[Expression, list[Reduction]]:
    """The formula with a name in the place of each reduction, and those, the inner ones first."""
    stack: list[tuple[list[Step], list[Step]]] = []  # each part as it is written, and folded
    found: list[Reduction] = []
    for step in expression.steps:
        operands = [stack.pop() for _ in range(step[1])][::-1] if isinstance(step, tuple) else []
        whole = [*(each for steps, _ in operands for each in steps), step]
        folded = [*(each for _, steps in operands for each in steps), step]
        if isinstance(step, tuple) and REDUCTIONS.get(step[0]) == step[1]:
            name = name_of(Expression(tuple(whole)))
            term, *place = (Expression(tuple(steps)) for _, steps in operands)
            read = [each for each in term.names if each in series]
            if len(read) != 1:
                raise ValueError(f"{name} must reduce one series, and it has {len(read)}")
            place = [_numeric(each, series) for each in place]
            found.append(Reduction(name, step[0], read[0], term, *place))
            folded = [name]
        stack.append((whole, folded))
    return _numeric(Expression(tuple(stack[0][1])), series), found


def _numeric(expression: Expression, series: Collection[str]) -> Expression:
    for name in (each for each in expression.names if each in series):
        raise ValueError(
            f"{name!r} is a series, and a number is needed; write max({name}), min({name}), "
            f"mean({name}), last({name}) or at({name}, t)"
        )
    return expression
