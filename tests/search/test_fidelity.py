"""A coarse level helps where it can, costs little where it misleads, and is never the answer."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from support import box

N = 4
CENTRE = np.array([0.81, 0.13, 0.3, 0.72])


def truth(x):
    return float(np.sum((x - CENTRE) ** 2 - 0.03 * np.cos(18 * (x - CENTRE))) + 0.03 * N)


def helpful(x):
    return 700 * truth(x + 0.01) + 20 * x[0] - 90  # with another offset and other units


def misleading(x):
    return truth(1 - x)


def model(coarse=helpful, mesh=None):
    def function(x):
        return truth(x[:N]) if x[N] == 2 else coarse(x[:N])

    return ev.Model(function, {**box(N), "mesh": mesh or ev.Fidelity([8, 2], cost=[0.1, 1])})


def cost_of(study):
    return np.where(study.trials.x[:, N] == 2, 1, 0.1).sum()


def test_a_helpful_level_gains_much_and_the_answer_is_a_true_trial():
    best = (study := ev.Study(model())).solve(max_cost=24)
    alone = ev.minimize(truth, [(0, 1)] * N, max_trials=24)
    assert best.fun == truth(best.x[:N]) < 1e-3 < alone.fun
    assert (best.parameters["mesh"], best.stop_reason, best.coarse) == (2, "max_cost", 30)
    assert 23 < best.cost == pytest.approx(cost_of(study))
    assert best.cost <= 24 + 1e-9
    assert "for 30 coarse and 21 at full fidelity" in str(best)


def test_only_a_level_that_agrees_gets_more():
    assert ev.Study(model()).solve(max_cost=80).coarse == 120
    best = ev.Study(model(misleading)).solve(max_cost=80)
    assert (best.coarse, best.fun < 0.15) == (30, True)


@pytest.mark.parametrize(
    "stop", [{"max_cost": 1}, {"max_cost": 1.35}, {"max_trials": 1}, {"max_trials": 9}]
)
def test_a_small_budget_keeps_room_for_the_truth(stop):
    best = (study := ev.Study(model())).solve(**stop)
    assert best.success
    assert cost_of(study) <= stop.get("max_cost", 9) + 1e-9
    assert best.nfev == stop.get("max_trials", best.nfev)


def test_with_no_true_trial_there_is_no_answer():
    study = ev.Study(model())
    study.sweep(grid={**dict.fromkeys(box(N), 1), "mesh": [8]})
    best = study.solve(max_cost=0.5)
    assert (best.success, best.nfev, "no trial at full fidelity" in best.message) == (
        False,
        0,
        True,
    )


def test_the_sequence_does_not_depend_on_how_the_budget_is_split(tmp_path):
    (whole := ev.Study(model())).solve(max_trials=240)
    for budget in (60, 60, 120):  # each leaves the coarse level its half
        ev.Study(model(), tmp_path / "s.study").solve(max_trials=budget)
    assert_array_equal(ev.Study(path=tmp_path / "s.study").trials.x, whole.trials.x)


@pytest.mark.parametrize("calls", [12, 32, 40])
def test_a_run_that_is_cut_short_spends_only_what_is_left(tmp_path, calls):
    def fragile(x):
        if len(study.trials) == calls:
            raise KeyboardInterrupt
        return model()._function(x)

    study = ev.Study(ev.Model(fragile, model().parameters), tmp_path / "s.study")
    with pytest.raises(KeyboardInterrupt):
        study.solve(max_cost=24)
    calls = -1
    study.solve(max_cost=24)
    (whole := ev.Study(model())).solve(max_cost=24)
    assert_array_equal(study.trials.x, whole.trials.x)


@pytest.mark.parametrize("method", ["mgags", "trust-region", "nelder-mead", "hooke-jeeves"])
def test_every_method_ends_at_the_truth(method):
    best = ev.Study(model()).solve(method=method, max_cost=30, x0=dict.fromkeys(box(N), 0.6))
    assert best.coarse > 0
    assert best.fun == truth(best.x[:N]) < truth(np.full(N, 0.6))


def test_three_levels_with_labels_limits_and_workers():
    def beam(width, height, mesh):
        error = {"rough": 0.8, "usual": 0.95, "fine": 1}[mesh]
        return width * height, error * 600 / (width * height**2)

    levels = ev.Fidelity(["rough", "usual", "fine"], cost=[1, 5, 40])
    parameters = {"width": (1, 5), "mesh": levels, "height": (1, 20)}
    study = ev.Study(ev.Model(beam, parameters, ["mass", "stress"], named=True))
    best = study.solve(minimize="mass", subject_to="stress <= 6", max_cost=800, workers=2)
    assert (best.parameters["mesh"], best.fun) == ("fine", pytest.approx(10, rel=1e-2))
    assert set(study.trials.table()["mesh"]) == set(levels.values)


def test_a_front_has_only_true_trials():
    def goals(x):
        return (x[0] ** 2 + x[1]) * x[2], ((x[0] - 1) ** 2 + x[1]) * x[2]

    parameters = {**box(2), "level": ev.Fidelity([0.5, 1], cost=[0.1, 1])}
    front = ev.Study(ev.Model(goals, parameters, ["a", "b"])).pareto(["a", "b"], max_cost=14)
    assert (set(front.x[:, 2]), front.coarse, front.cost <= 14) == ({1}, 18, True)
    assert len(front) >= 8


def test_ask_and_tell_climb_the_same_rungs():
    study = ev.Study(ev.Model(None, model().parameters))
    for _ in range(45):
        [trial] = study.ask(minimize="f")
        study.tell(trial, model()._function(trial.x))
    (whole := ev.Study(model())).solve(max_trials=70)
    assert_array_equal(study.trials.x, whole.trials.x[:45])


def test_a_tolerance_is_reached_about_as_soon_as_without_a_fidelity():
    alone = ev.minimize(truth, [(0, 1)] * N, method="nelder-mead", tolerance=1e-3)
    best = ev.Study(model()).solve(method="nelder-mead", tolerance=1e-3, max_trials=9999)
    assert (best.stop_reason, best.cost < 1.2 * alone.nfev) == ("tolerance", True)


def test_a_fixed_mesh_may_become_a_fidelity(tmp_path):
    ev.Study(model(mesh=(2, 2)), tmp_path / "s.study").solve(max_trials=5)
    assert ev.Study(model(), tmp_path / "s.study").solve(max_cost=4).reused == 5
    assert ev.Study(path=tmp_path / "s.study").model.parameters["mesh"].cost == (0.1, 1)


def test_without_a_fidelity_a_trial_costs_one():
    best = ev.Study(ev.Model(truth, box(N))).solve(max_cost=7.5)
    assert (best.nfev, best.cost, best.stop_reason) == (7, 7, "max_cost")


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: ev.Fidelity([1], cost=[1]), "two or more"),
        (lambda: ev.Fidelity([1, 2], cost=[1]), "a cost for each"),
        (lambda: ev.Fidelity([1, 2], cost=[1, 0.1]), "the truth last"),
        (lambda: ev.Fidelity([1, 2], cost=[0, 1]), "positive"),
        (lambda: ev.Model(None, dict.fromkeys("ab", ev.Fidelity([1, 2], [1, 2]))), "a and b"),
        (lambda: ev.Study(model()).solve(max_cost=-1), "max_cost"),
    ],
)
def test_bad_input_is_refused(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        make()
