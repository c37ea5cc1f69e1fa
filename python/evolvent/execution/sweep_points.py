"""The points of a sweep."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.exchange import rows
from evolvent.archive.exchange.tables import read_designs
from evolvent.archive.paths import as_path
from evolvent.model.constraints import Constraints, broken_constraints, texts_of
from evolvent.model.levels import as_searched
from evolvent.model.model import Model
from evolvent.model.parameters import Parameter, Real, bounded, labelled, space_of
from evolvent.support import checks
from evolvent.support.arrays import Floats

MOST_POINTS = 10_000_000
MOST_NUMBERS = 200_000_000
# A sweep of more numbers than this (16 MB) is built only as far as its budget can reach.
BUILT_WHOLE = 2_000_000

# No two of SciPy's Sobol points are nearer than this, in any coordinate.
SOBOL_SPACING = 2.0**-30

# Under constraints, points are drawn so many at a time. Those that break one are skipped if
# this share of the box is left, and are else folded in, a few at a time, for that costs more.
BATCH = 4096
LARGEST_HYPERCUBE = 100_000
LEAST_SHARE = 0.002
FOLDED_AT_ONCE = 64
MOST_BARREN = 16


@dataclass(frozen=True, eq=False)
class SweepPoints:
    kind: str
    x: Floats
    unbuilt: int = 0
    """The count of those that would follow `x`. Some of a grid's may break a constraint."""
    distinct: bool = False
    """Whether it is certain that no two are alike."""


def points(
    model: Model,
    design: Mapping[str, Any],
    seed: int,
    reading: Mapping[str, Any],
    further: Constraints = (),
    reach: int | None = None,
) -> SweepPoints:
    """Those of the one entry in `design` that is not None.

    They meet the model's constraints, and the `further` ones of a statement. The sweep will not get
    past the first `reach` of them.
    """
    model._require_room(further)
    chosen = [(kind, given) for kind, given in design.items() if given is not None]
    if len(chosen) != 1:
        raise ValueError(f"a sweep needs just one of {', '.join(design)}, not {len(chosen)}")
    [(kind, given)] = chosen
    if kind == "table":
        return SweepPoints(kind, _listed(model, given, reading, further))
    if kind == "grid":
        return _first_nodes(_Nodes(model, given), further, reach)
    count = checks.whole(kind, given, least=1)
    # No point of a Latin hypercube is known before all are.
    built = _to_build(model, count, reach if kind == "sobol" else None)
    x = _sample(model, kind, built, seed, further)
    space = model._space(further)
    distinct = kind == "sobol" and space.dimension > 0 and space.resolves(SOBOL_SPACING)
    return SweepPoints(kind, x, count - built if len(x) == built else 0, distinct)


def _listed(model: Model, given: Any, reading: Mapping[str, Any], further: Constraints) -> Floats:
    if isinstance(given, str | os.PathLike):
        x = read_designs(model, as_path("table", given), reading)
    else:
        x = rows.require_within(model, rows.designs(model, given))
    _to_build(model, len(x), None)
    designs = as_searched(model, x)
    for row in np.flatnonzero(~model._space(further).contains(designs))[:1].tolist():
        broken = broken_constraints(model.parameters, model._constraints + further, designs[row])
        raise ValueError(
            f"design {row + 1} of the table breaks the constraint {broken[0]!r}; "
            "mend it, or leave it out"
        )
    return x


class _Nodes:
    """A grid, of which any stretch can be built. The last parameter changes fastest."""

    def __init__(self, model: Model, levels: Any) -> None:
        """`levels` is a count for every parameter, or for each by name a count or its values."""
        if not isinstance(levels, Mapping):
            levels = dict.fromkeys(model.parameters, checks.whole("grid", levels, least=1))
        for name in levels:
            if name not in model.parameters:
                raise checks.unknown("parameter in the grid", name, model.parameters)
        self.model = model
        self._axes = [
            _wanted(name, each, levels.get(name)) for name, each in model.parameters.items()
        ]
        self._counts = [axis if isinstance(axis, int) else len(axis) for axis in self._axes]
        self.count = math.prod(self._counts)

    def between(self, start: int, stop: int) -> Floats:
        x = np.empty((stop - start, len(self._axes)))
        numbers, run = np.arange(start, stop), self.count
        for column, parameter in enumerate(self.model.parameters.values()):
            axis, count = self._axes[column], self._counts[column]
            run //= count
            # `run` may be past what NumPy's integers hold.
            places = numbers // min(run, stop) % count
            first, last = places.min(), places.max()
            if isinstance(axis, int):
                values = _spread(parameter, count, np.arange(first, last + 1))
            else:
                values = np.array(axis[first : last + 1])
            x[:, column] = values[places - first]
        return x


