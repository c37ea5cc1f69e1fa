"""The four measures of misfit (Woods 1985): l2, l1, linf and Huber's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.support import checks
from evolvent.support.arrays import Floats

CRITERIA = ("l2", "l1", "linf", "huber")

# With normal errors, this many deviations keep 95% of least squares' efficiency (Huber 1981).
_DEVIATIONS = 1.345
_MEDIAN_OF_NORMAL_SIZES = 0.6744897501960817


@dataclass(frozen=True)
class Criterion:
    """sum w mu(r), where mu is r^2, |r|, or Huber's blend of the two; for linf, max w |r|."""

    name: str = "l2"
    threshold: float | None = None
    """Where Huber's mu turns from r^2 into a straight line. The other criteria ignore it."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name not in CRITERIA:
            raise checks.unknown("criterion", self.name, CRITERIA)
        if self.threshold is not None or self.name == "huber":
            object.__setattr__(self, "threshold", checks.positive("threshold", self.threshold))

    @property
    def smooth(self) -> bool:
        return self.name in ("l2", "huber")

    def terms(self, residuals: Floats) -> Floats:
        """mu(r) for each residual."""
        sizes = np.abs(residuals)
        if not self.smooth:
            return sizes
        inner = sizes if self.name == "l2" else np.minimum(sizes, self.threshold or 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            terms: Floats = inner * (2 * sizes - inner)
        return terms

    def value(self, residuals: Floats, weights: Floats) -> Any:
        """A number for a vector, or one for each row. A residual that is not finite gives inf."""
        batch = _core.Batch.stored(np.atleast_2d(residuals), threads=1)
        values = self.of(batch, np.zeros(len(weights)), weights)
        return values if np.ndim(residuals) == 2 else float(values[0])

    def of(self, batch: _core.Batch, y: Floats, weights: Floats) -> Floats:
        """A value for each curve of the batch."""
        return batch.values(_core.Norm[self.name], self.threshold or 0.0, y, weights)


def check_criterion(name: str, threshold: float | None) -> None:
    """Checks a user's choice, in which Huber's threshold may still be open."""
    Criterion(name, 1.0 if threshold is None else threshold)
    if threshold is not None and name != "huber":
        raise ValueError(f"a threshold is for the criterion huber, not for {name}")


def usual_threshold(residuals: Floats, spared: int = 0) -> float:
    """Huber's threshold for these residuals, from a deviation that outliers do not inflate.

    An l1 fit passes through a point for each parameter, and those tell nothing of the noise. So
    the `spared` smallest residuals are left out.
    """
    sizes = np.sort(np.abs(residuals[np.isfinite(residuals)]))[spared:]
    if not sizes.any():
        return 1.0
    typical = np.median(sizes) or sizes[sizes > 0].min()
    return float(_DEVIATIONS * typical / _MEDIAN_OF_NORMAL_SIZES)
