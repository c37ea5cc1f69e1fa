"""Pictures of a noisy model show its means, and not its luck."""

import numpy as np
import pytest

import evolvent as ev

STATEMENT = {"minimize": "cost", "subject_to": "wait <= 3"}


@pytest.fixture
def study():
    """The first reading of the best design breaks the limit, and that of the other is lucky."""
    spread = np.linspace(0.5, -0.5, 12)
    best = [(5 + each, 2.6 + each) for each in spread]
    other = [(3, 1), *((7 + each, 1 + each) for each in spread[1:])]
    study = ev.Study(ev.Model(None, {"a": ev.Integer(0, 1)}, ["cost", "wait"], noisy=True))
    study.add([[0]] * 12 + [[1]] * 12, best + other)
    return study


def drawn(ax):
    return {each.get_label(): each for each in [*ax.collections, *ax.lines]}


def test_progress_shows_the_readings_and_the_mean_of_the_best(study):
    marks = drawn(ev.plot_progress(study, **STATEMENT))
    assert "best so far" not in marks
    assert marks["mean of the best"].get_ydata() == pytest.approx([5, 5])
    assert marks["feasible (24)"].get_offsets()[:, 1].min() == 3


def test_the_star_is_the_answer_at_its_mean(study):
    star = drawn(ev.plot_trials(study, **STATEMENT))["best: cost = 5"]
    assert star.get_offsets()[0].tolist() == pytest.approx([0, 5])


def test_a_front_is_drawn_at_its_means(study):
    front = study.pareto(["cost", "wait"], max_trials=0)
    marks = drawn(ev.plot_front(study))
    assert np.asarray(marks["efficient (2)"].get_offsets()) == pytest.approx(front.values)
