"""The core's Gaussian process for one column of numbers, with intervals that have been checked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.insight.coverage import Coverage, spanning_axis, useful
from evolvent.insight.threads import on_threads
from evolvent.model.model import Model
from evolvent.support.arrays import Floats

Rows = NDArray[np.intp]

Z95 = 1.959964
FEWEST_DESIGNS = 3
# Below this R squared a surrogate is poor. Pure noise gave up to 0.15 at 30 trials, and 0.7 at 10.
POOR, ENOUGH_TO_JUDGE = 0.6, 20
# A twentieth of a second for the largest surrogate, so that Ctrl-C is heard.
ROWS_A_TASK = 2048


class Forecast(NamedTuple):
    """A belief at each of some designs. It is skewed where the output is modelled by its logarithm.

    `mean` is then its middle, and `std` follows from the 95% interval between `low` and `high`.
    """

    mean: Floats
    std: Floats
    low: Floats
    high: Floats

    @classmethod
    def around(cls, mean: Floats, below: Floats, above: Floats) -> "Forecast":
        return cls(mean, (below + above) / (2 * Z95), mean - below, mean + above)


@dataclass(frozen=True)
class LeftOut:
    """Each of some trials, as the others predict it. For a noisy model, each design's mean."""

    rows: Rows
    measured: Floats
    predicted: Forecast
    weights: Floats
    """A bunch of trials counts as one, or it would vouch for the whole box."""

    @property
    def quality(self) -> float:
        """R squared: 1 is perfect, and 0 no better than the mean. NaN if nothing varies."""
        if len(self.rows) < FEWEST_DESIGNS or not (size := np.ptp(self.measured)):
            return np.nan
        centre = np.average(self.measured, weights=self.weights)
        missed, varied = (
            self.weights @ np.clip((self.measured - guess) / size, -1e6, 1e6) ** 2
            for guess in (self.predicted.mean, centre)
        )
        return float(1 - missed / varied)

    @property
    def poor(self) -> bool:
        """Whether chance could have given that quality. With few trials it gives much."""
        return self.quality < 1 - (1 - POOR) * min(len(self.rows) / ENOUGH_TO_JUDGE, 1)

    def only(self, kept: NDArray[np.intp | np.bool_]) -> "LeftOut":
        predicted = Forecast(*(each[kept] for each in self.predicted))
        return LeftOut(self.rows[kept], self.measured[kept], predicted, self.weights[kept])


class Surrogate:
    """Of the finite `values` at the designs `x`. It predicts NaN unless `known`.

    Values from other versions of the model have `sources` above 0. Each is a label to the process,
    which learns how far they differ from source 0, and predicts that one.
    """

    def __init__(
        self, model: Model, x: Floats, values: Floats, sources: Rows | None = None
    ) -> None:
        rows = np.flatnonzero(np.isfinite(values))
        self._rows = rows = rows[useful(model.parameters, x[rows])]
        self._parameters, self._noisy = model.parameters, model.noisy
        self._x, self._values = x[rows], values[rows]
        labels = np.zeros(len(rows)) if sources is None else sources[rows]
        axes = list(map(spanning_axis, model.parameters.values(), self._x.T))
        axes.append(_core.Axis.levels(np.union1d(labels, [0]).tolist(), False))
        space, store = _core.Space(axes), _core.Trials(len(axes), 1, noisy=model.noisy)
        store.extend(np.column_stack([self._x, labels]), self._values[:, None], repeats=model.noisy)
        if len(store) < len(rows):  # an exact model's design counts by its first reading
            designs = np.column_stack([self._x, labels])
            firsts = np.sort(np.unique(designs, axis=0, return_index=True)[1])
            self._rows, self._x, self._values = rows[firsts], self._x[firsts], self._values[firsts]
        enough = len(store) >= FEWEST_DESIGNS and space.dimension > 0
        self._core = _core.Predictor(space, store) if enough else None
        self.constant = enough and not np.ptp(self._values)
        self.known = self.constant or (enough and bool(np.isfinite(self.means(self._x[:1])[0])))

    def means(self, x: Floats) -> Floats:
        """About twice as quick as `predict`."""
        if self._core is None or self.constant:
            return np.full(len(x), self._values[0] if self.constant else np.nan)
        return _in_tasks(self._core.medians, x)

    def predict(self, x: Floats, *, jitter: bool = True) -> Forecast:
        """Of a new trial there, with or without its jitter. For a noisy model, of their mean."""
        if (core := self._core) is None or self.constant or not self.known:
            mean = self.means(x)
            return Forecast.around(mean, 0 * mean, 0 * mean)
        reach = Z95 * self._stretch
        table = _in_tasks(lambda rows: core.predict(rows, reach), x)
        return self._forecast(table, reach if jitter and not self._noisy else 0)

    def noise(self, x: Floats) -> Floats:
        """The deviation of a reading about the function: its jitter, or a noisy model's scatter."""
        if self._core is None or self.constant:
            return 0 * self.means(x)
        return self._core.predict(_of_source_0(x), 0)[:, 3]

    def covariances(self, x: Floats) -> Floats:
        """Among the designs, without jitter, and to first order where the belief is skewed."""
        if self._core is None or self.constant or not self.known:
            return np.full((len(x), len(x)), 0.0 if self.constant else np.nan)
        return self._stretch**2 * self._core.covariances(_of_source_0(x))

    @cached_property
    def left_out(self) -> LeftOut:
        places, measured, table, _ = self._validation
        return LeftOut(
            self._rows[places],
            measured,
            self._forecast(table, 0),
            1 / self.coverage.bunch_sizes() if len(places) else measured,
        )

    @cached_property
    def coverage(self) -> Coverage:
        """That of the trials which it rests on, if it is `known`."""
        return Coverage(self._parameters, self._x[self._validation[0]])

    @cached_property
    def _validation(self) -> tuple[NDArray[np.int64], Floats, Floats, Floats]:
        if self._core is not None and not self.constant:
            return self._core.leave_one_out(Z95)
        some = np.arange(len(self._x) * self.constant)[:: len(self._x) // 500 + 1]
        values = self._values[some]
        return some, values, np.outer(values, [1, 1, 1, 0]), 0 * values

    @cached_property
    def _stretch(self) -> float:
        """Widens the intervals until they would have held the trials that were left out."""
        misses = np.abs(self._validation[3])
        if self._core is not None and self._core.two_valued:
            return 1.0
        return max(1.0, float(np.sqrt(np.mean(misses.clip(0, 10) ** 2))))

    def _forecast(self, table: Floats, noises: float) -> Forecast:
        mean, low, high, noise = table.T
        if self._core is not None and self._core.two_valued:
            least, most = self._values.min(), self._values.max()
            chance = (mean - least) / (most - least)
            ends = (np.where(chance > tail, most, least) for tail in (0.975, 0.025))
            return Forecast(mean, noise, *ends)
        jitter = noises * noise
        return Forecast.around(mean, np.hypot(mean - low, jitter), np.hypot(high - mean, jitter))


def _of_source_0(x: Floats) -> Floats:
    return np.column_stack([x, np.zeros(len(x))])


def _in_tasks(work: Callable[[Floats], Floats], x: Floats) -> Floats:
    if len(x) < ROWS_A_TASK:
        return work(_of_source_0(x))
    tasks = np.array_split(_of_source_0(x), len(x) // ROWS_A_TASK + 1)
    return np.concatenate(on_threads(work, tasks))
