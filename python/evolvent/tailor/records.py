"""What a tailoring session shows, and what it gives at the end."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted


@dataclass(frozen=True, eq=False)
class SimulatedCurve:
    """A study's curve at the measured points, as it was shown: a trial's, or else a prediction."""

    values: Floats
    trial: int | None


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve of a `Tailor` session.

    Attributes
    ----------
    name
        Its name in the session, such as "C".
    params
        Its parameters, as a read-only array.
    origin
        How it came about, in words.
    """

    name: str
    params: Floats
    origin: str
    _simulated: SimulatedCurve | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "params", np.array(self.params, dtype=float))
        self.params.flags.writeable = False

    @property
    def trial(self) -> int | None:
        """The number of the study's trial that gave it, if one did."""
        return None if self._simulated is None else self._simulated.trial

    @property
    def predicted(self) -> bool:
        """Whether it is a study's curve, but no run of the study's present model."""
        return self._simulated is not None and self.trial is None


@dataclass(frozen=True)
class Ranking:
    """That one `Curve` is `better` than another, the `worse`."""

    better: Curve
    worse: Curve

    def __str__(self) -> str:
        return f"{self.better.name} before {self.worse.name}"


@dataclass(frozen=True)
class Conflict:
    """Rankings that no weights satisfy together.

    Attributes
    ----------
    rankings
        The newest first, each with its `better` and its `worse` curve.
    explanation
        The conflict in words.
    """

    rankings: tuple[Ranking, ...]
    explanation: str

    @property
    def curves(self) -> tuple[Curve, ...]:
        """The curves concerned."""
        concerned = (curve for each in self.rankings for curve in (each.better, each.worse))
        return tuple(dict.fromkeys(concerned))


@dataclass(frozen=True, eq=False)
class Details:
    """How one curve fits.

    Attributes
    ----------
    residuals, weighted
        y minus the model, and that times the weights.
    values
        Its value under each of the four criteria, by name.
    """

    residuals: Floats
    weighted: Floats
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class Tailored:
    """The best curve of a session, and the weights and criterion that `fit` can go on with.

    Attributes
    ----------
    params, names
        The parameters as an array, and their names.
    weights, residuals
        One for every row that was given. A row with a missing value has 1 and NaN.
    value, criterion, threshold
        The criterion at this curve, its name, and Huber's threshold.
    rankings
        The count of rankings.
    trial, predicted
        For a study, the number of the trial that gave the curve, or that none did.
    """

    params: Floats
    names: tuple[str, ...]
    weights: Floats
    criterion: str
    threshold: float | None
    value: float
    residuals: Floats
    rankings: int
    trial: int | None = None
    predicted: bool = False
    _by_name: dict[str, Any] | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters by name."""
        return dict(self._by_name or zip(self.names, self.params.tolist(), strict=True))

    def __repr__(self) -> str:
        width = max(map(len, self.names))
        rows = (
            f"  {name:>{width}} = {value:{'.7g' if isinstance(value, float) else ''}}"
            for name, value in self.parameters.items()
        )
        threshold = f" with threshold {self.threshold:.4g}" if self.threshold else ""
        used = self.weights[~np.isnan(self.residuals)]
        span = f", weights from {used.min():.3g} to {used.max():.3g}" if used.size else ""
        head = f"The best curve after {counted(self.rankings, 'ranking')}."
        if self.predicted:
            head += " It is predicted: the simulator has not run it."
        elif self.trial is not None:
            head += f" It is trial {self.trial}."
        size = f"({counted(used.size, 'point')}{span})"
        return "\n".join([head, *rows, f"{self.criterion} = {self.value:.7g}{threshold} {size}"])
