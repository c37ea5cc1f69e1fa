"""Every method as a state machine: answers in any order, and the two ways to resume."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from contract import HIGH, LOW, NEAR_FLOOR, bowl, every_method, global_methods
from evolvent.statement.stop import Stop
from support import Recorder, advance, open_search, run_python


def resumed(case, search, snapshot=b""):
    """The search as a new process would find it: from copies of the trials, and nothing else."""
    x, outputs = search.store.x(), search.store.outputs()
    return open_search(
        case.model(), case.method, x, outputs, snapshot=snapshot, origin=search.origin
    )


@every_method
@settings(max_examples=10)
@given(workers=st.integers(2, 12), seed=st.integers(0, 2**32))
def test_many_open_questions_may_be_answered_in_any_order(case, workers, seed):
    random = np.random.default_rng(seed)
    search = open_search(case.model(), case.method)
    search.begin(Stop(400), None)
    run, waiting, asked = search.run, [], {}
    while True:
        while len(waiting) < workers and (question := run.ask()):
            assert question[0] not in asked
            asked[question[0]] = tuple(question[1])
            waiting.append(question)
        if not waiting:
            break
        number, x = waiting.pop(random.integers(len(waiting)))
        assert run.tell(number, [bowl(x)])
        assert not run.tell(number, [-1.0])
    assert run.stop_reason.name != "none"
    assert len(set(asked.values())) == len(asked) == len(search.store) <= 400
    assert case.local or len(asked) == 400
    assert search.store.outputs()[:, 0].tolist() == [bowl(x) for x in search.store.x()]
    assert bowl(search.best()[0]) < NEAR_FLOOR


@global_methods
def test_a_global_method_asks_on_before_any_answer(case):
    search = open_search(case.model(), case.method)
    search.begin(Stop(32), None)
    assert len({tuple(x) for _, x in iter(search.run.ask, None)}) == 32


@every_method
@pytest.mark.parametrize(("before", "since"), [(0, 5), (1, 0), (9, 0), (6, 7), (60, 45)])
def test_a_snapshot_and_the_trials_since_go_on_as_if_unbroken(case, before, since):
    unbroken = advance(open_search(case.model(), case.method), bowl, 200)
    first = open_search(case.model(), case.method)
    advance(first, bowl, before)
    snapshot = first.run.snapshot()
    advance(first, bowl, since)
    second = resumed(case, first, snapshot)
    assert second.run.restored
    assert_array_equal(advance(second, bowl, 200 - before - since), unbroken)


@every_method
def test_a_snapshot_keeps_the_questions_that_were_open(case):
    first = open_search(case.model(), case.method)
    advance(first, bowl, 3)
    first.begin(Stop(4), None)
    asked = [(number, tuple(x)) for number, x in iter(first.run.ask, None)]
    second = resumed(case, first, first.run.snapshot())
    second.begin(Stop(len(asked)), None)
    assert asked
    assert [(number, tuple(x)) for number, x in iter(second.run.ask, None)] == asked


@every_method
@pytest.mark.parametrize("damage", [lambda s: b"", lambda s: s[:-9], lambda s: s[::-1]])
def test_without_a_sound_snapshot_the_trials_alone_serve(case, damage):
    function = Recorder(bowl)
    first = open_search(case.model(), case.method)
    advance(first, function, 12)
    second = resumed(case, first, damage(first.run.snapshot()))
    assert not second.run.restored
    assert second.run.best == first.run.best
    advance(second, function, 300)
    assert function.repeats == 0
    assert bowl(second.best()[0]) < NEAR_FLOOR


@every_method
def test_stored_trials_outside_new_bounds_are_left_aside(case):
    x = np.outer([LOW - 1, 1.5, HIGH + 1], np.ones(case.dimension))
    outputs = [[-9], [bowl(x[1])], [-9]]
    search = open_search(case.model(), case.method, x, outputs, origin=tuple(x[1]))
    assert (search.run.usable_trials, search.run.best) == (1, 1)
    advance(search, bowl, 300)
    assert bowl(search.best()[0]) < NEAR_FLOOR


GO_ON = """
import sys
import numpy as np
from contract import Case, bowl
from support import advance, open_search

case, saved = Case(sys.argv[1]), np.load(sys.argv[2])
for name, snapshot in {"restored": saved["snapshot"].tobytes(), "rebuilt": b""}.items():
    search = open_search(case.model(), case.method, saved["x"], saved["outputs"], snapshot=snapshot)
    np.save(name, advance(search, bowl, 100))
"""


@global_methods
def test_both_ways_to_resume_work_in_a_new_process(case, tmp_path):
    search = open_search(case.model(), case.method)
    x = advance(search, bowl, 100)
    snapshot = np.frombuffer(search.run.snapshot(), np.uint8)
    np.savez(tmp_path / "saved", x=x, outputs=search.store.outputs(), snapshot=snapshot)
    run_python(GO_ON, case.method, "saved.npz", cwd=tmp_path)
    assert_array_equal(np.load(tmp_path / "rebuilt.npy"), advance(resumed(case, search), bowl, 100))
    assert_array_equal(np.load(tmp_path / "restored.npy"), advance(search, bowl, 100))