def _first_nodes(nodes: _Nodes, further: Constraints, reach: int | None) -> SweepPoints:
    model, wanted = nodes.model, _to_build(nodes.model, nodes.count, reach)
    if not model._constraints + further:
        return SweepPoints("grid", nodes.between(0, wanted), nodes.count - wanted)
    space, end = model._space(further), min(nodes.count, MOST_POINTS)
    allowed, found, seen = [], 0, 0
    while found < wanted and seen < end:
        x = nodes.between(seen, min(seen + BATCH, end))
        allowed.append(x[space.contains(as_searched(model, x))])
        found, seen = found + len(allowed[-1]), seen + len(x)
    if not found:
        texts = " and ".join(map(repr, texts_of(model._constraints + further)))
        if seen < nodes.count:
            raise ValueError(
                f"none of the grid's first {seen:,} points meets {texts}; take a Sobol sample"
            )
        raise ValueError(
            f"no point of the grid meets {texts}; take a finer grid, or a Sobol sample"
        )
    return SweepPoints("grid", np.concatenate(allowed), nodes.count - seen)


def _wanted(name: str, parameter: Parameter, given: Any) -> int | list[float]:
    """A parameter's values, or their count."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        if isinstance(given, range) and given[MOST_POINTS:]:
            raise ValueError(
                f"the grid lists more than {MOST_POINTS:,} values for {name!r}; give their count"
            )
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
        spread = _spread(parameter, count, np.arange(count))
        return sorted(set(spread.tolist()))  # some may be rounded to the same
    values_there = int(parameter._axis().count)
    # Labels have no order, so none can stand for another.
    return values_there if labelled(parameter) else min(count, values_there or count)


def _spread(parameter: Parameter, count: int, places: NDArray[np.int64]) -> Floats:
    """These of `count` values, evenly from end to end; or the middle if there is to be one."""
    space, steps = space_of({"": parameter}), parameter._axis().count
    shares = places / float(count - 1) if count > 1 else np.array([0.5])
    inner = (shares > 0) & (shares < 1)
    if steps:
        shares = (np.round(shares * (steps - 1)) + 0.5) / steps
    values = space.decode(shares[:, None][:, : space.dimension]).ravel()
    if isinstance(parameter, Real) and count > 2:
        values[inner] = _tidied(values[inner], parameter)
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


def _sample(model: Model, kind: str, count: int, seed: Any, further: Constraints) -> Floats:
    """Sobol points, of which a larger count only adds more, or a Latin hypercube."""
    from scipy.stats import qmc

    for name, parameter in model.parameters.items():
        _require_bounds(name, parameter)
    space = model._space(further)
    width, rng = max(space.dimension, 1), np.random.default_rng(checks.whole("seed", seed))
    engine = (qmc.Sobol if kind == "sobol" else qmc.LatinHypercube)(width, rng=rng)

    def draw(size: int) -> Floats:
        return space.decode(engine.random(size)[:, : space.dimension])

    if not model._constraints + further:
        return draw(1 << (count - 1).bit_length() if kind == "sobol" else count)[:count]
    # To skip points keeps the rest even, but a thin region is met too seldom, and a flat one never.
    first = draw(BATCH)
    roomy = (share := space.contains(first).mean()) >= LEAST_SHARE
    if kind == "sobol":
        batches = itertools.chain([first], (draw(BATCH) for _ in itertools.count()))
    else:  # a hypercube of which about `count` points are left
        size = min(math.ceil(count / share), max(count, LARGEST_HYPERCUBE)) if roomy else count
        batches = itertools.chain(draw(size) for _ in itertools.count())
    if roomy:
        return _first_distinct((x[space.contains(x)] for x in batches), count)
    parts = (part for x in batches for part in np.array_split(x, len(x) // FOLDED_AT_ONCE + 1))
    return _first_distinct(map(space.fold, parts), count)


def _first_distinct(batches: Iterator[Floats], count: int) -> Floats:
    """Fewer only if the batches bring no more, as when whole numbers are used up."""
    found: dict[tuple[float, ...], None] = {}
    barren = 0
    while len(found) < count and (barren < MOST_BARREN or not found):
        before = len(found)
        found |= dict.fromkeys(map(tuple, next(batches).tolist()))
        barren = barren + 1 if len(found) == before else 0
    return np.array(list(found)[:count])


def _to_build(model: Model, count: int, reach: int | None) -> int:
    """How many of a sweep's `count` points to build."""
    width = len(model.parameters) + len(model.outputs)
    most = min(MOST_POINTS, MOST_NUMBERS // width)
    if reach is not None and reach <= most and count * width > BUILT_WHOLE:
        return min(count, max(reach, 1))
    if count > most:
        size = f"{count:,}" if count < 10**15 else f"about 1e{math.log10(count):.0f}"
        raise ValueError(
            f"the sweep has {size} points, and may have {most:,}; take fewer, "
            "or a Sobol sample in place of a grid"
        )
    return count


def _require_bounds(name: str, parameter: Parameter) -> None:
    if not bounded(parameter):
        raise ValueError(f"parameter {name!r} has an infinite bound; a sweep needs finite ones")
