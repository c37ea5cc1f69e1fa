"""Curve tailoring in a real window, with real clicks and keys."""

import json
import signal

import numpy as np
import pytest

import evolvent as ev
from desktop import at_a_window
from tailor_command import CONFLICTING, DECAY_MODEL, THESIS_STARTS, conflicting_data, decay_data
from tailored_study import write_problem
from tailoring import FINAL_WEIGHTS, decay, names


@pytest.fixture
def thesis(tmp_path):
    """The arguments of the thesis's session, and a look into its file."""
    data = decay_data(tmp_path)
    arguments = ["tailor", data, *DECAY_MODEL, *THESIS_STARTS]
    return arguments, lambda: ev.Tailor.load(data.with_suffix(".tailor.json"), decay)


def main_axes(person):
    return person.view()["axes"][0]


def test_the_session_of_the_thesis_by_mouse_across_a_closed_window(display, thesis):
    arguments, saved = thesis
    arguments += ["--distance", "l2", "--json"]
    with at_a_window(display, *arguments) as person:
        person.sees("Where does B belong")
        person.clicks("^A$", nth=1)  # the answer to "which is better?"
        person.sees("Where does C belong")
        for name in "BA":
            person.hovers(f"^{name}$", below=8)
            assert {"A", "B", "C"} & set(main_axes(person)["drawn"]) == {name, "C"}
        person.clicks("^A$", below=8)
        person.sees("Ranked C below A")
        person.closes()
        assert person.outcome()[0] == 0
    assert names(saved()) == "ACB"

    with at_a_window(display, *arguments) as person:
        person.clicks("^Automatic")
        person.sees("D is the best fit under the weights")
        person.clicks("^B$", below=-8)
        person.sees("Ranked D below C")
        person.clicks("^Automatic")
        person.sees("E is the best fit under the weights")
        person.clicks("^A$", below=-8)
        person.sees("Ranked E first")
        person.clicks("^Finish")
        person.sees("x1 = 12")
        assert set("ABCDEF") & set(main_axes(person)["drawn"]) == {"E"}
        person.clicks("^Finish with E")
        status, out, err = person.outcome()
    result = json.loads(out)
    assert (status, result["rankings"]) == (0, 4)
    assert "The same command goes on" in err
    expected = [121.3134, 85.17824, 0.026732, 0.001052]  # Woods (1985), appendix B
    assert list(result["parameters"].values()) == pytest.approx(expected, rel=0.01)
    assert result["weights"] == pytest.approx(FINAL_WEIGHTS, abs=0.02)


@pytest.mark.usefixtures("interruptible")
def test_the_session_by_keyboard_until_ctrl_c(display, thesis):
    arguments, saved = thesis
    with at_a_window(display, *arguments) as person:
        person.presses("Right", "Right", "u")
        person.sees("Took back your last answer")
        person.presses("2")
        assert names(saved()) == "ACB"
        person.presses("x")
        assert {"A", "B", "C"} <= set(main_axes(person)["drawn"])
        person.presses("3")
        assert (names(saved()), saved().candidate_curve.name) == ("AC", "B")
        person.presses("u", "ctrl+z")
        assert names(saved()) == "AB"
        person.presses("r")
        assert names(saved()) == "ACB"
        person.presses("n", "s")
        person.sees("Saved in .*decay.tailor.json")
        assert saved().rankings == 3

        person.presses("t", "1", "3", "4", "Escape")
        session = saved()
        assert (session.criterion, session.distance) == ("l1", "l2")
        assert session.strategy == "nelder-mead"
        person.presses("t", "2", "2", "period", "5", "5", "BackSpace", "Return", "Escape")
        assert (saved().criterion, saved().threshold) == ("huber", 2.5)

        person.presses("w", "Down", "Down", "Right")
        person.sees("marked 1 point,")
        person.presses("0")
        assert saved().weights[1] == 0
        person.process.send_signal(signal.SIGINT)
        status, out, err = person.outcome()
    assert (status, err) == (130, "")
    assert "x4 = 0.001" in out


def test_dragging_weighs_points_and_a_bar_sets_the_threshold(display, thesis):
    arguments, saved = thesis
    with at_a_window(display, *arguments) as person:
        t, y = saved().t, saved().y
        person.drags((5, 185), (45, 100))
        person.clicks("^Matters more")
        chosen = (t > 5) & (t < 45) & (y > 100)
        assert saved().weights / saved().weights[-1] == pytest.approx(np.where(chosen, 3, 1))
        person.drags((0, y[1]), (0, y[1]))
        person.sees("marked 1 point,")
        person.clicks("^Matters less")
        assert saved().weights[1] / saved().weights[-1] == pytest.approx(1 / 3)

        person.clicks("^Settings")
        person.clicks("^Huber's threshold")
        residuals = y - decay(t)
        second, largest = np.argsort(np.abs(residuals))[-2:]
        tip = (t[second], residuals[second])
        person.drags(tip, tip, axes=1)
        person.sees("Beyond it: 1 of 63")
        person.presses("Down")
        person.sees("Beyond it: 2 of 63")
        person.presses("Up")
        person.clicks("^Use Huber")
        assert saved().threshold == pytest.approx(np.abs(residuals[[second, largest]]).mean())


