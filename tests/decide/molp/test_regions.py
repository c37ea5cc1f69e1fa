"""Constraints of every kind, checked against SciPy's linprog."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, linprog

import evolvent as ev
from suite import molp

FREE = (None, None)


def balance(values):
    return -np.exp(-values / 4).sum()


# Each has the front x1 + x2 = 10, and says so in another way.
REGIONS = {
    "an inequality": {"A_ub": [[1, 1, 0]], "b_ub": [10], "bounds": [(0, None), (0, None), (0, 0)]},
    "sparse": {"A_eq": sparse.coo_matrix([[1, 1, 1]]), "b_eq": [10]},
    "redundant rows": {"A_eq": [[1, 1, 1], [2, 2, 2], [0, 0, 0]], "b_eq": [10, 20, 0]},
    "forced to zero": {"A_eq": [[1, 1, 1], [1, 1, 2]], "b_eq": [10, 10]},
    "two inequalities that meet": {
        "A_ub": [[1, 1, 1], [-1, -1, -1]],
        "b_ub": [10, -10],
    },
    "free": {"A_ub": [[1, 1, 0], [-1, 0, 0], [0, -1, 0]], "b_ub": [10, 3, 7], "bounds": FREE},
    "upper bounds": {"A_ub": [[1, 1, 0]], "b_ub": [10], "bounds": (None, 12)},
    "boxed": {"A_ub": [[1, 1, -1]], "b_ub": [12], "bounds": Bounds([-4, 1, -9], [9, 8, -2])},
    "open in a direction that no goal sees": {"A_ub": [[1, 1, 0]], "b_ub": [10]},
    "a start at a vertex": {"A_eq": [[1, 1, 1]], "b_eq": [10], "x0": [10, 0, 0]},
}


@pytest.mark.parametrize("step", [None, 0.5])
@pytest.mark.parametrize("region", REGIONS)
def test_it_finds_the_middle_of_the_front(region, step):
    result = ev.asimolp(np.eye(2, 3), **REGIONS[region], utility=balance, step=step)
    assert result.values == pytest.approx([5, 5], abs=0.1)
    assert result.values.sum() == pytest.approx(10, abs=1e-9)


def random_problem(rng):
    """Bounded, with some bounds stated as rows, a redundant row, and a variable that is forced."""
    n = rng.integers(4, 10)
    inside, eye = rng.normal(size=n), np.eye(n)
    lower, upper = inside - rng.uniform(0.1, 3, n), inside + rng.uniform(0.1, 3, n)
    rows, equal = rng.normal(size=(4, n)), rng.normal(size=n)
    no_lower, no_upper = rng.random((2, n)) < 0.4
    A_ub = np.vstack([rows, eye, -eye, eye[0]])
    b_ub = np.concatenate([rows @ inside + rng.random(4), upper, -lower, inside[:1]])
    bounds = np.c_[np.where(no_lower, -np.inf, lower), np.where(no_upper, np.inf, upper)]
    bounds[0, 0] = inside[0]
    A_eq = np.outer([1, -0.3], equal)
    return rng.normal(size=(rng.integers(2, 5), n)), A_ub, b_ub, A_eq, A_eq @ inside, bounds


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([None, 0.3]), st.sampled_from([1, 4, 12, None]))
def test_every_point_is_feasible_and_any_end_is_efficient(seed, step, cap):
    C, A_ub, b_ub, A_eq, b_eq, bounds = problem = random_problem(np.random.default_rng(seed))
    result = ev.asimolp(*problem, utility=balance, step=step, max_iterations=cap)
    for x in (result.x, *(point for each in result.history for point in (each.x, each.boundary))):
        assert (A_ub @ x - b_ub).max() < 1e-7
        assert A_eq @ x == pytest.approx(b_eq, abs=1e-7)
        assert np.all((bounds[:, 0] <= x) & (x <= bounds[:, 1]))
    floors = np.vstack([A_ub, -C]), np.append(b_ub, 1e-9 - result.values)
    assert -linprog(-C.sum(axis=0), *floors, A_eq, b_eq, bounds).fun < result.values.sum() + 1e-5
    assert result.values == pytest.approx(C @ result.x)
    assert balance(result.values) >= balance(C @ result.history[-1].boundary) - 1e-7


@pytest.mark.parametrize("seed", range(3))
def test_units_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    C, A_ub, b_ub, A_eq, b_eq, bounds = problem = random_problem(rng)
    goals, columns, rows = (10.0 ** rng.choice([-9, 0, 9], n) for n in (*C.shape, len(b_ub)))
    scaled = ev.asimolp(
        goals[:, None] * C * columns,
        rows[:, None] * A_ub * columns,
        rows * b_ub,
        A_eq * columns,
        b_eq,
        bounds / columns[:, None],
        utility=lambda values: 1e200 * balance(values / goals),
    )
    plain = ev.asimolp(*problem, utility=balance)
    assert scaled.values / goals == pytest.approx(plain.values, abs=1e-4)


@pytest.mark.parametrize("wide", [1e4, 1e9, 1e15, 1e30])
def test_wide_bounds_that_mean_none_change_nothing(wide):
    rng = np.random.default_rng(0)
    C, A, b = rng.random((3, 8)) ** 3, rng.random((5, 8)), np.ones(5)
    plain = ev.asimolp(C, A, b, utility=balance).values
    rows = np.vstack([A, -np.eye(8)]), np.append(b, np.zeros(8))
    for bounds in (0, wide), (-wide, wide), (-wide, None):
        result = ev.asimolp(C, *rows, bounds=bounds, utility=balance)
        assert balance(result.values) == pytest.approx(balance(plain), abs=1e-4)


@pytest.mark.parametrize(("big", "fee"), [(1e13, 0), (1e15, 0.1), (1e19, 0.1)])
def test_a_big_m_is_no_ray(big, fee):
    A, b = np.array([[1, 1, 0], [1, 0, -big], [0, 1, 1]]), np.array([1, 0, 2])
    result = ev.asimolp([[1, 0, -fee], [0, 1, 0]], A, b, utility=np.prod)
    assert result.values == pytest.approx([0.5, 0.5], abs=0.02)
    assert (A @ result.x - b).max() < 1e-7


@pytest.mark.parametrize("far", [1e13, 1e19, 1e30])
def test_a_side_that_means_no_limit_changes_nothing(far):
    result = ev.asimolp(np.eye(2), [[1, 1], [1, 2]], [1, far], utility=np.prod)
    assert result.values == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_ray_beside_a_big_m_is_still_found():
    with pytest.raises(ValueError, match="unbounded: f1 can rise"):
        ev.asimolp(np.eye(2, 3), [[1, 0, -1e13], [0, 1, 0]], [0, 1], utility=sum)


def test_a_wide_bound_still_holds():
    result = ev.asimolp([-1, 1], [[1, 1]], [1], bounds=[(-1e9, 1e9), (0, None)])
    assert result.x == pytest.approx([-1e9, 1e9 + 1], rel=1e-12)


@pytest.mark.parametrize("step", [None, 0.66])
@pytest.mark.parametrize(
    ("problem", "values"),
    [
        ({"C": np.eye(2), "bounds": (0, 3)}, [3, 3]),
        ({"C": np.eye(2), "bounds": (3, 3)}, [3, 3]),
        ({"C": np.eye(2), "A_eq": [[1, 1], [1, -1]], "b_eq": [3, 1]}, [2, 1]),
        ({"C": [[1, 1], [0, 0], [1, 0]], "A_eq": [[1, 1]], "b_eq": [3]}, [3, 0, 3]),
        ({"C": [[1, 2], [2, 4]], "A_ub": [[1, 1]], "b_ub": [1]}, [2, 4]),
        ({"C": [-1, -2]}, [0]),
    ],
)
def test_with_no_conflict_nothing_is_asked(problem, values, step):
    result = ev.asimolp(**problem, decision_maker=ev.Script([]), step=step)
    assert (result.stop_reason, result.questions) == ("converged", 0)
    assert result.values == pytest.approx(values, abs=1e-9)


@pytest.mark.parametrize(
    ("problem", "complaint"),
    [
        ({"A_ub": [[1, 1]], "b_ub": [-1]}, "infeasible"),
        ({"A_eq": [[1, 1], [2, 2]], "b_eq": [1, 3], "bounds": FREE}, "infeasible"),
        ({"A_eq": [[0, 0]], "b_eq": [1]}, "infeasible"),
        ({"A_ub": [[1, 1]], "b_ub": [1], "bounds": (1, 1)}, "infeasible"),
        ({"bounds": [(0, 1), (2, 1)]}, r"infeasible: bounds\[1\]"),
        ({"A_ub": [[1, 0]], "b_ub": [1]}, "unbounded: f2 can rise"),
        ({"A_eq": [[1, 1]], "b_eq": [1], "bounds": FREE}, "unbounded: f1 can rise"),
        (
            {"bounds": (None, 1), "goals": ["a", ev.Goal("b", maximize=False)]},
            "unbounded: b can fall",
        ),
        ({"A_ub": [[1, 1]]}, "A_ub and b_ub go together"),
        ({"A_ub": [[1, 1, 1]], "b_ub": [1]}, "A_ub has 3 columns"),
        ({"A_eq": [[1, 1]], "b_eq": [1, 2]}, "b_eq has 2 entries"),
        ({"A_eq": [[1, np.nan]], "b_eq": [1]}, "A_eq must hold finite numbers"),
        ({"A_ub": [[1, 1], [1]], "b_ub": [1, 1]}, "rows of one length"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be one"),
        ({"bounds": (0, 1), "x0": [0, 2]}, r"x0\[1\] = 2 is outside"),
        ({"A_ub": [[1, 1]], "b_ub": [1], "x0": [1, 1]}, "x0 misses row 0 of A_ub by 1"),
        ({"C": []}, "C is empty"),
        ({"C": np.eye(21)}, "21 objectives"),
        ({"goals": ["one"]}, "each of 2 objectives"),
        ({"step": 1}, "step must lie between 0 and 1"),
        ({"first_step": 0}, "first_step must lie between 0 and 1"),
        ({"ask": "pair"}, "did you mean 'pairs'"),
        ({"max_iterations": 0}, "max_iterations must be"),
    ],
)
def test_a_fault_is_named(problem, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.asimolp(**{"C": np.eye(2), **problem}, utility=sum)


def test_a_variable_in_every_row_gives_the_same_optimum():
    problem = molp.banded(800, 200)
    A = sparse.hstack([problem["A_eq"], np.ones((200, 1))])
    c = np.append(problem["C"][0], 60)
    result = ev.asimolp(c, A_eq=A, b_eq=problem["b_eq"], step=0.66)
    optimum = -linprog(-c, A_eq=A, b_eq=problem["b_eq"]).fun
    assert c @ result.history[-1].boundary == pytest.approx(optimum, rel=1e-6)
