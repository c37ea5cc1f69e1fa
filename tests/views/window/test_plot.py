"""What the tailoring window draws and keeps, with no display."""

from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import evolvent as ev
from evolvent.views.window.curves.controller import Controller
from evolvent.views.window.curves.keeping import Keeper
from evolvent.views.window.curves.plot import BARS, Plot
from evolvent.views.window.curves.still import save_still
from evolvent.views.window.curves.traces import MOST_BARS, Traces
from evolvent.views.window.curves.viewport import Viewport
from evolvent.views.window.frame.items import Pressed, Sheet
from evolvent.views.window.frame.paint import Box
from pictures import drawn

T = np.array([3.0, 1.0, 2.0, 5.0, 4.0])


def line(t, a, b):
    return a + b * t


def session_of(model=line, t=T, starts=((0, 1), (1, 1)), **more):
    return ev.Tailor(model, t, np.sqrt(t), starts, **more)


def plotted(session, **look):
    plot = Plot(session, ("t", "y"))
    vars(plot.look).update(look)
    plot.draw_curves(
        Figure(), Box(0, 0, 640, 480), [session.candidate_curve, session.ranked_curves[0]]
    )
    return plot


def test_the_bars_are_the_residuals_the_weights_and_their_product():
    weights = np.array([1, 2, 0, 1, 1.0])
    plot = plotted(session_of(weights=weights), bars=set(BARS))
    residuals, order = np.sqrt(T) - line(T, 1, 1), np.argsort(T)
    for name, heights in zip(BARS, [residuals, weights, weights * residuals], strict=True):
        tips = plot.axes[name].lines[0].get_xydata()[1::3]
        assert tips == pytest.approx(np.column_stack([T, heights])[order])


def test_the_look_sets_the_markers_the_line_and_the_rest_of_the_list():
    session = session_of(starts=[(0, 1), (1, 1), (2, 1)])
    session.rank(1)
    plain, axes = (
        plotted(session, **look).axes["main"] for look in ({}, {"marker": "x", "line": ":"})
    )
    assert {each.get_marker() for each in axes.lines} == {"x", "None"}
    assert [drawn(each, "A").get_linestyle() for each in (plain, axes)] == ["--", ":"]
    assert "B" not in [each.get_label() for each in plain.lines]
    assert drawn(plotted(session, others=True).axes["main"], "B").get_linewidth() < 1


def test_more_choices_than_digits_come_by_pages():
    keys = iter(["2", "right", "2", "right", "9", "escape"])
    frame = SimpleNamespace(restage=lambda: None, offer=lambda _: Pressed(next(keys)))
    assert list(Controller(None, None, frame, None).choices(Sheet("", []), 12, str)) == [1, 10, 8]


def test_one_wild_residual_is_cut_short_and_marked():
    t = np.linspace(0, 1, 40)
    y = np.where(t == 0, 500, t + 1 + np.cos(40 * t))
    axes = plotted(ev.Tailor(line, t, y, [(0, 1), (1, 1)])).axes["residuals"]
    marks = [each.get_xydata().tolist() for each in axes.lines if each.get_label() == "beyond"]
    assert 2 < axes.get_ylim()[1] < 10
    assert marks == [[[0, axes.get_ylim()[1]]]] * 2


def test_a_crowd_of_points_lies_beneath_the_curves():
    axes = plotted(session_of(t=np.linspace(0, 1, 1000))).axes["main"]
    [points] = (each for each in axes.lines if len(each.get_xdata()) == 1000)
    assert points.get_zorder() < drawn(axes, "A").get_zorder()


def test_with_several_predictors_fitted_is_drawn_against_measured():
    t, y = np.array([T, T**2]), T + T**2
    plot = plotted(ev.Tailor(lambda t, a, b: a * t[0] + b * t[1], t, y, [(1, 0.5), (1, 1.5)]))
    measured, fitted = drawn(plot.axes["main"], "B").get_data()
    assert (measured, fitted) == (pytest.approx(y), pytest.approx(y + T**2 / 2))
    assert plot.limits[1][1] > max(fitted)


def test_a_curve_is_smooth_between_the_data():
    x, y = drawn(plotted(session_of(lambda t, a, b: a + b * t**2)).axes["main"], "A").get_data()
    assert np.diff(x).max() < 0.01
    assert y == pytest.approx(x**2)


@pytest.mark.parametrize(
    "model", [lambda t, a, b: a + b * T, lambda t, a, b: a + b * np.cumsum(t)], ids=["fixed", "sum"]
)
def test_a_model_that_needs_the_data_s_own_t_is_drawn_through_that(model):
    x, y = drawn(plotted(session_of(model)).axes["main"], "A").get_data()
    assert x.tolist() == sorted(T)
    assert y == pytest.approx(model(T, 0, 1)[np.argsort(T)])


def test_a_curve_far_from_the_data_is_brought_into_sight():
    assert plotted(session_of(starts=[(0, 0.5), (900, 0)])).limits[1][1] > 900


def test_a_crowd_of_bars_is_thinned_but_keeps_its_extremes():
    t = np.linspace(0, 1, 20_000)
    heights = np.random.default_rng(0).normal(size=len(t))
    points = Traces(session_of(t=t)).bars(heights, (0, 1.01))
    assert len(points) <= MOST_BARS
    assert {heights.argmin(), heights.argmax()} <= set(points)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_any_units_and_any_names_can_be_drawn(tmp_path, unit):
    session = ev.Tailor(line, unit * T, np.full(5, unit), [(unit, 0), (unit, 1)])
    plot = Plot(session, ("$t^", "\\y$$"))
    save_still(plot, [session.candidate_curve, *session.ranked_curves], tmp_path / "curves.png")
    assert plot.limits[0] == pytest.approx((0.88 * unit, 5.12 * unit))
    assert plot.limits[1][0] < unit < plot.limits[1][1] < 10 * unit


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_zooming_without_end_stops_where_it_can_still_be_drawn(log, factor):
    viewport = Viewport((log, log), ((1.0, 2.0), (1.0, 2.0)))
    for _ in range(200):
        viewport.zoom(viewport.zoomed, factor)
    axes = Figure().add_subplot(xscale="log" if log else "linear")
    assert axes.set_xlim(viewport.zoomed[0]) == viewport.zoomed[0]


def test_a_session_whose_folder_has_gone_is_saved_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    session = session_of()
    keeper = Keeper(session, tmp_path / "gone" / "line.json")
    session.rank(1)
    assert keeper.keep().startswith(f"Saved in {keeper.path} instead")
    assert ev.Tailor.load(keeper.path, line).rankings == 1


def test_the_public_function_refuses_bad_input_before_it_opens_a_window(tmp_path):
    with pytest.raises(ValueError, match=r"ev\.Tailor"):
        ev.tailor_window(line)
    with pytest.raises(ValueError, match="two names"):
        ev.tailor_window(session_of(), labels="ty")
    with pytest.raises(ValueError, match="cannot write"):
        ev.tailor_window(session_of(), tmp_path / "gone" / "line.json")
