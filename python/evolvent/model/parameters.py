"""The kinds of parameter that a model can have.

Trials store each parameter as a float, its *number*. For all but a Choice of labels that is the
value itself.

A parameter's `was` tells of a study's past and not of the region, so comparisons leave it out.
So they do its precision, which tells of the model that takes it: see `rounded`.
"""

import math
import numbers
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from evolvent import _core
from evolvent.model.precision import Precision
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.steps import check_step, decimals_of_steps

# Past this, neighbouring whole numbers would share a coordinate.
LARGEST_INTEGER = 2**48


@dataclass(frozen=True, repr=False)
class Real:
    """A continuous parameter from `low` to `high`. Equal bounds fix it.

    With `log=True` the search gives each factor of ten the same attention. A parameter that is
    new to a study says with `was` which value it had in the older trials, within the bounds or not.
    With a `step` it takes only whole steps from `low`, as they would be typed: 2.3, 2.4, 2.5.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    was: float | None = field(default=None, compare=False)
    step: float | None = None
    _precision: ClassVar[Precision | None] = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", checks.number("the lower bound", self.low))
        object.__setattr__(self, "high", checks.number("the upper bound", self.high))
        _check_order(self.low, self.high)
        if self.low == self.high and math.isinf(self.low):
            raise ValueError(f"both bounds are {self.low}; make at least one finite")
        if not isinstance(self.log, bool | np.bool_):
            raise ValueError(f"log must be True or False, not {self.log!r}")
        if self.log and not (self.low > 0 and self.high < math.inf):
            raise ValueError(
                f"log=True needs finite bounds above 0, not ({self.low:g}, {self.high:g})"
            )
        if self.was is not None:
            object.__setattr__(self, "was", checks.finite("was", self.was))
        if self.step is not None:
            object.__setattr__(self, "step", checks.positive("step", self.step))
            check_step(self.low, self.high, self.step)

    def __repr__(self) -> str:
        return _as_typed(self)

    def _axis(self, size: float | None = None) -> _core.Axis:
        """From 0 to 1, unless a bound is open or a `size` stands in for the box's width."""
        low, high = self.low, self.high
        if low == high:
            low = high = _written(self, low)
        if size is not None or not bounded(self):
            axis = _core.Axis.measured(low, high, size or 1)
        else:
            axis = (_core.Axis.logarithmic if self.log and low > 0 else _core.Axis.linear)(
                low, high
            )
        if self.step and low < high:
            return axis.stepped(self.step, decimals_of_steps(low, high, self.step))
        return self._precision.applied_to(axis) if self._precision else axis

    @property
    def _type(self) -> type | None:
        """What a function with named parameters gets: float, int, or None for a label."""
        return float

    def _value(self, number: float) -> float:
        return number

    def _number(self, name: str, value: object) -> float:
        number = checks.number(name, value)
        if not (self._precision or self.step):
            return _within(self, name, number)
        # A result's x must serve as the next x0, though rounding has moved a fixed value.
        if self.low == self.high and number == _written(self, self.low):
            return number
        return self._axis().round(_within(self, name, number))


@dataclass(frozen=True, repr=False)
class Integer:
    """A whole number from `low` to `high`, both included. `was` is as for Real."""

    low: int
    high: int
    _: KW_ONLY
    was: int | None = field(default=None, compare=False)
    _precision: ClassVar[None] = None

    def __post_init__(self) -> None:
        for side, name in (("low", "the lower bound"), ("high", "the upper bound")):
            bound = checks.whole(name, getattr(self, side), -LARGEST_INTEGER, LARGEST_INTEGER)
            object.__setattr__(self, side, bound)
        _check_order(self.low, self.high)
        if self.was is not None:
            was = checks.whole("was", self.was, -LARGEST_INTEGER, LARGEST_INTEGER)
            object.__setattr__(self, "was", was)

    def __repr__(self) -> str:
        return _as_typed(self)

    def _axis(self) -> _core.Axis:
        return _core.Axis.integer(self.low, self.high)

    @property
    def _type(self) -> type | None:
        return int

    def _value(self, number: float) -> int:
        return int(number)

    def _number(self, name: str, value: object) -> float:
        number = _within(self, name, checks.number(name, value))
        if not number.is_integer():
            raise ValueError(f"{name} must be a whole number, not {value!r}")
        return number


