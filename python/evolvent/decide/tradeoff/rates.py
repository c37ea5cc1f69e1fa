"""How fast the goals change along a direction: from their gradients, or by differences."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evolvent.decide.tradeoff.region import Region
from evolvent.support.arrays import Floats

# A rate below this share of its goal's largest is what rounding left of zero.
NEGLIGIBLE = 1e-8


@dataclass(frozen=True)
class Objectives:
    values: Callable[[Floats], Floats]
    """A row of goal values for each row of designs, with NaN where the trial failed."""
    gradient: Callable[[Floats], Floats] | None
    difference_step: float

    def rates(self, region: Region, s: Floats, x: Floats, directions: Floats) -> Floats:
        """A row for each direction, with NaN where it could not be measured."""
        if self.gradient is not None:
            rates = (region.form.M @ directions.T).T @ self.gradient(x).T
        else:
            rates = self._differences(region, s, x, directions)
        return cleaned(np.where(np.isfinite(rates).all(axis=1, keepdims=True), rates, np.nan))

    def _differences(self, region: Region, s: Floats, x: Floats, directions: Floats) -> Floats:
        """One trial a direction, and none outside the region, where a model may mean nothing."""
        step = self.difference_step
        ahead, behind = (
            np.array([region.reach(sign * each, s) >= step for each in directions])
            for sign in (1, -1)
        )
        # Where neither way is open, the difference is taken a little nearer the centre.
        hemmed = ~ahead & ~behind
        walls = ~region.form.free
        share = np.max(-step * directions[hemmed][:, walls] / region.centre[walls], initial=0)
        inward = min(share, 1.0) * (region.centre - s)
        shifts = np.where(hemmed[:, None], inward, 0.0)
        steps = np.where(ahead | hemmed, step, -step) / max(share, 1.0)

        def quotients(rows: Floats, steps: Floats, shifts: Floats) -> Floats:
            moves = np.vstack([shifts, shifts + steps[:, None] * rows])
            values = self.values(region.within_bounds(x + (region.form.M @ moves.T).T))
            before, after = np.split(values, 2)
            changes = np.where(
                abs(after - before) <= 4 * np.spacing(abs(before)), 0, after - before
            )
            return np.asarray(changes / steps[:, None])

        rates = quotients(directions, steps, shifts)
        again = np.isnan(rates).any(axis=1) & ahead & behind
        if again.any():
            rates[again] = quotients(directions[again], -steps[again], shifts[again])
        return rates


def cleaned(rates: Floats) -> Floats:
    largest = np.nanmax(abs(rates), axis=0, initial=0)
    return np.where(abs(rates) <= NEGLIGIBLE * largest, 0.0, rates)
