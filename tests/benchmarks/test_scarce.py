"""The suites with short budgets."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.random import default_rng
from scipy.optimize import minimize

from races import designs, scarce
from races.cases import BlackBox, chosen
from races.catalog import SUITES, cases_or_exit
from races.classics import CLASSICS, landscape
from races.running import race, score
from races.solvers import IN_ROUNDS, PEERS, evolvent
from races.standings import records


@pytest.mark.parametrize("name", CLASSICS)
def test_a_moved_function_is_least_at_its_minimizer(name):
    moved = landscape(name, default_rng(1), dimension=8)
    assert moved.function(moved.minimizer) == pytest.approx(moved.least)
    polished = minimize(moved.function, moved.minimizer, bounds=moved.bounds)
    assert polished.fun == pytest.approx(moved.least, abs=1e-6)


def test_a_rerun_gives_the_recorded_score():
    scores = race(PEERS["scipy-direct"], chosen(scarce.failing(), ["branin", "levy"]))
    for group, found in scores.items():
        assert np.mean(found) == pytest.approx(records("failing")["scipy-direct"][group], abs=5e-4)


def test_another_variant_is_another_case():
    x = np.array([0.3, 0.6])
    first, again, other = (next(scarce.classic(variant)).function(x) for variant in (1, 1, 2))
    assert first == again != other


def test_a_shuffled_case_is_the_same_problem():
    bounds = np.array([(0.0, 1.0), (10.0, 20.0), (-5.0, -3.0), (100.0, 300.0)])
    case = replace(next(scarce.classic()), function=np.copy, bounds=bounds).shuffled(default_rng(3))
    assert not np.array_equal(case.bounds, bounds)
    corners = np.c_[case.function(case.bounds[:, 0]), case.function(case.bounds[:, 1])]
    assert np.array_equal(np.sort(corners), bounds)


def test_noise_is_fresh_in_a_run_and_the_same_in_every_run():
    case = next(scarce.noisy())
    first, second = ([box([0.5, 0.5]) for _ in range(3)] for box in map(BlackBox, [case, case]))
    assert first == second
    assert len(set(first)) == 3


def test_under_noise_the_answer_is_scored_and_not_the_best_reading():
    box = BlackBox(next(scarce.noisy()))
    box(landscape("branin", default_rng(0)).minimizer)
    assert box.case.score(box) == 1
    box.answer = max([(0.0, 0.0), (1.0, 1.0)], key=lambda x: box.case.function(np.array(x)))
    assert box.case.score(box) == 0


@pytest.mark.parametrize(("solver", "trials"), [(evolvent(), 20), (IN_ROUNDS, 32)])
def test_evolvent_spends_its_budget_and_answers_under_noise(solver, trials):
    case = replace(next(scarce.noisy()), budget=20, score=lambda box: box)
    box = score(solver, case)
    assert len(box.outputs) == trials
    assert np.shape(box.answer) == (2,)


@pytest.mark.parametrize("name", designs.HELD_OUT)
def test_slsqp_finds_the_least_value_of_a_held_out_design(name):
    pytest.importorskip("enoppy")
    source, least = designs.HELD_OUT[name]
    function, bounds = designs.design(source)
    sizes = np.abs(function(bounds.mean(axis=1))) + 1

    def scaled(shares):
        return function(bounds[:, 0] + shares * np.ptp(bounds, axis=1)) / sizes

    found = minimize(
        lambda shares: scaled(shares)[0],
        np.full(len(bounds), 0.5),
        method="SLSQP",
        bounds=[(0, 1)] * len(bounds),
        constraints={"type": "ineq", "fun": lambda shares: -scaled(shares)[1:]},
        options={"ftol": 1e-12},
    )
    assert found.fun * sizes[0] == pytest.approx(least, rel=1e-5)


def test_without_enoppy_the_message_tells_how_to_install_it(monkeypatch):
    for name in ["enoppy", *(each for each in sys.modules if each.startswith("enoppy."))]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(SystemExit, match="pip install --no-deps enoppy"):
        cases_or_exit(SUITES["engineering"])