@dataclass(frozen=True, init=False, repr=False)
class Choice:
    """One of the listed `values`.

    Numbers, such as stock sizes, are searched in order of size, and a model's array holds the
    value. Anything else is a label with no order, and the array holds its place in the list.
    With `named=True` the model gets the value in both cases.

    `was` is as for Real, and need not be listed. None says nothing, so it cannot name a label None.
    """

    values: tuple[Any, ...]
    _: KW_ONLY
    was: Any = field(default=None, compare=False)
    _precision: ClassVar[Precision | None] = None

    def __init__(self, values: Iterable[Any], *, was: Any = None) -> None:
        if isinstance(values, str | set | frozenset) or not isinstance(values, Iterable):
            raise ValueError(f"a choice needs a list of values, not {values!r}")
        listed = tuple(each.item() if isinstance(each, np.generic) else each for each in values)
        object.__setattr__(self, "values", listed)
        if not listed:
            raise ValueError("a choice needs at least one value")
        if not all(isinstance(each, Hashable) for each in listed):
            raise ValueError("the values of a choice must be numbers or labels, not lists")
        if self._ordered and not all(abs(each) <= sys.float_info.max for each in listed):
            raise ValueError("the numbers of a choice must be finite")
        if len(self._numbers) < len(listed):
            [(twice, _)] = Counter(listed).most_common(1)
            raise ValueError(f"the choice lists {twice!r} twice; list each value once")
        if len(self._values) < len(listed):
            raise ValueError(
                "some numbers of the choice are equal as 64-bit floats; list them as text"
            )
        was = was.item() if isinstance(was, np.generic) else was
        if was is not None and self._ordered:
            checks.finite("was", was)
        try:
            hash(was)
        except TypeError:
            raise ValueError(f"was must be one label, not {was!r}") from None
        object.__setattr__(self, "was", was)

    def __repr__(self) -> str:
        return _as_typed(self)

    @property
    def low(self) -> float:
        """The least number that a model's array can hold for it."""
        return min(self._values)

    @property
    def high(self) -> float:
        """The greatest number that a model's array can hold for it."""
        return max(self._values)

    @cached_property
    def _ordered(self) -> bool:
        return all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in self.values)

    @cached_property
    def _numbers(self) -> dict[Any, float]:
        if self._ordered:
            return {value: _written(self, float(value)) for value in self.values}
        return {value: float(place) for place, value in enumerate(self.values)}

    @cached_property
    def _values(self) -> dict[float, Any]:
        return {
            number: number if self._ordered and number != float(value) else value
            for value, number in self._numbers.items()
        }

    def _axis(self) -> _core.Axis:
        return _core.Axis.levels(sorted(self._values), self._ordered)

    @property
    def _type(self) -> type | None:
        if not self._ordered:
            return None
        return int if all(isinstance(each, int) for each in self.values) else float

    def _value(self, number: float) -> Any:
        return self._values.get(number, number) if self._ordered else self._values[number]

    def _number(self, name: str, value: object) -> float:
        if isinstance(value, Hashable) and value in self._numbers:
            return self._numbers[value]
        # A result's x holds a label's place, and must serve as the next x0.
        if isinstance(value, numbers.Real) and value in self._values:
            return float(value)
        raise checks.unknown(f"value of {name}:", value, map(str, self.values))


