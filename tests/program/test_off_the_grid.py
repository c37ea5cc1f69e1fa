"""Designs that a program cannot be given: stored ones, pending ones, and those from elsewhere."""

from pathlib import Path

import pytest

import evolvent as ev
from support import posix_only

pytestmark = posix_only


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(bounds=(0, 1), **options):
    script = f'BEGIN {{ print a >> "{Path("paid").resolve()}"; print (a - 0.314) ^ 2 }}'
    return ev.Command(["awk", "-v", "a={{a:.1f}}", script], {"a": bounds}, **options)


def paid():
    return [float(text) for text in Path("paid").read_text().split()]


def test_stored_trials_are_read_as_they_ran(monkeypatch):
    with monkeypatch.context() as earlier:  # as a version that knew no grid
        earlier.setattr("evolvent.program.command.as_written", lambda given, _: dict(given))
        old = ev.Study(program((0.04, 1)), "s.study")
        old.sweep(table=[0.3002218, 0.31, 0.52, 0.045])
    before = Path("s.study").read_bytes()
    study = ev.Study(program((0.04, 1)), "s.study")
    assert study.trials.x.ravel().tolist() == [0.3, 0.3, 0.5, 0.045]
    assert Path("s.study").read_bytes() == before
    assert study.solve(max_trials=50).x.tolist() == [0.3]
    assert sorted(paid()[4:]) == [0.1, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 1]


def test_added_results_keep_their_designs_and_use_up_no_value():
    ev.Study(program(), "s.study").add([0.314, 0.55], [0, 0.05])
    study = ev.Study(program(), "s.study")
    assert study.solve(max_trials=50).x.tolist() == [0.314]
    assert sorted(paid()) == [n / 10 for n in range(11)]
    assert study.trials.x.ravel().tolist() == [0.314, 0.55, *paid()]


def test_a_retry_is_recorded_where_it_ran():
    study = ev.Study(program())
    study.add([0.314, 0.32, 0.77], [1, 2, 3])
    study.retry([1, 2, 3])
    study.solve(max_trials=2)
    assert study.trials.x.ravel().tolist() == paid() == [0.3, 0.8]
    assert not study.pending


def test_a_noisy_program_repeats_only_what_it_can_be_given():
    study = ev.Study(program(noisy=True))
    study.add([0.314] * 3, [-1, -1.01, -0.99])
    study.solve(max_trials=40)
    assert study.trials.x.ravel().tolist()[3:] == paid()
