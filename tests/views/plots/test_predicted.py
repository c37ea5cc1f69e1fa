"""The pictures that are drawn from the surrogates."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import evolvent as ev
from evolvent.search.study import archive_of
from pictures import contours, drawn, legend

UNITS = {"t": "mm", "w": r"$\m$", "mass": "kg", "stress": "MPa"}
DESIGNS = np.random.default_rng(0).uniform([1, 2, 0], [4, 5, 1], (30, 3))


def plate(t, w, paint):
    return t * w, 500 / (t**2 * w), np.sin(999 * t * w)


def never(x):
    raise AssertionError("an expensive model was called")


def expensive(designs=DESIGNS):
    parameters = {"t": (1, 4), "w": (2, 5), "paint": (0, 1)}
    study = ev.Study(ev.Model(never, parameters, ["mass", "stress", "hum"], units=UNITS))
    archive_of(study).store.extend(designs, np.transpose(plate(*designs.T)), [600] * len(designs))
    study.solve(minimize="mass", subject_to="stress <= 40", max_trials=0)
    return study


def subplot():
    return Figure(layout="constrained").add_subplot()


def words(ax):
    ax.figure.draw_without_rendering()
    return " ".join(text.get_text() for text in ax.figure.findobj(Text))


def test_level_curves_of_an_expensive_model_are_predicted_at_no_trial():
    ax = ev.plot_levels(expensive(), ax=subplot())
    border, curves = contours(ax, filled=False)
    for level, path in zip(curves.levels, curves.get_paths(), strict=True):
        assert plate(*path.vertices.T, 0)[0] == pytest.approx(level, rel=0.01)
    assert plate(*border.get_paths()[0].vertices.T, 0)[1] == pytest.approx(40, rel=0.01)
    assert ax.get_title("left").startswith("Predicted from the trials")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("t (mm)", r"w ($\m$)")
    assert "mass (kg)" in words(ax)


def test_what_the_trials_do_not_cover_is_faded():
    ax = ev.plot_levels(expensive(DESIGNS[DESIGNS[:, 0] < 2.6]), ax=subplot())
    fog = contours(ax, filled=True)[-1].get_paths()
    assert "faded: uncertain" in legend(ax)
    assert any(len(each) and each.contains_point((3.8, 3.5)) for each in fog)
    assert not any(len(each) and each.contains_point((2, 3.5)) for each in fog)


def test_sections_run_through_the_best_design():
    study = expensive()
    best = study.solve(minimize="mass", subject_to="stress <= 40", max_trials=0)
    panels = ev.plot_sections(study, output="stress", ax=subplot())
    t, stress = drawn(panels[0], "predicted").get_data()
    assert [each.get_xlabel() for each in panels] == ["t (mm)", r"w ($\m$)", "paint"]
    assert stress == pytest.approx(plate(t, *best.x[1:])[1], rel=0.01)
    assert "95% interval" in words(panels[0])


def test_sections_of_a_cheap_model_are_its_own():
    study = ev.Study(ev.Model(np.sum, {"a": (0, 1), "b": ev.Choice(["u", "v"])}))
    study.sweep(grid=2)
    along, across = ev.plot_sections(study, resolution=5, ax=subplot())
    assert drawn(along, "the model").get_ydata().tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert drawn(across, "the model").get_linestyle() == "None"


def test_the_bars_are_the_indices_and_noise_gets_none():
    study = expensive()
    _, stress, hum = ev.plot_sensitivity(study, ax=subplot())
    total = study.sensitivity().total["stress"]
    assert [bar.get_width() for bar in stress.patches[:3]] == list(total.values())
    assert not hum.patches
    assert "too poor" in words(hum)


def test_main_effects_are_means_over_the_other_parameters():
    [panel] = ev.plot_effects(expensive(), "t", ax=subplot())
    t, mass = drawn(panel, "predicted").get_data()
    assert mass == pytest.approx(3.5 * t, rel=0.01)
    assert panel.get_ylabel() == "mass (kg)"


def test_predicted_against_measured():
    mass, _, hum = ev.plot_predictions(expensive(), ax=subplot())
    measured, predicted = np.asarray(drawn(mass, "trials").get_offsets()).T
    assert measured.tolist() == plate(*DESIGNS.T)[0].tolist()
    assert predicted == pytest.approx(measured, rel=0.01)
    assert (mass.get_xlabel(), hum.get_title().endswith("poor")) == ("measured (kg)", True)


def test_the_other_pictures_have_their_units_too():
    study = expensive()
    front = ev.plot_front(study, minimize=["mass", "stress"], ax=subplot())
    assert (front.get_xlabel(), front.get_ylabel()) == ("mass (kg)", "stress (MPa)")
    assert ev.plot_progress(study, ax=subplot()).get_ylabel() == "mass (kg)"
