"""Constraints on parameters. test_contract.py holds them for every method."""

import itertools
import pickle
import sys

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint, nnls

import evolvent as ev
from evolvent import _core
from support import Recorder, box

MIXTURE = dict.fromkeys("abcd", (0, 1))


def bowl(x):
    return float(np.sum(np.cosh(x - 0.8)))


def study_of(constraints, parameters=None, function=bowl, path=None, **options):
    model = ev.Model(function, parameters or box(2), constraints=constraints, **options)
    return ev.Study(model, path)


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(1, 8))
def test_a_repair_is_the_nearest_point_of_a_polyhedron(seed, size, count):
    random = np.random.default_rng(seed)
    rows, x = random.standard_normal((count, size)), random.random(size)
    tops = rows @ random.random(size) + 0.01
    below = _core.Constraint.linear(rows, [-np.inf] * count, tops)
    nearest = _core.Space([_core.Axis.linear(0, 1)] * size, [below]).repair(x)
    normals = np.vstack([rows, np.eye(size), -np.eye(size)])
    excess = normals @ nearest - np.r_[tops, np.ones(size), np.zeros(size)]
    assert excess.max() <= 1e-15
    # The way out lies in the cone of the active normals.
    active = np.vstack([normals[excess > -1e-6], np.zeros(size)])
    assert nnls(active.T, x - nearest)[1] < 1e-6


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("method", ["auto", "trust-region"])
def test_a_mixture_is_solved_in_any_units(scale, method):
    def cost(x):
        return ((x / scale - [0.5, 0.4, 0.4, -0.2]) ** 2).sum()

    study = study_of(f"a + b + c + d == {scale}", dict.fromkeys("abcd", (0, scale)), cost)
    best = study.solve(method=method, max_trials=50)
    assert_allclose(study.trials.x.sum(axis=1), scale, rtol=1e-11)
    assert_allclose(best.x / scale, [0.4, 0.3, 0.3, 0], atol=1e-5)


@pytest.mark.parametrize("ring", ["1 <= p0^2 + p1^2 <= 1.000001", "p0^2 + p1^2 == 1"])
def test_a_thin_ring_is_followed(ring):
    study = study_of(ring, box(2, (-2, 2)), lambda x: 3 * x[0] + 4 * x[1])
    assert study.solve(max_trials=30).fun == pytest.approx(-5, abs=1e-4)
    assert_allclose((study.trials.x**2).sum(axis=1), 1, atol=1.1e-6)


@pytest.mark.parametrize("method", ["auto", "mgags"])
@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("3*n + 5*m == 61", lambda n, m: 3 * n + 5 * m == 61),
        ("n*m == 36", lambda n, m: n * m == 36),
        ("90 <= n^2 + m^2 <= 101", lambda n, m: 90 <= n**2 + m**2 <= 101),
    ],
)
def test_whole_numbers_are_used_up_within_the_constraints(method, text, holds):
    study = study_of(text, dict.fromkeys("nm", ev.Integer(0, 20)))
    assert study.solve(method=method, max_trials=100).stop_reason == "exhausted"
    wanted = [each for each in itertools.product(range(21), repeat=2) if holds(*each)]
    assert sorted(map(tuple, study.trials.x.tolist())) == wanted


def test_a_function_takes_labels_and_whole_numbers_by_name():
    def room(alloy, ribs, width):
        assert isinstance(ribs, int)
        return ribs * {"steel": 1.0, "wood": 2.5}[alloy] - width

    def cost(width, ribs, alloy):
        assert room(alloy, ribs, width) <= 0
        return width + 30 / ribs - 3 * (alloy == "wood")

    parameters = {
        "width": (1, 20),
        "ribs": ev.Integer(1, 12),
        "alloy": ev.Choice(["wood", "steel"]),
    }
    best = study_of(room, parameters, cost, named=True).solve(max_trials=80)
    assert best.fun == pytest.approx(11, abs=1e-6)


