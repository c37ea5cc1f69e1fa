from types import SimpleNamespace

import numpy as np
import pytest

import evolvent as ev
from pictures import drawn, legend

GOALS = (ev.Goal("mass", maximize=False, unit="kg"), ev.Goal(r"_range $\nope$"), ev.Goal("seats"))
PATH = np.array([[10.0, 100, 4], [14, 150, 4], [11, 120, 4], [11.01, 120.1, 4]])


def walked(goals, steps=4):
    return SimpleNamespace(goals=GOALS[:goals], path=PATH[:steps, :goals])


def test_two_goals_are_drawn_against_each_other(ax):
    out = ev.tradeoff(np.copy, A_ub=[[1, 1]], b_ub=[9], goals=["a", "b"], utility=np.prod)
    ev.plot_path(out, ax=ax)
    assert drawn(ax, "steps").get_xydata().tolist() == out.path.tolist()
    assert drawn(ax, "end").get_xydata().tolist() == [out.values.tolist()]


def test_the_axes_say_which_way_is_better_and_steps_apart_are_numbered(ax):
    ev.plot_path(walked(2), ax=ax)
    assert ax.get_xlabel() == "mass (kg), lower is better"
    assert ax.get_ylabel().endswith("higher is better")
    assert [text.get_text() for text in ax.texts] == ["1"]


def test_with_more_goals_up_is_better(ax):
    ev.plot_path(walked(3, steps=3), ax=ax)
    heights = [line.get_ydata().tolist() for line in ax.lines]
    assert heights == [[1, 0, 0.75], [0, 1, 0.4], [0.5] * 3]
    assert (len(legend(ax)), legend(ax)[0]) == (3, "\u200bmass (kg): 10 to 11")


@pytest.mark.parametrize("goals", [1, 2, 3])
def test_a_start_alone_is_drawn_and_names_stay_text(goals, ax):
    ev.plot_path(walked(goals, steps=1), ax=ax).figure.draw_without_rendering()
    assert len(ax.lines[0].get_xydata()) == 1


def test_what_has_no_path_is_refused():
    with pytest.raises(ValueError, match="a result of asimolp, tradeoff or choose, not ndarray"):
        ev.plot_path(PATH)
    with pytest.raises(ValueError, match="no path to draw"):
        ev.plot_path(walked(2, steps=0))
