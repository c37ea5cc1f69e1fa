"""Scatter and reliability in the problem file, the commands and the dialogue."""

import json
import tomllib

import pytest
from scipy import stats

import evolvent as ev
from support import posix_only

ROD = """
[model]
command = ["awk", 'BEGIN { print "mass =", {{d}} ^ 2, "stress =", 100 / {{d}} ^ 2 }']
outputs = ["mass", "stress"]
keep = "best"
[parameters]
d = [1, 4]
[statement]
minimize = "mass"
subject_to = "stress <= 25"
reliability = "99%"
[scatter]
d = "normal 0.1"
[stop]
max_trials = 12
"""
pytestmark = posix_only


@pytest.fixture
def rod(folder):
    (folder / "rod.toml").write_text(ROD)
    return folder / "rod.toml"


def test_the_commands_agree_on_the_answer_and_its_folder_is_kept(command, rod):
    best = json.loads(command("solve", rod, "--json").out)
    assert best["parameters"]["d"] == pytest.approx(2 + 0.1 * stats.norm.ppf(0.99), abs=0.01)
    shown = json.loads(command("show", rod, "--json").out)["best"]
    assert shown["parameters"] == best["parameters"]
    assert shown["reliability"] == best["under_scatter"]
    assert (rod.parent / shown["folder"]).is_dir()
    assert len(list(rod.with_suffix(".trials").glob("trial-*"))) == 2  # the other has no scatter
    assert "predicted, not measured" in command("show", rod).out
    told = json.loads(command("reliability", "rod.study", "--json").out)
    assert told["probability"] == best["reliability"]
    other = command("reliability", rod, "d=2.1", "--scatter", "d=0.2", "--more", 1, "--json")
    assert json.loads(other.out)["probability"] == pytest.approx(0.75, abs=0.01)
    plain = json.loads(command("solve", rod, "--reliability", "none", "--more", 0, "--json").out)
    assert plain["fun"] < best["fun"]
    assert plain["reliability"] is None
    assert "ignore it" in command("vary", rod, "stress <= 20, 30", "--more", 0).err
    assert "needs a parameter's name" in command("solve", rod, "--scatter", "0.1").err
    assert "did you mean 'd'" in command("reliability", rod, "D=2").err


def test_the_dialogue_states_and_writes_them(script, dialogue, rod):
    done = script(
        "open rod.toml|scatter d = none|run 8|scatter d = 5%|chance|reliability 0.9|run 4|"
        "problem|write new.toml"
    )
    assert "d: +- 5%" in done.out
    assert done.out.count("predicted, not measured") == 2
    written = tomllib.loads((rod.parent / "new.toml").read_text())
    assert (written["scatter"], written["statement"]["reliability"]) == ({"d": "5%"}, 0.9)
    assert ev.Study(path="rod.study").reliability().parameters["d"] == pytest.approx(
        2.094, abs=0.02
    )
    assert "d: +- 5%" in script("open rod.study|problem").out
    assert "needs scatter" in script("open rod.toml|scatter d none|reliability 0.9").err
    guided = dialogue("goals|scatter|d = normal 0.02||0.8|look|chance", "rod.toml")
    assert guided.out.count("d: normal 0.02") >= 2
