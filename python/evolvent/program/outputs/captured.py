"""The whole of the number that a pattern's group lies in."""

import re
from dataclasses import dataclass
from typing import Any, Self

from evolvent.program.outputs import syntax
from evolvent.program.printed import NUMBER, SUFFIX, WITH_COMMAS, refusal

# The points in "No.5" and "mass....5" are not decimal.
_PLAIN = rf"(?! (?<= [.a-zA-Z] ) \. ) (?! \d+ [-+] \d ) (?P<digits> {NUMBER} ) {SUFFIX}? | \d+"
_TOKEN = re.compile(_PLAIN, re.VERBOSE)
_TOKEN_WITH_COMMAS = re.compile(f"{WITH_COMMAS} | {_PLAIN}", re.VERBOSE)
_HYPHEN = re.compile(r"(?<=[-a-zA-Z])-(?!\d*\.\d)|(?<=-)-|(?<=\d)-\d++(?!\.\d)")
_EXPONENT = re.compile(r"[dDeE][+-]?\d")
_MINUS = ("-", "\u2212")
_LONGEST_NUMBER = 64  # characters to look back for its start: a complex double in full takes 52


@dataclass(frozen=True)
class Intent:
    """Where a pattern shows that it parts characters on purpose."""

    in_columns: bool  # it counts characters: ^.{8}(.{8})
    counts_digits: bool  # (\d+\.\d{4})
    takes_minus: bool  # from \d+-(\d+)
    takes_commas: bool  # ^\d+,(\d+)

    @classmethod
    def of(cls, tree: Any) -> Self:
        before, group, after = syntax.around_group(tree)
        neighbours = [
            node for node in (*before[-1:], *after[:1]) if syntax.alphabet([node]) >= syntax.DIGITS
        ]
        is_counted = any(syntax.fixed_width(tree, [node]) > 1 for node in neighbours)
        in_columns = syntax.fixed_width(tree, group) and (
            is_counted or " " in syntax.alphabet(group)
        )
        taken = [syntax.alphabet([node]) for node in syntax.walk(tree) if not syntax.parts(node)]
        return cls(
            in_columns=bool(in_columns),
            counts_digits=bool(syntax.fixed_width(tree, group[-1:])),
            takes_minus=bool(before) and syntax.spelled(before[-1]) in _MINUS,
            # As a character of its own, or as the one that [^,] leaves out.
            takes_commas=any(("," in each) != (";" in each and "0" in each) for each in taken),
        )


def value_span(match: re.Match[str]) -> tuple[int, int]:
    """That of the first group that took part, or of the whole match, without blanks."""
    group = next((n for n, text in enumerate(match.groups(), 1) if text is not None), 0)
    text, (start, end) = match[group], match.span(group)
    return end - len(text.lstrip()), start + len(text.rstrip())


def whole_span(match: re.Match[str], intent: Intent) -> tuple[int, int]:
    """The group's span, grown to that of the number. A ValueError if it drops a minus sign."""
    text, (start, end) = match.string, value_span(match)
    tokens = _TOKEN if intent.takes_commas else _TOKEN_WITH_COMMAS
    token = _token_at(tokens, text, start)
    if token and text[token.start() : start] in _MINUS:
        if not (intent.takes_minus or _HYPHEN.match(text, token.start())):
            raise refusal(token[0], "and its pattern leaves the sign out of the group")
        token = tokens.match(text, start)
    if not token or start >= end:
        return start, end
    goes_on = bool(text[end : match.end()].strip())
    whole = token.start(), max(end, token.end())
    has_point = "." in text[start:end]
    if token["more_digits"]:
        is_column = intent.in_columns or (intent.counts_digits and has_point)
        return (start, end) if is_column else whole
    if _EXPONENT.match(text, end):
        return (start if intent.in_columns else whole[0]), whole[1]
    if intent.in_columns:
        is_cut = has_point and not goes_on and not text[end : whole[1]].isdigit()
        return start, whole[1] if is_cut else end
    if token["lone_letter"] and match.start() <= token.start("lone_letter") < match.end():
        return start, end  # a label, as in "D 12 E 34"
    if token["imaginary"] and goes_on and start >= token.end("digits"):
        return start, end
    # A pattern that goes on to take a suffix, as in (\S+)k, knows of it.
    if goes_on and end == token.end("digits") and not _is_exponent(text[end : token.end()]):
        return whole[0], end
    return whole


def _is_exponent(suffix: str) -> bool:
    return suffix.lstrip().startswith(tuple("eEdD#"))


def _token_at(tokens: re.Pattern[str], text: str, place: int) -> re.Match[str] | None:
    before = text[max(place - 2, 0) : place]
    stands_apart = before[-1:] in "\n=:" or (before[-1] in " \t" and before[0] not in "eEdD+-")
    start = place if stands_apart else max(place - _LONGEST_NUMBER, 0)
    for token in tokens.finditer(text, start, place + 16 * _LONGEST_NUMBER):
        if token.end() > place:
            return token if token.start() <= place else None
    return None
