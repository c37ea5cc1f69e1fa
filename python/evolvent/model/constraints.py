"""Constraints on the parameters alone. The core keeps every trial within them."""

import inspect
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.formula.expression import Expression
from evolvent.formula.relation import parse_relation
from evolvent.formula.vocabulary import Vocabulary
from evolvent.model.errors import ModelFailure
from evolvent.model.outputs import as_numbers
from evolvent.model.parameters import Fidelity, Parameter, space_of
from evolvent.support.arrays import Floats

Parameters = Mapping[str, Parameter]

# A function is called at up to so many designs, until it shows how many values it has.
MOST_PROBES = 100
# For this many seconds a refusal narrows down which of the constraints are at odds.
NARROWING = 2.0
_FORMS = "write it as 'hole + 2*wall <= width', '1 <= a/b <= 3' or 'a + b + c == 1'"


class NoDesign(ValueError):
    """Nothing within the bounds has been found to meet the constraints."""


@dataclass(frozen=True, eq=False)
class LinearMap:
    matrix: Floats


@dataclass(frozen=True)
class ParameterConstraint:
    """low <= function(x) <= high, for each of its values. Equal bounds make an equality."""

    text: str
    function: Expression | LinearMap | Callable[[Floats], Any]
    low: tuple[float, ...]
    high: tuple[float, ...]
    rows: tuple[str, ...] = ()
    """A text for each value, where those differ."""

    def sides(self) -> list[str]:
        """The text of each finite bound, in the core's order."""
        rows = zip(self.rows or [self.text] * len(self.low), self.low, self.high, strict=True)
        return [text for text, *bounds in rows for bound in bounds if math.isfinite(bound)]

    @property
    def is_formula(self) -> bool:
        """Only then can a study file hold it."""
        return isinstance(self.function, Expression)

    def values(self, parameters: Parameters, x: Floats) -> Floats:
        """A row for each design, which may lie between the values of a grid."""
        if isinstance(function := self.function, Expression):
            return function.core(list(parameters)).values(x)[:, None]
        if isinstance(function, LinearMap):
            return x @ function.matrix.T
        rows = (_values(self.text, function, design.copy()) for design in x)
        return np.array([np.broadcast_to(row, len(self.low)) for row in rows])

    def core(self, parameters: Parameters) -> _core.Constraint:
        """The same at each level of a fidelity, so that their trials can check one another."""
        function, low, high, names = self.function, self.low, self.high, list(parameters)
        truths = {
            place: each._at(len(each.cost) - 1).low
            for place, each in enumerate(parameters.values())
            if isinstance(each, Fidelity)
        }
        if isinstance(function, Expression):
            for name in (names[place] for place in truths if names[place] in function.names):
                raise ValueError(
                    f"constraint {self.text!r} names the fidelity {name!r}; write a number "
                    "in its place, since a constraint holds at every level"
                )
            return _core.Constraint.formula(function.core(names), low[0], high[0])
        if isinstance(function, LinearMap):
            return _core.Constraint.linear(function.matrix, low, high)

        def values(x: Floats) -> Floats:
            for place, truth in truths.items():
                x[place] = truth
            found = _values(self.text, function, x)
            if len(found) != len(low) and not np.isnan(found).all():
                raise ValueError(
                    f"{self.text} returned {len(found)} values, and before {len(low)}; "
                    "return the same count each time"
                )
            return found if len(found) == len(low) else np.full(len(low), np.nan)

        return _core.Constraint.python(values, len(names), low, high)


Constraints = tuple[ParameterConstraint, ...]


