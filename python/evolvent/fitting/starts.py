"""Places to start a descent from, when the user has given none."""

from itertools import combinations
from time import perf_counter

import numpy as np

from evolvent.fitting.descent import Descent
from evolvent.model.parameters import Real
from evolvent.search.minimize import minimize
from evolvent.support.arrays import Floats

_TRIALS_A_PARAMETER = 200
_SAMPLES_A_PARAMETER = 250
_SAMPLES_A_LINE, _DIPS_A_LINE = 1000, 3
_AT_A_BOUND = 1e-6  # of the range
_SECONDS_A_BATCH = 0.05
_VALUES_A_BATCH = 2**20


def within_bounds(descent: Descent) -> list[Floats]:
    """The best minima that `minimize` finds, and the best of two wide samples.

    Least squares comes home from much farther away than a search by values alone can. So even
    crude samples make good starts, and batches make them cheap.
    """
    problem = descent.problem
    lower, upper = problem.lower, problem.upper
    count = _SAMPLES_A_PARAMETER * int(problem.free.sum())
    shares = np.random.default_rng(0).random((2, count, len(lower)))
    even, by_decades = lower + shares * (upper - lower)
    # A rate between 0 and 1 may well be 0.001.
    positive = (lower >= 0) & problem.free
    top = upper[positive]
    bottom = np.where(lower[positive] > 0, lower[positive], 1e-5 * top)
    by_decades[:, positive] = bottom * (top / bottom) ** shares[1][:, positive]
    return [*_best(descent, even, 12), *_best(descent, by_decades, 8), *_minima(descent, 8)]


def along_axes(descent: Descent, centre: Floats) -> list[Floats]:
    """The deepest other dips as each parameter in turn crosses its bounds, the rest held still.

    The basin of a frequency, or of a narrow peak's place, is too small a share of the box for a
    sample to hit. On a line through a fit whose other parameters are sensible, it stands out.
    """
    problem = descent.problem
    found: list[Floats] = []
    for place in np.flatnonzero(problem.free):
        line = np.tile(centre, (_SAMPLES_A_LINE, 1))
        edges = np.linspace(problem.lower[place], problem.upper[place], _SAMPLES_A_LINE + 1)
        line[:, place] = (edges[:-1] + edges[1:]) / 2
        values = _values(descent, line)
        walled = np.r_[np.inf, values, np.inf]
        dips = np.flatnonzero((values < walled[:-2]) & (values <= walled[2:]))
        dips = dips[np.abs(line[dips, place] - centre[place]) > edges[1] - edges[0]]
        found.extend(line[dips[np.argsort(values[dips], kind="stable")[:_DIPS_A_LINE]]])
    return found


def exchanged(descent: Descent, centre: Floats) -> list[Floats]:
    """The best of the fits in which two parameters have changed places, within their bounds.

    Of two like terms, each may have taken the other's part, and then be held by a bound.
    """
    problem = descent.problem
    room = np.minimum(centre - problem.lower, problem.upper - centre)
    if not (room < _AT_A_BOUND * (problem.upper - problem.lower)).any():
        return []
    pairs = list(map(list, combinations(np.flatnonzero(problem.free), 2)))
    samples = np.tile(centre, (len(pairs), 1))
    for sample, pair in zip(samples, pairs, strict=True):
        sample[pair] = sample[pair[::-1]]
    inside = ((problem.lower <= samples) & (samples <= problem.upper)).all(axis=1)
    return list(_best(descent, samples[inside], 2 * len(centre)))


def from_the_data(descent: Descent) -> list[Floats]:
    """The best of a sample in which each parameter has a size that the data suggest.

    Most parameters are heights, places, widths, rates, slopes or pure numbers.
    """
    problem = descent.problem
    heights = np.array([np.abs(problem.y).max(), np.ptp(problem.y)])
    widths = np.ptp(problem.predictors, axis=1)
    sizes = np.r_[1.0, heights, widths / 3, 3 / widths, heights[1] / widths]
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    rng = np.random.default_rng(0)
    shape = 4 * _SAMPLES_A_PARAMETER * int(problem.free.sum()), len(problem.names)
    samples = rng.choice(sizes, shape) * 10 ** rng.normal(0, 0.5, shape)
    samples *= rng.choice([1, 1, 1, -1], shape)
    places = rng.choice(problem.predictors.ravel(), shape)
    samples = np.where(rng.random(shape) < 1 / 6, places, samples)
    ones = np.ones(len(problem.names))
    return [ones, *_best(descent, samples, 30)]


def _best(descent: Descent, samples: Floats, count: int) -> Floats:
    samples = samples.clip(descent.problem.lower, descent.problem.upper)
    # Equal values come from one plateau, or from one corner of the bounds.
    return samples[np.unique(_values(descent, samples), return_index=True)[1][:count]]


def _values(descent: Descent, samples: Floats) -> Floats:
    """Batches grow for as long as they are quick, so that a slow model can still be stopped."""
    problem = descent.problem
    values, done, size = np.empty(len(samples)), 0, 1
    while done < len(samples):
        began = perf_counter()
        values[done : done + size] = descent.values(samples[done : done + size])
        done += size
        if perf_counter() - began < _SECONDS_A_BATCH and size * len(problem.y) < _VALUES_A_BATCH:
            size *= 2
    return values


def _minima(descent: Descent, count: int) -> list[Floats]:
    problem = descent.problem
    found = minimize(
        lambda params: descent.values(params[None])[0],
        [
            Real(each.low, each.high, log=True) if 0 < 100 * each.low <= each.high else each
            for each in problem.parameters.values()
        ],
        max_trials=_TRIALS_A_PARAMETER * int(problem.free.sum()),
        progress=False,
    )
    others = [np.array(list(each.parameters.values())) for each in found.optima[1:count]]
    return [found.x, *others] if found.success else []