def test_zoom_details_and_display(display, thesis):
    with at_a_window(display, *thesis[0]) as person:
        whole = main_axes(person)["xlim"]
        person.drags((100, 50), (300, 150), button=3)
        zoomed = main_axes(person)
        assert [*zoomed["xlim"], *zoomed["ylim"]] == pytest.approx([100, 300, 50, 150], abs=4)
        person.presses("z", "Right", "minus")
        assert main_axes(person)["xlim"] == pytest.approx([90, 410], abs=8)
        person.presses("0")
        assert main_axes(person)["xlim"] == whole
        person.presses("b")
        assert main_axes(person)["xlim"] == pytest.approx([90, 410], abs=8)
        person.presses("0", "Escape")
        person.scrolls((200, 100))
        person.waits(lambda view: view["axes"][0]["xlim"][1] < whole[1])

        person.resizes(1000, 560)  # the smallest
        person.clicks("^Details")
        assert "Which curve is better?" in person.texts()
        assert {"x3", "0.03", "0.003304", "linf"} <= set(person.texts())
        bars = [axes["labels"][1] for axes in person.view()["axes"][1:]]
        assert bars == ["residual", "weight", "weighted\nresidual"]
        person.presses("d", "v", "1", "3", "8")
        person.clicks("^log$")
        person.sees("log axes hide 2 of the points")
        [axes] = person.view()["axes"]
        assert (axes["scales"], axes["grid"]) == (["log", "log"], True)
        person.presses("q")
        assert person.outcome()[::2] == (0, "")


def test_a_conflict_is_explained_and_each_way_out_ends_it(display, tmp_path):
    arguments = ["tailor", conflicting_data(tmp_path), *CONFLICTING]
    with at_a_window(display, *arguments) as person:
        person.presses("2", "3", "4")
        person.sees("You ranked C before D, but also A before B")
        assert {"A", "B", "C", "D"} <= set(main_axes(person)["drawn"])
        for keys, outcome in [
            (["1", "1"], "D is better than C after all"),
            (["2"], "criterion l1"),
            (["3"], "by ranks alone"),
            (["4", "1", "Return"], "The weights compromise"),
            (["5", "Return"], "within their tolerances"),
        ]:
            person.sees("Your rankings conflict")
            person.presses(*keys)
            person.sees(outcome)
            person.sees("Which curve is better")
            person.presses("u")
        person.presses("4", "1", "2", "Return")
        person.sees("hold fewer rankings")
        person.presses("Escape", "5", "0", "Return")
        person.sees("not enough")
        person.clicks("^Later")
        person.sees("The conflict stays")
        person.clicks("^Conflict")
        person.clicks("^Undo the last step")
        person.presses("q")
        assert person.outcome()[::2] == (0, "")


SLOW_PLANE = """
import time
import numpy as np
import evolvent as ev

class Endless(ev.Tailor):
    def automatic(self, *, stop):
        while not stop():
            time.sleep(0.02)
        return super().automatic(stop=stop)

def plane(t, a, b):
    return np.exp(a * t[0]) + b * t[1]

t = np.random.default_rng(0).random((2, 40))
session = Endless(plane, t, plane(t, 1, 2), [(9, 1), (10, 1)])
print(ev.tailor_window(session, labels=("t", "$height^")).rankings, session.candidate_curve.origin)
"""


def test_from_python_with_two_predictors_and_an_automatic_fit_cut_short(display, tmp_path):
    with at_a_window(display, script=SLOW_PLANE, cwd=tmp_path) as person:
        axes = person.view()["axes"]
        assert axes[0]["labels"][1] == "fitted $height^"
        assert axes[-1]["labels"][0] == "measured $height^"
        person.presses("2", "a")
        person.sees("Finding the best fit")
        person.presses("Escape")
        person.sees("the best fit found so far")
        assert not list(tmp_path.iterdir())
        person.presses("s", "q")
        assert person.outcome() == (0, "1 unfinished fit\n", "")
    assert [path.name for path in tmp_path.iterdir()] == ["tailoring-1.json"]


def test_the_window_lives_while_a_simulator_runs_and_marks_what_has_not_run(display, tmp_path):
    problem, hold = write_problem(tmp_path), tmp_path / "hold"
    with at_a_window(display, "tailor", problem, "--start", "0.5,3", "--json") as person:
        person.sees(r"B is trial \d")
        assert main_axes(person)["labels"][1] == "level (mm)"
        hold.touch()
        person.presses("1")
        person.sees("Running the simulator")
        person.sees("PREDICTED, new")
        person.hovers("^A$", below=8)
        person.waits(lambda view: "A" in view["axes"][0]["drawn"], "comparison during the run")
        person.clicks("^Stop")
        person.sees("C is only predicted")
        hold.unlink()
        person.presses("g")
        person.sees(r"C is trial \d")
        person.sees_no("PREDICTED")
        hold.touch()
        person.presses("3")
        person.sees("Running the simulator")
        person.closes()
        status, out, _ = person.outcome()
    result = json.loads(out)
    assert (status, result["rankings"], result["predicted"]) == (0, 2, False)
    assert result["trial"] in ev.Study(path=problem.with_suffix(".study")).trials.numbers
