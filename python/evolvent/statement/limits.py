"""Limits on outputs and on formulas, read as people type them."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from evolvent.formula.parser import MAX_LENGTH, SIGN
from evolvent.formula.relation import Relation, parse_relation
from evolvent.formula.vocabulary import Vocabulary, as_vocabulary
from evolvent.formula.writing import in_full
from evolvent.support.checks import as_list, finite

MOST_VALUES = 200

Names = Vocabulary | Sequence[str]  # or just the outputs

_MASK = "\0"
_FORMS = "write it as 'stress <= 200', 'f >= 1e-3', '10 <= f <= 20' or 'g == 0 +- 1e-6'"


@dataclass(frozen=True)
class Limit:
    """low <= output <= high, and the words in which results speak of it.

    The `output` may be a formula. Of `a <= b` it is `a - b`.
    """

    text: str
    output: str
    low: float = -math.inf
    high: float = math.inf
    equality: bool = False
    compared: tuple[str, ...] = field(default=(), compare=False)
    """The two formulas, if `output` is their difference."""

    def sides(self) -> Iterator[tuple[float, float]]:
        """Each (sign, bound) for which sign (output - bound) must be at most 0."""
        if self.low > -math.inf:
            yield -1.0, self.low
        if self.high < math.inf:
            yield 1.0, self.high

    def canonical(self) -> str:
        """The same text however the limit was typed."""
        if self.compared and not self.equality:
            return (" <= " if self.high == 0 else " >= ").join(self.compared)
        low, high = in_full(self.low), in_full(self.high)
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


def read_varied_limit(text: object, values: object, vocabulary: Vocabulary) -> VariedLimit:
    """The limit is written without its number, as "stress <=", or with any."""
    bare = isinstance(text, str) and re.search(rf"(?:{SIGN})\s*$", text)
    if text in vocabulary.names:
        raise ValueError(f"say which side of {text} to vary: '{text} <=' or '{text} >='")
    if bare:
        vocabulary.meaning(bare.string[: bare.start()].strip())
    limit = parse_limit(f"{text} 0" if bare else text, vocabulary, 0.0)
    sides = list(limit.sides())
    if len(sides) > 1 or limit.compared:
        raise ValueError(f"vary one side of a limit, as '{limit.output} <=', not {text!r}")
    listed = as_list(values, MOST_VALUES + 1)  # a range or a generator may be endless
    numbers = [finite("a value of the limit", each) for each in listed]
    if not 0 < len(numbers) <= MOST_VALUES:
        raise ValueError(
            f"a limit takes 1 to {MOST_VALUES} values, not {'more' if numbers else 0}; "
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
    text = f"{output} == {in_full(value)} +- {in_full(tolerance)}"
    return Limit(text, output, value - tolerance, value + tolerance, equality=True)


def parse_limit(text: object, names: Names, equality_tolerance: float) -> Limit:
    """Reads one limit."""
    [limit, *others] = parse_limits(text, names, equality_tolerance)
    if others:
        raise ValueError(f"{text!r} is several limits; give one at a time, as {limit.text!r}")
    return limit


def parse_limits(text: object, names: Names, equality_tolerance: float) -> list[Limit]:
    """A chain of formulas, as in `a <= b <= c`, is a limit for each sign."""
    if not isinstance(text, str):
        raise ValueError(f"a limit must be text, not {text!r}; {_FORMS}")
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a limit may have {MAX_LENGTH:,} characters; {text[:20]!r}... has more")
    text, vocabulary = text.strip(), as_vocabulary(names)
    if plain := _on_one_output(text, vocabulary.outputs):
        return [_limit(text, *plain, equality_tolerance)]
    try:
        relations = parse_relation(text, vocabulary.names, "output", series=vocabulary.series)
        subjects = [vocabulary.name_of(each.expression) for each in relations]
        for subject in subjects:
            vocabulary.meaning(subject)
    except ValueError as error:
        raise ValueError(f"cannot read limit {text!r}: {error}{_mend(error)}") from None
    limits = []
    for subject, relation in zip(subjects, relations, strict=True):
        limit = _limit(text, subject, relation, equality_tolerance)
        limit = replace(limit, compared=tuple(map(vocabulary.name_of, relation.sides or ())))
        limits.append(replace(limit, text=limit.canonical()) if len(relations) > 1 else limit)
    return limits


def _on_one_output(text: str, outputs: Sequence[str]) -> tuple[str, Relation] | None:
    """This reading comes first, whatever the output's name looks like: a formula, or a number."""
    for output in sorted((each for each in outputs if each in text), key=len, reverse=True):
        for found in re.finditer(f"(?={re.escape(output)})", text):
            masked = text[: found.start()] + _MASK + text[found.start() + len(output) :]
            with suppress(ValueError):
                [relation] = parse_relation(masked, [_MASK])
                if relation.expression.name and _MASK not in text:
                    return output, relation
    return None


def _limit(text: str, subject: str, relation: Relation, default: float) -> Limit:
    if relation.low < relation.high:
        return Limit(text, subject, relation.low, relation.high)
    tolerance = default if relation.tolerance is None else relation.tolerance
    if math.isinf(abs(relation.low) + tolerance):
        raise ValueError(f"the tolerance of limit {text!r} is too large")
    return equality(subject, relation.low, tolerance)


def _mend(error: ValueError) -> str:
    return "" if ";" in str(error) else f"; {_FORMS}"
