"""A calibration is the statement of its study's report."""

import numpy as np
import pytest

import evolvent as ev
from calibrations import MEASURED, START, by_scipy, study_of
from evolvent.support.formatting import with_error
from reports import words


@pytest.fixture
def calibrated(tmp_path):
    study, _ = study_of(path=tmp_path / "a.study")
    fit = study.calibrate(MEASURED, x0=START)
    return ev.Study(path=tmp_path / "a.study"), fit


def test_the_answer_is_the_fit_with_its_errors(calibrated, tmp_path):
    study, fit = calibrated
    page = study.report(tmp_path / "a.html")
    answer = words(page, "answer")
    assert "to the measurement, by the criterion l2" in answer
    assert f"misfit = {fit.value:.6g} Trial {fit.trial} is the best found" in answer
    for value, error in zip(fit.params, fit.stderr, strict=True):
        assert with_error(value, error).replace("+/-", "±") in answer
    assert f"{np.sqrt(np.mean(by_scipy().fun ** 2)):.3g}" in words(page, "curves")


def test_a_fit_that_was_cut_short_says_so(tmp_path):
    study, _ = study_of()
    study.calibrate(MEASURED, x0=START, max_trials=5)
    assert "Not converged" in words(study.report(tmp_path / "a.html"), "answer")


def test_another_goal_takes_its_place(calibrated, tmp_path):
    study, _ = calibrated
    [name] = MEASURED
    answer = words(study.report(tmp_path / "a.html", minimize=f"max({name})"), "answer")
    assert f"Minimize max({name})" in answer
    assert "±" not in answer


def test_the_progress_is_that_of_the_misfit(calibrated):
    study, fit = calibrated
    ax = ev.plot_progress(study)
    assert ax.get_ylabel() == "misfit"
    assert min(np.nanmin(line.get_ydata()) for line in ax.lines) == pytest.approx(fit.value)
