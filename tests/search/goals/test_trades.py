"""One design for several goals, and the sweep of a limit, against answers from SciPy."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

from contract import every_method
from problems import FAR, NEAR, bowls, on_diagonal, study_of

GOALS = ["a", "b"]


def balanced(result, weights, origin=None):
    """The point of the diagonal where the weighted goals are level, on the result's own scale."""
    best, ranges = np.array([list(each.values()) for each in result.scale.values()]).T
    origin = best if origin is None else origin

    def lead(t):
        return np.subtract(*(weights * (on_diagonal(t, len(result.x)) - origin) / ranges))

    return brentq(lead, NEAR, FAR, xtol=1e-14)


def where_a_is(value, dimension=2):
    return brentq(lambda t: on_diagonal(t, dimension)[0] - value, NEAR, FAR, xtol=1e-14)


@pytest.mark.parametrize(("dimension", "trials"), [(2, 100), (5, 200)])
def test_weights_are_exact_in_a_fresh_study(dimension, trials):
    result = study_of(dimension=dimension).solve(GOALS, weights=[1, 3], max_trials=trials)
    assert result.x == pytest.approx(np.full(dimension, balanced(result, [1, 3])), abs=1e-6)
    ends = np.array([on_diagonal(t, dimension) for t in (NEAR, FAR)])
    for goal, column in zip(GOALS, ends.T, strict=True):
        assert result.scale[goal]["best"] == pytest.approx(column.min(), abs=1e-5)
        assert result.scale[goal]["range"] == pytest.approx(np.ptp(column), rel=2e-3)
    share = (result.goals["a"] - result.scale["a"]["best"]) / result.scale["a"]["range"]
    assert result.fun == pytest.approx(share / 4, rel=2e-3)
    assert "over a range of" in repr(result)


@every_method
def test_every_method_takes_weights_and_priorities(case):
    options = {"method": case.method, "max_trials": 1500 if case.method != "auto" else 200}
    weighed = study_of(dimension=case.dimension).solve(GOALS, weights=[1, 1], **options)
    assert weighed.x == pytest.approx(balanced(weighed, [1, 1]), abs=0.01)
    ranked = study_of(dimension=case.dimension).solve(GOALS, concessions="10%", **options)
    assert ranked.x == pytest.approx(where_a_is(1.1 * case.dimension, case.dimension), abs=0.02)


def test_a_reference_point_in_mixed_signs():
    study = study_of(lambda x: bowls(x) * np.array([-1, 1]))
    wanted = {"a": -2.5, "b": 5.0}
    result = study.solve("b", maximize="a", reference=wanted, max_trials=100)
    assert result.scale["a"]["best"] == pytest.approx(-2)
    result.scale = {"a": result.scale["a"], "b": result.scale["b"]}
    assert result.x == pytest.approx(balanced(result, [1, 1], [2.5, 5.0]), abs=1e-6)
    assert result.fun > 0  # the point is out of reach


def test_three_goals_under_a_limit_agree_with_slsqp():
    centres = np.array([[0.1, 0.2, 0.3], [0.9, 0.3, 0.5], [0.4, 0.9, 0.6]])
    weights = np.array([0.5, 0.2, 0.3])

    def outputs(x):
        return np.r_[np.cosh(x - centres).sum(axis=1), x @ x]

    study = study_of(outputs, 3, ["a", "b", "c", "size"])
    result = study.solve(["a", "b", "c"], weights=weights, subject_to="size <= 0.5", max_trials=250)
    best, ranges = np.array([list(each.values()) for each in result.scale.values()]).T

    def slack(v):
        return np.r_[v[3] - weights * (outputs(v[:3])[:3] - best) / ranges, 0.5 - v[:3] @ v[:3]]

    limits = {"type": "ineq", "fun": slack}
    exact = minimize(lambda v: v[3], [0.3, 0.3, 0.3, 1], constraints=limits, tol=1e-13)
    assert result.x == pytest.approx(exact.x[:3], abs=2e-4)


def test_huge_dominated_values_leave_the_scale_alone():
    def walled(x):
        return (1e30, 1e25) if x.max() > 0.85 or x.min() < 0.05 else bowls(x)

    result = study_of(walled).solve(GOALS, weights=[1, 1], max_trials=200)
    assert result.scale["b"]["range"] == pytest.approx(on_diagonal(NEAR)[1], rel=0.01)


def test_a_lopsided_design_does_not_stretch_the_scale():
    study = study_of()
    outputs = [[0, 1e12], [1e-9, 10], [0.5, 3], [1, 0]]
    study.add(np.linspace(0, 1, 8).reshape(4, 2), outputs)
    result = study.solve(GOALS, weights=[1, 1], max_trials=0)
    assert result.scale == {"a": {"best": 0, "range": 1}, "b": {"best": 0, "range": 10}}
    assert (result.goals, result.nfev, result.reused) == ({"a": 0.5, "b": 3}, 0, 4)


def test_a_constant_goal_plays_no_part():
    result = study_of(lambda x: (bowls(x)[0], 7)).solve(GOALS, weights=[1, 9], max_trials=100)
    assert result.x == pytest.approx([NEAR, NEAR], abs=1e-5)
    assert result.scale["b"] == {"best": 7, "range": 0}


