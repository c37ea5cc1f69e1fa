"""Study.pareto, against analytic fronts and a plain filter."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import evolvent as ev
from evolvent.cli.problem.file import read_problem
from evolvent.statement.dominance import efficient, hypervolume
from problems import FAR, NEAR, area, bowls, on_diagonal, study_of, undominated
from support import EXAMPLES

both_methods = pytest.mark.parametrize("method", ["auto", "mgags"])


def share_of(front, truth):
    corner = truth.max(axis=0) + 0.1 * np.ptp(truth, axis=0)
    return area(front.values, corner) / area(truth, corner)


@pytest.mark.parametrize(
    ("method", "trials", "share"), [("auto", 150, 0.99), ("mgags", 1000, 0.99)]
)
def test_it_fills_a_smooth_front(method, trials, share):
    study = study_of()
    front = study.pareto(["a", "b"], method=method, max_trials=trials)
    truth = np.array([on_diagonal(t) for t in np.linspace(NEAR, FAR, 1000)])
    assert share_of(front, truth) > share
    assert (front.nfev, front.reused, front.stop_reason) == (trials, 0, "max_trials")
    assert np.array_equal(front.values, undominated(study.trials.outputs))
    assert np.array_equal(front.values, [bowls(x) for x in front.x])
    assert np.array_equal(front.x, study.trials.x[front.numbers - 1])
    assert front.hypervolume == pytest.approx(area(front.values, front.reference_point))


def test_it_finds_every_piece_of_a_broken_front():
    def waves(x):
        away = 1 + 4 * np.sum((x[1:] - [0.31, 0.83]) ** 2)
        return x[0], away * (1 - np.sqrt(x[0] / away) - x[0] / away * np.sin(10 * np.pi * x[0]))

    truth = undominated([waves(np.array([t, 0.31, 0.83])) for t in np.linspace(0, 1, 2000)])
    front = study_of(waves, 3).pareto(["a", "b"], max_trials=400)
    assert share_of(front, truth) > 0.98
    assert np.abs(truth[:, :1] - front.values[:, 0]).min(axis=1).max() < 0.02


def test_it_reaches_a_steep_end_that_adds_little_volume():
    problem = read_problem(EXAMPLES / "welded_beam.toml")
    limits = [limit.text for limit in problem.statement.limits if limit.output != "material_cost"]
    front = ev.Study(problem.model).pareto(
        ["cost", "deflection"], subject_to=limits, max_trials=300
    )
    assert front.values[0, 0] == pytest.approx(1.724852, rel=2e-3)


def test_it_follows_a_curved_limit_in_mixed_signs():
    study = study_of(lambda x: (x[0], -x[1], np.hypot(*x)), outputs=("u", "v", "radius"))
    front = study.pareto("u", maximize="v", subject_to="radius >= 0.8", max_trials=150)
    assert (front.goals, front.maximized) == (("u", "v"), ("v",))
    assert front.outputs["radius"].min() >= 0.8
    assert (front.values[:, 1] <= 0).all()
    assert front.reference_point[1] < -0.8
    angles = np.linspace(0, np.pi / 2, 1000)
    truth = 0.8 * np.c_[np.cos(angles), np.sin(angles)]
    corner = np.array([0.88, 0.88])
    assert area(front.values * [1, -1], corner) > 0.96 * area(truth, corner)


@both_methods
def test_it_works_around_failures(method):
    def fragile(x):
        return (np.nan, 0) if 0.4 < x.mean() < 0.5 else bowls(x)

    front = study_of(fragile).pareto(["a", "b"], method=method, max_trials=300)
    assert 0 < front.failed < 100
    assert np.isfinite(front.values).all()
    assert front.x.mean(axis=1).min() < 0.25
    assert front.x.mean(axis=1).max() > 0.65


@both_methods
@pytest.mark.parametrize(
    "second",
    [lambda x: 5.0, lambda x: 0.0, lambda x: bowls(x)[0] ** 2],
    ids=["constant", "zero", "rising"],
)
def test_goals_that_do_not_conflict_give_one_point(method, second):
    study = study_of(lambda x: (bowls(x)[0], second(x)))
    front = study.pareto(["a", "b"], method=method, max_trials=200)
    assert (len(front), front.nfev) == (1, 200)
    assert front.x[0] == pytest.approx([NEAR, NEAR], abs=1e-5 if method == "auto" else 0.03)
    assert 0 < front.hypervolume < np.inf


def test_two_bowls_with_one_floor_give_one_point():
    study = study_of(lambda x: ((x - 0.3) ** 2 @ [1, 9], (x - 0.3) ** 2 @ [5, 1]))
    front = study.pareto(["a", "b"], max_trials=200)
    assert front.x == pytest.approx(np.full((1, 2), 0.3), abs=1e-6)


@both_methods
def test_all_goals_may_be_constant(method):
    front = study_of(lambda x: (1, 2)).pareto(["a", "b"], method=method, max_trials=60)
    assert (front.values.tolist(), front.nfev) == ([[1, 2]], 60)


@both_methods
def test_eight_goals(method):
    centres = np.random.default_rng(0).random((8, 3))
    goals = [f"f{i}" for i in range(8)]
    study = study_of(lambda x: ((x - centres) ** 2).sum(axis=1), 3, goals)
    front = study.pareto(goals, method=method, max_trials=250)
    assert np.array_equal(front.values, undominated(study.trials.outputs))
    assert front.values.min(axis=0).max() < (1e-4 if method == "auto" else 0.05)
    low, high = front.values.min(axis=0), front.reference_point
    points = np.random.default_rng(1).uniform(low, high, (5000, 8))
    covered = (front.values[:, None] <= points).all(axis=2).any(axis=0).mean()
    assert front.hypervolume == pytest.approx(covered * np.prod(high - low), rel=0.06)


@both_methods
def test_a_finite_space_gives_its_whole_front(method):
    def mixed(ribs, alloy):
        return ribs + len(alloy), (7 - ribs) ** 2 / len(alloy)

    parameters = {"ribs": ev.Integer(0, 9), "alloy": ev.Choice(["tin", "steel", "aluminium"])}
    front = ev.Study(ev.Model(mixed, parameters, ["a", "b"], named=True)).pareto(
        ["a", "b"], method=method
    )
    everything = [mixed(ribs, alloy) for ribs in range(10) for alloy in parameters["alloy"].values]
    assert (front.stop_reason, front.nfev) == ("exhausted", 30)
    assert np.array_equal(front.values, undominated(everything))
    assert front.parameters["alloy"][0] == "tin"


@both_methods
def test_a_tolerance_ends_the_search(method):
    front = study_of().pareto(["a", "b"], method=method, tolerance=0.05, max_trials=3000)
    assert front.stop_reason == "tolerance"
    assert len(front) > 20


def test_with_no_feasible_trial_the_front_is_empty():
    front = study_of().pareto(["a", "b"], subject_to="a <= 0", max_trials=40)
    assert (front.x.shape, front.values.shape, front.hypervolume) == ((0, 2), (0, 2), 0)
    assert not front.success
    assert "the nearest breaks a <= 0" in repr(front)
    assert "no trial yet" in study_of().pareto(["a", "b"], max_trials=0).message


def test_the_stored_front_needs_no_trial_and_exports_as_a_table(tmp_path):
    study = study_of()
    study.add([[0.1, 0.1], [0.2, 0.2], [0.3, 0.3], [2, 2]], [[1, 4], [3, 1], [3, 4], [0, 0]])
    front = study.pareto(["a", "b"], max_trials=0, reference_point={"b": 5, "a": 4})
    assert (front.nfev, front.reused, front.hypervolume) == (0, 3, pytest.approx(6))
    front.export(tmp_path / "front.csv")
    with (tmp_path / "front.csv").open() as file:
        assert list(csv.reader(file)) == [
            ["trial", "p0", "p1", "a", "b", "stale"],
            ["1", "0.1", "0.1", "1.0", "4.0", "no"],
            ["2", "0.2", "0.2", "3.0", "1.0", "no"],
        ]
    assert repr(front).splitlines()[:5] == [
        "2 efficient designs found. Stopped at the budget of 0 trials.",
        "  a  b   p0   p1",
        "  1  4  0.1  0.1",
        "  3  1  0.2  0.2",
        " hypervolume  6 up to (4, 5)",
    ]


def test_a_callback_sees_the_front_and_may_stop_it():
    front = study_of().pareto(["a", "b"], callback=lambda x: len(x) >= 10)
    assert (front.stop_reason, len(front)) == ("callback", 10)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(arrays(float, st.tuples(st.integers(1, 30), st.integers(2, 5)), elements=st.integers(0, 3)))
def test_dominance_and_volume_agree_with_counting(rows):
    assert np.array_equal(np.unique(rows[efficient(rows)], axis=0), undominated(rows))
    assert len(efficient(rows)) == len(undominated(rows))
    cells = np.indices([4] * rows.shape[1]).reshape(rows.shape[1], -1).T
    count = (rows[:, None] <= cells).all(axis=2).any(axis=0).sum()
    assert hypervolume(rows, np.full(rows.shape[1], 4.0)) == (pytest.approx(count), True)


@both_methods
def test_a_large_study_keeps_its_whole_front(method):
    x = np.random.default_rng(0).random((30_000, 2))
    outputs = np.c_[np.cosh(3 * (x - NEAR)).sum(axis=1), 100 * ((x - FAR) ** 2).sum(axis=1)]
    study = study_of()
    study.add(x, outputs)
    front = study.pareto(["a", "b"], method=method, max_trials=5)
    rows = np.unique(study.trials.outputs, axis=0)
    assert np.array_equal(front.values, rows[rows[:, 1] == np.minimum.accumulate(rows[:, 1])])
    assert (front.nfev, front.reused) == (5, 30_000)