def test_a_function_that_gives_no_slope_is_kept_too():
    study = study_of(lambda x: 1.0 if x.sum() > 0.5 else -1.0)
    assert study.solve(max_trials=40).nfev == 40
    assert study.trials.x.sum(axis=1).max() <= 0.5


def test_rounded_placeholders_meet_an_equality_as_they_are_written():
    code = "import sys; a, b, c = map(float, sys.argv[1:]); print((a - .21)**2 + (b - .33)**2)"
    line = [sys.executable, "-S", "-c", code, "{{a:.2f}}", "{{b:.2f}}", "{{c:.2f}}"]
    study = ev.Study(ev.Command(line, dict.fromkeys("abc", (0, 1)), constraints="a + b + c == 1"))
    assert study.solve(max_trials=20).fun < 1e-3
    assert_array_equal(study.trials.x, study.trials.x.round(2))
    assert_allclose(study.trials.x.sum(axis=1), 1, atol=1e-12)


def test_steps_keep_to_them():
    sheets = dict.fromkeys("abc", ev.Real(0, 2, step=0.1))
    study = study_of(["a + b + c == 1.5", "a + 0.2 <= b"], sheets)
    tenths = (np.array([a, b, 15 - a - b]) / 10 for a in range(7) for b in range(a + 2, 16 - a))
    allowed = [x for x in tenths if x[0] + 0.2 <= x[1]]
    assert study.solve(max_trials=30).fun == pytest.approx(min(map(bowl, allowed)))
    a, b, c = study.trials.x.T
    assert_array_equal(study.trials.x, study.trials.x.round(1))
    assert_allclose(a + b + c, 1.5)
    assert (a + 0.2 <= b).all()


@pytest.mark.parametrize("constraint", ["p0 + p1 <= 1", lambda p0, p1, mesh: p0 + p1 - mesh])
def test_every_level_of_a_fidelity_keeps_to_them(constraint):
    parameters = {**box(2), "mesh": ev.Fidelity([4.0, 1.0], cost=[0.1, 1])}
    study = study_of(constraint, parameters, lambda x: bowl(x[:2]) + 0.01 * x[2])
    assert_allclose(study.solve(max_cost=15).x, [0.5, 0.5, 1], atol=0.01)
    assert len(study.sweep(grid={"p0": 3, "p1": 3, "mesh": [4.0, 1.0]}).x) == 12
    study.sweep(table=[[0.1, 0.2, 4.0]])
    assert (study.trials.x[:, 2] == 4).sum() > 10
    assert study.trials.x[:, :2].sum(axis=1).max() <= 1
    with pytest.raises(ValueError, match="names the fidelity 'mesh'"):
        study_of("mesh <= 3*p0", parameters)


@pytest.mark.parametrize("own", [True, False], ids=["model", "statement"])
def test_the_price_of_a_limit_allows_for_an_active_constraint(own):
    wall = ["p0 + 2*p1 <= 1.5"]
    study = study_of(wall * own, function=lambda x: (-x.sum(), x[0] / 2), outputs=["f", "g"])
    best = study.solve("f", subject_to=["g <= 0.25", *wall * (not own)], max_trials=40)
    assert best.prices["g <= 0.25"] == pytest.approx(
        0.0025, rel=1e-3
    )  # along the wall, f = -0.75 - g


def test_a_corner_is_paid_for_once():
    study = study_of(["p0 + 2*p1 <= 1", "2*p0 + p1 <= 1"], function=lambda x: -x.sum())
    study.solve(max_trials=150)
    assert (np.abs(study.trials.x - 1 / 3).max(axis=1) < 5e-11).sum() == 1


def test_a_region_of_one_point_ends_the_search():
    result = study_of(["p0 + p1 == 1", "p0 == 3*p1"]).solve(max_trials=20)
    assert (result.nfev, result.stop_reason) == (1, "exhausted")
    assert_allclose(result.x, [0.75, 0.25])


