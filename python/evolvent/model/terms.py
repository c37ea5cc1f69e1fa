"""Several functions of the same parameters, as one model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.model.outputs import as_numbers


@dataclass(eq=False)
class Terms:
    """Functions with their extra arguments. Kept apart, they can still be compiled together."""

    terms: Sequence[tuple[Callable[..., Any], tuple[Any, ...]]]
    first_name: str = "fun"
    last_error: str = ""

    def parts(self, x: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        try:
            return [
                as_numbers(function(x.copy(), *args), "a constraint" if index else self.first_name)
                for index, (function, args) in enumerate(self.terms)
            ]
        except Exception as error:
            self.last_error = repr(error)
            raise

    def __call__(self, x: NDArray[np.float64]) -> Any:
        if len(self.terms) == 1:
            function, args = self.terms[0]
            return function(x, *args)
        values = np.concatenate(self.parts(x))
        # A function of several values may fail with a single NaN.
        return values if np.isfinite(values).all() else np.nan
