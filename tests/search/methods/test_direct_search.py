"""How the direct searches behave at bounds, limits, failures and odd parameters."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import evolvent as ev
from evolvent import _core
from evolvent.cli.problem.file import read_problem
from evolvent.execution.search import Search
from evolvent.search.methods import as_method
from evolvent.statement.statement import Statement
from evolvent.statement.stop import Stop

WALKS = ["nelder-mead", "regular-simplex", "hooke-jeeves"]
LINES = ["golden", "fibonacci"]
OPEN = (None, None)

quick = settings(max_examples=20, derandomize=True, deadline=None, database=None)


def study_of(function, bounds, outputs="f"):
    return ev.Study(ev.Model(function, {f"x{i}": each for i, each in enumerate(bounds)}, outputs))


def bowl(x):
    return np.sum(np.arange(1, len(x) + 1) * (x - 0.3) ** 2) + np.sum(x - 0.3) ** 2


def box_for(method, side=(-1, 1)):
    return [side] * (1 if method in LINES else 3)


@pytest.mark.parametrize(
    ("method", "most"), [("nelder-mead", 260), ("hooke-jeeves", 800), ("regular-simplex", 60_000)]
)
def test_rosenbrock_is_solved_without_bounds(method, most):
    result = ev.minimize(scipy.optimize.rosen, x0=[-1.2, 1], method=method, tolerance=1e-8)
    assert_allclose(result.x, 1, atol=1e-4)
    assert result.stop_reason == "tolerance"
    assert result.nfev <= most


@pytest.mark.parametrize("method", WALKS + LINES)
def test_only_the_order_of_values_matters(method):
    plain, warped = (
        study_of(f, box_for(method)) for f in (bowl, lambda x: -1 / np.sqrt(bowl(x) + 1e-30))
    )
    for study in (plain, warped):
        study.solve(method=method, tolerance=1e-4)
    assert_array_equal(plain.trials.x, warped.trials.x)


@pytest.mark.parametrize("method", WALKS + LINES)
def test_there_is_an_optimum_only_once_converged(method):
    study, method = (
        study_of(bowl, box_for(method)),
        ev.Fibonacci(trials=40) if method == "fibonacci" else method,
    )
    assert study.solve(method=method, max_trials=10).optima == []
    result = study.solve(method=method, tolerance=1e-7)
    assert [each.x.tolist() for each in result.optima] == [result.x.tolist()]


@pytest.mark.parametrize("method", [*WALKS, "golden"])
def test_a_finer_tolerance_carries_the_same_search_on(method):
    def model(x):
        return bowl(x), x.sum()

    whole, pieces = (study_of(model, box_for(method, (0, 1)), ["f", "g"]) for _ in range(2))
    for study, tolerances in ((whole, [1e-6]), (pieces, [0.3, 1e-2, 1e-4, 1e-6])):
        for tolerance in tolerances:
            result = study.solve("f", subject_to="g <= 0.2", method=method, tolerance=tolerance)
            assert result.stop_reason == "tolerance"
    assert_array_equal(pieces.trials.x, whole.trials.x)


def search_of(method, model, store, snapshot=b""):
    settings = as_method(method)._resolved(model, Stop())
    origin = (1.0,) * len(model.parameters)
    search = Search(model, store, Statement(model._vocabulary, ("f",)), settings, snapshot, origin)
    search.begin(Stop(tolerance=1e-5), None)
    return search


def failing_near_the_start(x):
    return math.nan if x.max() > -0.3 else bowl(x)


@pytest.mark.parametrize("function", [bowl, failing_near_the_start])
@pytest.mark.parametrize("method", WALKS + LINES)
def test_a_snapshot_at_every_trial_changes_nothing(method, function):
    model = study_of(function, box_for(method)).model
    stores = [_core.Trials(len(model.parameters), 1) for _ in range(2)]
    unbroken, broken = (search_of(method, model, store).run for store in stores)
    while question := unbroken.ask():
        unbroken.tell(question[0], [function(question[1])])
        number, x = broken.ask()
        broken.tell(number, [function(x)])
        broken = search_of(method, model, stores[1], broken.snapshot()).run
        assert broken.restored
    assert broken.ask() is None
    assert broken.optima == unbroken.optima != []
    assert_array_equal(stores[1].x(), stores[0].x())


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("nelder-mead", "regular-simplex"),
        ("nelder-mead", ev.NelderMead(acceptance="woods")),
        ("hooke-jeeves", ev.HookeJeeves(step=0.5)),
        ("fibonacci", "golden"),
    ],
)
def test_a_snapshot_serves_only_its_own_settings(one, other):
    model, store = study_of(bowl, [(-1, 1)]).model, _core.Trials(1, 1)
    snapshot = search_of(one, model, store).run.snapshot()
    assert not search_of(other, model, store, snapshot).run.restored


@pytest.mark.parametrize(("method", "first"), [*zip(WALKS, [4, 4, 1], strict=True), ("golden", 2)])
def test_independent_points_are_asked_together_and_answered_in_any_order(method, first):
    model = study_of(bowl, box_for(method)).model
    results, sizes = [], []
    for order in (list, reversed):
        store = _core.Trials(len(model.parameters), 1)
        run = search_of(method, model, store).run
        while questions := list(iter(run.ask, None)):
            sizes.append(len(questions))
            for number, x in order(questions):
                run.tell(number, [bowl(x)])
        results.append(sorted(store.x().tolist()))
    assert sizes[0] == first
    assert results[0] == results[1]


def test_a_shrink_asks_for_its_points_together():
    run = search_of("nelder-mead", study_of(bowl, [OPEN] * 3).model, _core.Trials(3, 1)).run
    sizes = []
    for _ in range(4):
        sizes.append(len(questions := list(iter(run.ask, None))))
        for number, _ in questions:
            run.tell(number, [0.0])
    assert sizes == [4, 1, 1, 3]


@pytest.mark.parametrize("method", WALKS)
@pytest.mark.parametrize("x0", [(0, 0), (1, 1), (0, 1)])
def test_the_first_steps_from_a_corner_go_inward(method, x0):
    study = study_of(bowl, [(0, 1)] * 2)
    study.solve(method=method, x0=x0, max_trials=3)
    assert study.trials.x[0].tolist() == list(x0)
    assert np.linalg.matrix_rank(study.trials.x[1:] - x0) == 2


@quick
@given(st.sampled_from(WALKS), st.integers(0, 2**32 - 1), st.integers(1, 4), st.booleans())
def test_a_bowl_is_solved_whether_its_floor_is_just_inside_or_outside(method, seed, n, inside):
    random = np.random.default_rng(seed)
    shape = np.linalg.qr(random.normal(size=(n, n)))[0] * np.linspace(1, 3, n)[:, None]
    centre = random.choice([-0.98, 0.98], n) if inside else random.uniform(-2, 2, n)
    expected = scipy.optimize.lsq_linear(shape, shape @ centre, (-1, 1), "bvls").x
    result = ev.minimize(
        lambda x: np.sum((shape @ (x - centre)) ** 2),
        [(-1, 1)] * n,
        x0=random.choice([-1, 1], n),
        method=method,
        tolerance=1e-7,
    )
    assert_allclose(result.x, expected, atol=1e-4)
    assert result.nfev <= 150 * n**2


@pytest.mark.parametrize("method", WALKS)
def test_an_optimum_in_a_corner_is_met_exactly(method):
    result = ev.minimize(
        lambda x: x[0] - x[1], [(0.1, 0.7), (None, 1.3)], x0=[0.4, 1], method=method
    )
    assert (result.x.tolist(), result.stop_reason) == ([0.1, 1.3], "tolerance")


@pytest.mark.parametrize("method", WALKS + LINES)
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(method, unit):
    def run(unit):
        def model(x):
            y = x / unit
            return bowl(y) * unit, (y[0] - 0.11) / unit, (0.05 - y[-1]) * unit

        study = study_of(model, box_for(method, (-0.9 * unit, 1.7 * unit)), ["f", "g", "h"])
        limits = ["g <= 0", "h <= 0"]
        return study.solve("f", subject_to=limits, method=method, max_trials=30).x / unit

    assert_allclose(run(unit), run(1.0), atol=1e-12)


@pytest.mark.parametrize("method", WALKS)
def test_a_narrow_wedge_between_limits_of_unlike_units_is_reached(method):
    """Going by the first broken limit, or by a plain sum, no step along an axis would gain."""
    limits = [lambda x: 1e9 * (x[1] - 1.1 * x[0] + 0.5), lambda x: 1e-9 * (0.9 * x[0] - x[1] - 0.3)]
    result = ev.minimize(bowl, [(-4, 4)] * 2, limits, [-3, -3.8], method, 300)
    assert result.feasible


@pytest.mark.parametrize("method", WALKS + LINES)
def test_a_limit_on_one_parameter_is_followed_to_the_optimum(method):
    bounds = box_for(method)
    result = ev.minimize(
        lambda x: np.sum((x - 0.3) ** 2), bounds, lambda x: x[0] + 0.2, None, method, tolerance=1e-8
    )
    assert_allclose(result.x, [-0.2, 0.3, 0.3][: len(bounds)], atol=1e-3)
    assert result.feasible


def test_nelder_mead_follows_a_curved_limit():
    result = ev.minimize(np.sum, [(-2, 2)] * 2, lambda x: x @ x - 1, [1.5, 0.4], "nelder-mead", 900)
    assert result.fun == pytest.approx(-math.sqrt(2), abs=1e-4)


@pytest.mark.parametrize("method", WALKS + LINES)
def test_limits_that_cannot_be_met_give_the_least_violation_and_no_optimum(method):
    result = ev.minimize(np.sum, box_for(method), lambda x: bowl(x) + 1, None, method, 2000)
    assert_allclose(result.x, 0.3, atol=1e-5)
    assert (result.success, result.optima) == (False, [])


@pytest.mark.parametrize("method", WALKS + LINES)
def test_a_start_deep_among_failures_is_left(method):
    def model(x):
        return math.nan if x[0] > -0.6 else np.sum((x + 0.8) ** 2)

    result = ev.minimize(model, box_for(method), method=method, tolerance=1e-6)
    assert_allclose(result.x, -0.8, atol=1e-4)
    assert result.failed <= 50


@pytest.mark.parametrize(
    ("method", "count"), [*zip(WALKS, [304, 304, 301], strict=True), ("golden", 102)]
)
def test_a_model_that_always_fails_is_given_up(method, count):
    result = ev.minimize(lambda x: math.nan, box_for(method), method=method, tolerance=1e-8)
    assert (result.success, result.stop_reason, result.nfev) == (False, "exhausted", count)


@pytest.mark.parametrize("method", WALKS + LINES)
def test_a_plateau_ends_the_search(method):
    result = ev.minimize(lambda x: 1.0, box_for(method), method=method, tolerance=1e-8)
    assert result.stop_reason == "tolerance"
    assert result.nfev <= 250


@pytest.mark.parametrize("method", WALKS)
@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_goal_that_falls_for_ever_ends_with_no_optimum(method, n):
    result = ev.minimize(np.sum, x0=np.ones(n), method=method, tolerance=1e-8, max_trials=40_000)
    assert (result.stop_reason, result.optima) == ("diverged", [])
    assert -1e22 < result.fun < -1e18


@pytest.mark.parametrize("method", WALKS)
def test_a_crawl_down_an_endless_valley_ends_too(method):
    result = ev.minimize(lambda x: x[0] + x[1] ** 2, None, (), [1, 1], method, 100_000)
    assert (result.stop_reason, result.optima) == ("diverged", [])


@pytest.mark.parametrize("method", WALKS)
def test_an_optimum_a_billion_steps_away_is_reached(method):
    result = ev.minimize(lambda x: bowl(x / 1e9), x0=[0, 0], method=method, tolerance=1e-8)
    assert_allclose(result.x, 3e8, rtol=1e-9)
    assert result.stop_reason == "tolerance"


@pytest.mark.parametrize("method", WALKS + LINES)
def test_a_logarithmic_parameter_is_searched_by_factors_and_a_fixed_one_not_at_all(method):
    study = study_of(lambda x: math.log(x[1] / 3e-7) ** 2, [(2, 2), ev.Real(1e-9, 1e3, log=True)])
    result = study.solve(method=method)
    assert_allclose(result.x, [2, 3e-7], rtol=1e-6)
    assert result.nfev <= 70


def test_steps_are_in_the_units_of_each_parameter():
    bounds = [
        (0, 1000),
        (5, 5),
        ev.Real(1, 1e6, log=True),
        ev.Integer(0, 99),
        ev.Choice([1, 2, 4, 8]),
    ]
    study = study_of(lambda x: -x.sum(), bounds)
    study.solve(method=ev.HookeJeeves(step=[30, 1, 5, 7, 3]), x0=[100, 5, 10, 20, 1], max_trials=5)
    assert_allclose(study.trials.x[-1], [130, 5, 15, 27, 4])


def test_hooke_jeeves_takes_every_kind_of_parameter():
    def model(width, ribs, gauge, metal):
        price = {"tin": 2, "lead": 3, "zinc": 4, "iron": 1}[metal]
        return (width - ribs / 100) ** 2 + (ribs - 37) ** 2 + abs(gauge - 2.5) + price

    parameters = {
        "width": (0, 1),
        "ribs": ev.Integer(0, 200),
        "gauge": ev.Choice([1, 1.6, 2.5, 4, 6]),
        "metal": ev.Choice(["tin", "lead", "zinc", "iron"]),
    }
    study = ev.Study(ev.Model(model, parameters, named=True))
    result = study.solve(method="hooke-jeeves", x0=[0.9, 200, 6, "tin"])
    assert result.parameters == {
        "width": pytest.approx(0.37),
        "ribs": 37,
        "gauge": 2.5,
        "metal": "iron",
    }
    assert result.stop_reason == "tolerance"


@pytest.mark.parametrize("method", [*LINES, "hooke-jeeves"])
@pytest.mark.parametrize("count", [2, 3, 4, 7, 12, 33])
def test_the_best_whole_number_is_found_wherever_it_is(method, count):
    for best in range(count):
        study = study_of(lambda x, best=best: abs(x[0] - best), [ev.Integer(0, count - 1)])
        result = study.solve(method=method)
        assert result.x[0] == best
        assert result.nfev <= (14 if method == "hooke-jeeves" else 1 + math.log(count, 1.6))


def test_a_problem_file_gives_settings_as_lists(tmp_path):
    (tmp_path / "bowl.py").write_text("def f(x):\n    return x @ x\n")
    (tmp_path / "bowl.toml").write_text("""
        format = 1
        model = { function = "bowl.py:f", outputs = ["f"] }
        parameters = { a = [-1, 1], b = [-1, 1] }
        statement = { minimize = "f" }
        method = { name = "nelder-mead", initial_simplex = [[0, 0], [1, 0], [0, 1]] }
    """)
    method = read_problem(tmp_path / "bowl.toml").method
    assert {method} == {ev.NelderMead(initial_simplex=np.array([[0, 0], [1, 0], [0, 1]]))}
    assert replace(method, initial_simplex=None, step=[1, 2]).step == (1, 2)


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        (ev.HookeJeeves, {"step": 0}, "step must be a positive number"),
        (ev.HookeJeeves, {"step": "big"}, "step must be a number"),
        (ev.RegularSimplex, {"step": [1, -1]}, "each step must be a positive"),
        (ev.NelderMead, {"acceptance": "wood"}, "did you mean 'woods'"),
        (ev.NelderMead, {"reflection": 0}, "reflection must be a positive"),
        (ev.NelderMead, {"expansion": 1}, "expansion must be above 1"),
        (ev.NelderMead, {"contraction": 1}, "contraction must be between 0 and 1"),
        (ev.NelderMead, {"shrinkage": 0}, "shrinkage must be between 0 and 1"),
        (ev.NelderMead, {"initial_simplex": [1, 2]}, "a list of points"),
        (ev.NelderMead, {"initial_simplex": [[0], [1]], "step": 1}, "not both"),
        (ev.Fibonacci, {"trials": 0}, "trials must be a whole number from 1 to 73"),
    ],
)
def test_bad_settings_are_refused(kind, options, words):
    with pytest.raises(ValueError, match=words):
        kind(**options)


@pytest.mark.parametrize(
    ("method", "bounds", "words"),
    [
        ("golden", [(0, 1)] * 2, "one parameter, not 2"),
        ("fibonacci", [(0, None)], "'x0' has an infinite bound; fibonacci needs"),
        ("golden", [ev.Choice(["a", "b", "c"])], "'x0' has labels"),
        ("nelder-mead", [(0, 1), ev.Integer(0, 9)], "'x1' is not; use hooke-jeeves"),
        ("regular-simplex", [ev.Choice([1, 2])], "'x0' is not; use hooke-jeeves"),
        (ev.HookeJeeves(step=[1, 1]), [(0, 1)], "2 values for 1 parameters"),
        (ev.HookeJeeves(step=1e-30), [(0, 1)], "out of all proportion"),
        (ev.NelderMead(initial_simplex=[[0], [1]]), [(0, 1)] * 2, "3 points of 2 values"),
        (ev.NelderMead(initial_simplex=[[0], [2]]), [(0, 1)], "'x0' in initial_simplex is 2"),
        (ev.NelderMead(initial_simplex=[[0, 0], [1, 1], [2, 2]]), [(0, 2)] * 2, "flat"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_before_any_trial(method, bounds, words):
    with pytest.raises(ValueError, match=words):
        study_of(lambda x: pytest.fail("a trial was made"), bounds).solve(method=method)
