"""Series in the problem file, the commands and the dialogue."""

import numpy as np
import pytest

import evolvent as ev

RAMP = "def ramp(a):\n    return ([0, 1, 3], [0, a, 2 * a]), 1 / a\n"
PROBLEM = """
[model]
function = "ramp.py:ramp"
named = true
outputs = ["s", "cost"]
[parameters]
a = [1, 4]
[series]
s = {t = "time"}
[units]
time = "ms"
[statement]
minimize = "cost"
subject_to = "at(s, 2) <= 3"
"""


@pytest.fixture(autouse=True)
def _files(folder):
    (folder / "ramp.py").write_text(RAMP)
    (folder / "ramp.toml").write_text(PROBLEM)
    (folder / "seen.csv").write_text("time,s\n0,0\n1,2\n3,4\n")


def test_a_problem_file_is_solved_shown_exported_and_drawn(command, folder):
    assert "a = 2" in command("solve", "ramp.toml", "--max-trials", 12).out
    assert "series" in command("show", "ramp.study").out
    assert len(command("export", "ramp.study", "--series", "s").out.splitlines()) == 1 + 3 * 12
    assert "--series" in command("export", "ramp.study", "trials.csv").err
    assert command("plot", "ramp.toml", "--measurement", "seen.csv").status == 0
    assert (folder / "ramp-series.png").stat().st_size > 10_000


def test_a_curve_is_told_as_a_file(command):
    command("ask", "ramp.toml")
    assert command("tell", "ramp.toml", 1, "cost=2", "s=seen.csv").status == 0
    np.testing.assert_array_equal(
        ev.Study(path="ramp.study").trials.series["s"][0], [[0, 1, 3], [0, 2, 4]]
    )


@pytest.mark.parametrize(
    ("entry", "words"),
    [('"s.csv"', "needs a table"), ('{x = "time"}', "key in series 's'"), ("{t = 0}", "from 1")],
)
def test_a_wrong_entry_is_refused(entry, words, command, folder):
    (folder / "ramp.toml").write_text(PROBLEM.replace('{t = "time"}', entry))
    assert words in command("solve", "ramp.toml").err


def test_the_dialogue_makes_an_output_a_series(script, command):
    done = script(
        "function ramp.py:ramp|outputs s, cost|minimize s|series s|range a 1 to 4|study typed"
        "|minimize cost|limit at(s, 2) <= 3|run 12|picture s.png series|write typed.toml"
    )
    assert (done.status, done.err) == (0, "")
    assert "a = 2" in done.out
    assert "a = 2" in command("solve", "typed.toml", "--max-trials", 0).out


def test_a_study_is_taken_up_with_the_way_that_its_series_is_read(script):
    made = (
        "command sh -c 'printf \"0 1 0\\n1 1 {{a}}\\n\" > o.txt'|series s o.txt 1 3|range a 1 to 4"
    )
    assert script(f"{made}|study p|maximize at(s, 0.5)|run 2|write p.toml").status == 0
    again = script("open p.study|run 1|problem").out
    assert 's: file = "o.txt", t = 1, y = 3' in again
    assert not ev.Study(path="p.study").trials.stale.any()
