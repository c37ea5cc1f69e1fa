"""A run of an outside program stops when nothing ever works."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import evolvent as ev
from support import box


@pytest.fixture
def program(tmp_path):
    def make(code, **settings):
        command = [sys.executable, "-S", "-c", f"import sys, time; x = {{{{p0}}}}; {code}"]
        return ev.Study(ev.Command(command, box(1), folder=tmp_path, **settings))

    return make


@pytest.mark.parametrize("run", [lambda s: s.solve(max_trials=99), lambda s: s.sweep(grid=99)])
def test_ten_failures_before_any_success_stop_the_run_and_show_why(program, run):
    study = program("sys.exit('no licence')")
    with pytest.raises(ValueError, match=r"(?s)10 trials failed before any success.*no licence"):
        run(study)
    assert study.trials.failed.tolist() == [True] * 10


def test_after_one_success_failures_stop_nothing(program):
    study = program("print('f = 1') if x == 0.5 else sys.exit(1)", max_failures=2)
    assert study.solve(max_trials=5).failed == 4
    assert study.solve(max_trials=3).nfev == 3
    assert study.trials.failed.tolist() == [False, *[True] * 5, False, True]  # one is a check


def test_quick_failures_wait_for_a_slow_success(program):
    study = program("sys.exit(1) if x else time.sleep(0.5); print('f = 1')", max_failures=2)
    with ThreadPoolExecutor(2) as threads:
        assert study.sweep(grid=6, executor=threads).failed == 5


@pytest.mark.parametrize("workers", [None, 2])
def test_a_missing_program_stops_the_run_even_with_skip(tmp_path, workers):
    study = ev.Study(ev.Command("no-such-solver {{p0}}", box(1), folder=tmp_path))
    with pytest.raises(ValueError, match="no-such-solver"):
        study.solve(on_error="skip", workers=workers)
    assert len(study.trials) == 0


def test_a_changed_template_is_pointed_out(tmp_path):
    def study(text):
        (tmp_path / "deck.py").write_text(text)
        model = ev.Command([sys.executable, "deck.py"], box(1), templates="deck.py", base=tmp_path)
        return ev.Study(model, tmp_path / "s.study")

    study("print('f =', {{p0}})").solve(max_trials=2)
    with pytest.warns(UserWarning, match="the template deck.py changed after 2 trials"):
        study("print('f =', -{{p0}})")
