"""Limits on outputs, read as people type them."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from evolvent.formula.parser import MAX_LENGTH, SIGNS
from evolvent.support import checks
from evolvent.support.checks import as_list, finite

MOST_VALUES = 200

_NUMBER = r"[-+−]?\s*+(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eEdD][-+−]?\d+)?"
_SIGN = "|".join(sorted(SIGNS, key=len, reverse=True))
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
_BEFORE = re.compile(rf"(?:({_NUMBER})\s*({_SIGN})\s*)?")
_AFTER = re.compile(rf"(?:\s*({_SIGN})\s*+({_NUMBER}))?(?:\s*(?:±|\+/?-)\s*+({_NUMBER}))?")
_FORMS = "write it as 'stress <= 200', 'f >= 1e-3', '10 <= f <= 20' or 'g == 0 +- 1e-6'"


@dataclass(frozen=True)
class Limit:
    """low <= output <= high, and the words in which results speak of it."""

    text: str
    output: str
    low: float = -math.inf
    high: float = math.inf
    equality: bool = False

    def sides(self) -> Iterator[tuple[float, float]]:
        """Each (sign, bound) for which sign (output - bound) must be at most 0."""
        if self.low > -math.inf:
            yield -1.0, self.low
        if self.high < math.inf:
            yield 1.0, self.high

    def canonical(self) -> str:
        """The same text however the limit was typed."""
        low, high = _in_full(self.low), _in_full(self.high)
        if self.low == -math.inf:
            return f"{self.output} <= {high}"
        if self.high == math.inf:
            return f"{self.output} >= {low}"
        return self.text if self.equality else f"{low} <= {self.output} <= {high}"

    def slack(self, value: float) -> float:
        """The distance to the nearer side, negative if the limit is broken."""
        return min(value - self.low, self.high - value)


@dataclass(frozen=True)
class VariedLimit:
    """sign (output - value) <= 0, for each of the values in turn."""

    output: str
    sign: float
    values: tuple[float, ...]

    @property
    def text(self) -> str:
        return f"{self.output} {'<=' if self.sign > 0 else '>='}"


def read_varied_limit(text: object, values: object, outputs: Sequence[str]) -> VariedLimit:
    """The limit is written without its number, as "stress <=", or with any."""
    bare = isinstance(text, str) and re.search(rf"(?:{_SIGN})\s*$", text)
    if text in outputs:
        raise ValueError(f"say which side of {text} to vary: '{text} <=' or '{text} >='")
    if bare and (name := bare.string[: bare.start()].strip()) not in outputs:
        raise checks.unknown("output", name, outputs)
    limit = parse_limit(f"{text} 0" if bare else text, outputs, 0.0)
    sides = list(limit.sides())
    if len(sides) > 1:
        raise ValueError(f"vary one side of a limit, as '{limit.output} <=', not {text!r}")
    numbers = [finite("a value of the limit", each) for each in as_list(values)]
    if not 0 < len(numbers) <= MOST_VALUES:
        raise ValueError(
            f"a limit takes 1 to {MOST_VALUES} values, not {len(numbers)}; "
            "for all at once, make it a goal of pareto"
        )
    if len(set(numbers)) < len(numbers):
        raise ValueError("a value of the limit is given twice; give each once")
    return VariedLimit(limit.output, sides[0][0], tuple(numbers))


def eased(limits: Iterable[Limit], output: str, signs: Collection[float]) -> tuple[Limit, ...]:
    """The limits without those sides of that output. An equality goes whole."""
    kept = []
    for limit in limits:
        rest = [side for side in limit.sides() if limit.output != output or side[0] not in signs]
        if rest == list(limit.sides()):
            kept.append(limit)
        elif rest and not limit.equality:
            kept.append(one_sided(output, *rest[0]))
    return tuple(kept)


def one_sided(output: str, sign: float, bound: float) -> Limit:
    """sign (output - bound) <= 0"""
    if sign > 0:
        return Limit(f"{output} <= {bound:.7g}", output, high=bound)
    return Limit(f"{output} >= {bound:.7g}", output, low=bound)


def equality(output: str, value: float, tolerance: float) -> Limit:
    text = f"{output} == {_in_full(value)} +- {_in_full(tolerance)}"
    return Limit(text, output, value - tolerance, value + tolerance, equality=True)


def _in_full(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def parse_limit(text: object, outputs: Sequence[str], equality_tolerance: float) -> Limit:
    """Reads one limit. `<` means `<=`, since a search cannot tell the two apart."""
    if not isinstance(text, str):
        raise ValueError(f"a limit must be text, not {text!r}; {_FORMS}")
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a limit may have {MAX_LENGTH:,} characters; {text[:20]!r}... has more")
    text = text.strip()
    # Looking for the known names lets them hold any character, even a space or a "<".
    for output in sorted((each for each in outputs if each in text), key=len, reverse=True):
        for found in re.finditer(f"(?={re.escape(output)})", text):
            before = _BEFORE.fullmatch(text[: found.start()])
            after = _AFTER.fullmatch(text[found.start() + len(output) :])
            if before and after and (before[1] or after[1]):
                bounds = [(_MIRRORED[SIGNS[before[2]]], before[1])] if before[1] else []
                bounds += [(SIGNS[after[1]], after[2])] if after[1] else []
                return _limit(text, output, bounds, after[3], equality_tolerance)
    raise _diagnosis(text, outputs)


def _limit(
    text: str, output: str, bounds: list[tuple[str, str]], within: str | None, default: float
) -> Limit:
    values = {sign: _value(text, number) for sign, number in bounds}
    if len(values) < len(bounds) or ("==" in values and len(values) > 1):
        raise ValueError(f"the signs of limit {text!r} do not make a range; {_FORMS}")
    if within and "==" not in values:
        raise ValueError(f"limit {text!r} is no equality, so it takes no tolerance")
    low, high = values.get(">=", -math.inf), values.get("<=", math.inf)
    if "==" in values or low == high:
        tolerance = _value(text, within) if within else default
        if tolerance < 0:
            raise ValueError(f"the tolerance of limit {text!r} must not be negative")
        value = values.get("==", low)
        if math.isinf(abs(value) + tolerance):
            raise ValueError(f"the tolerance of limit {text!r} is too large")
        return equality(output, value, tolerance)
    if low > high:
        raise ValueError(f"nothing can meet limit {text!r}; swap its two numbers")
    return Limit(text, output, low, high)


def _value(text: str, number: str) -> float:
    value = float("".join(number.split()).replace("−", "-").lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(f"the number {number} in limit {text!r} is too large")
    return value


def _diagnosis(text: str, outputs: Sequence[str]) -> ValueError:
    parts = [part.strip() for part in re.split(_SIGN, re.split(r"±|\+/?-", text)[0])]
    words = [part for part in parts if not re.fullmatch(_NUMBER, part)]
    if len(parts) > 1 and len(words) == 1 and words[0] and words[0] not in outputs:
        return ValueError(f"limit {text!r}: {checks.unknown('output', words[0], outputs)}")
    if len(words) > 1 and all(word in outputs for word in words):
        return ValueError(
            f"limit {text!r} compares outputs; make their difference an output, and limit that"
        )
    if len(words) > 1 and (others := [word for word in words if word and word not in outputs]):
        return ValueError(f"limit {text!r}: {others[-1]!r} is not a plain number; {_FORMS}")
    return ValueError(f"cannot read limit {text!r}; {_FORMS}")
