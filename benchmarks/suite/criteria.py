"""The criteria of a batch of curves on one thread: the core beside the best of plain NumPy."""

import timeit
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from evolvent import _core
from evolvent.fitting.criteria import CRITERIA, Criterion
from evolvent.fitting.problem import CurveProblem

Floats = NDArray[np.float64]

# Curves and points.
SIZES = {"1,000 curves of 63 points": (1000, 63), "256 curves of 10,000 points": (256, 10_000)}
THRESHOLD = 1.0

__all__ = ["CRITERIA", "SIZES", "seconds_for_criteria", "seconds_with_a_model"]


def numpy_ways(name: str, curves: Floats, y: Floats, w: Floats) -> Iterator[Callable[[], Floats]]:
    """All work in place, in buffers made beforehand: whole, or in blocks that stay in the cache."""

    def way(rows: int, by_einsum: bool) -> Callable[[], Floats]:
        buffers, values = np.empty((2, rows, len(y))), np.empty(len(curves))

        def run() -> Floats:
            for first in range(0, len(curves), rows):
                block, out = curves[first : first + rows], values[first : first + rows]
                r, spare = buffers[:, : len(block)]
                np.subtract(y, block, out=r)
                if name == "linf":
                    np.multiply(np.abs(r, out=r), w, out=r).max(axis=1, out=out)
                    continue
                if name == "l1":
                    factors = [np.abs(r, out=r)]
                elif name == "l2":
                    factors = [r, r]
                else:
                    inner = r.clip(-THRESHOLD, THRESHOLD, out=spare)
                    factors = [np.subtract(np.add(r, r, out=r), inner, out=r), inner]
                # With one factor or two. The product with w goes to BLAS unless einsum has it.
                if by_einsum:
                    np.einsum("ij," * len(factors) + "j->i", *factors, w, out=out)
                else:
                    np.matmul(np.multiply(*factors, out=r) if factors[1:] else r, w, out=out)
            return values

        return run

    blocks = {min(len(curves), max(1, 2**power // len(y))) for power in (14, 16, 30)}
    return (way(rows, by_einsum) for rows in sorted(blocks) for by_einsum in (False, True))


def seconds_for_criteria(name: str, size: str) -> tuple[float, float]:
    """The core's time and NumPy's, from given curves to their values."""
    rng = np.random.default_rng(0)
    curves = rng.normal(size=SIZES[size])
    y, w = rng.random((2, curves.shape[1]))
    criterion = Criterion(name, THRESHOLD)

    def ours() -> Floats:
        return criterion.of(_core.Batch.stored(curves, threads=1), y, w)

    ways = list(numpy_ways(name, curves, y, w))
    for way in ways:
        np.testing.assert_allclose(way(), ours())
    return _race(ours, ways)


def seconds_with_a_model(size: str) -> tuple[float, float]:
    """From parameters to l2: a numba model through its pointer, and NumPy's broadcasting."""
    import numba

    def peak(t: Floats, height: float, centre: float, width: float) -> Floats:
        return height / (1 + ((t - centre) / width) ** 2)

    count, points = SIZES[size]
    rng = np.random.default_rng(0)
    params, (t, y, w) = rng.uniform(0.5, 1, (count, 3)), rng.random((3, points))
    problem = CurveProblem(numba.njit(peak), t, y, threads=1)

    def in_blocks(rows: int) -> Callable[[], object]:
        blocks = [params[first : first + rows].T[:, :, None] for first in range(0, count, rows)]
        return lambda: [(y - peak(t, *block)) ** 2 @ w for block in blocks]

    ways = (in_blocks(max(1, 2**power // points)) for power in (14, 16, 30))
    return _race(lambda: problem.values(params, Criterion("l2"), w), ways)


def _race(
    ours: Callable[[], object], others: Iterable[Callable[[], object]]
) -> tuple[float, float]:
    """Least times, taken in turns, with BLAS on one thread too."""
    timers = [timeit.Timer(work) for work in (ours, *others)]
    with threadpool_limits(1):
        times = np.min([[timer.timeit(5) / 5 for timer in timers] for _ in range(20)], axis=0)
    return times[0], times[1:].min()
