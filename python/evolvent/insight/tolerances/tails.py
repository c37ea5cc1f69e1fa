"""The probability of failure near one design, as a smooth function that an optimizer can use."""

import numpy as np
from scipy.special import ndtr

from evolvent.insight.tolerances.sampling import cloud_around, worst_modes
from evolvent.insight.tolerances.slacks import Slacks
from evolvent.support.arrays import Floats

# A failure is blurred over this much of an index, divided by the index. That overstates the
# probability by 2.4%, which keeps a planned design on the safe side of the sampling error.
BLUR = 0.12

# Of the indices at which quantiles are taken, and of those that a mode may get, less the wanted.
_GRID = np.arange(-1, 3.1, 0.5)
ALLOTTED = (-0.3, 2.5)


class Tails:
    """As the design moves, all slacks of a mode are taken to shift as that at its worst point does.

    That is the idea of Du and Chen (2004), but the tails are sampled, so it is exact at this design
    for any distribution and curvature. Each mode is allotted a reliability *index*: it may fail
    with the probability of a normal score above that. A part that fails twice counts once.
    """

    def __init__(
        self, slacks: Slacks, design: Floats, index: float, caution: float, size: int
    ) -> None:
        self._slacks, self._caution, self._grid = slacks, caution, index + _GRID
        self._blur = BLUR / max(index, 1)
        modes = self.modes = worst_modes(slacks, design, max(index, 1), caution)
        [self._at_modes], [nominal] = self._sampled(design[None])
        with np.errstate(all="ignore"):  # a mode far from failing needs few points
            nearness = np.abs(nominal - self._at_modes) / np.maximum(np.abs(nominal), 1e-300)
        shares = np.nan_to_num(nearness**4, nan=1.0).clip(0.01, 1)
        cloud = cloud_around(modes.scores, size, shares)
        sampled = slacks.at(slacks.parts(design, cloud.scores), caution)
        alignments = cloud.scores @ modes.scores.T
        self._quantiles = np.zeros((len(modes.sides), len(_GRID)))
        self.spreads = np.zeros(len(modes.sides))
        ranks = np.full(alignments.shape, -np.inf)
        for mode, side in enumerate(modes.sides):
            rivals = alignments[:, modes.sides == side].max(axis=1)
            own = np.flatnonzero(alignments[:, mode] >= rivals)
            ranks[own, mode] = self._ranked(mode, sampled[own, side], cloud.weights[own])
            self.spreads[mode] = np.nan_to_num(np.ptp(sampled[:, side]) / (2 * max(index, 1) + 4))
        kept = np.isfinite(ranks).any(axis=1)
        self._ranks, self._weights = ranks[kept], cloud.weights[kept]

    def shifts(self, designs: Floats) -> tuple[Floats, Floats]:
        """Of each mode's slacks, a row for each design. Then the design's own on those sides."""
        worst, nominal = self._sampled(designs)
        return worst - self._at_modes, nominal

    def quantiles(self, indices: Floats) -> tuple[Floats, Floats]:
        """Each mode's slack at its index, and the slope by that."""
        modes = np.arange(len(indices))
        left = (np.searchsorted(self._grid, indices) - 1).clip(0, len(self._grid) - 2)
        low, high = self._quantiles[modes, left], self._quantiles[modes, left + 1]
        slopes = (high - low) / (self._grid[1] - self._grid[0])
        return low + slopes * (indices - self._grid[left]), slopes

    def log_failure(self, indices: Floats) -> tuple[float, Floats]:
        """The logarithm of the probability that any mode fails, and its gradient."""
        odds = np.exp(((self._ranks - indices) / self._blur).clip(-100, 100))
        total = odds.sum(axis=1)
        failure = self._weights @ (total / (1 + total)) + 1e-30
        slopes = (self._weights / (1 + total) ** 2) @ odds
        return float(np.log(failure)), -slopes / (self._blur * failure)

    def _sampled(self, designs: Floats) -> tuple[Floats, Floats]:
        parts, sides = self._slacks.parts(designs, self.modes.scores[:, None]), self.modes.sides
        found = self._slacks.at(np.vstack([parts, designs[None]]), self._caution)
        return found[np.arange(len(sides)), :, sides].T, found[-1][:, sides]

    def _ranked(self, mode: int, slacks: Floats, weights: Floats) -> Floats:
        """Notes the mode's quantiles, and returns the index up to which each part fails."""
        if not (defined := np.isfinite(slacks)).any():
            return np.full(len(slacks), -np.inf)
        slacks = np.where(defined, slacks, slacks[defined].min())
        order = np.argsort(slacks, kind="stable")
        below = np.cumsum(weights[order]) - weights[order] / 2
        quantiles = np.interp(ndtr(-self._grid), below, slacks[order])
        self._quantiles[mode] = quantiles
        # Slacks that tie with a quantile do not fail there.
        return np.interp(
            np.nextafter(slacks, np.inf), quantiles[::-1], self._grid[::-1], right=-np.inf
        )
