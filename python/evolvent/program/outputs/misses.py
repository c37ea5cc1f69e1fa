"""Tells a line that a pattern missed for its number from one that it was meant to pass over."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from evolvent.program.outputs.captured import value_span
from evolvent.program.printed import NOT_FINITE, NUMBER, SUFFIX, WITH_COMMAS

_FIELD = re.compile(rf"(?<![^\W\d]) {NOT_FINITE} | \*\*+ | {NUMBER}", re.VERBOSE)
_NOT_FINITE = re.compile(NOT_FINITE, re.VERBOSE)
_ONE_NUMBER = re.compile(f"{WITH_COMMAS} | {NUMBER} {SUFFIX}?", re.VERBOSE)
_BANNER = re.compile(r"\*+[^\d*=:\n]*[a-zA-Z][^\d*=:\n]*\*\*+[ \t]*$", re.MULTILINE)
_WORD = re.compile(r"[^\W\d]")
_WIDEST_FIELD = 32  # Fortran's list-directed output gives a double 26 characters
_CONTEXT = 256  # characters on either side that are compared


@dataclass(frozen=True)
class LineOutline:
    """The line of a match with # for each number, and the forms of the numbers that it took."""

    before: str
    after: str
    forms: tuple[frozenset[str], ...]
    is_whole_number: bool
    width: int

    @classmethod
    def of(cls, match: re.Match[str]) -> Self:
        text, (start, end) = match.string, value_span(match)
        if field := _ONE_NUMBER.match(text, start) or _FIELD.match(text, start):
            end = max(end, field.end())
        left, right = _line_before(text, start), text[end : end + _CONTEXT].partition("\n")[0]
        # What the pattern passes over, such as a time of day, does not matter once it has a label.
        label = _masked(text[max(match.start(), start - _CONTEXT) : start])
        before = label if _WORD.search(label) else _masked(left)
        forms = tuple(map(_form, _FIELD.finditer(match[0][-_CONTEXT:])))
        is_whole_number = text[start:end].lstrip("+-").isdigit()
        width = len(left) + end - start + len(right)
        return cls(before, _masked(right), forms, is_whole_number, width)


def is_missed(wide: re.Match[str], matched: Iterable[LineOutline]) -> bool:
    """Whether a match of the widened pattern is of a kind with true matches near it."""
    text, (start, end) = wide.string, value_span(wide)
    if _NOT_FINITE.match(text[start:end]):
        return True
    if not (field := _FIELD.match(text, start)):
        return False
    outline = LineOutline.of(wide)
    alike = [each for each in matched if each.before == outline.before]
    if number := _ONE_NUMBER.match(text, start):
        return number.end() >= end and any(_is_same_row(outline, each) for each in alike)
    # Stars also rule lines and frame headings.
    has_label = bool((text[wide.start() : start] + text[end : wide.end()]).strip("* \t\n"))
    begins_line = (_line_before(text, start) + "*").lstrip().startswith("*")
    if has_label and not begins_line and not _BANNER.match(text, start):
        return True
    is_one_field = len(field[0]) <= _WIDEST_FIELD and not text.endswith("*", 0, start)
    return any(
        each.after == outline.after and (is_one_field or each.width == outline.width)
        for each in alike
    )


def _is_same_row(missed: LineOutline, matched: LineOutline) -> bool:
    """Two signs of three: a label, the same end, and a sign, exponent or NaN that explains it."""
    has_label = bool(_WORD.search(missed.before + missed.after))
    if matched.is_whole_number and not missed.is_whole_number and not has_label:
        return False
    is_explained = any(
        ours - theirs for ours, theirs in zip(missed.forms, matched.forms, strict=False)
    )
    return has_label + (missed.after == matched.after) + is_explained >= 2


def _form(field: re.Match[str]) -> frozenset[str]:
    traits = {
        "negative": field[0].startswith(("-", "\u2212")),
        "exponent": field["exponent"] or field["bare_exponent"],
        "no number": not field["mantissa"],
    }
    return frozenset(trait for trait, holds in traits.items() if holds)


def _masked(text: str) -> str:
    return "".join(_FIELD.sub("#", text).split())


def _line_before(text: str, place: int) -> str:
    return text[max(place - _CONTEXT, 0) : place].rpartition("\n")[2]
