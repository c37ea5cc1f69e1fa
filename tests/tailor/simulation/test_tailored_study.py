"""`Tailor` on a study: what is ranked has been run, or says that it has not."""

import json
import sys
import threading
import zlib
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from suite import tailored_studies
from tailored_study import BOUNDS, MEASURED, PROGRAM, dislike, ramp, rank, study_of
from tailoring import EARLY, T, Y, bend, line, line_fit, sight

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format_2.json"
START = (0.5, 3.0)


def assert_runs(session, study):
    for curve in (session.candidate_curve, *session.ranked_curves):
        numbers = study.trials.numbers.tolist()
        assert not curve.predicted
        assert study.trials.x[numbers.index(curve.trial)].tolist() == curve.params.tolist()


def test_an_empty_study_begins_at_the_best_fit_and_ends_where_the_rankings_point():
    calls = []
    study = study_of(lambda x: calls.append(tuple(x)) or ramp(x))
    session = ev.Tailor(study, MEASURED)
    assert session.ranked[0] == pytest.approx(line_fit(np.ones(len(T))), rel=0.02)
    assert_runs(rank(session, 6), study)
    result = session.result()
    assert dislike(result.params) <= 1.1 * dislike(line_fit(EARLY))
    assert result.residuals == pytest.approx(Y - line(T, *result.params))
    assert f"It is trial {result.trial}." in repr(result)
    assert len(calls) == len(set(calls)) == len(study.trials) == session.nfev <= 30


def test_a_simulated_person_is_soon_content():
    effort = tailored_studies.effort("decay", "outliers", 0, started=True)
    assert effort.rankings <= 10
    assert effort.runs <= 20


def test_stored_curves_are_not_paid_for_again(tmp_path):
    first = rank(ev.Tailor(study_of(path=tmp_path / "a.study"), MEASURED), 2)
    again = ev.Tailor(study_of(path=tmp_path / "a.study"), MEASURED)
    assert (again.nfev, again.ranked_curves[0].predicted) == (0, False)
    for _ in range(2):
        first.undo()
    made = first.nfev
    rank(first, 1)
    assert first.nfev == made


def test_past_its_budget_it_shows_predictions_and_says_so(tmp_path):
    study = study_of()
    session = ev.Tailor(study, MEASURED, [START], max_trials=3)
    assert session.hint == "B is only predicted, and no more runs are allowed."
    assert not session.simulate()
    session.rank(0)
    result = session.result()
    assert (result.predicted, result.trial, len(study.trials)) == (True, None, 3)
    assert "the simulator has not run it" in repr(result)

    session.save(tmp_path / "a.json")
    resumed = ev.Tailor.load(tmp_path / "a.json", study)
    assert resumed.ranked_curves[0].predicted
    resumed.unrank(0)
    assert_runs(resumed, study)
    assert resumed.candidate.tolist() == result.params.tolist()


def test_a_stopped_run_leaves_the_prediction_and_is_taken_up_again():
    go, calls = threading.Event(), []

    def held(x):
        calls.append(tuple(x))
        assert go.wait(60)
        return ramp(x)

    go.set()
    study = study_of(held)
    session = ev.Tailor(study, MEASURED, [START])
    go.clear()
    assert not session.simulate(stop=lambda: len(calls) > len(study.trials))
    assert session.candidate_curve.predicted
    go.set()
    assert session.simulate(stop=lambda: False)
    assert len(calls) == len(study.trials)


def test_failures_are_borne_and_a_failed_curve_says_why():
    def fragile(x):
        if x[1] < 1.6 or zlib.crc32(x.round(3).tobytes()) % 6 == 0:
            raise ev.ModelFailure("no mesh")
        return ramp(x)

    study = study_of(fragile)
    session = rank(ev.Tailor(study, MEASURED), 6)
    assert study.trials.failed.any()
    assert dislike(session.ranked[0]) <= 1.3 * min(dislike((a, 1.6)) for a in np.linspace(0, 2, 99))

    session = ev.Tailor(study_of(fragile), MEASURED, strategy="nelder-mead")
    while "fails" not in (session.hint or "") and session.rankings < 20:
        rank(session, 1)
    assert session.hint.endswith("Rank the curve last. no mesh")


def test_an_error_of_the_model_comes_through_and_loses_no_ranking():
    errors = []

    def breaking(x):
        if errors:
            raise errors.pop()
        return ramp(x)

    session = rank(ev.Tailor(study_of(breaking), MEASURED, [START]), 1)
    errors.append(KeyError("licence"))
    with pytest.raises(KeyError, match="licence"):
        session.simulate()
    assert (session.rankings, session.candidate_curve.predicted) == (1, True)
    assert session.simulate()


