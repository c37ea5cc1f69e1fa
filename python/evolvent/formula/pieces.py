"""A formula with max, min or abs as the highest of pieces that lack the kink."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

from evolvent.formula.expression import Expression, Step

# Sums multiply the counts of their pieces, and a search has a model of each. abs(a) + ... + abs(d)
# comes to this many. A longer sum keeps its kinks.
MOST_COMBINATIONS = 16

Steps = tuple[Step, ...]
Piece = tuple[float, Steps]  # sign times formula


@dataclass(frozen=True)
class _Part:
    steps: Steps
    positive: bool
    pieces: dict[float, list[Piece]]
    """For 1 and -1: the part times that is the highest of these."""


def pieces(
    expression: Expression, sign: float, positive: Collection[str] = ()
) -> list[tuple[float, Expression]]:
    """`sign` times the formula is the highest of these, each times its own sign.

    The `positive` names are known to be so, and a maximum may be multiplied or divided by them.
    """
    stack: list[_Part] = []
    for step in expression.steps:
        if isinstance(step, tuple):
            stack[-step[1] :] = [_applied(step[0], stack[-step[1] :])]
        else:
            stack.append(_whole((step,), step in positive if isinstance(step, str) else step > 0))
    return [(own, Expression(steps)) for own, steps in dict.fromkeys(stack[0].pieces[sign])]


def _whole(steps: Steps, positive: bool) -> _Part:
    return _Part(steps, positive, {sign: [(sign, steps)] for sign in (1.0, -1.0)})


def _applied(operation: str, operands: list[_Part]) -> _Part:
    keeps_sign = operation in ("+", "*", "/", "^", "sqrt", "min", "max")
    part = _whole(
        (*(step for each in operands for step in each.steps), (operation, len(operands))),
        keeps_sign and all(each.positive for each in operands),
    )
    for sign in (1.0, -1.0):
        if len(found := _split(operation, operands, sign)) > 1:
            part.pieces[sign] = found
    return part


def _split(operation: str, operands: list[_Part], sign: float) -> list[Piece]:
    left, right = operands[0], operands[-1]
    match operation, sign > 0:
        case ("max", True) | ("min", False):
            return left.pieces[sign] + right.pieces[sign]
        case "abs", True:
            return left.pieces[1.0] + left.pieces[-1.0]
        case "negative", _:
            return left.pieces[-sign]
        case "+" | "-", _:
            terms = left.pieces[sign], right.pieces[sign if operation == "+" else -sign]
            if (
                min(counts := list(map(len, terms))) > 1
                and counts[0] * counts[1] > MOST_COMBINATIONS
            ):
                return []
            return [
                (first, (*a, *b, ("+" if first == second else "-", 2)))
                for (first, a), (second, b) in product(*terms)
            ]
        case "*" | "/", _ if right.positive and len(left.pieces[sign]) > 1:
            return [(own, (*a, *right.steps, (operation, 2))) for own, a in left.pieces[sign]]
        case "*", _ if left.positive:
            return [(own, (*left.steps, *b, ("*", 2))) for own, b in right.pieces[sign]]
    return []
