"""Gives a numba curve the C entry point that a library's has.

Importing this module loads numba, so it is imported only when there is something to compile.
"""

from functools import lru_cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.np.unsafe.ndarray import to_fixed_tuple

from evolvent.model.native import DOUBLES, REFUSALS, VECTOR, CannotCompile, exported, guarded

_ENTRY = types.void(types.CPointer(types.intc), DOUBLES, DOUBLES, DOUBLES)
_FILL = types.int64(VECTOR, VECTOR, VECTOR)


@lru_cache(maxsize=32)
def entry_point(function: Any, parameter_count: int, layout: tuple[int, ...]) -> Any:
    """A ctypes function, or None if there can be none. `layout` is t's shape, -1 for the points.

    An error cannot cross a C call, so it leaves the curve as it was: NaN.
    """
    width = -int(np.prod(layout))

    def fill(t: Any, params: Any, curve: Any) -> int:
        answer = function(t.reshape(layout), *to_fixed_tuple(params, parameter_count))
        if answer.shape == curve.shape:
            # A loop compiles in a fraction of the time that a slice's assignment takes.
            for point in range(len(curve)):
                curve[point] = answer[point]
        return 0

    def entry(points: Any, t: Any, params: Any, curve: Any) -> None:
        attempt(
            numba.carray(t, points[0] * width).copy(),
            numba.carray(params, parameter_count),
            numba.carray(curve, points[0]),
        )

    try:
        attempt = guarded(fill, _FILL, keep_error=False)
        return exported(entry, _ENTRY, (width, parameter_count))
    except (CannotCompile, *REFUSALS):
        return None
