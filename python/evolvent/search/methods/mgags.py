"""The settings of MGAGS."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from evolvent import _core
from evolvent.execution.method import Method, global_dimension
from evolvent.model.model import Model
from evolvent.statement.stop import Stop
from evolvent.support import checks


@dataclass(frozen=True, kw_only=True)
class MGAGS(Method):
    """Global search along a Peano curve (Gergel et al. 1992, section 2.4).

    Parameters
    ----------
    r
        Reliability, above 1: the steepest slope seen is overestimated by this factor (equation 8).
        A larger r explores more, and converges later.
    density
        The curve's bits per parameter, up to 52: trials lie on a grid of 2**density values a side.
        By default 12, or more where the parameters or the tolerance call for it.
    r_low
        A second reliability, between 1 and r and usually 1.8. Each interval is rated with both
        and the higher rating counts, which reaches the floor of a basin sooner.
    limits
        "index" ranks a trial by the first limit that it breaks. "penalty" adds the violations to
        the goal (equation 6), with beta and gamma found from the trials.
    """

    name: ClassVar[str] = "mgags"
    _seeks_ends = False  # it is the paper's method whole, and its trials cover the box anyway

    r: float = 4.5
    density: int | None = None
    r_low: float | None = None
    limits: Literal["index", "penalty"] = "index"

    def __post_init__(self) -> None:
        if not checks.positive("r", self.r) > 1:
            raise ValueError(f"r must be above 1, not {self.r!r}; 2 to 6 is usual")
        if self.r_low is not None and not 1 < checks.number("r_low", self.r_low) < self.r:
            raise ValueError(f"r_low must be between 1 and r = {self.r:g}, not {self.r_low!r}")
        if self.density is not None:
            density = checks.whole("density", self.density, 1, _core.PeanoCurve.max_density)
            object.__setattr__(self, "density", density)
        if self.limits not in ("index", "penalty"):
            raise checks.unknown("way with limits", self.limits, ("index", "penalty"))

    def _resolved(self, model: Model, stop: Stop) -> "MGAGS":
        global_dimension(model)
        # Two cells must fit into the tolerance, or no interval could ever be small enough.
        needed = math.ceil(-math.log2(stop.tolerance)) + 2 if stop.tolerance else 1
        if self.density is not None and self.density < needed:
            raise ValueError(
                f"tolerance {stop.tolerance:g} is finer than a curve of density {self.density}; "
                f"give a density of {needed} or more"
            )
        return replace(self, density=self.density or max(default_density(model), needed))

    def _core_for_front(self) -> _core.MethodSettings:
        return _core.GridSettings(self._core())

    def _core(self) -> _core.MgagsSettings:
        assert self.density is not None
        return _core.MgagsSettings(self.r, self.r_low, self.density, self.limits == "penalty")


def default_density(model: Model) -> int:
    """Enough bits for four billion cells in all, and for two on each value of a discrete axis."""
    dimension = global_dimension(model)
    levels = max(each._axis().count for each in model.parameters.values())
    return max(12, 32 // max(dimension, 1), int(levels).bit_length() + 1)
