"""Bounds and starts in the forms that SciPy takes, read into a model's parameters and designs."""

from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np

from evolvent.model.parameters import Fidelity, Parameter, as_parameter
from evolvent.support import checks
from evolvent.support.formatting import counted


def listed_bounds(bounds: Any, count: int | None) -> list[Any]:
    """An item for each parameter. If their `count` is known, one pair may serve them all."""
    if hasattr(bounds, "lb"):  # SciPy's Bounds, known without the cost of loading SciPy
        bounds = zip(*np.broadcast_arrays(bounds.lb, bounds.ub), strict=True)
    try:
        pairs = list(bounds)
    except TypeError:
        raise ValueError(f"bounds must be a list of pairs (low, high), not {bounds!r}") from None
    if count is None:
        return pairs
    if len(pairs) == 2 and all(each is None or isinstance(each, Number) for each in pairs):
        pairs = [pairs]
    return pairs * max(count, 1) if len(pairs) == 1 else pairs


def named_bounds(bounds: Any, names: Sequence[str]) -> dict[str, Parameter]:
    """The parameters of these names. One of which the bounds say nothing is open on both sides."""
    if bounds is None or isinstance(bounds, Mapping):
        _require_known("parameter", bounds or {}, names)
        pairs = [(bounds or {}).get(name) for name in names]
    elif len(pairs := listed_bounds(bounds, len(names))) != len(names):
        raise ValueError(
            f"bounds must be a pair (low, high) for each of {', '.join(names)}, "
            f"not {counted(len(pairs), 'pair')}"
        )
    return {
        name: as_parameter(name, (None, None) if pair is None else pair)
        for name, pair in zip(names, pairs, strict=True)
    }


def read_design(parameters: Mapping[str, Parameter], given: Any, what: str) -> tuple[float, ...]:
    """A sequence or a mapping by name, as the parameters' checked numbers."""
    names = list(parameters)
    if isinstance(given, Mapping):
        _require_known(f"parameter in {what}", given, names)
        given = {
            **{n: p.values[-1] for n, p in parameters.items() if isinstance(p, Fidelity)},
            **given,
        }
        if missing := [name for name in names if name not in given]:
            raise ValueError(f"{what} lacks a value for {missing[0]!r}")
        values = [given[name] for name in names]
    else:
        values = np.ravel(np.array(given, dtype=object)).tolist()
    if len(values) != len(names):
        raise ValueError(
            f"{what} has {len(values)} values for {len(names)} parameters; "
            f"give one each for {', '.join(names)}"
        )
    return tuple(
        parameter._number(f"{what} for {name!r}", value)
        for (name, parameter), value in zip(parameters.items(), values, strict=True)
    )


def _require_known(kind: str, given: Mapping[str, Any], names: Sequence[str]) -> None:
    if strange := [name for name in given if name not in names]:
        raise checks.unknown(kind, strange[0], names)
