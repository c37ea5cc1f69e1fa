"""Ask and tell."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import evolvent as ev
from contract import bowl, every_method
from support import SYMOP_BOX, SYMOP_LIMITS, Recorder, box, symop, waves


@pytest.fixture
def bench():
    return ev.Study(ev.Model(None, box(2)))


@every_method
def test_asking_one_at_a_time_from_a_file_gives_the_serial_sequence(case, tmp_path):
    serial, path = ev.Study(case.model()), tmp_path / "s.study"
    serial.solve(method=case.method, max_trials=15, tolerance=1e-3)
    method = ev.Fibonacci(trials=len(serial.trials)) if case.method == "fibonacci" else case.method
    ev.Study(case.model(None), path)
    for turn in range(len(serial.trials)):
        [asked] = ev.Study(path=path).ask(method=None if turn else method)
        assert ev.Study(path=path).tell(asked.number, bowl(asked.x))
    assert_array_equal(ev.Study(path=path).trials.x, serial.trials.x)


@given(st.randoms(use_true_random=False), st.sampled_from(["auto", "mgags"]))
def test_answers_may_come_in_any_order_and_twice(chance, method):
    study, out, told = ev.Study(ev.Model(None, box(2))), [], []
    for _ in range(12):
        count = chance.randint(1, 5)
        asked = study.ask(count, method=method)
        assert len(asked) == count
        out += asked
        chance.shuffle(out)
        for _ in range(chance.randint(0, len(out))):
            told.append(out.pop())
            assert study.tell(told[-1], waves(told[-1].x))
            again = chance.choice(told)
            assert not study.tell(again.number, waves(again.x))
    assert study.trials.numbers.tolist() == [each.number for each in told]
    assert study.trials.x.tolist() == [each.x.tolist() for each in told]
    assert [each.number for each in study.pending] == sorted(each.number for each in out)
    assert len({tuple(each.x) for each in out + told}) == len(out + told)


def test_a_bench_in_batches_reaches_the_optimum_under_the_first_statement():
    study = ev.Study(ev.Model(None, SYMOP_BOX, ["f", "g1", "g2"]))
    asked = study.ask(4, minimize="f", subject_to=SYMOP_LIMITS)
    for _ in range(60):
        for each in asked[::-1]:
            study.tell(each, dict(zip(["f", "g1", "g2"], symop(**each.parameters), strict=True)))
        asked = study.ask(4)
    assert study.solve("f", subject_to=SYMOP_LIMITS, max_trials=0).fun < -1.4896


def test_a_new_statement_gives_out_no_pending_point_again(bench):
    first = bench.ask(3, method="mgags")
    second = bench.ask(3, maximize="f", method="mgags")
    assert len({tuple(each.x) for each in first + second}) == 6
    assert bench.tell(first[0], 1.0)


def test_a_second_answer_that_differs_is_pointed_out_and_not_taken(bench):
    [asked] = bench.ask()
    bench.tell(asked, 1.0)
    with pytest.warns(UserWarning, match="trial 1 has other outputs already"):
        assert not bench.tell(asked, 2.0)
    assert bench.trials.outputs.tolist() == [[1.0]]


def test_a_wrong_answer_can_be_taken_back(bench):
    first, second = bench.ask(2)
    bench.tell(first, 1e6)
    bench.tell(second, 2.0)
    assert (bench.retry(first), bench.tell(first, 1.0)) == (1, True)
    assert (bench.trials.outputs.tolist(), bench.trials.numbers.tolist()) == ([[2], [1]], [2, 1])


def test_threads_may_tell_one_study_at_once(tmp_path):
    study = ev.Study(ev.Model(None, box(2)), tmp_path / "s.study")
    with ThreadPoolExecutor(8) as jobs:
        assert all(jobs.map(lambda asked: study.tell(asked, waves(asked.x)), study.ask(24)))
    assert sorted(study.trials.numbers) == list(range(1, 25))


def test_a_start_that_the_bounds_have_left_behind_is_dropped(tmp_path):
    ev.Study(ev.Model(None, box(2, (0, 3))), tmp_path / "s.study").ask(x0=[2, 2])
    [asked] = ev.Study(ev.Model(None, box(2)), tmp_path / "s.study").ask()
    assert asked.x.max() <= 1


def test_a_failure_keeps_its_reason(bench):
    first, second = bench.ask(2)
    bench.tell(first, failed="the sample cracked")
    bench.tell(second, np.nan)
    assert not bench.tell(first, failed=True)
    assert bench.trials.reasons == ["the sample cracked", "NaN or infinity among its outputs"]


def test_a_local_method_waits_for_its_answer(bench):
    assert len(bench.ask(5, method="hooke-jeeves")) == 1
    assert bench.ask() == []


def test_solve_issues_the_pending_trials_first(tmp_path):
    function, path = Recorder(waves), tmp_path / "s.study"
    asked = ev.Study(ev.Model(None, box(2)), path).ask(3, method="mgags")
    study = ev.Study(ev.Model(function, box(2)), path)
    study.solve(max_trials=5)
    assert function.points[:3] == [tuple(each.x) for each in asked]
    assert (study.trials.numbers.tolist(), study.pending) == ([1, 2, 3, 4, 5], [])


def test_many_may_ask_and_tell_at_once(tmp_path):
    path = tmp_path / "s.study"
    ev.Study(ev.Model(None, box(2)), path)

    def job(_):
        [asked] = ev.Study(path=path).ask()
        return asked.number, ev.Study(path=path).tell(asked, waves(asked.x))

    with ThreadPoolExecutor(8) as jobs:
        assert sorted(jobs.map(job, range(40))) == [(n, True) for n in range(1, 41)]
    trials = ev.Study(path=path).trials
    assert trials.outputs[:, 0].tolist() == list(map(waves, trials.x))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("act", "complaint"),
    [
        (lambda study: study.tell(9, 1.0), "trial 9 was never asked for; pending are: 1"),
        (lambda study: study.tell(1, [1.0, 2.0]), "2 values for the 1 output"),
        (lambda study: study.tell(1), "either the outputs, or failed"),
        (lambda study: study.tell(1, 1.0, failed="no"), "either the outputs, or failed"),
        (lambda study: study.ask(0), "from 1 to 10000"),
        (lambda study: study.solve(on_error="skip"), "no function or command"),
    ],
)
def test_a_bad_call_is_named_and_changes_nothing(bench, act, complaint):
    bench.ask()
    with pytest.raises(ValueError, match=complaint):
        act(bench)
    assert (len(bench.trials), len(bench.pending)) == (0, 1)
