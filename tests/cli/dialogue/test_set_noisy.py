"""A noisy model in the dialogue."""

import pytest

import evolvent as ev
from evolvent.cli.problem.file import read_problem

ROUGH = """
import random

rng = random.Random(0)


def rough(x):
    return x**2 + rng.gauss(0, 0.05)
"""
NOISY = "function rough.py|range x -1 2|study rough.study|set noisy true"


@pytest.fixture(autouse=True)
def _rough(folder):
    (folder / "rough.py").write_text(ROUGH)


def is_noisy(path):
    return read_problem(path, load=False).model.noisy


def test_the_setting_reaches_the_run_and_the_problem_file(script, folder):
    done = script(f"{NOISY}|problem|run 24|write rough.toml")
    assert "a rerun gives other outputs" in done.out
    assert "Lowest mean f found" in done.out
    assert is_noisy(folder / "rough.toml")
    script("set noisy none|write! rough.toml", "rough.toml")
    assert not is_noisy(folder / "rough.toml")


def test_a_bad_value_is_refused(script):
    refused = script("function rough.py|set noisy 0.05")
    assert refused.status == 2
    assert "true or false" in refused.err


def test_the_draft_keeps_it(dialogue):
    dialogue(f"{NOISY}|quit", "--commands")
    assert "noisy = true" in dialogue("settings|quit", "rough.draft", "--commands").out


def test_a_bench_has_it_and_keeps_it_for_a_later_model(script, folder):
    bench = "parameters x|range x 0 1|set noisy true|write a.toml"
    assert script(f"{bench}|function rough.py|write b.toml").status == 0
    assert is_noisy(folder / "a.toml")
    assert is_noisy(folder / "b.toml")


@pytest.mark.parametrize("beside", [False, True])
def test_a_study_brings_it_along(script, folder, beside):
    script(f"{NOISY}|run 12" + "|set noisy none|write rough.toml" * beside)
    assert "Lowest mean f found" in script("best", "rough.study").out
    assert ev.Study(path=folder / "rough.study").model.noisy


def test_an_adopted_study_brings_it_along(script, dialogue):
    script(f"{NOISY}|run 12")
    shown = dialogue("new|function|rough.py||yes|quit").out
    assert "a rerun gives other outputs" in shown
