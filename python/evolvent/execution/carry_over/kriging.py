"""A small Gaussian process for one output, over the trials of several versions of a model."""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from evolvent.support.arrays import Floats

Versions = NDArray[np.intp]

PRESENT = 0
# An output that falls to this share of its largest has a zero, where its logarithm is a spike.
NEAR_ZERO = 1e-9

# The evidence picks among these.
LENGTHS = (1.0, 0.3, 3.0)  # of the box's diagonal
NOISES = (1e-6, 1e-9, 1e-4, 1e-3, 1e-2)  # variances, as shares of the output's
DIFFERENCES = (1e-2, 1e-4, 1.0)  # the first holds while the present version has too few trials


class Kriging:
    """Each version is a shared function, plus an offset and a smooth difference of its own.

    An output that is always positive is modelled by its logarithm, where a factor is an offset.
    """

    def __init__(self, points: Floats, versions: Versions, values: Floats) -> None:
        self._points, self._versions = points, versions
        self._logarithmic = bool(values.max() > 0 and values.min() > NEAR_ZERO * values.max())
        warped = self.warped(values)
        self._centre, self.spread = float(warped.mean()), float(warped.std()) or 1.0
        targets = (warped - self._centre) / self.spread
        can_tell = 2 < (versions == PRESENT).sum() < len(versions)
        settings = product(LENGTHS, NOISES, DIFFERENCES if can_tell else DIFFERENCES[:1])
        self._fit(targets, *min(settings, key=lambda each: self._fit(targets, *each)))

    def warped(self, values: Floats) -> Floats:
        return np.log(np.maximum(values, np.finfo(float).tiny)) if self._logarithmic else values

    def unwarped(self, warped: Floats) -> Floats:
        return np.exp(np.minimum(warped, 700)) if self._logarithmic else warped

    def mean(self, points: Floats, versions: Versions | int = PRESENT) -> Floats:
        """Of the warped output."""
        return self._centre + self.spread * (self._covariance(points, versions) @ self._weights)

    def deviation(self, points: Floats) -> Floats:
        """Of the same, in a trial of the present version."""
        across = self._covariance(points, PRESENT)
        own = (2 + (points**2).sum(axis=1)) * (1 + self._difference) + 1
        left = own - np.einsum("ij,ji->i", across, cho_solve(self._factor, across.T))
        return np.asarray(self.spread * np.sqrt(np.maximum(left, self._noise) * self._variance))

    def _covariance(self, points: Floats, versions: Versions | int) -> Floats:
        """A plane, and Matérn's kernel of order 5/2."""
        far = cdist(points, self._points) * (5 / points.shape[1]) ** 0.5 / self._length
        shape = 1 + points @ self._points.T + (1 + far + far**2 / 3) * np.exp(-far)
        same = np.reshape(versions, (-1, 1)) == self._versions
        return np.asarray(shape + same * (1 + self._difference * shape))

    def _fit(self, targets: Floats, length: float, noise: float, difference: float) -> float:
        """Returns twice the negative log evidence, but for a constant."""
        self._length, self._noise, self._difference = length, noise, difference
        covariance = self._covariance(self._points, self._versions)
        self._factor = cho_factor(covariance + noise * np.eye(len(targets)), lower=True)
        self._weights = cho_solve(self._factor, targets)
        self._variance = max(float(targets @ self._weights) / len(targets), 1e-12)
        size = 2 * np.log(self._factor[0].diagonal()).sum()
        return float(len(targets) * np.log(self._variance) + size)
