"""Series from a Python function: how they are given, kept and reduced."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evolvent as ev
from curves import assert_holds_its_curves, both, bump, study_of
from evolvent.search.study import archive_of
from evolvent.statement.derivation import column


def reduced(study, text):
    return column(study.model._vocabulary, text, archive_of(study).store)


@pytest.mark.parametrize(
    "form",
    [bump, lambda x: [bump(x)], lambda x: {"s": bump(x), "other": 1}, lambda x: np.array(bump(x))],
)
def test_a_lone_series_may_come_in_any_form(form):
    study = study_of(form, ev.Series("s"))
    swept = study.sweep(sobol=4)
    assert_holds_its_curves(study)
    assert (study.model.outputs, study.model.series) == ((), ("s",))
    assert swept.outputs.shape == study.trials.outputs.shape == (4, 0)


@pytest.mark.parametrize("where", ["here", "threads", "processes"])
def test_a_search_meets_a_limit_on_a_series(where):
    study = study_of()
    with ThreadPoolExecutor(2) as threads:
        ways = {"here": {}, "threads": {"executor": threads}, "processes": {"workers": 2}}
        best = study.solve("mass", subject_to="max(s) >= 0.6", max_trials=30, **ways[where])
    assert best.x == pytest.approx([0.3 * np.e, 0.5], rel=0.02)
    assert best.outputs["max(s)"] == bump(best.x)[1].max()
    assert_holds_its_curves(study)
    np.testing.assert_array_equal(study.trials.outputs, study.trials.x.sum(axis=1, keepdims=True))


def test_a_new_statement_is_answered_from_the_file(tmp_path):
    study_of(path=tmp_path / "a.study").sweep(sobol=16)
    study = ev.Study(path=tmp_path / "a.study")
    assert not archive_of(study).curves
    best = study.solve(maximize="at(s, 1) / mass", subject_to="last(s) < 0.1", max_trials=0)
    merits = [np.interp(1, *bump(x)) / x.sum() * (bump(x)[1][-1] < 0.1) for x in study.trials.x]
    assert best.fun == pytest.approx(max(merits))
    assert_holds_its_curves(study)


def test_a_resumed_search_goes_on_as_if_unbroken(tmp_path):
    whole = study_of()
    whole.solve("(mean(s) - 0.2)^2", max_trials=16)
    for _ in range(2):
        parts = study_of(path=tmp_path / "a.study")
        parts.solve("(mean(s) - 0.2)^2", max_trials=8)
    np.testing.assert_array_equal(parts.trials.x, whole.trials.x)


@settings(max_examples=20)
@given(st.integers(2, 40), st.integers(0, 99), st.booleans())
def test_reductions_agree_with_numpy(count, seed, shuffled):
    random = np.random.default_rng(seed)
    t, y = np.sort(np.r_[0, 1, random.random(count - 2)]), random.normal(size=count)
    order = random.permutation(count) if shuffled else np.arange(count)
    study = study_of(lambda x: ((t[order], y[order]), 2.0))
    study.sweep(table=[[0.75, 1.0]])
    mean = np.sum(np.diff(t) * (y[1:] + y[:-1]) / 2)
    expected = {
        "max(s)": y.max(),
        "min(s)": y.min(),
        "mean(s)": mean,
        "last(s)": y[order][-1],
        "at(s, 1/3)": np.interp(1 / 3, t, y),
        "at(s, a)": np.interp(0.75, t, y),
        "max(abs(s - mean(s))) / mass": np.abs(y - mean).max() / 2,
        "max(max(s), mass, 1)": max(y.max(), 2),
        "min(max(s, 0))": max(y.min(), 0),
    }
    assert {text: reduced(study, text)[0] for text in expected} == pytest.approx(expected)
    assert study.trials.series["s"][0].at([0.2, 1.1]) == pytest.approx(
        [np.interp(0.2, t, y), np.nan], nan_ok=True
    )


def test_a_value_outside_the_range_is_never_made_up():
    study = study_of(lambda x: ([0, x[0]], [0, x[0]]), ev.Series("s"))
    best = study.solve("at(s, 1) + a", max_trials=25)
    assert 1 - 1e-5 < best.x[0] < 1.2
    assert not study.trials.failed.any()
    beyond = study.solve("at(s, 3)", max_trials=0)
    assert not beyond.success
    assert "at(s, 3)" in beyond.message
    assert "range" in beyond.message


@pytest.mark.parametrize(
    "curve", [None, np.nan, ([], []), ([0, 1], [0, np.nan]), ([0, np.inf], [0, 1])]
)
def test_a_missing_curve_fails_its_trial(curve):
    study = study_of(lambda x: (curve, 3.0))
    study.sweep(sobol=2)
    assert study.trials.failed.all()
    assert study.trials.series["s"][:] == [None, None]
    assert study.trials.outputs.tolist() == [[3.0], [3.0]]


def test_a_failure_keeps_the_curve_that_it_names():
    def diverging(x):
        raise ev.ModelFailure("diverged", outputs={"s": bump(x)})

    study = study_of(diverging)
    study.sweep(sobol=2)
    assert study.trials.failed.all()
    assert_holds_its_curves(study)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((1.0, 2.0), "must be a pair"),
        (([1, 2, 3], 2.0), "must be a pair"),
        ((([0, 1], [1j, 2]), 2.0), "real numbers"),
        ((([0, 1], [1, 2, 3]), 2.0), "2 abscissae and 3 values"),
        ({"mass": 1}, "no output 's'"),
        (3.0, "1 value for the 2 outputs"),
    ],
)
def test_a_wrong_answer_is_refused(answer, words):
    with pytest.raises(ValueError, match=words):
        study_of(lambda x: answer).solve("mass", max_trials=1)


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("s", r"is a series.*max\(s\)"),
        ("max(s, 1)", "is a series"),
        ("mean(mass)", "takes a series"),
        ("at(s)", "takes 2"),
        ("at(s, s)", "is a series"),
        ("mean(max(s))", "one series"),
    ],
)
def test_a_wrong_formula_is_refused(goal, words):
    with pytest.raises(ValueError, match=words):
        study_of().solve(goal, max_trials=1)


def test_a_curve_is_copied_on_receipt_and_cannot_be_changed():
    buffer = np.zeros(2)

    def reusing(x):
        buffer[:] = x
        return [0, 1], buffer

    study = study_of(reusing, ev.Series("s"))
    study.sweep(sobol=4)
    np.testing.assert_array_equal([c.values for c in study.trials.series["s"]], study.trials.x)
    with pytest.raises(ValueError, match="read-only"):
        study.trials.series["s"][-1].values[0] = 1


def test_derived_names_serve_fronts_and_tables():
    study = study_of(derived={"peak": "max(s)", "ratio": "peak / mass"})
    front = study.pareto("mass", maximize="peak", max_trials=20)
    np.testing.assert_array_equal(front.outputs["peak"], [bump(x)[1].max() for x in front.x])
    assert list(front.outputs) == ["mass", "peak"]
    table = study.trials.table()
    np.testing.assert_allclose(table["ratio"], reduced(study, "max(s)") / table["mass"])


def test_a_noisy_series_is_judged_by_the_mean_of_its_readings():
    random = np.random.default_rng(0)
    study = study_of(
        lambda x: ([0, 1], [0, x[0] + random.normal(0, 0.01)]), ev.Series("s"), noisy=True
    )
    study.sweep(table=[[1.0, 1.0]] * 5 + [[2.0, 1.0]] * 5)
    best = study.solve("last(s)", max_trials=0)
    assert best.fun == pytest.approx(reduced(study, "last(s)")[:5].mean())
    assert 0 < best.stderr["last(s)"] < 0.02


def test_ask_and_tell_across_openings(tmp_path):
    asked = study_of(None, path=tmp_path / "a.study").ask(3, minimize="max(s)")
    study = ev.Study(path=tmp_path / "a.study")
    study.tell(asked[0], both(asked[0].x))
    study.tell(asked[1], {"s": bump(asked[1].x)}, failed="no mass")
    study.tell(asked[2], {"s": bump(asked[2].x), "mass": 1})
    assert_holds_its_curves(ev.Study(path=tmp_path / "a.study"))
    assert len(study.ask()) == 1


def test_a_reduction_is_predicted_like_any_output():
    study = study_of(derived={"peak": "max(s)"})
    study.sweep(sobol=32)
    guess = study.predict([1.5, 1.0])
    assert guess.mean["peak"] == pytest.approx(1.5 / np.e, rel=0.02)
    assert guess.low["peak"] < guess.mean["peak"] < guess.high["peak"]
