"""Goal values in plain text, marked with what is better and what worse."""

import math
from collections.abc import Sequence

import numpy as np

from evolvent.decide.goals import Goal
from evolvent.decide.questions import Alternatives, Tradeoff
from evolvent.support.arrays import Floats
from evolvent.support.formatting import TABLE_WIDTH, letter

# Values closer than this share of their size differ by rounding alone.
EQUAL = 1e-11


def goal_lines(goals: Sequence[Goal], values: Floats) -> list[str]:
    pairs = zip(goals, values, strict=True)
    return [f"{goal.name} = {value:.7g} {goal.unit}".rstrip() for goal, value in pairs]


def table_lines(
    alternatives: Alternatives, rows: Sequence[int] | None = None, width: int = TABLE_WIDTH
) -> list[str]:
    """These rows, or all. Columns that do not fit go on in a table below."""
    rows = list(range(len(alternatives)) if rows is None else rows)
    reference = alternatives.reference
    columns = []
    for index, goal in enumerate(alternatives.goals):
        cells = _marked(
            goal, alternatives.values[rows, index], None if reference is None else reference[index]
        )
        columns.append([goal._label, "(maximize)" if goal.maximize else "(minimize)", *cells])
    details = [alternatives.details[row] for row in rows] if alternatives.details else []
    for name in dict.fromkeys(name for each in details for name in each):
        columns.append([name, "", *(_plain(each.get(name, "")) for each in details)])
    return _side_by_side(["", "", *map(letter, rows)], columns, width)


def tradeoff_lines(question: Tradeoff, width: int = TABLE_WIDTH) -> list[str]:
    pairs = list(zip(question.goals, question.change, strict=True))
    columns = [
        ["now", *_numbers(question.values, 6)],
        ["change", *_numbers(question.change, 4, "+")],
        ["", *(_verdict(goal._sign * change) or "same" for goal, change in pairs)],
    ]
    return _side_by_side(["", *(goal._label for goal in question.goals)], columns, width)


def _marked(goal: Goal, values: Floats, reference: float | None) -> list[str]:
    known = values if reference is None else np.append(values, reference)
    size, spread = np.abs(known).max(), np.ptp(known)
    if not spread > EQUAL * size:
        return _numbers(values, 5)
    if reference is None:
        merits = goal._sign * values
        best, worst = merits >= merits.max() - EQUAL * size, merits <= merits.min() + EQUAL * size
        marks = np.select([best, worst], ["best", "worst"], "").tolist()
    else:
        gains = goal._sign * (values - reference)
        marks = [_verdict(gain * (abs(gain) > EQUAL * size)) for gain in gains]
    digits = max(5, 3 + math.ceil(math.log10(size / spread)))  # enough to tell the rows apart
    return [f"{text} {mark}" for text, mark in zip(_numbers(values, digits), marks, strict=True)]


def _verdict(gain: float) -> str:
    return "better" if gain > 0 else "worse" if gain < 0 else ""


def _numbers(values: Floats, digits: int, sign: str = "") -> list[str]:
    """With their decimal points below each other."""
    texts = [f"{value:{sign}.{digits}g}" if value else "0" for value in values]
    wholes = [len(text.partition(".")[0].partition("e")[0]) for text in texts]
    texts = [" " * (max(wholes) - whole) + text for whole, text in zip(wholes, texts, strict=True)]
    return [text.ljust(max(map(len, texts))) for text in texts]


def _plain(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _side_by_side(margin: list[str], columns: list[list[str]], width: int) -> list[str]:
    margin = [f"  {cell}" for cell in _padded(margin)]
    blocks = [margin]
    for column in map(_padded, columns):
        if blocks[-1] is not margin and len(blocks[-1][0]) + 3 + len(column[0]) > width:
            blocks.append(margin)
        blocks[-1] = [f"{line}   {cell}" for line, cell in zip(blocks[-1], column, strict=True)]
    return [line.rstrip() for block in blocks for line in ("", *block) if line.strip() or not line]


def _padded(cells: list[str]) -> list[str]:
    cells = ["".join(each if each.isprintable() else " " for each in cell) for cell in cells]
    return [cell.ljust(max(map(len, cells))) for cell in cells]
