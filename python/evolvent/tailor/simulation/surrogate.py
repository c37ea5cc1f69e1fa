"""What the stored curves say of the curve at any other design."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evolvent.fitting.slopes import norms
from evolvent.insight.surrogate import Surrogate
from evolvent.model.curves import Vectorized
from evolvent.model.model import Model
from evolvent.model.parameters import Real
from evolvent.model.series import SampledCurve
from evolvent.support.arrays import Floats
from evolvent.tailor.simulation.runs import SimulatorRuns

# Each shape has a Gaussian process, which is fitted anew after every run. These keep that short.
_MOST_SHAPES, _MOST_RUNS, _LATEST_RUNS = 16, 100, 20
_FAINT = 1e-4  # of the strongest shape: too little to see
_NEAR = 0.05  # of the box: within this of the best run, all runs are as likely to be used
_WILD = 10.0  # times the misfit of a level line, or of the best runs


@dataclass(frozen=True)
class _Components:
    """A curve is `centre` plus so much of each of the orthonormal `shapes`."""

    centre: Floats
    shapes: Floats
    amounts: list[Surrogate]


class CurveSurrogate(Vectorized):
    """A Gaussian process for each principal component of the curves at the measured points.

    It keeps up with the runs, and depends on nothing else, so a resumed session has the same.
    """

    def __init__(self, runs: SimulatorRuns, t: Floats, y: Floats) -> None:
        self._runs, self._t, self._y = runs, t, y
        self._fitted: tuple[Floats, _Components] | None = None
        # A descent needs slopes, also between whole numbers and labels.
        continuous = {
            name: Real(each.low, each.high, log=isinstance(each, Real) and each.log)
            for name, each in runs.archive.model.parameters.items()
        }
        self._model = Model(None, continuous, noisy=runs.archive.model.noisy)

    def curves(self, predictors: Floats, params: Floats) -> Floats:
        runs = self._runs
        if self._fitted is None or self._fitted[0] is not runs.curves:
            self._fitted = runs.curves, self._components()
        parts = self._fitted[1]
        if runs.archive.model.constraints:  # so the best fit beyond one is that on its border
            rounded = runs.rounded(params)
            allowed = runs.space.contains(rounded)
            params = np.where(allowed[:, None], params, runs.space.repair(rounded))
        amounts = np.reshape([each.means(params) for each in parts.amounts], (-1, len(params)))
        amounts[~np.isfinite(amounts)] = 0  # of a shape about which nothing could be learned
        curves: Floats = parts.centre + amounts.T @ parts.shapes
        if np.array_equal(predictors[0], self._t):
            return curves
        return np.array([SampledCurve(self._t, each).at(predictors[0]) for each in curves])

    def _components(self) -> _Components:
        runs, y = self._runs, self._y
        x, residuals = runs.x[runs.sound], y - runs.curves[runs.sound]
        misfits = norms(residuals)
        good = np.sort(misfits)[: runs.space.dimension + 1].max() or 1.0
        # A run that has blown up need only count as bad.
        ceiling = _WILD * max(good, float(norms(y - y.mean())))
        curves = y - residuals * (ceiling / np.maximum(misfits, ceiling))[:, None]
        centre, rows = curves[misfits.argmin()], _thinned(runs.points[runs.sound], misfits)
        changes = curves[rows] - centre
        # The shapes in which good fits differ come first.
        stressed = changes / misfits[rows, None].clip(good, ceiling)
        _, strengths, shapes = np.linalg.svd(stressed, full_matrices=False)
        shapes = shapes[strengths > _FAINT * strengths[0]][:_MOST_SHAPES]
        amounts = [Surrogate(self._model, x[rows], each) for each in shapes @ changes.T]
        return _Components(centre, shapes, amounts)


def _thinned(points: Floats, misfits: Floats) -> NDArray[np.intp]:
    """The rows of the latest runs, and of others that lie ever more sparsely away from the best."""
    if len(points) <= _MOST_RUNS:
        return np.arange(len(points))
    chosen = [int(misfits.argmin()), *range(len(points) - _LATEST_RUNS, len(points))]
    spacing = norms(points - points[chosen[0]]) + _NEAR
    gaps = np.min([norms(points - points[row]) for row in chosen], axis=0)
    while len(chosen) < _MOST_RUNS:
        chosen.append(int(np.argmax(gaps / spacing)))
        gaps = np.minimum(gaps, norms(points - points[chosen[-1]]))
    return np.unique(chosen)
