"""Scatter: how far the parameters of a made part lie from those of its design."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from evolvent.model.constraints import Constraints
from evolvent.model.model import Model
from evolvent.model.parameters import Parameter, Real
from evolvent.statement.limits import Limit
from evolvent.statement.statement import Statement
from evolvent.support import checks
from evolvent.support.arrays import Floats

# A distribution is kept as its quantiles at these normal scores, which a file can hold.
SCORES = np.linspace(-8, 8, 129)
_FINE_SCORES = np.linspace(-8, 8, 4097)

MOST_RELIABLE = 1 - 1e-9

FORMS = (
    "0.05 or '2%' for uniform within +-, 'normal 0.02', 'normal 0.02 within 0.05', "
    "'uniform -0.1 0', 'triangular 0.05', 'triangular -0.1 0 0.05' or 'lognormal 10%'"
)


@dataclass(frozen=True)
class Deviation:
    """What is added to one parameter. If `relative`, that is a share of the parameter's size."""

    text: str
    quantiles: tuple[float, ...] = field(repr=False)
    relative: bool = False
    typed: bool = True
    """Whether the text says all."""

    def argument(self) -> str | dict[str, Any]:
        """As plain data, from which `read_scatter` makes it again."""
        if self.typed:
            return self.text
        return {"name": self.text, "quantiles": list(self.quantiles), "relative": self.relative}

    def added_to(self, values: Floats, scores: Floats) -> Floats:
        """Standard normal `scores` give deviations of this distribution."""
        deviations = np.interp(scores, _FINE_SCORES, self._fine_quantiles)
        return values + (deviations * np.abs(values) if self.relative else deviations)

    @cached_property
    def _fine_quantiles(self) -> Floats:
        from scipy.interpolate import PchipInterpolator

        return np.asarray(PchipInterpolator(SCORES, self.quantiles)(_FINE_SCORES))


Scatter = Mapping[str, Deviation]


@dataclass(frozen=True)
class Tolerances:
    """Under this scatter all limits are to hold together, with the probability `reliability`."""

    scatter: Scatter
    reliability: float

    def arguments(self) -> dict[str, Any]:
        """As plain data, from which `read_tolerances` makes them again."""
        scatter = {name: each.argument() for name, each in self.scatter.items()}
        return {"scatter": scatter, "reliability": self.reliability}


def read_tolerances(
    model: Model, scatter: Any = None, reliability: Any = None
) -> Tolerances | None:
    if scatter is None and reliability is None:
        return None
    if reliability is None:
        raise ValueError(
            "scatter needs a reliability, the probability that all limits hold, such as 0.99"
        )
    wanted = read_reliability(reliability)
    if scatter is None:
        raise ValueError("a reliability needs scatter: say how far which parameters may be off")
    return Tolerances(read_scatter(model, scatter), wanted)


def read_reliability(given: Any) -> float:
    """A probability, or a text such as "99.9%"."""
    value = _amount(given)[0] if isinstance(given, str) else checks.number("reliability", given)
    if not 0.5 <= value <= MOST_RELIABLE:
        raise ValueError(
            f"reliability is a probability from 0.5 to {MOST_RELIABLE:.9f}, "
            f"such as 0.99 or '99%', not {given!r}"
        )
    return value


def read_scatter(model: Model, given: Any) -> Scatter:
    """In the order of the model's parameters."""
    if not (isinstance(given, Mapping) and given):
        raise ValueError(
            f"scatter must map parameters to deviations, as in {{'width': 0.05}}, not {given!r}"
        )
    scatter = {}
    for name, each in given.items():
        if name not in model.parameters:
            raise checks.unknown("parameter in scatter", name, model.parameters)
        try:
            scatter[name] = _suited(_deviation(each), name, model.parameters[name])
        except ValueError as error:
            raise ValueError(f"the scatter of {name!r}: {error}") from None
    return {name: scatter[name] for name in model.parameters if name in scatter}


def scattered_limits(statement: Statement) -> list[Limit]:
    """An equality on parameters alone holds for the design, and for no part that is made."""
    limits = [
        each
        for each in statement.limits
        if not (each.equality and each in statement.parameter_limits)
    ]
    if not limits:
        raise ValueError("reliability is the probability that limits hold; state at least one")
    return limits


def trial_constraints(statement: Statement, scatter: Scatter) -> Constraints:
    """A limit such as "load == 3000" sets a design's value. Trials vary it, to learn its effect."""

    def sets_a_value(limit: Limit) -> bool:
        return limit.equality and statement.vocabulary.meaning(limit.output).name in scatter

    pairs = zip(statement.parameter_limits, statement.constraints, strict=True)
    return tuple(constraint for limit, constraint in pairs if not sets_a_value(limit))


