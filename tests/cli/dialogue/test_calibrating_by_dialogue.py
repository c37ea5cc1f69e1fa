import re
import tomllib
from pathlib import Path

import pytest

from calibrations import DECAY_PROBLEM, by_scipy, write_decay


def rate_in(text):
    return float(re.findall(r" k = (\S+) +\+/-", text)[-1])


def test_a_file_with_a_measurement_and_no_goal_is_offered_its_fit(dialogue):
    write_decay()
    status, out, err = dialogue("yes||quit", "decay.toml")
    assert (status, err) == (0, "")
    assert "measured  y: trace.csv" in out
    assert rate_in(out) == pytest.approx(by_scipy().x[1], rel=1e-3)


def test_the_menu_asks_what_was_measured(dialogue):
    write_decay()
    Path("decay.toml").write_text(
        DECAY_PROBLEM.replace('[measurement]\ny = "trace.csv"', '[statement]\nminimize = "area"')
    )
    _, out, err = dialogue("no|calibrate||lost.csv|trace.csv t volts|huber 1|25|quit", "decay.toml")
    assert "lost.csv" in out + err
    assert "25 model calls" in out
    assert rate_in(out) == pytest.approx(by_scipy().x[1], rel=1e-3)


def test_commands_calibrate_and_write_a_file_that_does_the_same(script, command):
    write_decay()
    Path("sub").mkdir()
    typed = "measure area 1.5 weight 9|criterion l1|calibrate 20|summary|report|write sub/fit.toml"
    status, out, err = script(typed, "decay.toml")
    assert (status, err) == (0, "")
    assert "evolvent calibrate sub/fit.toml" in out
    assert "by the criterion l1" in Path("decay.html").read_text("utf-8")
    written = tomllib.loads(Path("sub/fit.toml").read_text())
    assert written["measurement"] == {"y": "../trace.csv", "area": 1.5}
    assert written["calibration"] == {"weights": {"area": 9}, "criterion": "l1"}
    again = command("calibrate", "sub/fit.toml", "--study", "decay.study", "--max-trials", 20)
    assert "(41 points, 0 model calls)" in again.out
