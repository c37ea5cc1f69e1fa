"""A real parameter that moves in steps."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evolvent as ev
from support import posix_only

SHEET = {"sheet": ev.Real(1, 5, step=0.1), "b": (0, 1)}


def bowl(x):
    return (x[0] - 2.33) ** 2 + (x[1] - 0.4) ** 2


@given(st.integers(-9999, 9999), st.integers(1, 99), st.integers(-9, 6), st.integers(1, 30))
def test_the_values_are_those_of_decimal_arithmetic(low, step, power, count):
    exact = [Decimal(low + step * each).scaleb(power) for each in range(count + 1)]
    parameter = ev.Real(float(exact[0]), float(exact[-1]), step=float(exact[1] - exact[0]))
    study = ev.Study(ev.Model(lambda x: abs(x[0]), {"a": parameter}))
    assert study.solve(max_trials=99).stop_reason == "exhausted"
    assert sorted(study.trials.x[:, 0]) == list(map(float, exact))


@pytest.mark.parametrize("method", ["auto", "mgags", "trust-region", "nelder-mead", "hooke-jeeves"])
def test_every_method_keeps_to_the_steps(method):
    study = ev.Study(ev.Model(bowl, SHEET))
    best = study.solve(max_trials=150, method=method, x0=[4.04, 0.9])
    assert best.parameters["sheet"] == 2.3
    assert all(round(value, 1) == value for value in study.trials.x[:, 0].tolist())


def test_the_search_is_about_as_quick_as_on_a_continuous_parameter():
    def trials(step):
        counts = []
        for centre in np.random.default_rng(0).uniform(1.5, 4.5, (8, 3)).round(1):
            parameters = dict.fromkeys("abc", ev.Real(1, 5, step=step))
            model = ev.Model(lambda x, c=centre: np.sum(np.cosh(x - c) - 1), parameters)
            counts.append(ev.Study(model).solve(target=1e-3, max_trials=300).nfev)
        return sum(counts)

    assert trials(0.1) <= 1.25 * trials(None)


def test_sweeps_and_the_last_step_stay_within_the_bounds():
    study = ev.Study(ev.Model(lambda x: x[0], {"a": ev.Real(0.05, 1, step=0.3)}))
    assert study.sweep(grid=9).x[:, 0].tolist() == [0.05, 0.35, 0.65, 0.95]
    assert study.sweep(sobol=16).nfev == study.sweep(table=[[0.4]]).nfev == 0


def test_trials_from_before_the_steps_only_guide(tmp_path):
    ev.Study(ev.Model(bowl, {**SHEET, "sheet": (1, 5)}), tmp_path / "s.study").solve(max_trials=30)
    best = ev.Study(ev.Model(bowl, SHEET), tmp_path / "s.study").solve(max_trials=3)
    assert best.x == pytest.approx([2.3, 0.4], abs=0.01)
    assert ev.Study(path=tmp_path / "s.study").model.parameters["sheet"] == SHEET["sheet"]


def test_a_result_that_is_off_by_rounding_is_on_its_step():
    study = ev.Study(ev.Model(None, SHEET))
    study.add([[1 + 13 * 0.1 + 4e-16, 0.5]], [[1.0]])
    assert study.solve(max_trials=0).x[0] == 2.3


@posix_only
def test_a_placeholder_must_write_every_step():
    program = ev.Command("echo {{a:.2f}}", {"a": ev.Real(1, 2, step=0.25)})
    assert ev.Study(program).solve(max_trials=9).nfev == 5
    with pytest.raises(ValueError, match=r"would round 1\.25"):
        ev.Command("echo {{a:.1f}}", {"a": ev.Real(1, 2, step=0.25)})


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((0, 1, 0), "positive"),
        ((0, 1, 2), "longer"),
        ((-np.inf, 1, 1), "finite"),
        ((0, 1, 1e-15), "lost"),
    ],
)
def test_a_senseless_step_is_refused(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.Real(*arguments[:2], step=arguments[2])


@pytest.mark.parametrize("method", ["auto", "mgags", "trust-region", "nelder-mead"])
def test_steps_hold_together_with_a_constraint_a_formula_and_a_fidelity(method):
    def outputs(x):
        assert (x[0] + x[1] <= 4, round(x[0], 1), x[1] % 0.25) == (True, x[0], 0)
        return (x[0] - 3.33) ** 2 + (x[1] - 2) ** 2 + 0.01 * x[2], x[0] * x[1]

    mesh = ev.Fidelity([8, 2], cost=[0.1, 1])
    parameters = {"a": SHEET["sheet"], "b": ev.Real(0, 3, step=0.25), "mesh": mesh}
    study = ev.Study(ev.Model(outputs, parameters, ["f", "s"], constraints=["a + b <= 4"]))
    stated = {"minimize": "f + 0.01*a", "subject_to": "max(s, a) <= 3.5"}
    best = study.solve(**stated, max_cost=20, method=method, x0={"a": 2.04, "b": 1.1})
    assert best.x.tolist() == [2.7, 1.25, 2]
