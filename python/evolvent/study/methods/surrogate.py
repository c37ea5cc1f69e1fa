"""The settings of the methods that descend on surrogates."""

from dataclasses import dataclass
from typing import ClassVar

from evolvent import _core
from evolvent.model import checks
from evolvent.model.model import Model
from evolvent.study.methods.base import LocalMethod, Method
from evolvent.study.methods.mgags import default_density
from evolvent.study.stop import Stop


@dataclass(frozen=True)
class TrustRegion(LocalMethod):
    name: ClassVar[str] = "trust-region"

    radius: float = 0.2

    def _resolved(self, model: Model, stop: Stop) -> "TrustRegion":
        return self

    def _core(self) -> _core.MethodSettings:
        return _core.TrustRegionSettings(self.radius)


@dataclass(frozen=True)
class Auto(Method):
    name: ClassVar[str] = "auto"

    density: int = 0

    def _resolved(self, model: Model, stop: Stop) -> "Auto":
        return Auto(default_density(model))

    def _core(self) -> _core.MethodSettings:
        return _core.AutoSettings(self.density)
