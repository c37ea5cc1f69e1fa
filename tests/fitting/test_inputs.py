"""The forms in which `fit` takes its data, start and bounds, and what it says to bad ones."""

import numpy as np
import pytest
from scipy.optimize import Bounds

import evolvent as ev
from evolvent.fitting.problem import CurveProblem

T = np.arange(8.0)
Y = 1 + 2 * T + np.sin(T)


def line(t, a, b):
    return a + b * t


def parabola(t, a, b, c=0.0):
    return a + b * t + c * t**2


def test_a_missing_value_takes_its_whole_row_out_with_one_warning():
    t, y, weights = T.copy(), np.ma.masked_array(Y, T == 4), [None, *T[1:]]
    t[2] = np.nan
    with pytest.warns(UserWarning, match="left out 3 of 8 rows") as caught:
        fit = ev.fit(line, t, y, [0, 0], weights)
    assert [each.filename for each in caught] == [__file__]
    kept = [1, 3, 5, 6, 7]
    assert np.flatnonzero(fit.kept).tolist() == kept
    assert fit.params[::-1] == pytest.approx(np.polyfit(T[kept], Y[kept], 1, w=T[kept] ** 0.5))
    assert len(fit.residuals) == len(kept)


def test_a_point_of_no_weight_does_not_count_towards_the_standard_errors():
    weighted, cut = ev.fit(line, T, Y, [0, 0], T > 2), ev.fit(line, T[3:], Y[3:], [0, 0])
    assert weighted.stderr == pytest.approx(cut.stderr)


@pytest.mark.parametrize(
    ("model", "arrange"),
    [
        (lambda t, a, b: a * t[0] + b * t[1], tuple),
        (lambda t, a, b: a * t[:, 0] + b * t[:, 1], np.transpose),
        ("a*x1 + b*x2", np.transpose),
        ("a*t1 + b*t2", tuple),
    ],
)
def test_several_predictors_reach_the_model_as_they_were_given(model, arrange):
    other = np.where(T == 5, np.nan, np.cos(T))
    with pytest.warns(UserWarning, match="left out 1 of 8"):
        fit = ev.fit(model, arrange([T, other]), 2 * T + 3 * np.cos(T), [1, 1])
    assert fit.params == pytest.approx([2, 3])
    assert fit.predict(arrange([[1, 0, 1], [0, 1, 1]])) == pytest.approx([2, 3, 5])
    assert fit.predict([10, 1]) == pytest.approx([23])
    with pytest.raises(ValueError, match="laid out as the data's"):
        fit.predict([1, 2, 3])


def test_names_come_from_the_model_or_the_start():
    assert ev.fit(parabola, T, Y, [0, 0]).names == ("a", "b")
    assert ev.fit(parabola, T, Y, {"c": 0, "b": 0, "a": 0}).names == ("a", "b", "c")
    assert ev.fit(lambda t, *p: line(t, *p), T, Y, [0, 0]).names == ("p1", "p2")
    assert ev.fit(lambda t, *p: line(t, *p), T, Y, {"u": 0, "v": 0}).names == ("u", "v")


@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 1), (None, 2), (0, None)],
        {"c": (0, np.inf), "a": (0, 1), "b": (None, 2)},
        [ev.Real(0, 1), (None, 2), ev.Real(0, np.inf)],
        ([0, -np.inf, 0], [1, 2, np.inf]),
        Bounds([0, -np.inf, 0], [1, 2, np.inf]),
    ],
)
def test_every_form_of_bounds_means_the_same(bounds):
    problem = CurveProblem(parabola, T, Y, bounds=bounds)
    assert problem.lower.tolist() == [0, -np.inf, 0]
    assert problem.upper.tolist() == [1, 2, np.inf]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": Y[1:]}, "y has 7 points, so t must"),
        ({"y": Y[:, None]}, "y must be a vector"),
        ({"y": Y * 1j}, "y must be an array of real numbers"),
        ({"t": list("abcdefgh")}, "t must be an array of real numbers"),
        ({"y": np.where(T == 3, np.inf, Y)}, "y is infinite at index 3"),
        ({"y": Y * np.nan}, "nothing to fit"),
        ({"weights": [1, 2]}, "one for each of 8 points"),
        ({"weights": 1 - T}, "not be negative, as at index 2"),
        ({"weights": 0 * T}, "all weights are zero"),
        ({"weights": T == 0}, "1 point cannot determine 2 parameters"),
        ({"start": [1, 2, 3]}, "3 values for 2 parameters; give one each for a, b"),
        ({"start": {"a": 1}}, "lacks a value for 'b'"),
        ({"start": {"a": 1, "bb": 1}}, "unknown parameter in start 'bb'"),
        ({"start": [1, np.nan]}, "'b' must be a number, not nan"),
        ({"start": None}, "give a start, or finite bounds for every parameter: a has none"),
        ({"bounds": {"b": (3, 4)}}, "'b' is 1, outside its bounds"),
        ({"bounds": {"b": (4, 3)}}, r"'b': the bounds \(4, 3\) are reversed"),
        ({"bounds": {"b": ev.Integer(0, 3)}}, "'b' is not continuous; make a Study"),
        ({"bounds": ([0, 0], [np.inf, np.inf])}, r"Bounds\(lows, highs\)"),
        ({"bounds": ([0, 0], [5, 9])}, r"Bounds\(lows, highs\)"),
        ({"bounds": [(0, 1)] * 3}, "not 3 pairs"),
        ({"criterion": "l3"}, "unknown criterion 'l3'"),
        ({"criterion": "huber", "threshold": 0}, "threshold"),
        ({"threads": 0}, "threads"),
        ({"model": 5}, "function or a formula"),
        ({"model": lambda t: t}, "must take t and then each parameter"),
        ({"model": lambda t, a, b: t[1:]}, "a value for each of 8 points"),
        ({"model": lambda t, a, b: None}, "real numbers, not None"),
        ({"model": "a + b*log(t)"}, "not finite for t = 0"),
        ({"model": "a + b*log(-1 - t)", "start": None, "bounds": (0, 1)}, "no finite curve"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        ev.fit(**{"model": line, "t": T, "y": Y, "start": [1, 1]} | change)
