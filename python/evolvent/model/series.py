"""An output that is a curve, and what one trial gives for it."""

import hashlib
import math
import os
import reprlib
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evolvent import _core
from evolvent.model.files import AnyPath
from evolvent.support.arrays import Floats


@dataclass(frozen=True)
class Series:
    """An output that is a curve. A function returns it as `(t, values)`.

    Its abscissae may differ from trial to trial. Formulas reduce it to a number by `max(s)`,
    `min(s)`, `mean(s)`, `last(s)` and `at(s, t)`.

    Parameters
    ----------
    name
        By which formulas and measurements know it.
    file
        For a Command: the table in the trial's folder that has it. By default that is the
        Command's `output_file`.
    t, y
        The headings of its two columns, or their numbers from 1; by default the first two. Headings
        also label the axes. In a model's `units` the abscissa goes by `t`, or else by "t".
    """

    name: str
    _: KW_ONLY
    file: AnyPath | None = None
    t: str | int | None = None
    y: str | int | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip()):
            raise ValueError(f"each series needs a text as its name, not {self.name!r}")
        if not isinstance(self.file, str | os.PathLike | None):
            raise ValueError(f"the file of series {self.name!r} must be a path, not {self.file!r}")
        for key, column in (("t", self.t), ("y", self.y)):
            is_heading = isinstance(column, str) and column.strip()
            if not (column is None or is_heading or (type(column) is int and column > 0)):
                raise ValueError(
                    f"{key} of series {self.name!r} must be a column's heading, or its number "
                    f"from 1, not {reprlib.repr(column)}"
                )

    @property
    def _abscissa(self) -> str:
        """Its name in tables, pictures and units."""
        return self.t if isinstance(self.t, str) else "t"

    def __repr__(self) -> str:
        given = (f", {key}={each!r}" for key, each in vars(self).items() if each and key != "name")
        return f"Series({self.name!r}{''.join(given)})"


class SampledCurve(NamedTuple):
    """The points of one trial's series, in the order in which the model gave them.

    Attributes
    ----------
    t, values
        The abscissae, and the value at each.
    """

    t: Floats
    values: Floats

    def at(self, t: ArrayLike) -> Floats:
        """Interpolated by straight lines, and NaN outside its range."""
        places = np.asarray(t, float)
        return _core.interpolate(self.t, self.values, places.ravel()).reshape(places.shape)


# A table of trials holds the key of each curve, among its numbers. The curves stand beside it.
CurvesByKey = dict[float, SampledCurve]


def key_of(*arrays: Floats) -> float:
    """A hash of 53 bits, which is a whole number that a float holds exactly."""
    digest = hashlib.sha256()
    for each in arrays:
        digest.update(np.ascontiguousarray(each, "<f8").data)
    return float(int.from_bytes(digest.digest()[:7]) >> 3)


def enter_curve(name: str, given: Any, curves: CurvesByKey) -> float:
    """Puts a copy among `curves`, and returns its key, or NaN if it is missing."""
    if (curve := as_curve(name, given)) is None:
        return math.nan
    curves.setdefault(key := key_of(*curve), curve)
    return key


def as_curve(name: str, given: Any) -> SampledCurve | None:
    """A copy, or None if it is missing: None, NaN, empty, or not finite at some point."""
    if given is None or (isinstance(given, float | np.floating) and not math.isfinite(given)):
        return None
    try:
        t, values = (np.array(each).astype(float, casting="same_kind") for each in given)
    except (TypeError, ValueError):
        t = values = np.empty(())
    if t.ndim != 1 or values.ndim != 1:
        raise ValueError(
            f"series {name!r} must be a pair (t, values) of rows of real numbers, "
            f"not {' '.join(reprlib.repr(given).split())}"
        )
    if len(t) != len(values):
        raise ValueError(
            f"series {name!r} has {len(t):,} abscissae and {len(values):,} values; "
            "give one value for each"
        )
    return SampledCurve(t, values) if len(t) and np.isfinite([t, values]).all() else None
