"""Checks of users' input that raise a ValueError with the name of the thing and the mend."""

import difflib
import math
from collections.abc import Iterable
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np


def unknown(kind: str, name: object, valid: Iterable[str]) -> ValueError:
    """The error for a name that is not among the valid ones."""
    names = list(valid)
    lowered = {each.lower(): each for each in names}
    close = difflib.get_close_matches(str(name).lower(), lowered, n=1)
    hint = f" (did you mean {lowered[close[0]]!r}?)" if close else ""
    return ValueError(f"unknown {kind} {name!r}{hint}; use one of: {', '.join(names)}")


def number(name: str, value: object) -> float:
    """Any number but NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise ValueError(f"{name} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def positive(name: str, value: object) -> float:
    """A finite number above zero."""
    checked = number(name, value)
    if not 0 < checked < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return checked


def whole(name: str, value: object, least: int = 0, most: int = 2**53) -> int:
    """A whole number, which may be written as 1e6."""
    checked = number(name, value)
    if not (checked.is_integer() and least <= checked <= most):
        within = f"from {least} to {most}" if most < 2**53 or checked > most else f">= {least}"
        raise ValueError(f"{name} must be a whole number {within}, not {value!r}")
    return int(checked)


def finite(name: str, value: Any) -> float:
    if not math.isfinite(checked := number(name, value)):
        raise ValueError(f"{name} must be finite, not {value!r}")
    return checked


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_list(given: Any, most: int | None = None) -> list[Any]:
    """Several things as a list, cut after `most`, and one thing as a list of one."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(islice(given, most)) if several and getattr(given, "shape", None) != () else [given]
