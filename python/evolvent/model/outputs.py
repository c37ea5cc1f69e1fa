"""Turns whatever a Python model returns into a vector of outputs."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from evolvent.model.series import CurvesByKey, SampledCurve, Series, enter_curve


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
    values = as_numbers(_in_order(names, answer))
    if len(values) == 1 < len(names) and not np.isfinite(values[0]):
        return np.full(len(names), np.nan)
    if len(values) != len(names):
        refuse_count(names, len(values))
    return values


def name_of(output: str | Series) -> str:
    return output.name if isinstance(output, Series) else output


def read_row(
    declared: Sequence[str | Series], answer: Any, curves: CurvesByKey
) -> NDArray[np.float64]:
    """A trial's row: the numbers, and then a key for each series, whose curve joins `curves`."""
    given = split_answer(declared, answer)
    numbers = [given[each] for each in declared if isinstance(each, str)]
    series = [each.name for each in declared if isinstance(each, Series)]
    keys = [enter_curve(name, given[name], curves) for name in series]
    return np.array([*numbers, *keys])


def split_answer(declared: Sequence[str | Series], answer: Any) -> dict[str, Any]:
    """What it has for each output, by name, with the numbers checked. A series may stand alone."""
    names = list(map(name_of, declared))
    if not any(isinstance(each, Series) for each in declared):
        return dict(zip(names, read_outputs(names, answer).tolist(), strict=True))
    if isinstance(answer, float | np.floating) and not np.isfinite(answer):
        return dict.fromkeys(names, np.nan)
    items = [answer] if isinstance(answer, SampledCurve) else _in_order(names, answer)
    if not isinstance(items, list | tuple) or len(names) == 1 != len(items):
        items = [items]
    if len(items) != len(names):
        refuse_count(names, len(items))
    given = dict(zip(names, items, strict=True))
    numbers = [each for each in declared if isinstance(each, str)]
    return given | dict(zip(numbers, read_outputs(numbers, given).tolist(), strict=True))


def _in_order(names: Sequence[str], answer: Any) -> Any:
    """Of an answer that goes by name. Any other stays as it is."""
    if isinstance(answer, tuple) and set(names) <= set(getattr(answer, "_fields", ())):
        return [getattr(answer, name) for name in names]
    if not isinstance(answer, Mapping):
        return answer
    if missing := [name for name in names if name not in answer]:
        raise ValueError(
            f"the model returned no output {missing[0]!r}, only {', '.join(map(repr, answer))}"
        )
    return [answer[name] for name in names]


def have_failed(outputs: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each row of outputs, whether a trial that has just given it has failed."""
    return np.asarray(~np.isfinite(outputs).all(axis=1))


def refuse_count(names: Sequence[str], count: int) -> NoReturn:
    raise ValueError(
        f"the model returned {count} value{'s' * (count != 1)} for the {len(names)} "
        f"output{'s' * (len(names) != 1)} {', '.join(names)}; return one value for each"
    )
