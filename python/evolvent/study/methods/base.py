"""What the settings of every method share."""

from abc import ABC, abstractmethod
from typing import ClassVar

from evolvent import _core
from evolvent.model.model import Model
from evolvent.model.parameters import bounded
from evolvent.study.stop import Stop


class Method(ABC):
    """The settings of a method. They are frozen, and equal ones make the same search."""

    name: ClassVar[str]

    @abstractmethod
    def _resolved(self, model: Model, stop: Stop) -> "Method":
        """These settings with all that is open filled in. Refuses a model that it cannot do."""

    @abstractmethod
    def _core(self) -> _core.MethodSettings: ...


class LocalMethod(Method):
    """Walks downhill from one start, needs no bounds, and ends by itself."""

    _tolerance: ClassVar[float] = 1e-8
    """Holds where the caller gives none."""


def dimension(model: Model) -> int:
    """How many parameters are free."""
    return sum(each.low < each.high for each in model.parameters.values())


def global_dimension(model: Model) -> int:
    """The same, for a model that a global search can take."""
    for name, parameter in model.parameters.items():
        if not bounded(parameter):
            raise ValueError(
                f"parameter {name!r} has an infinite bound; a global search needs finite ones"
            )
    if dimension(model) > _core.PeanoCurve.max_dimension:
        raise ValueError(
            f"a global search takes at most {_core.PeanoCurve.max_dimension} parameters, "
            f"not {dimension(model)}; fix some by giving them equal bounds"
        )
    return dimension(model)
