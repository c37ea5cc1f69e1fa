"""A curve's starts and bounds as they are typed: a=100,k=0.1 and k=0:1."""

import math
import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

from evolvent.cli.values import number
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.solving import guess
from evolvent.model.bounds import named_bounds, read_design
from evolvent.model.curves import declared
from evolvent.support import checks
from evolvent.support.arrays import Floats

Data = tuple[Floats, Floats, Floats | None]
"""t, y and the weights."""


def read_guesses(
    model: Any, data: Data, starts: Sequence[str], bounds: Sequence[str]
) -> tuple[list[dict[str, float]], dict[str, tuple[float, float]]]:
    """Full starts, and the bounds. There is no start only if a global search can do without."""
    ranges = {name: _range(name, text) for name, text in named_values(",".join(bounds), "--bounds")}
    defaults: dict[str, Any] = declared(model) or dict.fromkeys(_names_in(starts) or ranges)
    if not defaults:
        raise ValueError("the model does not name its parameters, so give --start or --bounds")
    names = list(defaults)
    box = {name: (each.low, each.high) for name, each in named_bounds(ranges, names).items()}
    if not starts and all(math.isfinite(high - low) for low, high in box.values()):
        return [], ranges

    usual = {
        name: float(defaults[name])
        for name, (low, high) in box.items()
        if isinstance(defaults[name], Real) and low <= defaults[name] <= high
    }
    partial = [usual | _start(text, names) for text in starts] or [usual]
    return [_completed(each, model, data, box) for each in partial], ranges


def _completed(
    start: dict[str, float], model: Any, data: Data, box: dict[str, tuple[float, float]]
) -> dict[str, float]:
    """Guesses the values that a start lacks, with the others held."""
    for name, value in start.items():
        low, high = box[name]
        if not low <= value <= high:
            raise ValueError(f"--start has {name} = {value:g}, outside its bounds {low:g}:{high:g}")
    if len(start) == len(box):
        return {name: start[name] for name in box}
    t, y, weights = data
    held = box | {name: (value, value) for name, value in start.items()}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "left out")  # the fit itself will say so
        problem = CurveProblem(model, t, y, None, weights, held)
    found = guess(problem)
    if found.by_keyboard:
        raise KeyboardInterrupt
    return dict(zip(box, found.params.tolist(), strict=True))


def _names_in(starts: Sequence[str]) -> list[str]:
    if not starts:
        return []
    if "=" in starts[0]:
        return [name for name, _ in named_values(starts[0], "--start")]
    return [f"p{place + 1}" for place in range(starts[0].count(",") + 1)]


def _start(text: str, names: Sequence[str]) -> dict[str, float]:
    if "=" not in text:
        values = [number("each value of --start", each) for each in text.split(",")]
        return dict(
            zip(names, read_design(named_bounds(None, names), values, "--start"), strict=True)
        )
    start = {
        name: number(f"the start of {name}", each) for name, each in named_values(text, "--start")
    }
    for name in start:
        if name not in names:
            raise checks.unknown("parameter", name, names)
    return start


def named_values(text: str, option: str) -> list[tuple[str, str]]:
    found: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not name or not equals:
            raise ValueError(f"{option} takes NAME=VALUE with commas between, not {item!r}")
        if name in found:
            raise ValueError(f"{option} names {name} twice")
        found[name] = value
    return list(found.items())


def _range(name: str, text: str) -> tuple[float, float]:
    if ":" not in text:
        return (number(f"the fixed value of {name} (for a range, write LOW:HIGH)", text),) * 2
    low, _, high = text.partition(":")
    return (
        number(f"the lower bound of {name}", low) if low.strip() else -math.inf,
        number(f"the upper bound of {name}", high) if high.strip() else math.inf,
    )
