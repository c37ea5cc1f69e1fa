import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from evolvent._core import PeanoCurve


def words(curve, *positions):
    """Python's integers as rows of words, the lowest first."""
    rows = [position.to_bytes(8 * curve.words, "little") for position in positions]
    return np.array([np.frombuffer(row, "<u8") for row in rows])


def cells(points, density):
    return np.rint(points * (2**density - 1)).astype(np.int64)


@pytest.mark.parametrize(("dimension", "density"), [(1, 8), (2, 5), (3, 4), (5, 2), (11, 1)])
def test_a_small_curve_walks_through_every_cell_once(dimension, density):
    curve = PeanoCurve(dimension, density)
    positions = words(curve, *range(2 ** (dimension * density)))
    points = curve.point(positions)
    walk = cells(points, density)
    assert sorted(map(tuple, walk)) == list(itertools.product(range(2**density), repeat=dimension))
    assert (np.abs(np.diff(walk, axis=0)).sum(axis=1) == 1).all()
    assert_array_equal(curve.position(points), positions)


@st.composite
def steps(draw):
    """A curve and a position, often just before a carry into a high digit."""
    dimension, density = draw(st.integers(1, 64)), draw(st.integers(1, 52))
    bits = dimension * density
    position = draw(st.randoms(use_true_random=True)).getrandbits(bits)
    position |= (1 << draw(st.integers(0, bits))) - 1
    return dimension, density, min(position, 2**bits - 2)


@settings(max_examples=400)
@given(steps())
@example((64, 52, 2 ** (64 * 51) - 1))
@example((64, 1, 2**63 - 1))
@example((5, 13, 2**64 - 1))
def test_consecutive_cells_touch_and_the_inverse_undoes_the_curve(step):
    dimension, density, position = step
    curve = PeanoCurve(dimension, density)
    positions = words(curve, position, position + 1)
    points = curve.point(positions)
    assert np.abs(np.diff(cells(points, density), axis=0)).sum() == 1
    assert_array_equal(curve.position(points), positions)


@given(st.integers(1, 64), st.integers(1, 40), st.integers(0, 2**32))
def test_any_point_goes_to_the_nearest_cell(dimension, density, seed):
    curve = PeanoCurve(dimension, density)
    points = np.random.default_rng(seed).random((20, dimension))
    moves = np.abs(curve.point(curve.position(points)) - points)
    assert moves.max() <= 0.5 / (2**density - 1) + 1e-15


def test_one_point_is_mapped_as_in_a_batch():
    curve = PeanoCurve(7, 20)
    points = np.asfortranarray(np.random.default_rng(0).random((5, 7)))
    positions = curve.position(points)
    assert_array_equal(curve.position(points[3]), positions[3])
    assert_array_equal(curve.point(positions[3]), curve.point(positions)[3])


@pytest.mark.parametrize(("dimension", "density"), [(0, 10), (65, 10), (2, 0), (2, 53)])
def test_sizes_past_the_limits_are_refused(dimension, density):
    with pytest.raises(ValueError, match="must be from 1 to"):
        PeanoCurve(dimension, density)


def test_points_of_another_width_are_refused():
    with pytest.raises(ValueError, match="3 columns"):
        PeanoCurve(3, 10).position(np.zeros((4, 2)))