def test_fronts_and_ask_keep_to_them():
    model = ev.Model(lambda x: x, box(2), ["u", "v"], constraints="p0^2 + p1^2 >= 0.5")
    study = ev.Study(model)
    front = study.pareto(["u", "v"], max_trials=80)
    assert len(front.x) > 20
    assert np.median((front.x**2).sum(axis=1)) < 0.501
    x = np.array([*study.trials.x, *(each.x for each in study.ask(12))])
    assert len(np.unique(x, axis=0)) == 92
    assert (x**2).sum(axis=1).min() >= 0.5 - 1e-15


@pytest.mark.parametrize("kind", ["sobol", "latin"])
@pytest.mark.parametrize("sign", ["<=", "=="])
def test_a_sample_keeps_its_count_and_fills_the_region(kind, sign):
    study = study_of(f"a + b + c + d {sign} 1", MIXTURE)
    x = study.sweep(**{kind: 256}).x
    assert len(study.trials) == 256
    assert x.sum(axis=1).max() <= 1 + 1e-11
    parts = 4 if sign == "==" else 5  # even on a simplex, each share has a beta distribution
    assert_allclose(x.mean(axis=0), 1 / parts, atol=0.05)
    assert_allclose(x.std(axis=0), np.sqrt((parts - 1) / (parts + 1)) / parts, rtol=0.25)
    assert (x == 0).any(axis=1).mean() < 0.05
    if kind == "sobol":
        assert study.sweep(sobol=300).nfev == 44


def test_a_grid_leaves_points_out_and_a_table_is_refused():
    study = study_of("p0 <= p1")
    assert study.sweep(grid=5).nfev == 15
    with pytest.raises(ValueError, match="design 2 of the table breaks the constraint 'p0 <= p1'"):
        study.sweep(table=[[0.1, 0.2], [0.2, 0.1]])


def test_stored_trials_that_break_a_new_constraint_stay_but_never_answer(tmp_path):
    path = tmp_path / "a.study"
    study_of((), path=path).solve(max_trials=30)
    study = study_of("p0 + p1 <= 1.2", path=path)
    assert study.solve(max_trials=0).x.sum() <= 1.2
    assert_allclose(study.solve(max_trials=25).x, 0.6, atol=1e-3)
    assert len(study.trials) == 55
    assert study.trials.x[30:].sum(axis=1).max() <= 1.2
    alone = ev.Study(path=path)
    assert alone.solve(max_trials=0).x.sum() <= 1.2
    assert max(each.x.sum() for each in alone.ask(5)) <= 1.2


def test_a_file_alone_refuses_to_ask_past_a_function(tmp_path):
    study_of(lambda x: x.sum() - 1, path=tmp_path / "a.study").solve(max_trials=5)
    with pytest.raises(ValueError, match=r"constraints\[0\] is a function"):
        ev.Study(path=tmp_path / "a.study").ask()


@pytest.mark.parametrize("method", ["auto", "nelder-mead"])
def test_a_resumed_run_is_the_unbroken_one(tmp_path, method):
    disc = "p0^2 + p1^2 <= 0.4"
    whole = study_of(disc)
    whole.solve(method=method, max_trials=60)
    for _ in range(2):
        halves = study_of(disc, path=tmp_path / "a.study")
        halves.solve(method=method, max_trials=30)
    assert_array_equal(halves.trials.x, whole.trials.x)


def test_a_search_goes_on_after_an_error_in_a_constraint():
    broken = []

    def excess(x):
        if broken:
            raise broken.pop()
        return x.sum() - 1

    study = study_of(excess)
    study.solve(max_trials=5)
    with pytest.raises(KeyboardInterrupt):
        study.solve(max_trials=5, callback=lambda x: broken.append(KeyboardInterrupt()))
    assert study.solve(max_trials=10).nfev == 10


@pytest.mark.parametrize("constraint", ["p0 + p1 <= 1", lambda x: x.sum() - 1])
def test_a_compiled_model_and_workers_keep_to_them(constraint):
    study = study_of(constraint, function=numba.njit(lambda x: -x[0] * x[1]))
    assert study.model.compiled
    assert study.solve(max_trials=300).fun == pytest.approx(-0.25)
    study.solve(max_trials=50, workers=2)
    assert study.trials.x.sum(axis=1).max() <= 1


