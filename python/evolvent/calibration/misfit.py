"""A calibration as the run loop takes it: a goal, and the method that minimizes it."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

from evolvent import _core
from evolvent.calibration.measurement import Measurement
from evolvent.execution.method import Method
from evolvent.fitting.criteria import Criterion
from evolvent.model.model import Model
from evolvent.statement.statement import EQUALITY_TOLERANCE, Statement, read_statement
from evolvent.statement.stop import Stop


@dataclass(frozen=True, eq=False)
class Misfit:
    """The criterion of each trial's residuals, as one more output."""

    measurement: Measurement
    criterion: Criterion
    name: str = "misfit"

    def statement(
        self,
        model: Model,
        subject_to: str | Iterable[str] | None = (),
        equality_tolerance: float = EQUALITY_TOLERANCE,
    ) -> Statement:
        """To minimize it. The goal's name is one that the model does not use."""
        if self.name in model._vocabulary.names:
            renamed = replace(self, name=f"{self.name}_")
            return renamed.statement(model, subject_to, equality_tolerance)
        vocabulary = replace(model._vocabulary, readouts=(self,))
        return read_statement(vocabulary, self.name, None, subject_to, equality_tolerance)

    def core(self, inputs: Sequence[str], series: Sequence[str]) -> _core.Readout:
        """Points of no weight are left out, so they need not be simulated."""
        outputs = [
            (
                (inputs if each.t is None else series).index(each.name),
                [] if each.t is None else each.t[counts].tolist(),
                each.values[counts].tolist(),
                each.weights[counts].tolist(),
                each.unit,
            )
            for each in self.measurement
            if (counts := each.weights > 0).any()
        ]
        return _core.Misfit(outputs, _core.Norm[self.criterion.name], self.criterion.threshold or 0)

    @cached_property
    def digest(self) -> str:
        stated = [self.measurement.plain(), self.criterion.name, self.criterion.threshold]
        return hashlib.sha256(json.dumps(stated).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class GaussNewton(Method):
    """`misfit` is its digest, so that a search for another one is another search."""

    name: ClassVar[str] = "gauss-newton"
    _local: ClassVar[bool] = True  # it has a start, and so takes open bounds
    _led_by_guides: ClassVar[bool] = False  # slopes at the best one tell more than other reruns
    misfit: str
    trusts_start: bool

    def _resolved(self, model: Model, stop: Stop) -> Self:
        return self

    def _core(self) -> _core.MethodSettings:
        return _core.GaussNewtonSettings(self.trusts_start)
