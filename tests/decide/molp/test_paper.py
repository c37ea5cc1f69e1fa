"""The paper's numerical example: two goals on x1 + x2 + x3 = 10, and the utility x1 x2."""

import numpy as np
import pytest

import evolvent as ev
from evolvent.decide import projection
from evolvent.decide.molp.fixed import FixedWalk
from evolvent.decide.molp.problem import read_problem
from evolvent.decide.molp.program import Program
from evolvent.decide.molp.settings import MolpSettings
from evolvent.decide.polytope import read_polytope
from evolvent.decide.standard import standard_form

C, A, B, START = np.eye(2, 3), [[1, 1, 1]], [10], np.array([2.0, 1, 7])
STEPS = {"step": 0.15, "first_step": 0.05}
# x1, x2 and x3, and the first entry of the best boundary point
TABLE_1 = [
    (2.2304, 1.1196, 6.6500, 6.6078),
    (2.9007, 1.4468, 5.6525, 6.6078),
    (3.4542, 1.7412, 4.8046, 6.5903),
    (3.9004, 2.0157, 4.0839, 6.4287),
    (4.2481, 2.2806, 3.4713, 6.2184),
    (4.4908, 2.5586, 2.9506, 5.8664),
    (4.6238, 2.8682, 2.5080, 5.3774),
]


def printed(figures):
    return pytest.approx(figures, abs=2e-4)


def solve(**settings):
    return ev.asimolp(C, A_eq=A, b_eq=B, x0=START, utility=np.prod, **settings)


@pytest.fixture(scope="module")
def paper():
    return solve(**STEPS, max_iterations=25)


def test_a_first_step_alone_implies_the_papers_step():
    history = solve(first_step=0.05, max_iterations=2).history
    assert history[1].x == printed(TABLE_1[1][:3])


def test_the_directions():
    scaling = projection.Projection(standard_form(read_polytope(3, A_eq=A, b_eq=B)), START)
    first, second, both = scaling.directions(np.vstack([C, [0.9768, 1.9125, 0]]))
    assert first == printed([3.7037, -0.0741, -3.6296])
    assert START + 0.15 * scaling.stride(first) == printed([3.0714, 0.9786, 5.95])
    assert START + 0.15 * scaling.stride(second) == printed([1.9143, 2.1357, 5.95])
    assert both == printed([3.4762, 1.8048, -5.2810])


def test_the_first_gains_and_the_gradient():
    program = Program(read_problem(C, (None, None, A, B, None), x0=START))
    walk = FixedWalk(program, MolpSettings("scores", (0.05, 0.15), 25))
    questions = walk.questions()
    worths = next(questions).alternatives.values.prod(axis=1)
    assert worths[1:] - worths[0] == printed([1.0056, 2.0884])
    questions.send(worths)
    assert walk.weights * (0.9768 + 1.9125) == printed([0.9768, 1.9125])


@pytest.mark.parametrize("row", range(7))
def test_table_1(paper, row):
    *x, end = TABLE_1[row]
    assert paper.history[row].x == printed(x)
    assert paper.history[row].boundary == printed([end, 10 - end, 0])


def test_row_25(paper):
    assert (len(paper.history), paper.rounds, paper.stop_reason) == (25, 25, "max_iterations")
    assert paper.history[24].x[2] == printed(0.1345)
    assert paper.history[24].boundary == pytest.approx([5, 5, 0], abs=0.004)
    assert paper.x == pytest.approx([5, 5, 0], abs=0.004)


def test_the_boundary_point_never_gets_worse(paper):
    assert np.diff([each.boundary[:2].prod() for each in paper.history]).min() >= 0


def test_a_fixed_step_comes_to_an_end():
    result = solve(**STEPS)
    assert result.stop_reason == "converged"
    assert 25 < result.rounds < 45
    assert result.x == pytest.approx([5, 5, 0], abs=0.004)


@pytest.mark.parametrize("ask", ["scores", "rank", "pairs"])
def test_the_adaptive_step_needs_a_quarter_of_the_rounds(ask):
    result = solve(ask=ask)
    assert result.rounds <= 6
    assert result.values.prod() > 24.999


@pytest.mark.parametrize("step", [None, 0.15])
def test_an_iteration_takes_one_factorization_for_all_goals(monkeypatch, step):
    calls, factorize = [], projection.splu
    monkeypatch.setattr(projection, "splu", lambda *a, **k: calls.append(1) or factorize(*a, **k))
    solve(step=step, max_iterations=2)
    for_two = len(calls)
    solve(step=step, max_iterations=7)
    assert len(calls) - 2 * for_two == 5
