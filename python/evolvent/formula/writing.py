"""Formulas as text again, the same however they were typed."""

from evolvent.formula.expression import Expression
from evolvent.formula.parser import ATOM, COMPARISON, PRECEDENCE, SIGNED


def in_full(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def written(expression: Expression, fence_names: bool = False) -> str:
    """With `fence_names` each is in brackets, lest a - b be read as an output of that name."""
    stack: list[tuple[str, int]] = []  # texts, and how tightly each binds

    def pop(least: int) -> str:
        text, precedence = stack.pop()
        return text if precedence >= least else f"({text})"

    for step in expression.steps:
        if isinstance(step, str):
            stack.append((f"({step})" if fence_names else step, ATOM))
        elif not isinstance(step, tuple):
            stack.append((in_full(step), ATOM))
        elif step[0] == "negative":
            stack.append((f"-{pop(SIGNED)}", SIGNED))
        elif (precedence := PRECEDENCE.get(operator := step[0])) is None:
            arguments = [pop(COMPARISON) for _ in range(step[1])]
            stack.append((f"{operator}({', '.join(arguments[::-1])})", ATOM))
        elif operator == "^":
            exponent = pop(precedence)
            stack.append((f"{pop(ATOM)}^{exponent}", precedence))
        else:
            right, left = pop(precedence + 1), pop(max(precedence, COMPARISON + 1))
            stack.append((f"{left} {operator} {right}", precedence))
    return pop(COMPARISON + 1)