def _suited(deviation: Deviation, name: str, parameter: Parameter) -> Deviation:
    if not isinstance(parameter, Real):
        raise ValueError("only a real parameter can scatter; make it one, with a step if need be")
    if parameter.low == parameter.high:
        raise ValueError(
            "the parameter is fixed, so no trial can show its effect; give it bounds that cover "
            f"its scatter, and set its value by the limit '{name} == {parameter.low:.15g}'"
        )
    median = deviation.quantiles[len(SCORES) // 2]
    if abs(median) > (0.5 if deviation.relative else (parameter.high - parameter.low) / 2):
        raise ValueError(
            f"its median is {median:.4g}, and it is added to the design's value; centre it on 0"
        )
    return deviation


def _deviation(given: Any) -> Deviation:
    if isinstance(given, Deviation):
        return given
    if isinstance(given, str):
        return _typed(given)
    if isinstance(given, Mapping) and given.keys() == {"name", "quantiles", "relative"}:
        quantiles = [checks.finite("a quantile", q) for q in checks.as_list(given["quantiles"])]
        relative = checks.flag("relative", given["relative"])
        return Deviation(str(given["name"]), _checked(quantiles), relative, typed=False)
    relative = isinstance(given, Mapping) and given.keys() == {"relative"}
    distribution = given["relative"] if relative else given
    if hasattr(distribution, "ppf") or hasattr(distribution, "icdf"):
        name = _name_of(distribution) + " of the value" * relative
        return Deviation(name, _quantiles(distribution), relative, typed=False)
    if isinstance(given, bool) or not np.isscalar(given):
        raise ValueError(f"give a SciPy distribution, or {FORMS}; not {given!r}")
    return _typed(repr(checks.positive("a tolerance", given)))


def _typed(text: str) -> Deviation:
    """Such as "normal 0.02". Its numbers are all amounts, or all percentages."""
    from scipy import stats

    words = re.sub(r"\s+%", "%", re.sub(r"\+/?-|±", " ", text.lower())).split()
    kind = words.pop(0) if words and words[0].isalpha() else "uniform"
    truncated = kind == "normal" and words[1:2] == ["within"]
    amounts = [_amount(word) for word in (words[:1] + words[2:] if truncated else words)]
    shares = {is_share for value, is_share in amounts if value}
    if len(shares) > 1:
        raise ValueError(f"{text!r} mixes amounts and percentages; write all in one way")
    shape: Any
    match kind, [value for value, _ in amounts]:
        case "uniform", [half] if half > 0:
            shape, kind = stats.uniform(-half, 2 * half), "+-"
        case "uniform", [low, high] if low < high:
            shape = stats.uniform(low, high - low)
        case "normal", [sigma] if sigma > 0:
            shape = stats.norm(0, sigma)
        case "normal", [sigma, half] if truncated and min(sigma, half) > 0:
            shape = stats.truncnorm(-half / sigma, half / sigma, 0, sigma)
        case "triangular", [half] if half > 0:
            shape = stats.triang(0.5, -half, 2 * half)
        case "triangular", [low, mode, high] if low <= mode <= high and low < high:
            shape = stats.triang((mode - low) / (high - low), low, high - low)
        case "lognormal", [share] if share > 0 and shares == {True}:
            sigma = math.sqrt(2 * math.log(math.hypot(1, share)))  # of a factor whose mean is 1
            shape = stats.lognorm(sigma, -1, math.exp(-(sigma**2) / 2))
        case _:
            raise ValueError(f"cannot read {text!r}; write {FORMS}")
    return Deviation(" ".join([kind, *words]), _quantiles(shape), shares == {True})


def _amount(word: str) -> tuple[float, bool]:
    """Its value, and whether it is a percentage."""
    is_share = word.strip().endswith("%")
    try:
        value = checks.finite("it", float(word.strip().removesuffix("%")))
    except ValueError:
        raise ValueError(f"{word!r} is no number; write it as 0.05 or 5%") from None
    return (float(f"{value / 100:.15g}") if is_share else value), is_share


def _quantiles(distribution: Any) -> tuple[float, ...]:
    """Of a frozen distribution, or of one of SciPy's newer random variables."""
    from scipy.special import ndtr

    frozen = hasattr(distribution, "ppf")
    below: Callable[[Floats], Any] = distribution.ppf if frozen else distribution.icdf
    above: Callable[[Floats], Any] = distribution.isf if frozen else distribution.iccdf
    tails = ndtr(SCORES[SCORES <= 0])
    try:
        with np.errstate(all="ignore"):
            quantiles = np.concatenate([below(tails), above(tails[-2::-1])])
    except (TypeError, ValueError):
        raise ValueError("give one distribution with its numbers, as norm(0, 0.1)") from None
    if quantiles.shape == SCORES.shape and np.isfinite(quantiles[abs(SCORES) <= 6]).all():
        # Some distributions lose their last digits, or overflow, in the far tails.
        known = np.isfinite(quantiles)
        quantiles = np.maximum.accumulate(np.interp(SCORES, SCORES[known], quantiles[known]))
    if hasattr(getattr(distribution, "dist", None), "pmf") or _has_atoms(quantiles):
        raise ValueError("its distribution must be continuous")
    return _checked(quantiles.tolist())


def _has_atoms(quantiles: Floats) -> bool:
    return quantiles.shape == SCORES.shape and bool(
        (np.diff(quantiles[abs(SCORES) <= 1]) == 0).any()
    )


def _checked(quantiles: list[float]) -> tuple[float, ...]:
    table = np.array(quantiles)
    whole = table.shape == SCORES.shape and np.isfinite(table).all()
    if not (whole and (table[1:] >= table[:-1]).all() and table[0] < table[-1]):
        raise ValueError("its distribution has no rising quantiles; check its numbers")
    return tuple(quantiles)


def _name_of(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return " ".join(str(distribution).split()) if hasattr(distribution, "icdf") else "a table"
    named = (f"{key}={value}" for key, value in distribution.kwds.items())
    return f"{distribution.dist.name}({', '.join([*map(str, distribution.args), *named])})"