@dataclass(frozen=True, init=False, repr=False)
class Fidelity(Choice):
    """A setting of the model that trades accuracy for time, such as the size of its mesh.

    The model gets one of `values` as it would those of a Choice, and the last is the truth. `cost`
    has that of a trial at each, in any unit, and rises. The search learns from the cheaper ones
    for as long as they prove a good guide, and its answer is always at the last. `was` is as for
    Real.
    """

    cost: tuple[float, ...] = ()
    _level: ClassVar[int] = -1
    """A search sees it as fixed at this one."""

    def __init__(self, values: Iterable[Any], cost: Iterable[float], *, was: Any = None) -> None:
        super().__init__(values, was=was)
        costs = tuple(checks.positive("each cost", each) for each in checks.as_list(cost))
        object.__setattr__(self, "cost", costs)
        if len(self.values) < 2 or len(costs) != len(self.values):
            raise ValueError("a fidelity needs two or more values, and a cost for each")
        if any(cheap >= dear for cheap, dear in pairwise(costs)):
            raise ValueError(
                f"the costs of a fidelity must rise, and {list(costs)} do not; "
                "list the coarsest value first, and the truth last"
            )

    @property
    def low(self) -> float:
        """The number that a model's array holds for the truth."""
        return self._numbers[self.values[self._level]]

    @property
    def high(self) -> float:
        """The same."""
        return self.low

    def _axis(self) -> _core.Axis:
        return _core.Axis.levels([self.low], self._ordered)

    def _at(self, level: int) -> "Fidelity":
        fixed = copy(self)
        object.__setattr__(fixed, "_level", level)
        return fixed


Parameter = Real | Integer | Choice


def as_parameter(name: str, given: Any) -> Parameter:
    """Reads a pair of bounds as a Real. As in SciPy, None leaves a side open."""
    if isinstance(given, Parameter):
        return given
    try:
        low, high = given
    except (TypeError, ValueError):
        raise ValueError(f"parameter {name!r} needs bounds (low, high), not {given!r}") from None
    try:
        return Real(-math.inf if low is None else low, math.inf if high is None else high)
    except ValueError as error:
        raise ValueError(f"parameter {name!r}: {error}") from None


def rounded(parameter: Parameter, precision: Precision | None) -> Parameter:
    """An equal one, for a model that gets its numbers only to this precision.

    A range keeps to the values within it that are written exactly. A listed value is moved.
    """
    written = replace(parameter)
    for cached in ("_numbers", "_values"):
        vars(written).pop(cached, None)
    object.__setattr__(written, "_precision", precision)
    if isinstance(written, Choice) and len(written._values) < len(written.values):
        raise ValueError("two of its numbers are rounded to the same")
    if precision is not None:
        precision.unbounded()  # refuses a senseless one in its own words
    try:
        written._axis()
    except ValueError:
        raise ValueError(
            f"no value from {written.low!r} to {written.high!r} can be written"
        ) from None
    return written


def listed(parameter: Parameter) -> bool:
    """Whether its values are named one by one."""
    return isinstance(parameter, Choice) or parameter.low == parameter.high


def renumbered(parameter: Parameter, numbers: Floats) -> Floats:
    """With each listed value as it is written, where that differs from how it was typed."""
    if parameter._precision is None or not listed(parameter):
        return numbers
    numbers = numbers.copy()
    for typed in map(float, parameter.values if isinstance(parameter, Choice) else [parameter.low]):
        numbers[numbers == typed] = _written(parameter, typed)
    return numbers


def bounded(parameter: Parameter) -> bool:
    return math.isfinite(parameter.high - parameter.low)


def labelled(parameter: Parameter) -> bool:
    """Whether its numbers are places in a list, and not its values."""
    return isinstance(parameter, Choice) and not parameter._ordered


def free_of(parameters: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """Those that equal bounds do not fix."""
    return {name: each for name, each in parameters.items() if each.low < each.high}


def space_of(parameters: Mapping[str, Parameter]) -> _core.Space:
    """The box, as the unit cube where all bounds are finite."""
    return _core.Space([each._axis() for each in parameters.values()])


def _written(parameter: Parameter, number: float) -> float:
    return parameter._precision.round(number) if parameter._precision else number


def _as_typed(parameter: Parameter) -> str:
    given = ((each.name, getattr(parameter, each.name)) for each in fields(parameter))
    listed = ", ".join(f"{name}={value!r}" for name, value in given if value is not None)
    return f"{type(parameter).__qualname__}({listed})"


def _check_order(low: float, high: float) -> None:
    if low > high:
        raise ValueError(f"the bounds ({low:g}, {high:g}) are reversed; give the lower one first")


def _within(parameter: Parameter, name: str, number: float) -> float:
    if not (parameter.low <= number <= parameter.high and math.isfinite(number)):
        raise ValueError(
            f"{name} is {number:g}, outside its bounds "
            f"({parameter.low:g}, {parameter.high:g}); move it or widen them"
        )
    return number
