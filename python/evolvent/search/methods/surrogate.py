"""The settings of the methods that descend on quadratic surrogates."""

from dataclasses import dataclass
from typing import ClassVar, Self

from evolvent import _core
from evolvent.execution.method import Method, dimension
from evolvent.model.model import Model
from evolvent.search.methods.local import LocalMethod
from evolvent.search.methods.mgags import default_density
from evolvent.statement.stop import Stop
from evolvent.support import checks

# A step's time grows with the cube of the count of parameters.
MOST_PARAMETERS = 200


@dataclass(frozen=True, kw_only=True)
class TrustRegion(LocalMethod):
    """One descent on a quadratic surrogate of each output, fitted to the nearest stored trials.

    Parameters
    ----------
    radius
        Of the first trust region, as a share of the box. Where a bound is open, the size of the
        start's value stands in for the box.
    """

    name: ClassVar[str] = "trust-region"

    radius: float = 0.1

    def __post_init__(self) -> None:
        if checks.positive("radius", self.radius) > 1:
            raise ValueError(f"radius is a share of the box, up to 1, not {self.radius!r}")

    def _resolved(self, model: Model, stop: Stop) -> Self:
        if dimension(model) > MOST_PARAMETERS:
            raise ValueError(
                f"trust-region takes at most {MOST_PARAMETERS} parameters, not {dimension(model)}; "
                "fix some by giving them equal bounds"
            )
        return self

    def _core(self) -> _core.MethodSettings:
        return _core.TrustRegionSettings(self.radius)


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """MGAGS explores, and trust-region descents finish. It has no settings."""

    name: ClassVar[str] = "auto"

    def _resolved(self, model: Model, stop: Stop) -> "Auto":
        return FittedAuto(density=default_density(model))

    def _core(self) -> _core.MethodSettings:
        raise AssertionError("only resolved settings reach the core")


@dataclass(frozen=True, kw_only=True)
class FittedAuto(Auto):
    """The default method with a curve that suits one model."""

    density: int
    every_root: bool = False

    def _resolved(self, model: Model, stop: Stop) -> Self:
        return self

    def _core_for_front(self) -> _core.MethodSettings:
        return _core.FrontSettings(self.density)

    def _core(self) -> _core.MethodSettings:
        return _core.AutoSettings(self.density, self.every_root)
