"""Ten problems of the Netlib collection. The optima and the utilities' maxima are by HiGHS."""

import numpy as np
import pytest

import evolvent as ev
from evolvent.formats.linear.files import read_linear_problem
from suite import molp

NAMES = [
    f"{name}.mps"
    for name in "adlittle afiro blend kb2 recipe sc105 sc50a sc50b share2b stocfor1".split()  # noqa: SIM905
]
SMOOTH = ["quadratic", "exponential", "soft minimum", "interacting"]
pytestmark = pytest.mark.skipif(not molp.NETLIB.is_dir(), reason="needs ../shared/data/netlib")


@pytest.mark.parametrize("name", NAMES)
def test_one_objective_reaches_the_optimum_before_the_finishing_lp(name):
    problem, optimum = read_linear_problem(molp.NETLIB / name), molp.netlib_optima()[name]
    result = ev.asimolp(molp.NETLIB / name, step=0.66)
    end = result.history[-1].boundary
    assert problem.C @ end == pytest.approx([optimum], rel=1e-7)
    rows = problem.A @ end
    assert np.maximum(problem.row_lower - rows, rows - problem.row_upper).max() < 1e-6
    assert result.values == pytest.approx([optimum], rel=1e-10)
    assert result.questions == 0
    assert len(result.history) <= 50


@pytest.mark.parametrize("name", NAMES)
def test_three_objectives_close_the_gap_to_the_best_utility(name):
    case = molp.netlib_case(name, SMOOTH[NAMES.index(name) % len(SMOOTH)])
    for settings, rounds in ({}, 12), ({"ask": "rank"}, 15), ({"step": 0.66}, 50):
        closed, result = case.solve(**settings)
        assert 0.99 < closed < 1 + 1e-6
        assert result.rounds <= rounds


@pytest.mark.parametrize("name", ["sc105.mps", "sc50b.mps"])
def test_a_utility_with_a_ridge_closes_it_too(name):
    closed, result = molp.netlib_case(name, "worst goal").solve()
    assert closed > 0.99
    assert result.rounds <= 20
