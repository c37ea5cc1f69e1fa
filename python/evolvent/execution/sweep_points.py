"""The points of a sweep."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from evolvent.archive.exchange import rows
from evolvent.archive.exchange.tables import read_designs
from evolvent.archive.paths import as_path
from evolvent.model.model import Model
from evolvent.model.parameters import Parameter, Real, bounded, labelled, space_of
from evolvent.support import checks
from evolvent.support.arrays import Floats

MOST_POINTS = 10_000_000
MOST_NUMBERS = 200_000_000


def points(
    model: Model, design: Mapping[str, Any], seed: int, reading: Mapping[str, Any]
) -> tuple[str, Floats]:
    """The kind and the points of the one entry in `design` that is not None."""
    chosen = [(kind, given) for kind, given in design.items() if given is not None]
    if len(chosen) != 1:
        raise ValueError(f"a sweep needs just one of {', '.join(design)}, not {len(chosen)}")
    [(kind, given)] = chosen
    if kind == "grid":
        return kind, _grid(model, given)
    if kind != "table":
        return kind, _sample(model, kind, given, seed)
    if isinstance(given, str | os.PathLike):
        x = read_designs(model, as_path("table", given), reading)
    else:
        x = rows.require_within(model, rows.designs(model, given))
    _check_size(model, len(x))
    return kind, x


def _grid(model: Model, levels: Any) -> Floats:
    """`levels` is a count for every parameter, or for each by name a count or a list of values."""
    if not isinstance(levels, Mapping):
        levels = dict.fromkeys(model.parameters, checks.whole("grid", levels, least=1))
    for name in levels:
        if name not in model.parameters:
            raise checks.unknown("parameter in the grid", name, model.parameters)
    wanted = {
        name: _wanted(name, each, levels.get(name)) for name, each in model.parameters.items()
    }
    # The size is known before anything is built.
    _check_size(model, math.prod(n if isinstance(n, int) else len(n) for n in wanted.values()))
    axes = [
        _spread(model.parameters[name], n) if isinstance(n, int) else n
        for name, n in wanted.items()
    ]
    x = np.empty((math.prod(map(len, axes)), len(axes)))
    run = len(x)
    for column, values in enumerate(axes):  # the last parameter changes fastest
        run //= len(values)
        x[:, column] = np.tile(np.repeat(values, run), len(x) // (run * len(values)))
    return x


def _wanted(name: str, parameter: Parameter, given: Any) -> int | list[float]:
    """A parameter's values, or their count."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        values = [parameter._number(f"the grid's {name!r}", each) for each in given]
        if not values:
            raise ValueError(f"the grid lists no value for {name!r}")
        return list(dict.fromkeys(values))
    if parameter.low == parameter.high:
        return 1
    if given is None:
        raise ValueError(f"the grid says nothing of {name!r}; give it a count or a list of values")
    count = checks.whole(f"the grid's count for {name!r}", given, least=1)
    _require_bounds(name, parameter)
    has_grid = isinstance(parameter, Real) and (parameter._precision or parameter.step)
    if has_grid and count <= MOST_POINTS:
        return sorted(set(_spread(parameter, count).tolist()))  # some may be rounded to the same
    values_there = int(parameter._axis().count)
    # Labels have no order, so none can stand for another.
    return values_there if labelled(parameter) else min(count, values_there or count)


def _spread(parameter: Parameter, count: int) -> Floats:
    """Evenly from end to end, or the middle if there is to be one."""
    space, steps = space_of({"": parameter}), parameter._axis().count
    shares = np.arange(count) / (count - 1) if count > 1 else np.array([0.5])
    if steps:
        shares = (np.round(shares * (steps - 1)) + 0.5) / steps
    values = space.decode(shares[:, None][:, : space.dimension]).ravel()
    if isinstance(parameter, Real) and count > 2:
        values[1:-1] = _tidied(values[1:-1], parameter)
    return space.round(values[:, None]).ravel()


def _tidied(values: Floats, parameter: Real) -> Floats:
    """0.8 for 0.7999999999999999, so that the same value typed in a table is not paid for again."""
    size = np.abs(values) if parameter.log else max(-parameter.low, parameter.high)
    decimals = 13 - np.floor(np.log10(size))
    # Only these powers of ten are exact, and in a very narrow box every digit counts.
    if np.any(np.abs(decimals) > 22) or np.any(parameter.high - parameter.low < 1e-4 * size):
        return values
    up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    return np.asarray(np.round(values * up / down) * down / up + 0.0)


def _sample(model: Model, kind: str, count: Any, seed: Any) -> Floats:
    """Sobol points, of which a larger count only adds more, or a Latin hypercube."""
    from scipy.stats import qmc

    count = checks.whole(kind, count, least=1)
    _check_size(model, count)
    for name, parameter in model.parameters.items():
        _require_bounds(name, parameter)
    space = space_of(model.parameters)
    width, rng = max(space.dimension, 1), np.random.default_rng(checks.whole("seed", seed))
    if kind == "sobol":
        points = qmc.Sobol(width, rng=rng).random_base2((count - 1).bit_length())[:count]
    else:
        points = qmc.LatinHypercube(width, rng=rng).random(count)
    return space.decode(points[:, : space.dimension])


def _check_size(model: Model, count: int) -> None:
    most = min(MOST_POINTS, MOST_NUMBERS // (len(model.parameters) + len(model.outputs)))
    if count > most:
        size = f"{count:,}" if count < 10**15 else f"about 1e{math.log10(count):.0f}"
        raise ValueError(
            f"the sweep has {size} points, and may have {most:,}; take fewer, "
            "or a Sobol sample in place of a grid"
        )


def _require_bounds(name: str, parameter: Parameter) -> None:
    if not bounded(parameter):
        raise ValueError(f"parameter {name!r} has an infinite bound; a sweep needs finite ones")
