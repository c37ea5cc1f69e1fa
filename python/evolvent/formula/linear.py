"""Linear constraints on the parameters, read as people type them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from evolvent.formula.signs import MAX_LENGTH, SIGNS
from evolvent.support import checks

# Atomic, or beside a parameter named e the number 1e-3 would be read as 1 e - 3.
_NUMBER = r"(?>(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_SIGN = re.compile(rf"\s*({'|'.join(sorted(SIGNS, key=len, reverse=True))})")
_FORMS = "write it as 'a + 2*b <= 10', 'a == b / 2' or '1 <= a - b <= 3'"


@dataclass(frozen=True, eq=False)
class Row:
    """coefficients @ x <= side, or == side."""

    text: str
    coefficients: NDArray[np.float64]
    side: float
    equality: bool


def parse_linear(text: object, names: Sequence[str]) -> list[Row]:
    """A row for each sign in the text."""
    if not isinstance(text, str) or len(text) > MAX_LENGTH:
        raise ValueError(
            f"a linear constraint must be text of at most {MAX_LENGTH} characters, "
            f"not {str(text)[:20]!r}; {_FORMS}"
        )
    # Looking for the known names lets them hold any character, even a space or a "-".
    name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    term = re.compile(
        rf"\s*(?P<sign>[-+−]?)\s*(?:(?:(?P<factor>{_NUMBER})\s*\*?\s*)??(?P<name>{name})(?!\w)"
        rf"|(?P<constant>{_NUMBER}))(?:\s*\*\s*(?P<times>{_NUMBER}))?(?:\s*/\s*(?P<over>{_NUMBER}))?"
    )
    # Each side is its coefficients, and then its constant.
    sides, signs, place, opening = [np.zeros(len(names) + 1)], [], 0, True
    text = text.strip()
    while place < len(text) or opening:
        if (found := term.match(text, place)) and (opening or found["sign"]):
            column = names.index(found["name"]) if found["name"] else -1
            sides[-1][column], opening = float(sides[-1][column]) + _value(found), False
        elif not opening and (found := _SIGN.match(text, place)):
            signs.append(SIGNS[found[1]])
            sides, opening = [*sides, np.zeros(len(names) + 1)], True
        else:
            raise _diagnosis(text, place, names)
        place = found.end()
    if not signs:
        raise ValueError(f"linear constraint {text!r} compares nothing; {_FORMS}")
    if not np.all(np.abs(sides) < 1e300):
        raise ValueError(f"linear constraint {text!r} has a number that is too large")
    rows = []
    for sign, (left, right) in zip(signs, pairwise(sides), strict=True):
        excess = right - left if sign == ">=" else left - right
        if not excess[:-1].any():
            raise ValueError(f"linear constraint {text!r} limits no parameter; {_FORMS}")
        rows.append(Row(text, excess[:-1], -float(excess[-1]), sign == "=="))
    return rows


def _value(term: re.Match[str]) -> float:
    size = float(term["factor"] or term["constant"] or 1) * float(term["times"] or 1)
    over = float(term["over"] or 1)
    return (1 if term["sign"] in ("", "+") else -1) * (size / over if over else math.inf)


def _diagnosis(text: str, place: int, names: Sequence[str]) -> ValueError:
    word = re.search(r"[^\W\d]\w*", re.sub(rf"(?<!\w){_NUMBER}", " ", text[place:]))
    if word and not any(word[0] in name.split() for name in names):
        return ValueError(
            f"linear constraint {text!r}: {checks.unknown('parameter', word[0], names)}"
        )
    where = f"from {text[place:].strip()!r} on" if place < len(text) else "at its end"
    return ValueError(f"cannot read linear constraint {text!r} {where}; {_FORMS}")
