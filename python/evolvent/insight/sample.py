"""An even sample of the designs that the bounds and the constraints allow."""

from dataclasses import replace

import numpy as np

from evolvent import _core
from evolvent.archive.contents import Contents
from evolvent.model.constraints import Constraints, constrained_space, require_room
from evolvent.model.parameters import Parameter, Real, bounded
from evolvent.statement.statement import read_statement
from evolvent.support.arrays import Floats

# Where the constraints leave less of the box, designs are folded in and not skipped. That is
# slower, and not quite even, so fewer are taken.
LEAST_SHARE = 0.02
MOST_FOLDED = 2048
# Each narrows the range of a parameter by half, on average.
NARROWINGS = 12


def constraints_in_force(archive: Contents) -> Constraints:
    """The model's, and those among the limits of the last statement."""
    model, request = archive.model, archive.last_request()
    stated = (
        read_statement(model._vocabulary, **request["statement"]).constraints if request else ()
    )
    return model._constraints + stated


def sampled_space(archive: Contents, constraints: Constraints) -> _core.Space:
    """The trials stand in for a bound that is open."""
    pairs = zip(archive.model.parameters.items(), archive.store.x().T, strict=True)
    parameters = {name: _closed(name, each, tried) for (name, each), tried in pairs}
    space = constrained_space(parameters, constraints)
    require_room(space, parameters, constraints)
    return space


def _closed(name: str, parameter: Parameter, tried: Floats) -> Parameter:
    if bounded(parameter) or not isinstance(parameter, Real):
        return parameter
    if not len(tried):
        raise ValueError(f"parameter {name!r} has an infinite bound, and no trial to go by")
    low = parameter.low if np.isfinite(parameter.low) else min(tried.min(), parameter.high)
    high = parameter.high if np.isfinite(parameter.high) else max(tried.max(), low)
    return replace(parameter, low=low, high=high)


class EvenSample:
    """Sobol points, with one coordinate to spare that gives each design a second value."""

    def __init__(self, space: _core.Space, count: int, seed: int = 0) -> None:
        from scipy.stats import qmc

        self._space, self._rng = space, np.random.default_rng(seed)
        engine = qmc.Sobol(space.dimension + 1, rng=self._rng)
        points = engine.random(count)
        kept = [points[space.contains(space.decode(points[:, 1:]))]]
        if len(kept[0]) < LEAST_SHARE * count:
            points = points[:MOST_FOLDED]
            self.x = space.fold(space.decode(points[:, 1:]))
        else:
            while sum(map(len, kept)) < count:
                points = engine.random(count)
                kept.append(points[space.contains(space.decode(points[:, 1:]))])
            points = np.concatenate(kept)[:count]
            self.x = space.decode(points[:, 1:])
        self._spare = points[:, 0]

    def redrawn(self, coordinate: int, count: int) -> tuple[Floats, bool]:
        """The first designs, with one parameter drawn anew from what the others leave it.

        After a miss, the range narrows towards the old value, as in slice sampling (Neal 2003).
        If the constraints *tie* it to the others, as an equality does, those give way instead.
        Returns whether they did.
        """
        space, x = self._space, self.x[:count].copy()
        points, shares = space.encode(x), self._spare[:count]
        old, rows = points[:, coordinate].copy(), np.arange(len(x))
        low, high = np.zeros(len(x)), np.ones(len(x))
        for narrowing in range(NARROWINGS):
            new = points[rows, coordinate] = low[rows] + shares * (high[rows] - low[rows])
            drawn = space.decode(points[rows])
            allowed = space.contains(drawn)
            if not narrowing and allowed.mean() < LEAST_SHARE:
                return space.repair(drawn), True
            x[rows[allowed]] = drawn[allowed]
            rows, new = rows[~allowed], new[~allowed]
            if not len(rows):
                break
            below = new < old[rows]
            low[rows[below]], high[rows[~below]] = new[below], new[~below]
            shares = self._rng.random(len(rows))
        return x, False