def test_a_model_with_constraints_can_be_pickled():
    model = pickle.loads(pickle.dumps(study_of("p0 <= p1").model))
    assert ev.Study(model).sweep(grid=3).nfev == 6


def test_level_curves_call_the_model_only_within_them():
    function = Recorder(bowl)
    study = study_of("p0 <= p1", function=function)
    study.solve(max_trials=10)
    ev.plot_levels(study, resolution=9)
    assert len(function) == 10 + 45


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        (["p0 >= 0.1", "p0 + p1 >= 3"], r"the constraint 'p0 \+ p1 >= 3';"),
        (["p0 > p1 + 0.1", "p1 < 0.9", "p0^2 < p1^2"], r"'p0 > p1 \+ 0.1' and 'p0\^2 < p1\^2';"),
        (lambda x: 1 + x @ x, r"the constraint 'constraints\[0\]'"),
        ("p0 + f <= 1", "cannot read constraint .*'f'"),
        ("p0 + p1", "compares nothing"),
        (lambda x: x[0] < 1, "True or False"),
        (lambda a, b: a, "must take the array"),
        ([3], "a formula or a function"),
    ],
)
def test_bad_constraints_are_refused_by_name(constraints, words):
    with pytest.raises(ValueError, match=words):
        study_of(constraints)


def test_a_limit_on_parameters_is_met_exactly_or_refused():
    study = study_of((), MIXTURE)
    best = study.solve(subject_to="a + b + c + d == 1", max_trials=30)
    assert_allclose(study.trials.x.sum(axis=1), 1, rtol=1e-11)
    assert_allclose(best.x, 0.25, atol=1e-4)
    with pytest.raises(ValueError, match=r"found no design .* 'a \+ b >= 3'"):
        study.solve(subject_to="a + b >= 3")


@pytest.mark.parametrize("method", ["auto", "trust-region"])
@pytest.mark.parametrize(
    "constraint",
    [LinearConstraint([1, 1], ub=1), NonlinearConstraint(sum, -np.inf, 1, keep_feasible=True)],
)
def test_minimize_moves_the_start_inside_and_reports_the_values(constraint, method):
    function = Recorder(bowl)
    result = ev.minimize(function, (-2, 2), [constraint, lambda x: x[0] - 0.4], [2, 1], method, 50)
    assert_allclose(function.points[0], [1, 0], atol=1e-6)
    assert max(map(sum, function.points)) <= 1
    assert_allclose(result.x, [0.4, 0.6], atol=1e-5)
    assert result.outputs["constraints[0]"] == pytest.approx(1)
    assert result.active_limits == result.limits == ["constraints[0] <= 1", "constraints[1] <= 0"]


def test_minimize_keeps_to_an_equality_with_no_bounds():
    result = ev.minimize(bowl, None, LinearConstraint([1, 1], 6, 6), [0, 1], "trust-region")
    assert_allclose(result.x, 3, atol=1e-5)


def test_minimize_fails_softly_where_nothing_meets_them():
    function = Recorder(bowl)
    result = ev.minimize(function, [(0, 1)] * 2, LinearConstraint([1, 1], lb=3))
    assert (result.success, result.nfev, len(function)) == (False, 0, 0)
    assert (result.broken_limits, result.maxcv) == (["constraints[0] >= 3"], pytest.approx(1))
    assert "constraints[0]" in str(result)


@pytest.mark.parametrize(
    "function", [lambda x, low, high: x[0] - low - high, lambda x, both: x[0] - both.sum()]
)
def test_an_array_serves_as_the_args_of_a_dictionary(function):
    constraint = {"type": "ineq", "fun": function, "args": np.array([0.4, 0.5])}
    result = ev.minimize(bowl, [(0, 1)], constraint, x0=[0.1, 0.1], max_trials=50)
    assert_allclose(result.x, [0.9, 0.8], atol=1e-4)
