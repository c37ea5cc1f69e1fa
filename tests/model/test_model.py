import math
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pytest

import evolvent as ev

Swapped = namedtuple("Swapped", "sag mass")


def first_outputs(answer):
    study = ev.Study(ev.Model(lambda x: answer, {"a": (0, 1)}, ["mass", "sag"]))
    study.solve("mass", max_trials=1)
    return study.trials.outputs[0].tolist()


@pytest.mark.parametrize(
    "answer",
    [
        (1.0, 2.0),
        [1, 2],
        (True, Decimal(2)),
        np.array([[1], [2]], np.float32),
        np.array([1.0, 9.0, 2.0])[::2],
        {"sag": 2, "note": "unused", "mass": 1},
        Swapped(sag=2.0, mass=1.0),
    ],
)
def test_a_model_may_answer_in_many_forms(answer):
    assert first_outputs(answer) == [1, 2]


def test_one_nan_fails_all_outputs():
    assert all(map(math.isnan, first_outputs(math.nan)))


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (None, "must return real numbers, not None"),
        (("1", "2"), "must return real numbers"),
        ((1j, 2), "must return real numbers"),
        (1.0, "returned 1 value for the 2 outputs mass, sag"),
        ({"mass": 1, "Sag": 2}, "no output 'sag', only 'mass', 'Sag'"),
    ],
)
def test_an_answer_that_is_no_outputs_is_refused(answer, complaint):
    with pytest.raises(ValueError, match=complaint):
        first_outputs(answer)


def test_named_parameters_arrive_by_name_whatever_their_order():
    model = ev.Model(lambda b, a, c=100: a + 10 * b + c, {"a": (1, 1), "b": (2, 2)}, named=True)
    assert ev.Study(model).solve().fun == 121


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"function": "beam"}, "must be a function"),
        ({"parameters": [(0, 1)]}, "must map names to bounds"),
        ({"parameters": {}}, "at least one parameter"),
        ({"parameters": {3: (0, 1)}}, "needs a text as its name"),
        ({"outputs": ["f", "f"]}, "'f' is listed twice"),
        ({"outputs": {"f", "g"}}, "must be a list of names"),
        ({"named": True}, r"must take the parameters a, but it takes \(x\)"),
    ],
)
def test_a_bad_model_is_refused_at_once(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.Model(**{"function": lambda x: 0, "parameters": {"a": (0, 1)}, **arguments})
