import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from evolvent import _core
from evolvent.statement.stop import Stop
from support import advance, box, open_search, waves

MODEL = ev.Model(waves, box(2))


@pytest.fixture
def search():
    search = open_search(MODEL, "mgags")
    search.begin(Stop(3), None)
    return search


def test_open_questions_count_against_the_budget(search):
    assert [number for number, _ in iter(search.run.ask, None)] == [1, 2, 3]
    assert search.run.stop_reason.name == "max_trials"


def test_an_abandoned_question_is_free_and_is_asked_again(search):
    questions = list(iter(search.run.ask, None))
    search.run.abandon(2)
    number, x = search.run.ask()
    assert (number, search.run.new_trials) == (2, 0)
    assert_array_equal(x, questions[1][1])


def test_answers_that_fit_no_question_are_refused(search):
    number, _ = search.run.ask()
    with pytest.raises(ValueError, match="trial 5 was never asked"):
        search.run.tell(5, [1.0])
    with pytest.raises(ValueError, match="vector of 1 numbers"):
        search.run.tell(number, [1.0, 2.0])
    assert len(search.store) == 0


def test_a_trial_that_another_has_stored_answers_an_open_question(search):
    number, x = search.run.ask()
    search.store.extend([x], [[4.0]])
    assert not search.run.tell(number, [5.0])
    assert (search.best()[1], search.run.new_trials) == ({"f": 4.0}, 0)


def test_the_store_keeps_the_first_outputs_of_a_point():
    store = _core.Trials(1, 1)
    x = np.arange(1000.0)[:, None]
    store.extend(x, x)
    store.extend(np.vstack([x, [-0.0]]), np.full((1001, 1), 7.0))
    assert_array_equal(store.outputs(), x)
    assert_array_equal(store.x(998, 5000), x[998:])


@pytest.mark.parametrize("change", ["nothing", "method", "bounds", "limits", "outputs", "count"])
def test_a_snapshot_serves_only_the_run_that_it_came_from(search, change):
    x, outputs = advance(search, waves, 30), search.store.outputs()
    count = 29 if change == "count" else 30
    other = open_search(
        ev.Model(waves, box(2, (0, 2))) if change == "bounds" else MODEL,
        ev.MGAGS(r=2.0) if change == "method" else "mgags",
        x[:count],
        outputs[:count] + (change == "outputs"),
        limits=["f <= 1"] if change == "limits" else [],
        snapshot=search.run.snapshot(),
    )
    assert other.run.restored == (change == "nothing")
    assert len(advance(other, waves, 10)) == count + 10


def test_the_store_has_the_one_list_of_pending_trials_and_counts_their_numbers(search):
    (first, a), (second, b), (third, c) = iter(search.run.ask, None)
    search.run.tell(second, [1.0])
    search.store.extend([[0.123, 0.5], c], [[2.0], [3.0]])
    assert search.store.numbers().tolist() == [second, 4, third]
    assert search.store.pending() == [(first, a.tolist(), False)]
    assert_array_equal(search.store.x(0, 1), [b])


def test_of_the_trials_at_a_design_the_first_that_serves_the_statement_counts():
    store, space = _core.Trials(1, 2), _core.Space([_core.Axis.linear(0, 1)])
    outputs = [[1, 1], [2, np.nan], [3, 3], [4, 4]]
    store.extend([[0.5]] * 4, outputs, failed=[False] * 4, stale=[1, 0, 0, 0], repeats=True)
    for goal, place in ((0, 1), (1, 2)):
        statement = _core.Statement(2, [(goal, 1.0)], [])
        assert np.flatnonzero(_core.usable(space, statement, store)).tolist() == [place]
        assert _core.best_trial(space, statement, store) == place
