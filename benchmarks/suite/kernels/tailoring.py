"""The criteria of a batch of curves, and the updates of their weights."""

import numpy as np

import evolvent as ev
from evolvent import _core
from evolvent.fitting.criteria import Criterion

from .. import criteria, weights
from .kernel import Kernel, Work


class Criteria(Kernel):
    param_names = (*Kernel.param_names, "criterion")
    params = (*Kernel.params, tuple(criteria.CRITERIA))

    @staticmethod
    def prepare(scale: int, name: str) -> Work:
        rng, criterion = np.random.default_rng(0), Criterion(name, criteria.THRESHOLD)
        curves, (y, w) = rng.normal(size=(1000 * scale, 63)), rng.random((2, 63))
        return lambda: criterion.of(_core.Batch.stored(curves, threads=1), y, w)


class WeightUpdates(Kernel):
    param_names = (*Kernel.param_names, "distance")
    params = (*Kernel.params, weights.DISTANCES)

    @staticmethod
    def prepare(scale: int, distance: str) -> Work:
        count = 1000 * scale
        pairs = weights.rankings(count, 50)

        def work() -> None:
            learner = ev.WeightLearner(count, distance)
            for better, worse in pairs:
                learner.prefer(better, worse)

        return work
