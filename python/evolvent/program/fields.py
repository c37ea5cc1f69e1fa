"""Placeholders with a width, and whether a value that is too wide for one would do harm."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

from evolvent.model.parameters import Choice, Integer, Parameter, bounded
from evolvent.program.placeholders import Placeholder

LINE_END = re.compile(r"\r\n?|\n")

# A word may have digits in it, and is then no number.
_WORD_OR_NUMBER = re.compile(r"[^\W\d][\w.+-]*|(?P<number>[-+]?\.?\d)")
# Signs of free format: before a field on its line, and between it and what follows.
_OPENS_A_LIST = re.compile(r"[,=(\[{]")
_SEPARATES = re.compile(r"""[,;:=()\[\]{}<>|&*/"'!#$%\t]|^[_x-]$|^( [^ ]+)+ ?$""")

# Below this power of ten, no search comes that has not been sent there by a bound.
_LEAST_EXPONENT = -99
# Shares and mantissas that use all their digits.
_AWKWARD = [math.modf(count * math.sqrt(2))[0] for count in range(1, 9)]


@dataclass(frozen=True)
class FixedField:
    """A placeholder whose values must keep to its width. `where` names its text and line."""

    placeholder: Placeholder
    where: str

    def overflow(self, value: Any) -> str:
        """What is wrong with this value, if it does not fit."""
        text, name = self.placeholder.written(value), self.placeholder.name
        if len(text) <= self.placeholder.width:
            return ""
        return (
            f"{self.where}: {self.placeholder} needs {len(text)} characters for {name} = "
            f"{text.strip()}, and would touch or shift its neighbour; give it more width or fewer "
            f"digits, narrow the range of {name}, or drop the width if the format is free"
        )


def fixed_fields(
    pieces: Sequence[str | Placeholder], places: Sequence[str]
) -> tuple[FixedField, ...]:
    """Those among a text's pieces. `places` says where each of its placeholders is."""
    texts, placeholders = [""], []
    for piece in pieces:
        if isinstance(piece, str):
            texts[-1] += piece
        else:
            placeholders.append(piece)
            texts.append("")
    fields = map(FixedField, placeholders, places)
    return tuple(compress(fields, _are_fixed(texts, placeholders)))


def _are_fixed(texts: Sequence[str], placeholders: Sequence[Placeholder]) -> Iterator[bool]:
    """For each placeholder, whether an overflow would do harm. `texts` stand around them all."""
    in_a_list = False
    for place, placeholder in enumerate(placeholders):
        before, after = texts[place], texts[place + 1]
        start = max(before.rfind("\n"), before.rfind("\r")) + 1
        in_a_list = (in_a_list and not start) or bool(_OPENS_A_LIST.search(before, start))
        if not placeholder.width:
            yield False
            continue
        touches_last = before[-1] in "0123456789." if before else place > 0
        rest, *later_lines = LINE_END.split(after, maxsplit=1)
        following = None if later_lines else next(iter(placeholders[place + 1 : place + 2]), None)
        gap = _gap_to_next(rest, following)
        shifts_next = gap is not None and not (in_a_list or _SEPARATES.search(gap))
        yield touches_last or gap == "" or shifts_next


def _gap_to_next(rest: str, following: Placeholder | None) -> str | None:
    """The text up to the next number or field of the line, or None if there is none."""
    for match in _WORD_OR_NUMBER.finditer(rest):
        if match["number"]:
            return rest[: match.start()]
    return rest if following and (following.width or not rest) else None


def widest_candidates(parameter: Parameter) -> list[Any]:
    """Values among which any format finds its longest text, as far as the bounds tell."""
    if isinstance(parameter, Choice):
        return list(parameter._values.values())
    low, high = parameter.low, parameter.high
    if isinstance(parameter, Integer):
        return [low, min(low + 1, high), max(high - 1, low), high]
    numbers = [end for end in (low, high) if math.isfinite(end)]
    if bounded(parameter):
        # With g, or no type, the longest text is that of some number in between.
        numbers += [low + share * (high - low) for share in _AWKWARD]
        powers = (sign * 10.0**n for n in range(_LEAST_EXPONENT, 308) for sign in (1, -1))
        numbers += [
            power * (1 + share) for power in powers if low <= power <= high for share in _AWKWARD
        ]
    return [parameter._number("", each) for each in numbers if low <= each <= high]
