"""Checks of weights, terms and settings."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from evolvent.support.arrays import Floats
from evolvent.support.checks import number, unknown, whole

DISTANCES = ("l1", "linf", "l2")
MOST_WEIGHTS = 10**7


def read_distance(distance: str) -> str:
    if distance not in DISTANCES:
        raise unknown("distance", distance, DISTANCES)
    return distance


def read_share(name: str, value: object) -> float:
    share = number(name, value)
    if not 0 <= share <= 1:
        raise ValueError(f"{name} must be a share from 0 to 1, such as 0.05, not {value!r}")
    return share


def read_vector(name: str, values: ArrayLike, size: int) -> Floats:
    """May be the caller's own array."""
    try:
        vector = np.asarray(values)
        # A row of a table with mixed columns holds objects.
        if vector.dtype == object and all(isinstance(each, Real) for each in vector.flat):
            vector = vector.astype(float)
    except (ValueError, OverflowError):
        vector = np.asarray(None)
    if vector.dtype.kind not in "biuf" or vector.shape != (size,):
        found = f", not of shape {vector.shape}" if vector.dtype.kind in "biuf" else ""
        raise ValueError(f"{name} must be {size} real numbers, one for each weight{found}")
    return vector.astype(float, copy=False)


def read_weights(weights: ArrayLike | None, m: int) -> Floats:
    """A new array whose mean is 1."""
    size = whole("m, the count of weights,", m, least=1, most=MOST_WEIGHTS)
    if weights is None:
        return np.ones(size)
    given = read_vector("weights", weights, size)
    if not (np.isfinite(given).all() and given.min() >= 0 and given.max() > 0):
        raise ValueError("weights must be finite and not negative, and one must be above zero")
    if given.max() <= 2 * size and abs(given.mean() - 1) < 1e-9:
        return given.copy()  # learned weights come back bit for bit
    shares = given / given.max()
    return np.asarray(shares / shares.mean())