def test_every_run_keeps_the_steps_the_labels_and_the_constraints():
    def shifted(a, b, support):
        t, values = ramp([a, b])["response"]
        return {"response": (t, values + np.sin(5 * t) * (support == "firm"))}

    parameters = {
        "a": (-2, 3),
        "b": ev.Real(0, 5, step=0.5),
        "support": ev.Choice(["soft", "firm"]),
    }
    study = study_of(shifted, None, parameters, named=True, constraints="a + b <= 2.5")
    session = ev.Tailor(study, MEASURED, {"a": 0, "b": 1, "support": "firm"})
    session.automatic()
    session.rank(0)
    a, b, _ = study.trials.x.T
    assert (a + b <= 2.5).all()
    assert (b % 0.5 == 0).all()
    lines = [(min(np.mean(Y - b * T), 2.5 - b), b) for b in np.arange(0, 5, 0.5)]
    a, b = min(lines, key=lambda each: np.sum((Y - line(T, *each)) ** 2))
    found = session.result()
    assert found.parameters == {"a": pytest.approx(a, abs=0.01), "b": b, "support": "soft"}
    assert found.value == pytest.approx(np.sum((Y - line(T, a, b)) ** 2), rel=2e-3)


def test_an_outside_program_is_tailored(tmp_path):
    (tmp_path / "ramp.py").write_text(PROGRAM)
    command = [sys.executable, "-SI", str(tmp_path / "ramp.py"), "{{a}}", "{{b}}", str(tmp_path)]
    program = ev.Command(command, BOUNDS, [ev.Series("response", file="out.csv")])
    study = ev.Study(program, tmp_path / "a.study")
    session = rank(ev.Tailor(study, MEASURED, [START], workers=2), 1)
    assert_runs(session, study)
    assert len(ev.Study(path=study.path).trials) == session.nfev
    assert session.ranked[0] == pytest.approx(line_fit(np.ones(len(T))), rel=0.02)


@pytest.mark.parametrize("strategy", ["auto", "nelder-mead"])
def test_a_session_that_is_resumed_at_every_step_goes_on_as_the_unbroken_one(tmp_path, strategy):
    file, path = tmp_path / "a.json", tmp_path / "a.study"
    unbroken, resumed = (
        ev.Tailor(study_of(path=each), MEASURED, [START], strategy=strategy)
        for each in (None, path)
    )
    for _ in range(3):
        rank(unbroken, 1)
        rank(resumed, 1).save(file)
        resumed = ev.Tailor.load(file, study_of(path=path))
        assert sight(resumed) == sight(unbroken)


def test_a_file_of_format_2_goes_on_with_its_runs_or_with_another_model():
    curves = json.loads(FIXTURE.read_text())["curves"]
    study = study_of()
    study.sweep(table=[each["params"] for each in curves], progress=False)
    session = ev.Tailor.load(FIXTURE, study)
    assert (session.rankings, session.ranked_curves[0].predicted) == (2, False)

    with pytest.warns(UserWarning, match="present model has not made 3 runs"):
        session = ev.Tailor.load(FIXTURE, study := study_of(lambda x: ramp(x + 0.1)))
    assert all(curve.predicted for curve in session.ranked_curves)
    assert session.candidate_curve.trial in study.trials.numbers


def test_a_file_is_refused_by_the_wrong_kind_of_model(tmp_path):
    bend().save(tmp_path / "a.json")
    for file, model, words in [
        (tmp_path / "a.json", study_of(), "session of a function"),
        (FIXTURE, line, "session of a study"),
        (FIXTURE, study_of(parameters={"a": (0, 1), "c": (0, 1)}), "this one has a, c"),
        (FIXTURE, study_of(parameters={"a": (0, 1), "b": (0, 1)}), "outside the model's bounds"),
    ]:
        with pytest.raises(ValueError, match=words):
            ev.Tailor.load(file, model)


@pytest.mark.parametrize(
    ("study", "change", "words"),
    [
        (study_of(), {"t": {"answer": (T, Y)}}, "unknown measured output 'answer'"),
        (study_of(), {"bounds": BOUNDS}, "has its own bounds"),
        (study_of(), {"criterion": "l3"}, "unknown criterion"),
        (study_of(), {"distance": "l3"}, "unknown distance"),
        (study_of(), {"starts": [(9, 1)]}, "start 1 for 'a' is 9"),
        (
            study_of(),
            {"max_trials": 0},
            "has 0 curves of 'response', and needs 3; raise max_trials",
        ),
        (study_of(None), {}, "open it with its model"),
        (study_of(parameters={"a": (0, None), "b": (0, 1)}), {}, "'a' has an infinite bound"),
        (ev.Study(ev.Model(sum, BOUNDS)), {}, "make one of its outputs a Series"),
    ],
)
def test_bad_input_is_named_before_any_run(study, change, words):
    with pytest.raises(ValueError, match=words):
        ev.Tailor(**{"model": study, "t": MEASURED} | change)
    assert not len(study.trials)


@pytest.mark.parametrize("starts", [None, [START]])
def test_a_measurement_beyond_the_simulated_range_is_refused_early(starts):
    study = study_of()
    with pytest.raises(ValueError, match=r"from 0 to 6, but simulated only from -0\.5 to 3\.5"):
        ev.Tailor(study, {"response": (2 * T, Y)}, starts)
    assert len(study.trials) <= 6


def test_after_a_calibration_the_first_question_is_not_about_twins():
    study = study_of()
    fit = study.calibrate(MEASURED, max_trials=30)
    session = ev.Tailor(study, MEASURED)
    gap = line(T, *session.candidate) - line(T, *session.ranked[0])
    assert np.abs(gap).mean() > 0.03 * np.abs(fit.residuals).mean()