def read_parameter_constraints(
    given: Any, parameters: Parameters, named: bool, vocabulary: Vocabulary
) -> Constraints:
    """Each is a formula, or a function that is feasible where it is at most 0."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    found: list[ParameterConstraint] = []
    for place, each in enumerate(given if several else [given]):
        if isinstance(each, ParameterConstraint):
            found.append(each)
        elif isinstance(each, str):
            found += _parsed(each.strip(), vocabulary)
        elif callable(each):
            name = getattr(each, "__name__", "<lambda>")
            text = f"constraints[{place}]" if name == "<lambda>" else name
            function = _of_the_array(text, each, parameters, named)
            size = count_values(text, function, parameters)
            found.append(ParameterConstraint(text, function, (-math.inf,) * size, (0.0,) * size))
        else:
            raise ValueError(
                f"a constraint must be a formula or a function, not {each!r}; {_FORMS}"
            )
    return tuple(found)


def _parsed(text: str, vocabulary: Vocabulary) -> Constraints:
    """It may use derived names. One that is both an output and a parameter means the parameter."""
    try:
        names = [*vocabulary.parameters, *dict(vocabulary.derived)]
        relations = parse_relation(text, names, "parameter", implied_products=True)
        formulas = [_in_parameters(each.expression, vocabulary) for each in relations]
    except ValueError as error:
        raise ValueError(f"cannot read constraint {text[:200]!r}: {error}") from None
    rooms = [each.tolerance or 0.0 for each in relations]
    return tuple(
        ParameterConstraint(text, formula, (each.low - room,), (each.high + room,))
        for each, formula, room in zip(relations, formulas, rooms, strict=True)
    )


def _in_parameters(formula: Expression, vocabulary: Vocabulary) -> Expression:
    derived = {n: vocabulary.meaning(n) for n in formula.names if n not in vocabulary.parameters}
    for name, meaning in derived.items():
        if not set(meaning.names) <= set(vocabulary.parameters) - set(vocabulary.outputs):
            raise ValueError(f"{name!r} needs an output; give it as a limit, in subject_to")
    for name in vocabulary.labelled.intersection(formula.names):
        raise ValueError(f"{name!r} has labels, not numbers; give the constraint as a function")
    return formula.substitute(derived)


def count_values(
    text: str, function: Callable[[Floats], Any], parameters: Parameters, start: Any = None
) -> int:
    """A single NaN may stand for all of them, so it says nothing of their count."""
    space = space_of(parameters)
    points = np.random.default_rng(0).random((MOST_PROBES, space.dimension))
    points[0] = 0.5
    for x in [*([] if start is None else [np.array(start)]), *space.decode(points)]:
        if len(found := _values(text, function, x)) != 1 or not np.isnan(found[0]):
            return len(found)
    return 1


def texts_of(constraints: Iterable[ParameterConstraint]) -> list[str]:
    return list(dict.fromkeys(each.text for each in constraints))


def constrained_space(
    parameters: Parameters, constraints: Constraints, axes: Sequence[_core.Axis] = ()
) -> _core.Space:
    """On the parameters' own axes, unless others are given."""
    axes = axes or [each._axis() for each in parameters.values()]
    return _core.Space(axes, [each.core(parameters) for each in constraints])


def broken_constraints(parameters: Parameters, constraints: Constraints, x: Floats) -> list[str]:
    """The names of those that one design breaks."""
    return texts_of(
        each for each in constraints if not constrained_space(parameters, (each,)).contains([x])[0]
    )


def require_room(space: _core.Space, parameters: Parameters, constraints: Constraints) -> None:
    """Refuses a space of these that has no design, and names the fewest that are to blame."""
    if space.satisfiable:
        return
    blamed, end = constraints, time.monotonic() + NARROWING
    for text in texts_of(constraints):
        rest = tuple(each for each in blamed if each.text != text)
        if rest and time.monotonic() < end and not constrained_space(parameters, rest).satisfiable:
            blamed = rest
    names = " and ".join(map(repr, texts_of(blamed)))
    several = len(texts_of(blamed)) > 1
    mend = (
        f"as that seems infeasible, ease {'one of them' if several else 'it'} or widen the bounds"
    )
    stepped = any(p._precision or p._axis().size < math.inf for p in parameters.values())
    if stepped and any(each.low == each.high for each in blamed):
        mend += ". Between rounded values an equality needs a tolerance, as in 'a*b == 2 +- 0.01'"
    kind = "constraints" if several else "constraint"
    raise NoDesign(f"found no design within the bounds that meets the {kind} {names}; {mend}")


def _values(text: str, function: Callable[[Floats], Any], x: Floats) -> Floats:
    try:
        answer = function(x)
    except ModelFailure:
        return np.array([np.nan])
    if isinstance(answer, float):  # the commonest, and this is called very often
        return np.array([answer])
    if np.asarray(answer).dtype == bool:
        raise ValueError(
            f"{text} returned True or False; return a number that is at most 0 where it holds"
        )
    return as_numbers(answer, text)


def _of_the_array(
    text: str, function: Callable[..., Any], parameters: Parameters, named: bool
) -> Callable[[Floats], Any]:
    """It gets parameters by name if it asks for them, and else the array."""
    try:
        takes = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except ValueError:
        return function  # some built-in functions have no signature
    if named and any(each.kind is each.VAR_KEYWORD for each in takes):
        return _ByName(function, parameters, tuple(parameters))
    plain = [each for each in takes if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    needs = [each.name for each in plain if each.default is each.empty]
    if needs and set(needs) <= set(parameters) and (named or len(needs) > 1):
        return _ByName(function, parameters, tuple(e.name for e in plain if e.name in parameters))
    if len(needs) > 1:
        raise ValueError(
            f"{text} must take the array of parameters, or some of {', '.join(parameters)} "
            f"by name, but it takes {', '.join(needs)}"
        )
    return function


@dataclass(frozen=True, eq=False)
class _ByName:
    function: Callable[..., Any]
    parameters: Parameters
    wanted: tuple[str, ...]

    def __call__(self, x: Floats) -> Any:
        numbers = dict(zip(self.parameters, x.tolist(), strict=True))
        return self.function(
            **{name: self.parameters[name]._value(numbers[name]) for name in self.wanted}
        )
