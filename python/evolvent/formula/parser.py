"""The one grammar of curves, goals, limits and constraints."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NoReturn

from evolvent.formula.expression import FUNCTIONS, REDUCTIONS, Expression, Step
from evolvent.support import checks

MAX_LENGTH = 2000
MAX_DEPTH = 50

# `<` means `<=` in a relation, since a search cannot tell the two apart.
SIGNS = {
    **dict.fromkeys(("<=", "=<", "≤", "<"), "<="),
    **dict.fromkeys((">=", "=>", "≥", ">"), ">="),
    **dict.fromkeys(("==", "="), "=="),
}
SIGN = "|".join(sorted(SIGNS, key=len, reverse=True))

# Python counts these as letters, and t² would pass for the name of a parameter.
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹¼½¾"
NAME = rf"[^\W\d{_RAISED}][^\W{_RAISED}]*"
_MANTISSA = r"(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)"
NUMBER = rf"{_MANTISSA}(?:[eEdD][-+−]?\d+)?"
_TOKEN = re.compile(rf"{NUMBER}|{NAME}|\*\*|{SIGN}|\S|")
_BEFORE_D = re.compile(rf"{_MANTISSA}(?=[dD])")
_SPACE = re.compile(r"\s*")

# A sign binds tighter than a product, and looser than a power.
COMPARISON, _SUM, _PRODUCT, SIGNED, _POWER, ATOM = range(1, 7)
PRECEDENCE = {
    **dict.fromkeys(("<", "<=", ">", ">="), COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/", _PRODUCT),
    "^": _POWER,
}
_SPELLINGS = {"−": "-", "**": "^"}
_SYNONYMS = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}


def parse(
    text: str,
    names: Collection[str] | None = None,
    kind: str = "name",
    series: Collection[str] = (),
) -> Expression:
    """Reads a formula of these `names`, which may hold any character, even a space or a "-".

    Without them every word is a name. `kind` is what the refusal of another word calls it.
    The `series` among the names may be reduced.
    """
    parser = _Parser(text, names, kind, series, implied_products=False)
    expression = Expression(tuple(parser.expression(COMPARISON, 0)))
    parser.expect("", "an operator such as *")
    return expression


def parse_sides(
    text: str,
    names: Collection[str],
    kind: str,
    implied_products: bool,
    series: Collection[str] = (),
) -> tuple[list[Expression], list[str]]:
    """Formulas, and the signs between them: "<=", ">=" or "==".

    With `implied_products` 2a is 2*a. Limits go without, or "sag <= 2 m" would be read.
    """
    parser = _Parser(text, names, kind, series, implied_products)
    sides, signs = [Expression(tuple(parser.expression(_SUM, 0)))], []
    while parser.token in SIGNS:
        signs.append(SIGNS[parser.advance()])
        sides.append(Expression(tuple(parser.expression(_SUM, 0))))
    parser.expect("", "an operator such as *")
    return sides, signs


def read_number(text: str) -> float:
    """As the grammar writes it, perhaps with a sign."""
    return float("".join(text.split()).replace("−", "-").lower().replace("d", "e"))


class _Parser:
    """Precedence climbing."""

    def __init__(
        self,
        text: str,
        names: Collection[str] | None,
        kind: str,
        series: Collection[str],
        implied_products: bool,
    ) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError(
                f"a formula may have {MAX_LENGTH:,} characters; write a function instead"
            )
        self._text, self._names, self._kind = text, names, kind
        self._series, self._implied_products = series, implied_products
        present = sorted((each for each in names or () if each in text), key=len, reverse=True)
        self._known = re.compile(rf"(?:{'|'.join(map(re.escape, present)) or '(?!)'})(?!\w)")
        self.token = self._passed = ""
        self._place = self._end = 0
        self._move_to(0)

    def expression(self, least: int, depth: int) -> Iterator[Step]:
        """Reads operands joined by operators whose precedence is at least `least`."""
        if depth > MAX_DEPTH:
            raise ValueError(f"a formula may nest {MAX_DEPTH} deep; write a function instead")
        yield from self._operand(depth + 1)
        compared = False
        while (precedence := PRECEDENCE.get(self.token, 0)) >= least:
            operator = self.advance()
            if compared and precedence == COMPARISON:
                raise ValueError("a formula cannot chain comparisons; write (0 < t) * (t < 1)")
            compared = precedence == COMPARISON
            if precedence == _POWER:  # it groups from the right, so a^b^c nests
                yield from self.expression(precedence, depth + 1)
            else:
                yield from self.expression(precedence + 1, depth)
            yield operator, 2

    def expect(self, token: str, words: str) -> None:
        if self.token != token:
            self._refuse(words)
        self.advance()

    def advance(self) -> str:
        self._passed = self.token
        self._move_to(self._end)
        return self._passed

    def _operand(self, depth: int) -> Iterator[Step]:
        known = self._known.match(self._text, self._place)
        if known and known.end() >= self._end:
            self.token, self._end = known[0], known.end()
            yield from self._named(self.advance(), depth)
        elif self.token in ("+", "-"):
            negative = self.advance() == "-"
            yield from self.expression(SIGNED, depth)
            if negative:
                yield "negative", 1
        elif self.token == "(":
            self.advance()
            yield from self.expression(COMPARISON, depth)
            self.expect(")", "an operator or ')'")
        elif re.fullmatch(NUMBER, self.token):
            yield from self._number(depth)
        elif re.fullmatch(NAME, self.token):
            yield from self._named(self.advance(), depth)
        else:
            self._refuse("a number, a name or '('")

    def _number(self, depth: int) -> Iterator[Step]:
        # Beside a parameter named d, 2d-3 has no exponent in the manner of Fortran.
        short = _BEFORE_D.match(self._text, self._place)
        if short and self._known.match(self._text, short.end()):
            self.token, self._end = short[0], short.end()
        if math.isinf(read_number(self.token)):
            self._refuse("a number below 1e308, and that is too large")
        may_multiply = self._implied_products and self._passed not in ("/", "^")  # 1/2a is unclear
        yield read_number(self.advance())
        if may_multiply and self.token[:1] not in "+-" and self._at_known_name():
            yield from self.expression(_POWER, depth)
            yield "*", 2

    def _at_known_name(self) -> bool:
        return bool(self._known.match(self._text, self._place))

    def _named(self, name: str, depth: int) -> Iterator[Step]:
        if self.token == "(":
            yield from self._call(name, depth)
        elif self._names is not None and name in self._names:
            yield name
        elif name in ("pi", "π"):
            yield math.pi
        elif name == "e" and self.token == "^":
            raise ValueError("in a formula e is a parameter like any other; for e^x write exp(x)")
        elif name in ("np", "numpy", "math") and self.token == ".":
            raise ValueError(f"in a formula, write functions without '{name}.'")
        elif self._names is None:
            yield name
        else:
            raise checks.unknown(self._kind, name, self._names)

    def _call(self, spelling: str, depth: int) -> Iterator[Step]:
        name = _SYNONYMS.get(spelling, spelling)
        known = dict.fromkeys([*FUNCTIONS, *_SYNONYMS, *(REDUCTIONS if self._series else ())])
        if name not in known:
            raise checks.unknown("function in the formula:", name, known)
        self.advance()
        yield from (first := list(self.expression(COMPARISON, depth)))
        has_series = any(step in self._series for step in first)
        if name not in FUNCTIONS and not has_series:
            raise ValueError(f"{name} takes a series; the series are: {', '.join(self._series)}")
        reduces = name not in FUNCTIONS or (name in REDUCTIONS and has_series and self.token == ")")
        count = REDUCTIONS[name] if reduces else FUNCTIONS[name][1]
        folds = name in ("min", "max") and not reduces
        reason = f"since {spelling} takes {count}{' or more' * folds}"
        for _ in range(count - 1):
            self.expect(",", f"',', {reason}")
            yield from self.expression(COMPARISON, depth)
        yield name, count
        while folds and self.token == ",":
            self.advance()
            yield from self.expression(COMPARISON, depth)
            yield name, count
        self.expect(")", f"')', {reason}")

    def _move_to(self, place: int) -> None:
        space = _SPACE.match(self._text, place)
        found = space and _TOKEN.match(self._text, space.end())
        assert found  # both patterns match the empty text
        self.token = _SPELLINGS.get(found[0], found[0])
        self._place, self._end = found.span()

    def _refuse(self, wanted: str) -> NoReturn:
        found = f"has {self.token!r} at character {self._place + 1}" if self.token else "ends"
        mend = "; write a power as t^2, and a fraction as 1/2" * (self.token in tuple(_RAISED))
        raise ValueError(f"the formula {found}, where it needs {wanted}{mend}")
