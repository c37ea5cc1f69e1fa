"""Today's box, and the designs around it."""

import numpy as np

from evolvent.model.constraints import Constraints
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, Real, labelled
from evolvent.support.arrays import Floats

# Designs far outside the box count as this many of its widths away.
FURTHEST = 10


class Surroundings:
    """Gives coordinates also to designs outside it. `x` are all the designs that are known."""

    def __init__(self, model: Model, x: Floats, constraints: Constraints = ()) -> None:
        self.space = model._space(constraints)
        self._parameters = list(model.parameters.values())
        self._low, self._high = np.array([(each.low, each.high) for each in self._parameters]).T
        self.free = self._low < self._high
        known = np.vstack([x, self.moved_in(x), self._low, self._high])
        known[~np.isfinite(known)] = np.nan
        # Outputs are mostly powers of positive parameters.
        plain = np.array([labelled(each) for each in self._parameters])
        self._logarithmic = (np.nanmin(known, axis=0) > 0) & (self._low > 0) & ~plain
        low = np.where(np.isfinite(self._low), self._low, np.nanmin(known, axis=0))
        high = np.where(np.isfinite(self._high), self._high, np.nanmax(known, axis=0))
        low, high = self._warped(np.array([low, high])) / 2
        self._centre, self._half = low + high, np.where(low < high, high - low, 1.0)

    def moved_in(self, x: Floats) -> Floats:
        """The nearest designs that the model can be given, within bounds and constraints."""
        moved = np.clip(x, self._low, self._high)
        for column, parameter in zip(moved.T, self._parameters, strict=True):
            if isinstance(parameter, Choice):
                levels = np.array(sorted(parameter._values))
                column[:] = levels[np.searchsorted(levels[:-1] / 2 + levels[1:] / 2, column)]
            elif not isinstance(parameter, Real):
                column[:] = np.round(column)
        return self.space.repair(self.space.round(moved))

    def coordinates(self, x: Floats) -> Floats:
        """From -1/2 to 1/2 within the bounds, for the free parameters."""
        shares = (self._warped(x) / 2 - self._centre / 2) / self._half
        return np.asarray(shares[:, self.free].clip(-FURTHEST, FURTHEST))

    def _warped(self, x: Floats) -> Floats:
        warped = x.copy()
        warped[:, self._logarithmic] = np.log(x[:, self._logarithmic])
        return warped
