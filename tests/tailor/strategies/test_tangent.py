import numpy as np
import pytest

import evolvent as ev
from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.tailor.strategies.tangent import forecast
from tailoring import EARLY, T, Y, line

WEIGHTS = np.array([EARLY, 1 + T])
START = np.array([0.5, 3.0])


@pytest.mark.parametrize("name", ["l2", "l1", "linf", "huber"])
def test_for_a_linear_model_the_forecast_is_near_the_fit(name):
    criterion = Criterion(name, 0.2)
    foreseen = forecast(CurveProblem(line, T, Y), criterion, WEIGHTS, START)
    for weights, residuals in zip(WEIGHTS, foreseen, strict=True):
        least = ev.fit(line, T, Y, START, weights, name, threshold=0.2).value
        assert criterion.value(residuals, weights) == pytest.approx(least, rel=0.03)


def test_a_parameter_on_its_bound_stays_and_a_redundant_one_does_no_harm():
    problem = CurveProblem(lambda t, a, b, c: a + (b + c) * t, T, Y, bounds={"a": (0.5, 9)})
    slope = (EARLY * T) @ (Y - 0.5) / (EARLY @ T**2)
    foreseen = forecast(problem, Criterion("l2"), EARLY[None], np.array([0.5, 1, 1]))
    assert foreseen[0] == pytest.approx(Y - line(T, 0.5, slope), abs=1e-5)
