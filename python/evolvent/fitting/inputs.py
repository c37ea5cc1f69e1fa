"""Checks of a fit's data, start and bounds, in the forms that people give them."""

import inspect
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

from evolvent.model.bounds import listed_bounds, named_bounds, read_design
from evolvent.model.curves import as_predictors, declared
from evolvent.model.parameters import Parameter
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted


@dataclass(frozen=True)
class Measurements:
    """The complete rows of the data. All arrays are read-only copies."""

    t: Floats
    y: Floats
    weights: Floats
    kept: NDArray[np.bool_]
    axis: int
    """The axis of t along which the points lie."""


def floats(name: str, values: Any) -> Floats:
    """A copy, with NaN for None and for masked entries."""
    try:
        if not np.iscomplexobj(values):
            return np.array(np.ma.filled(np.ma.asarray(values, float), np.nan), order="C")
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be an array of real numbers")


def read_measurements(t: Any, y: Any, weights: Any) -> Measurements:
    t, y = floats("t", t), floats("y", y)
    if y.ndim != 1 or not y.size:
        raise ValueError(f"y must be a vector of measurements, not an array of shape {y.shape}")
    if t.ndim not in (1, 2) or len(y) not in t.shape or not t.size:
        raise ValueError(
            f"y has {counted(len(y), 'point')}, so t must be a vector of as many, or have a row "
            f"or a column of as many for each predictor; its shape is {t.shape}"
        )
    weights = np.ones(len(y)) if weights is None else floats("weights", weights)
    if weights.shape != y.shape:
        raise ValueError(f"weights must be one for each of {len(y):,} points, not {weights.shape}")

    axis = t.ndim - 1 if t.shape[-1] == len(y) else 0
    columns = {"t": as_predictors(t, axis), "y": y[None], "weights": weights[None]}
    for name, rows in columns.items():
        if (infinite := np.isinf(rows).any(axis=0)).any():
            raise ValueError(
                f"{name} is infinite at index {infinite.argmax()}; use NaN to leave a point out"
            )
    if (weights < 0).any():
        raise ValueError(f"weights must not be negative, as at index {(weights < 0).argmax()}")
    kept = ~np.isnan(np.vstack(list(columns.values()))).any(axis=0)
    if not kept.any():
        raise ValueError("every row lacks its t, its y or its weight, so there is nothing to fit")
    if not weights[kept].any():
        raise ValueError("all weights are zero; at least one must be positive")
    if not kept.all():
        lost = int((~kept).sum())
        warnings.warn(f"left out {lost:,} of {len(y):,} rows for missing values", stacklevel=4)
    arrays = t.compress(kept, axis), y[kept], weights[kept]
    for array in (*arrays, kept):
        array.flags.writeable = False
    return Measurements(*arrays, kept, axis)


def read_parameters(function: Any, start: Any, bounds: Any) -> dict[str, Parameter]:
    """Each by the name that the function gives it, or else the start or the bounds."""
    bounds = _without_sides(bounds)
    names = _names(function, start, bounds)
    with _ambiguity_noted(bounds):
        return named_bounds(bounds, names)


def read_vector(parameters: Mapping[str, Parameter], given: Any, what: str, bounds: Any) -> Floats:
    """A start within the `bounds` from which the parameters were read."""
    if isinstance(given, Mapping):
        given = dict(zip(given, floats(what, list(given.values())), strict=True))
    else:
        given = floats(what, given)
    with _ambiguity_noted(_without_sides(bounds)):
        return np.array(read_design(parameters, given, what))


def _names(function: Any, start: Any, bounds: Any) -> tuple[str, ...]:
    if start is None:
        count = _count_in(bounds)
    else:
        count = len(start) if isinstance(start, Mapping) else floats("start", start).size
    if (known := declared(function)) is not None:
        # As in curve_fit, a short start leaves the last arguments at their defaults.
        needed = sum(default is inspect.Parameter.empty for default in known.values())
        return tuple(known)[: max(count, needed) if count else None]
    for given in (start, bounds if start is None else None):
        if isinstance(given, Mapping) and given:
            return tuple(map(str, given))
    if not count:
        raise ValueError("the model does not name its parameters, so give a start or their bounds")
    return tuple(f"p{place + 1}" for place in range(count))


def _count_in(bounds: Any) -> int:
    """How many parameters the bounds speak of, or 0 if they do not tell."""
    if bounds is None or isinstance(bounds, Mapping):
        return 0
    count = len(listed_bounds(bounds, None))
    return 0 if count == 1 and isinstance(bounds, Bounds) else count


def _without_sides(bounds: Any) -> Any:
    """Two items that cannot be pairs are curve_fit's (lows, highs), which become a Bounds."""
    if bounds is None or isinstance(bounds, Mapping | Bounds):
        return bounds
    items = listed_bounds(bounds, None)
    given = [each for each in items if not (each is None or isinstance(each, Parameter))]
    if len(items) != 2 or all(np.iterable(each) and len([*each]) == 2 for each in given):
        return items
    try:
        return Bounds(*items)
    except ValueError:
        raise ValueError(f"bounds must be pairs (low, high), not {bounds!r}") from None


@contextmanager
def _ambiguity_noted(bounds: Any) -> Iterator[None]:
    """Adds to an error about bounds that may have been meant as curve_fit's."""
    try:
        yield
    except ValueError as error:
        if not (isinstance(bounds, list) and len(bounds) == 2 and "bound" in str(error)):
            raise
        raise ValueError(
            f"{error}. Two pairs are read as one for each parameter, "
            "unlike SciPy's Bounds(lows, highs)"
        ) from None
