"""The rules of behaviour, for every kind of statement that is more than one goal."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import evolvent as ev
from evolvent.search.results.summary import in_words, summary
from evolvent.search.study import archive_of
from problems import bowls, study_of
from support import Recorder, waves

CALLS = {
    "front": partial(ev.Study.pareto, minimize=["a", "b"]),
    "weights": partial(ev.Study.solve, minimize=["a", "b"], weights=[1, 2]),
    "reference": partial(ev.Study.solve, minimize=["a", "b"], reference=[0, 0]),
    "priorities": partial(ev.Study.solve, minimize=["a", "b"], concessions="20%"),
    "sweep": partial(ev.Study.vary_limit, limit="c <=", values=[-0.1, 0], minimize="b"),
}


@pytest.fixture(params=[(kind, method) for kind in CALLS for method in ("auto", "mgags")], ids=str)
def call(request):
    kind, method = request.param
    return partial(CALLS[kind], method=method, subject_to="c <= 0")


def rugged(x):
    if x[0] > 0.9:
        return np.full(3, np.nan)
    return np.array([1 + waves(x), bowls(x)[1], 0.1 - np.hypot(*(x - 0.45)) * 0.8])


def new_study(function=rugged, path=None):
    return study_of(function, outputs=("a", "b", "c"), path=path)


def test_parts_make_the_same_trials_as_one_go(call, tmp_path):
    whole, recorder = new_study(), Recorder(rugged)
    assert call(whole, max_trials=140).nfev == 140
    for reused, trials in [(0, 1), (1, 17), (18, 42), (60, 80)]:
        result = call(new_study(recorder, tmp_path / "parts.study"), max_trials=trials)
        assert (result.nfev, result.reused) == (trials, reused)
    assert np.array_equal(recorder.points, whole.trials.x)
    assert recorder.repeats == 0


def test_a_killed_run_spends_what_is_left(call, tmp_path):
    def dying(x):
        if len(recorder) == 45:
            raise KeyboardInterrupt
        return rugged(x)

    recorder, path, whole = Recorder(dying), tmp_path / "killed.study", new_study()
    with pytest.raises(KeyboardInterrupt):
        call(new_study(recorder, path), max_trials=70)
    study = new_study(recorder, path)
    assert call(study, max_trials=0).reused == 44
    assert call(study, max_trials=70).nfev == 26
    call(whole, max_trials=70)
    assert np.array_equal(study.trials.x, whole.trials.x)
    assert "70 trials" in in_words("it", summary(archive_of(study)))


def test_the_units_of_a_goal_do_not_matter(call):
    plain, scaled = new_study(), new_study(lambda x: rugged(x) * [2.0**30, 2.0**-30, 1])
    for study in (plain, scaled):
        call(study, max_trials=100)
    assert np.array_equal(plain.trials.x, scaled.trials.x)


def test_workers_spend_the_budget_on_distinct_points(call):
    recorder = Recorder(rugged)
    with ThreadPoolExecutor(2) as executor:
        result = call(new_study(recorder), max_trials=80, workers=8, executor=executor)
    assert (result.nfev, len(recorder), recorder.repeats, result.success) == (80, 80, 0, True)


def test_many_questions_may_be_open_and_answered_in_any_order(call):
    study, rng = new_study(), np.random.default_rng(0)
    call(study, max_trials=0)
    waiting = study.ask(30)
    for _ in range(8):
        rng.shuffle(waiting)
        for question in (waiting.pop() for _ in range(12)):
            assert study.tell(question, rugged(question.x))
        waiting += study.ask(12)
        assert len(waiting) == 30
    assert call(study, max_trials=0).success


def test_a_model_that_always_fails_gives_no_design(call):
    result = call(new_study(lambda x: np.full(3, np.nan)), max_trials=30)
    assert (result.success, result.failed) == (False, 30)
    assert "Every trial failed" in repr(result)


def test_a_model_with_no_free_parameter_is_tried_once(call):
    model = ev.Model(rugged, {"x": (0.2, 0.2), "y": (0.2, 0.2)}, ["a", "b", "c"])
    result = call(ev.Study(model))
    assert (result.nfev, result.success, result.stop_reason) == (1, True, "exhausted")


@pytest.mark.parametrize("kind", ["weights", "priorities", "sweep"])
@pytest.mark.parametrize("method", ["trust-region", "nelder-mead"])
def test_a_local_method_goes_on_from_its_snapshot(kind, method, tmp_path):
    whole, path = new_study(), tmp_path / "local.study"
    total = CALLS[kind](whole, method=method).nfev
    for trials in (5, total // 2, total):
        CALLS[kind](new_study(path=path), method=method, max_trials=trials)
    assert np.array_equal(new_study(path=path).trials.x[:total], whole.trials.x)
