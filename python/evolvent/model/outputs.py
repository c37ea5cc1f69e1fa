"""Turns whatever a Python model returns into a vector of outputs."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray


def as_numbers(answer: Any, source: str = "the model") -> NDArray[np.float64]:
    """A flat copy of a number or a sequence of them."""
    try:
        values = np.asarray(answer)
        if values.dtype.kind in "biuf":
            return values.astype(np.float64).ravel()
        # NumPy would take None for NaN and "1" for 1, and drop an imaginary part.
        if values.dtype.kind == "O" and not any(isinstance(item, str) for item in values.flat):
            return np.array([float(item) for item in values.flat])
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{source} must return real numbers, not {reprlib.repr(answer)}")


def read_outputs(names: Sequence[str], answer: Any) -> NDArray[np.float64]:
    """The outputs in the order of `names`. One NaN or infinity may stand for them all."""
    if isinstance(answer, tuple) and set(names) <= set(getattr(answer, "_fields", ())):
        answer = [getattr(answer, name) for name in names]
    elif isinstance(answer, Mapping):
        if missing := [name for name in names if name not in answer]:
            raise ValueError(
                f"the model returned no output {missing[0]!r}, only {', '.join(map(repr, answer))}"
            )
        answer = [answer[name] for name in names]
    values = as_numbers(answer)
    if len(values) == 1 < len(names) and not np.isfinite(values[0]):
        return np.full(len(names), np.nan)
    if len(values) != len(names):
        refuse_count(names, len(values))
    return values


def have_failed(outputs: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each row of outputs, whether a trial that has just given it has failed."""
    return np.asarray(~np.isfinite(outputs).all(axis=1))


def refuse_count(names: Sequence[str], count: int) -> NoReturn:
    raise ValueError(
        f"the model returned {count} value{'s' * (count != 1)} for the {len(names)} "
        f"output{'s' * (len(names) != 1)} {', '.join(names)}; return one value for each"
    )
