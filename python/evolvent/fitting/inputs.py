"""Checks of a fit's data, start and bounds, in the forms that people give them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

from evolvent.support import checks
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


def as_predictors(t: Floats, axis: int) -> Floats:
    """With a row for each predictor."""
    return np.ascontiguousarray(np.atleast_2d(t if axis else t.T))


def read_vector(what: str, given: Any, names: Sequence[str]) -> Floats:
    """A finite value for each parameter, from a sequence or a mapping."""
    if isinstance(given, Mapping):
        _require_known(given, names)
        if lacking := [name for name in names if name not in given]:
            raise ValueError(f"{what} lacks a value for {', '.join(lacking)}")
        given = [given[name] for name in names]
    vector = np.atleast_1d(floats(what, given))
    if vector.shape != (len(names),):
        found = len(vector) if vector.ndim == 1 else f"an array of shape {vector.shape}"
        raise ValueError(
            f"{what} must have {counted(len(names), 'value')} ({', '.join(names)}), not {found}"
        )
    for name, value in zip(names, vector, strict=True):
        if not np.isfinite(value):
            raise ValueError(f"{what} must be finite, but {name} is {value}")
    return vector


def count_in_bounds(bounds: Any) -> int | None:
    """How many parameters the bounds speak of, if they tell."""
    pairs = None if bounds is None or isinstance(bounds, Mapping) else _pairs(bounds)
    return len(pairs) if isinstance(pairs, list) else None


def read_bounds(bounds: Any, names: Sequence[str]) -> tuple[Floats, Floats]:
    """The lower and the upper bounds, infinite where they are open."""
    if bounds is None or isinstance(bounds, Mapping):
        _require_known(bounds or {}, names)
        pairs = [(bounds or {}).get(name) for name in names]
    else:
        found = _pairs(bounds)
        pairs = found if isinstance(found, list) else [found] * len(names)
    if len(pairs) != len(names):
        raise ValueError(
            f"bounds must be a pair (low, high) for each of {', '.join(names)}, "
            f"not {counted(len(pairs), 'pair')}"
        )
    lower, upper = np.array([_pair(*each) for each in zip(names, pairs, strict=True)]).T
    for name, low, high in zip(names, lower, upper, strict=True):
        if low > high or low == np.inf or high == -np.inf:
            raise ValueError(
                f"the bounds of {name} are reversed: give (low, high), not ({low:g}, {high:g})"
                + ambiguity(bounds)
            )
    return lower.copy(), upper.copy()


def ambiguity(bounds: Any) -> str:
    """What to add to an error about bounds that may have been meant as curve_fit's."""
    if isinstance(bounds, Bounds) or count_in_bounds(bounds) != 2:
        return ""
    return "; two pairs are read as one for each parameter, unlike SciPy's Bounds(lows, highs)"


def _pairs(bounds: Any) -> list[Any] | tuple[Any, Any]:
    """A list with a pair for each parameter, or one pair for all."""
    if isinstance(bounds, Bounds):
        sides = [bounds.lb, bounds.ub]
    else:
        try:
            sides = list(bounds)
        except TypeError:
            raise ValueError(f"bounds must be pairs (low, high), not {bounds!r}") from None
        # Two items that cannot be pairs are curve_fit's (lows, highs).
        sizes = [len(each) if np.iterable(each) else 1 for each in sides if each is not None]
        if len(sides) != 2 or all(size == 2 for size in sizes):
            return sides
    try:
        lows, highs = np.broadcast_arrays(*map(np.atleast_1d, sides))
    except ValueError:
        raise ValueError(f"bounds must be pairs (low, high), not {bounds!r}") from None
    pairs = list(zip(lows.tolist(), highs.tolist(), strict=True))
    return pairs[0] if len(pairs) == 1 else pairs


def _pair(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = (None, None) if pair is None else pair
    except (TypeError, ValueError):
        raise ValueError(f"the bounds of {name} must be a pair (low, high), not {pair!r}") from None
    low = -np.inf if low is None else checks.number(f"the lower bound of {name}", low)
    high = np.inf if high is None else checks.number(f"the upper bound of {name}", high)
    return low, high


def _require_known(given: Mapping[str, Any], names: Sequence[str]) -> None:
    for name in given:
        if name not in names:
            raise checks.unknown("parameter", name, names)