def test_with_no_design_there_is_no_convolution_and_no_scale():
    best = study_of(lambda x: (np.nan, 1)).solve(["a", "b"], weights=[1, 1], max_trials=5)
    assert np.isnan(best.fun)
    assert best.scale == {}


def test_a_mapping_of_concessions_sets_the_order():
    study = study_of(lambda x: bowls(x) * np.array([-1, 1]))
    result = study.solve("b", maximize="a", concessions={"a": 0.5}, max_trials=120)
    assert result.x == pytest.approx(where_a_is(2.5), abs=1e-5)
    assert (result.goal, result.fun, result.conceded) == ("b", result.outputs["b"], ["a >= -2.5"])


def test_three_priorities_each_bind_the_later_ones():
    study = study_of(lambda x: (*x[:2], 2 - x.sum()), 3, ["a", "b", "c"])
    result = study.solve(["a", "b", "c"], concessions=[0.25, 0.5], max_trials=200)
    assert result.x == pytest.approx([0.25, 0.5, 1], abs=1e-5)


def test_a_sweep_shows_what_a_limit_costs(tmp_path):
    values = [3.0, 1.0, 2.2, 2.5]
    sweep = study_of().vary_limit(
        "a <=", values, minimize="b", subject_to="a <= 2.1", max_trials=200
    )
    least = {value: on_diagonal(where_a_is(value))[1] for value in (2.2, 2.5, 3.0)}
    assert sweep.fun == pytest.approx([least.get(v, np.nan) for v in values], 1e-4, nan_ok=True)
    assert sweep.feasible.tolist() == [True, False, True, True]
    assert sweep.price[0] == pytest.approx((least[3.0] - least[2.5]) / 0.5, rel=1e-3)
    assert (sweep.nfev, sweep.limit, sweep.limits) == (200, "a <=", [])
    assert "for 3 of 4 values" in repr(sweep)
    assert list(sweep.table()) == ["limit", "price", "trial", "p0", "p1", "a", "b", "stale"]
    sweep.export(tmp_path / "cost.csv")
    assert len((tmp_path / "cost.csv").read_text().splitlines()) == 5


def test_a_lower_limit_is_varied_within_its_range():
    study = study_of(lambda x: (x[0], -x.sum()))
    options = {"maximize": "b", "subject_to": "0.1 <= a <= 0.5", "max_trials": 100}
    sweep = study.vary_limit("a >=", [0.05, 0.3, 0.6], **options)
    assert sweep.fun == pytest.approx([-0.05, -0.3, np.nan], abs=1e-5, nan_ok=True)
    assert sweep.limits == ["a <= 0.5"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "say how to trade the goals"),
        ({"weights": [1]}, r"one value for each goal \(a, b\), not 1"),
        ({"weights": [1, -1]}, "at least 0"),
        ({"weights": [0, 0]}, "not all 0"),
        ({"weights": {"a": 1}}, "lacks a value for the goal 'b'"),
        ({"weights": {"a": 1, "B": 1}}, "did you mean 'b'"),
        ({"reference": [1, np.inf]}, "reference for 'b' must be finite"),
        ({"concessions": "much"}, "such as '5%'"),
        ({"concessions": -1}, "at least 0"),
        ({"concessions": []}, r"each goal but the last \(a\)"),
        ({"concessions": 1, "weights": [1, 1]}, "leave out weights"),
        ({"weights": [1, 1], "target": 0}, "a target is for one goal"),
        ({"maximize": "a"}, "named twice"),
        ({"minimize": {"a", "b"}, "weights": [1, 2]}, "which a set lacks"),
        ({"weights": {2, 1}}, "which a set lacks"),
        ({"minimize": "a", "weights": [1]}, "for several goals"),
        ({"minimize": ["a"] * 9}, "may have 8 goals"),
    ],
)
def test_a_bad_statement_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        study_of().solve(**{"minimize": GOALS, **arguments})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda study: study.pareto("a"), "2 to 8 goals"),
        (lambda study: study.pareto(GOALS, method="nelder-mead"), "auto or mgags"),
        (lambda study: study.pareto(GOALS, reference_point=[1]), "one value for each goal"),
        (lambda study: study.vary_limit("a", [1], minimize="b"), "which side"),
        (lambda study: study.vary_limit("c <=", [1], minimize="b"), "^unknown output 'c'"),
        (lambda study: study.vary_limit("a ==", [1], minimize="b"), "vary one side"),
        (lambda study: study.vary_limit("a <=", [], minimize="b"), "1 to 200 values"),
        (lambda study: study.vary_limit("a <=", [1, 1], minimize="b"), "given twice"),
        (lambda study: study.vary_limit("a <=", [1], minimize=GOALS), "for one goal"),
    ],
)
def test_a_bad_front_or_sweep_is_refused_before_any_trial(call, words):
    study = study_of()
    with pytest.raises(ValueError, match=words):
        call(study)
    assert len(study.trials) == 0
