"""`evolvent tailor` with no display. Its window is tested in tests/views/window."""

import io
import json

import numpy as np
import pytest

import evolvent as ev
from support import posix_only
from tailor_command import CONFLICTING, DECAY_MODEL, THESIS_STARTS, conflicting_data, decay_data
from tailored_study import write_problem
from tailoring import decay
from terminal import CTRL_C, at_a_terminal


@pytest.fixture
def data(tmp_path):
    return decay_data(tmp_path)


@pytest.fixture
def typing(command, monkeypatch):
    """Runs the command in this process, with these lines for its input."""

    def run(lines, *arguments):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))
        return command("tailor", *arguments, "--no-window")

    return run


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of the time, and other tests look at them."""
    monkeypatch.setattr("evolvent.cli.curves.ranking.save_still", lambda *_: None)


def saved(data):
    return ev.Tailor.load(data.with_suffix(".tailor.json"), decay)


@posix_only
@pytest.mark.skipif("sys.platform == 'darwin'", reason="a Mac always has a display")
@pytest.mark.usefixtures("interruptible")
def test_with_no_display_it_says_so_and_takes_rankings_at_the_terminal(data, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    picture = data.with_suffix(".tailor.curves.png")
    with at_a_terminal("tailor", data, *DECAY_MODEL, *THESIS_STARTS) as person:
        person.sees("window can open, since there is no display")
        person.answers(("Place of B (1 to 2)", "3"))
        person.sees("a number from 1 to 2")
        first = picture.read_bytes()
        person.answers(("Place of B", "2"), ("Place of C (1 to 3)", "2"))
        person.sees("Place of D")
        assert picture.read_bytes() != first
        person.presses(CTRL_C)
        person.sees("The same command goes on from here")
        assert person.status() == 130
    assert [curve.name for curve in saved(data).ranked_curves] == list("ACB")


@pytest.mark.usefixtures("no_pictures")
class TestTyped:
    def test_the_exported_weights_give_the_same_fit_again(self, typing, command, data):
        table = data.with_name("out.csv")
        lines = ["2", "2", "auto", "3", "auto", "1"]
        thesis = [data, *DECAY_MODEL, *THESIS_STARTS, "--distance", "l2"]
        outputs = ["--json", "--export", table, "--plot", data.with_name("out.svg")]
        tailored = json.loads(typing(lines, *thesis, *outputs).out)
        assert f"{tailored['parameters']['x1']:.5g}" in data.with_name("out.svg").read_text()
        assert tailored["parameters"]["x1"] == pytest.approx(121.3134, rel=0.01)
        fitted = command("fit", table, *DECAY_MODEL, "--weights", "weight", "--json")
        assert json.loads(fitted.out)["parameters"] == pytest.approx(tailored["parameters"], 1e-4)

    def test_each_command_and_each_slip(self, typing, data):
        slips = ["redo", "undo", "same Z", "unrank A", "more 1e9", "less x", "dance", "²"]
        lines = [*slips, "same a", "unrank B", "undo", "undo", "redo", "ignore 0", "more 10 20"]
        status, out, _ = typing([*lines, "quit"], data, *DECAY_MODEL, *THESIS_STARTS)
        assert (status, out.count("error: ")) == (0, len(slips))
        session = saved(data)
        assert sorted(curve.name for curve in session.ranked_curves) == ["A", "B"]
        assert session.weights[:5] / session.weights[0] == pytest.approx([1, 0, 3, 3, 1])

    @pytest.mark.parametrize(
        ("way", "sign"),
        [
            (["1", "1"], "3  D"),
            (["2"], "The criterion is now l1"),
            (["3"], "by ranks alone"),
            (["3", "learn", "2"], "The criterion is now l1"),
            (["4", "1 2", "2"], "hold fewer rankings"),
            (["5", "200", "back", "5", ""], "from 0 to 100"),
            (["undo"], "Place of D"),
        ],
    )
    def test_the_ways_out_of_a_conflict(self, typing, tmp_path, way, sign):
        out = typing(["2", "3", "4", *way], conflicting_data(tmp_path), *CONFLICTING).out
        assert sign in out.partition("Your rankings conflict")[2]
        assert "Place of" in out.rpartition("Your rankings conflict")[2]

    def test_a_setting_stays_until_its_option_changes(self, typing, data):
        typing(["1"], data, *DECAY_MODEL)
        session, path = saved(data), data.with_suffix(".tailor.json")
        session.change(distance="linf")  # as the window would
        session._save(path, json.loads(path.read_text())["notes"])
        typing([], data, *DECAY_MODEL, "--criterion", "l1")
        session = saved(data)
        assert (session.rankings, session.distance, session.criterion) == (1, "linf", "l1")

    @pytest.mark.parametrize(
        ("change", "words"),
        [
            (["--y", "final_weight"], "other data"),
            (["--weights", "final_weight"], "other weights"),
            (["--start", "x1=100"], "other starts"),
            (["--bounds", "x1=0:500"], "other bounds"),
            (["--model", "x1+x2*exp(-x3*t)+x4*t"], "other values"),
        ],
    )
    def test_another_problem_is_refused_until_a_restart(self, typing, data, change, words):
        path = data.with_suffix(".tailor.json")
        typing(["1"], data, *DECAY_MODEL)
        before = path.read_bytes()
        status, _, err = typing([], data, *DECAY_MODEL, *change)
        assert (status, err.count("\n"), path.read_bytes()) == (2, 1, before)
        assert words in err
        assert "--restart" in err
        assert typing([], data, *DECAY_MODEL, *change, "--restart").status == 0
        assert data.with_suffix(".tailor-1.json").read_bytes() == before != path.read_bytes()

    @pytest.mark.parametrize(
        ("arguments", "words"),
        [
            (["--session", "decay.csv"], "would overwrite"),
            (["--export", "decay.csv"], "would overwrite"),
            (["--export", "no/out.csv"], "no folder"),
            (["--plot", "fit.doc"], ".png"),
            (["--distance", "far"], "linf"),
            (["--strategy", "luck"], "nelder-mead"),
        ],
    )
    def test_bad_options_leave_no_file(self, typing, data, monkeypatch, arguments, words):
        monkeypatch.chdir(data.parent)
        status, _, err = typing([], data, *DECAY_MODEL, *arguments)
        assert (status, err.count("\n"), list(data.parent.iterdir())) == (2, 1, [data])
        assert words in err

    def test_a_missing_row_keeps_its_place_in_the_export(self, typing, tmp_path):
        data, table = tmp_path / "gap.csv", tmp_path / "out.csv"
        data.write_text("t,y\n0,1\n1,\n2,5\n3,7.1\n")
        assert typing(["1"], data, "-m", "a+b*t", "--export", table).status == 0
        assert typing([], data, "-m", "a+b*t").status == 0
        rows = np.genfromtxt(table, delimiter=",", skip_header=1)
        assert np.isnan(rows[:, 3]).tolist() == [False, True, False, False]


@pytest.mark.usefixtures("no_pictures")
def test_a_problem_file_is_tailored_within_a_budget_and_resumed(typing, tmp_path):
    problem, table = write_problem(tmp_path), tmp_path / "fit.csv"
    arguments = problem, "--start=a=0.5,b=3", "--export", table
    status, out, _ = typing(["1", "quit"], *arguments, "--max-trials", 3)
    assert status == 0
    assert "B   PREDICTED: a =" in out
    assert "It is predicted: the simulator has not run it." in out
    assert "predicted level" in table.read_text()

    _, out, _ = typing(["unrank B", "1", "quit"], *arguments)
    assert "which holds 3 trials" in out
    assert "The best curve after 2 rankings. It is trial" in out
    a, b = (float(line.split("=")[1]) for line in out.splitlines()[-3:-1])
    t, _, _, fitted, _ = np.loadtxt(table, delimiter=",", skiprows=1).T
    assert fitted == pytest.approx(a + b * t, abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ramp.toml", "--model", "a*t"], "--model is for a table"),
        (["ramp.toml", "--series", "height"], "unknown measured series 'height'"),
        (["ramp.toml", "--start", "c=1"], "unknown parameter 'c'"),
        (["ramp.toml", "--session", "bend.csv"], "would overwrite the data"),
        (["bend.csv"], "give --model for a table"),
        (["bend.csv", "--model", "a*t", "--workers", 2], "--workers goes only with a problem file"),
    ],
)
def test_what_does_not_suit_the_file_is_refused(typing, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(write_problem(tmp_path).parent)
    status, _, err = typing([], *arguments)
    assert status != 0
    assert words in err
