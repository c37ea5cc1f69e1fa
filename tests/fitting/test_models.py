"""Every kind of model gives the same curves: NumPy, a formula, numba, C and Fortran."""

import ctypes
import threading

import numba
import numpy as np
import pytest

import evolvent as ev
from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from libraries import compiled_example
from tailoring import DECAY_T, DECAY_Y, A, decay

FORMULA = "(t >= 0) * (a + b - a*(1 - exp(-fast*t)) - b*(1 - exp(-slow*t)))"
T = np.linspace(1, 2, 9)
L2 = Criterion("l2")


@numba.njit
def jitted_decay(t, a, b, fast, slow):
    return (t >= 0) * (a * np.exp(-fast * t) + b * np.exp(-slow * t))


@pytest.fixture(scope="module", params=["numpy", "formula", "numba", "decay.c", "decay.f90"])
def model(request, tmp_path_factory):
    if request.param.startswith("decay"):
        return ctypes.CDLL(compiled_example(request.param, tmp_path_factory.mktemp("lib"))).decay
    return {"numpy": decay, "formula": FORMULA, "numba": jitted_decay}[request.param]


def test_a_fit_is_the_same(model):
    fit, expected = (ev.fit(each, DECAY_T, DECAY_Y, A) for each in (model, decay))
    assert fit.params == pytest.approx(expected.params, rel=1e-7)
    assert fit.predict([-1, 7]) == pytest.approx(expected.predict([-1, 7]))


def test_a_large_batch_is_the_same_with_any_count_of_threads(model):
    t = np.linspace(-10, 900, 4001)
    y, weights = decay(t, *A), 2 + np.sin(t)
    batch = A * np.random.default_rng(0).uniform(0.5, 2, (100, 4))
    one, three = (
        CurveProblem(model, t, y, A, threads=threads).values(batch, L2, weights)
        for threads in (1, 3)
    )
    assert one.tolist() == three.tolist()
    assert one == pytest.approx([(y - decay(t, *row)) ** 2 @ weights for row in batch])


def test_a_library_is_called_from_other_threads_only_on_request():
    callers = set()
    record = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)(
        lambda *_: callers.add(threading.get_ident())
    )
    t = np.zeros(2**17)
    for threads, expected in ((None, 1), (2, 2)):
        problem = CurveProblem(record, t, t, [0], threads=threads)
        # A curve that the model leaves unwritten has failed.
        assert problem.values(np.zeros((2, 1)), L2, t + 1).tolist() == [np.inf, np.inf]
        assert len(callers) == expected


def test_numba_is_called_through_its_pointer_and_its_errors_come_through(monkeypatch):
    @numba.njit
    def plane(t, a, b):
        if a < 0:
            raise LookupError("no such plane")
        return a * t[:, 0] + b * t[:, 1]

    problem = CurveProblem(plane, np.c_[T, T**2], T)
    with pytest.raises(LookupError, match="no such plane"):
        problem.predict([-1, 0])
    monkeypatch.setattr(problem._model, "_function", None)  # as Python would call it
    assert problem.predict([2, 3]) == pytest.approx(2 * T + 3 * T**2)


@pytest.mark.parametrize("prepare", [lambda function: function, numba.njit], ids=["numpy", "numba"])
def test_a_model_may_overwrite_its_t(prepare):
    def scaling(t, a):
        t *= a
        return t

    assert ev.fit(prepare(scaling), T, 3 * T, [1]).params == pytest.approx([3])


def test_a_numba_model_that_returns_one_number_is_called_from_python():
    assert ev.fit(numba.njit(lambda t, level: level), T, T, [0]).params == pytest.approx([1.5])


@pytest.mark.parametrize("failure", [ev.ModelFailure, OverflowError])
def test_a_model_may_refuse_some_parameters(failure):
    def picky(t, a):
        if a > 5:
            raise failure
        return a * t

    assert ev.fit(picky, T, 3 * T, bounds=[(0, 100)]).params == pytest.approx([3])
