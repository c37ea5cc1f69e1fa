"""A calibration keeps the rules of a study: it resumes, reuses, and says what it cannot know."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import evolvent as ev
from calibrations import (
    BOX,
    MEASURED,
    NOISY,
    START,
    TRUTH,
    T,
    by_scipy,
    covariance_of,
    decay,
    study_of,
)
from evolvent.calibration.measurement import last_calibration
from evolvent.calibration.misfit import GaussNewton, Misfit
from evolvent.calibration.reading import read_measurement
from evolvent.execution.search import Search
from evolvent.fitting.criteria import Criterion
from evolvent.model.series import enter_curve
from evolvent.search.study import archive_of
from evolvent.statement.stop import Stop

BEST = by_scipy()


@pytest.mark.parametrize("x0", [START, None])
def test_a_budget_in_parts_makes_the_same_trials(tmp_path, x0):
    whole, _ = study_of()
    assert whole.calibrate(MEASURED, x0=x0, max_trials=60).nfev == 60
    for count in (2, 9, 19, 30):
        parts, _ = study_of(path=tmp_path / "a.study")
        assert parts.calibrate(MEASURED, x0=x0, max_trials=count).nfev == count
    assert (parts.trials.x == whole.trials.x).all()


@pytest.mark.parametrize("criterion", ["l2", "l1", "linf"])
def test_a_new_measurement_starts_from_every_stored_curve(tmp_path, criterion):
    study_of(path=tmp_path / "a.study")[0].calibrate(MEASURED, max_trials=50)
    study, _ = study_of(path=tmp_path / "a.study")
    other = {"y": (T[::3], decay(1.08 * TRUTH)[::3])}
    fit = study.calibrate(other, x0=START, criterion=criterion, max_trials=6)
    assert fit.params == pytest.approx(1.08 * TRUTH, rel=1e-3)


def test_the_file_remembers_the_last_calibration(tmp_path):
    study, _ = study_of(path=tmp_path / "a.study")
    fit = study.calibrate(MEASURED, x0=START, criterion="l1", weights={"y": 2}, max_trials=12)
    last = last_calibration(archive_of(ev.Study(path=tmp_path / "a.study")))
    assert (last.criterion, last.is_latest, last.best + 1) == ("l1", True, fit.trial)
    assert (last.measurement.values == NOISY).all()
    assert (last.measurement.weights == 2).all()


@pytest.mark.parametrize("criterion", ["l2", "huber"])
@pytest.mark.parametrize("budget", [25, None])
def test_a_cumulative_call_never_pays_twice(tmp_path, criterion, budget):
    asked = {"x0": START, "criterion": criterion, "max_trials": budget, "cumulative": True}
    first, again = (
        study_of(path=tmp_path / "a.study")[0].calibrate(MEASURED, **asked) for _ in range(2)
    )
    assert (first.nfev > 0, again.nfev) == (True, 0)
    assert again.params == pytest.approx(first.params, rel=1e-3)


def test_four_workers_are_kept_busy_and_save_rounds():
    study, _ = study_of()
    misfit, archive = (
        Misfit(read_measurement(study.model, MEASURED), Criterion()),
        archive_of(study),
    )
    statement, method = misfit.statement(study.model), GaussNewton("", trusts_start=True)
    search = Search(study.model, archive.store, statement, method, origin=tuple(START))
    search.begin(Stop(1000), None)
    for _ in range(8):
        questions = [search.run.ask() for _ in range(4)]
        for number, x in reversed(questions):
            search.run.tell(number, [enter_curve("y", (T, decay(x)), archive.curves)])
    assert search.best()[1]["misfit"] < 1.001 * 2 * BEST.cost


def test_an_executor_makes_the_trials():
    with ThreadPoolExecutor(3) as pool:
        fit = study_of()[0].calibrate(MEASURED, executor=pool, workers=3, max_trials=70)
    assert fit.params == pytest.approx(BEST.x, rel=1e-3)
    assert fit.nfev == 70


def test_the_trials_of_an_older_model_are_no_answer(tmp_path):
    def study(function):
        return ev.Study(ev.Model(function, BOX, [ev.Series("y")]), tmp_path / "a.study")

    study(lambda x: {"y": (T, decay(x))}).calibrate(MEASURED, x0=START)
    with pytest.warns(UserWarning, match="changed after"):
        changed = study(lambda x: {"y": (T, decay(x) + 0.1)})
    old = changed.calibrate(MEASURED, max_trials=0)
    assert old.stale
    assert "stale" in old.message
    fit = changed.calibrate(MEASURED, max_trials=7)
    assert not fit.stale
    assert fit.params == pytest.approx(BEST.x - [0, 0, 0.1], rel=1e-3)


def test_errors_and_correlations_are_those_of_exact_slopes():
    weights = np.linspace(1, 9, len(T))
    fit = study_of()[0].calibrate(MEASURED, x0=START, weights=weights)
    exact = covariance_of(by_scipy(lambda x: (decay(x) - NOISY) * weights**0.5))
    sizes = np.sqrt(np.diag(exact))
    assert fit.stderr == pytest.approx(sizes, rel=0.01)
    assert fit.correlation == pytest.approx(exact / np.outer(sizes, sizes), abs=0.01)


@pytest.mark.parametrize("digits", [16, 3])
def test_it_names_the_parameters_that_the_data_cannot_tell_apart(digits):
    box = {**BOX, "gain": ev.Real(0.5, 4, log=True), "idle": (1, 2)}
    study, _ = study_of(lambda x: decay([x[0] * x[3], *x[1:3]]).round(digits), box)
    fit = study.calibrate(MEASURED, x0=[*START, 1.2, 1.4])
    assert fit.confounded == (("a", "gain"), ("idle",))
    assert "cannot tell a and gain apart, and do not determine idle" in fit.message
    assert not fit.success
    assert np.isinf(fit.stderr).tolist() == [True, False, False, True, True]
    assert fit.stderr[1:3] == pytest.approx(np.sqrt(np.diag(covariance_of(BEST)))[1:], rel=0.1)


def test_a_fit_that_is_cut_short_says_so():
    fit = study_of()[0].calibrate(MEASURED, x0=START, max_trials=3)
    assert (fit.success, fit.confounded) == (False, ())
    assert fit.message.startswith("Not converged")


def test_series_on_their_own_grids_and_scalars_are_fitted_together():
    def function(x):
        t = np.linspace(0, 4, int(900 + 100 * x[1]))
        return {"y": (t, decay(x, t)), "rate": (t, 1e6 * x[1] * t), "sum": 1e-6 * (x[0] + x[2])}

    model = ev.Model(function, BOX, ["sum", ev.Series("y"), ev.Series("rate")])
    measured = {**MEASURED, "rate": (T, 1.4e6 * T), "sum": [2.4e-6, 2.5e-6]}
    fit = ev.Study(model).calibrate(measured, x0=START)
    parts = [NOISY, 1.4e6 * T, np.array(measured["sum"])]

    def residuals(x):
        simulated = decay(x), 1e6 * x[1] * T, 1e-6 * (x[0] + x[2])
        pairs = zip(parts, simulated, strict=True)
        return np.concatenate([(y - own) / np.sqrt(np.mean(y**2)) for y, own in pairs])

    assert fit.params == pytest.approx(by_scipy(residuals).x, rel=1e-3)
    assert fit.outputs == pytest.approx({"sum": 1e-6 * (fit.params[0] + fit.params[2])})
    assert fit.predict([1, 2], "rate") == pytest.approx(1e6 * fit.params[1] * np.array([1, 2]))
    with pytest.raises(ValueError, match="name the series too"):
        fit.predict([1])


def test_scalars_alone_will_do_whatever_their_names():
    model = ev.Model(
        lambda x: [x[0] * x[1], x[0] / x[1]], {"p": (1, 9), "q": (1, 9)}, ["misfit", "r"]
    )
    fit = ev.Study(model).calibrate({"misfit": 12, "r": 3}, max_trials=25)
    assert fit.params == pytest.approx([6, 2], rel=1e-6)
    assert fit.success


def test_a_measurement_beyond_the_simulation_is_refused_after_three_trials():
    study, calls = study_of()
    longer = {"y": (np.r_[T, 5], np.r_[NOISY, 0.5])}
    for _ in range(2):
        with pytest.raises(ValueError, match="from 0 to 5, but simulated only from 0 to 4"):
            study.calibrate(longer, max_trials=50)
    assert len(calls) == 3
    fit = study.calibrate(longer, weights=[1] * len(T) + [0], max_trials=30)
    assert fit.params == pytest.approx(BEST.x, rel=1e-3)
    with pytest.raises(ValueError, match="nothing is extrapolated"):
        fit.predict([4.5])


def test_trials_that_end_too_soon_are_left_out_with_a_warning():
    def function(x):
        t = T[: 30 if x[2] > 0.9 else None]
        return {"y": (t, decay(x, t))}

    study = ev.Study(ev.Model(function, BOX, [ev.Series("y")]))
    with pytest.warns(UserWarning, match="leaves out .* for too short a range"):
        fit = study.calibrate(MEASURED, max_trials=50)
    assert fit.params == pytest.approx(BEST.x, rel=1e-3)


def test_only_the_true_fidelity_is_run():
    box = {**BOX, "mesh": ev.Fidelity([8, 2], cost=[0.1, 1])}
    study, calls = study_of(lambda x: decay(x) * x[3] / 2, box)
    assert study.calibrate(MEASURED, max_trials=30).params[:3] == pytest.approx(BEST.x, rel=1e-3)
    assert {point[3] for point in calls.points} == {2}
