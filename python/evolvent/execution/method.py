"""What the settings of every method share."""

import json
from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from evolvent import _core
from evolvent.model.model import Model
from evolvent.model.parameters import bounded, free_of
from evolvent.statement.stop import Stop


class Method(ABC):
    """The settings of a method, as `method=` takes them: the base of `MGAGS` and the others.

    They are frozen, and equal ones make the same search. It is not for you to subclass.

    Attributes
    ----------
    name
        The method's name, such as "mgags", which stands for its default settings.
    """

    name: ClassVar[str]

    _local: ClassVar[bool] = False
    """Whether it walks downhill from one start."""
    _led_by_guides: ClassVar[bool] = True
    """Whether a run opens with the best designs of an older or a coarser model."""
    _tolerance: ClassVar[float | None] = None
    """Holds where the caller gives none."""
    _seeks_ends: ClassVar[bool] = True
    """Whether a compromise first looks for each goal's own best value."""

    @abstractmethod
    def _resolved(self, model: Model, stop: Stop) -> "Method":
        """These settings with all that is open filled in. Refuses a model that it cannot do."""

    def _core_for_front(self) -> _core.MethodSettings:
        raise ValueError(
            f"a front needs the method auto or mgags, not {self.name}; "
            "for one design on it, solve with weights"
        )

    @abstractmethod
    def _core(self) -> _core.MethodSettings: ...


def settings_of(method: Any) -> dict[str, Any]:
    """A method's name and settings, as plain data."""
    settings = {field.name: getattr(method, field.name) for field in fields(method)}
    plain = json.dumps(settings, default=lambda each: np.asarray(each, dtype=float).tolist())
    return {"name": method.name, **json.loads(plain)}


def dimension(model: Model) -> int:
    """How many parameters are free."""
    return len(free_of(model.parameters))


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
