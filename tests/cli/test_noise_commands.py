"""A noisy model under the commands."""

import json
import sys
from pathlib import Path

import pytest

MODEL = """
import random

rng = random.Random(0)


def queues(a, b):
    wait = (1 / (a - 1) + 1 / (b - 1)) * rng.gauss(1, 0.08)
    return {"cost": 2 * a + b + rng.gauss(0, 0.05), "wait": wait}
"""
FUNCTION = 'function = "queues.py:queues"\nnamed = true'


@pytest.fixture
def queues(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("queues.py").write_text(MODEL)

    def write(noisy="noisy = true", model=FUNCTION, name="queues.toml"):
        Path(name).write_text(
            f'[model]\n{model}\n{noisy}\noutputs = ["cost", "wait"]\n'
            "[parameters]\na = [1.05, 4]\nb = [1.05, 4]\n"
            '[statement]\nminimize = "cost"\nsubject_to = ["wait <= 3"]\n'
            "[stop]\nmax_trials = 48\n"
        )
        return name

    return write


def answer_rows(text):
    rows = [line for line in text.splitlines() if " = " in line or "at this design" in line]
    return [row for row in rows if row.startswith(" ")]


@pytest.mark.parametrize(
    "statement",
    [
        (),
        ("--subject-to", "wait <= 0.1"),
        ("--minimize", "cost,wait", "--weights", "1,1"),
        ("--minimize", "cost,wait", "--concessions", "5%"),
    ],
    ids=["single", "infeasible", "weights", "concessions"],
)
def test_show_and_solve_name_the_same_answer(command, queues, statement):
    problem = queues()
    solved = json.loads(command("solve", problem, *statement, "--json").out)
    shown = json.loads(command("show", problem, "--json").out)
    assert solved["noisy"] is shown["noisy"] is True
    assert min(solved["stderr"].values()) > 0
    for key in ("parameters", "outputs", "stderr", "readings", "broken_limits"):
        assert shown["best"][key] == solved[key]

    again = command("solve", problem, *statement).out
    assert "0 new, 48 reused" in again
    assert answer_rows(again) == answer_rows(command("show", problem).out)
    assert answer_rows(again)[1].count("+/-") == 2


@pytest.mark.parametrize(
    "words",
    [
        ("solve",),
        ("pareto", "--minimize", "cost,wait"),
        ("vary", "wait <= 2, 3"),
        ("sweep", "--sobol", "8"),
    ],
    ids=lambda words: words[0],
)
def test_the_option_stands_for_the_key(command, queues, words):
    problem = queues(noisy="")
    assert command(words[0], problem, *words[1:], "--noisy", "--max-trials", 20).status == 0
    assert "trials of a noisy model" in command("show", problem).out


@pytest.mark.filterwarnings("default:.*noisy model")
def test_leaving_the_option_out_later_is_warned_of(command, queues):
    problem = queues(noisy="")
    command("solve", problem, "--noisy", "--max-trials", 12)
    assert "--noisy" in command("solve", problem, "--more", 0).err


@pytest.mark.parametrize("value", ['"yes"', "1", "0.05"])
def test_a_bad_value_is_refused_in_one_line(command, queues, value):
    refused = command("solve", queues(noisy=f"noisy = {value}"))
    [line] = refused.err.splitlines()
    assert refused.status == 2
    assert "noisy" in line
    assert "true or false" in line
    assert not Path("queues.study").exists()


def test_an_outside_program_is_run_again(command, queues):
    script = "import random; print('cost =', {{a}} + {{b}}); print('wait =', random.random())"
    problem = queues(model=f"command = {json.dumps([sys.executable, '-S', '-c', script])}")
    Path("plan.csv").write_text("a,b\n" + "2,2\n" * 4)
    assert "4 new" in command("sweep", problem, "--table", "plan.csv").out
    best = json.loads(command("solve", problem, "--more", 0, "--json").out)
    assert best["readings"] == 4
    assert best["stderr"]["cost"] == 0 < best["stderr"]["wait"]


@pytest.mark.parametrize("file", ["trials.csv", "trials.json"])
def test_an_export_brings_the_repeats_to_another_study(command, queues, file):
    first = json.loads(command("solve", queues(), "--json").out)
    command("export", "queues.study", file)
    copy = queues(model="", name="copy.toml")
    assert "Added 48 trials" in command("import", copy, file).out
    assert "48 known already" in command("import", copy, file).out
    second = json.loads(command("solve", copy, "--more", 0, "--json").out)
    for key in ("parameters", "outputs", "stderr"):
        assert second[key] == first[key]


@pytest.mark.usefixtures("queues")
def test_a_bench_is_asked_for_a_design_again(command):
    def asked(path):
        [trial] = json.loads(command("ask", path, "--json").out)
        return trial

    Path("oven.toml").write_text("[model]\nnoisy = true\n[parameters]\nfan = {choice = [1, 2]}\n")
    for number in range(1, 9):
        trial = asked("oven.toml" if number == 1 else "oven.study")
        reading = trial["parameters"]["fan"] + number % 3 / 10
        told = command("tell", "oven.study", trial["number"], f"f={reading}")
        assert told.out == f"Recorded trial {number}; 0 pending.\n"
    best = json.loads(command("show", "oven.study", "--json").out)["best"]
    assert best["parameters"] == {"fan": 1}
    assert best["readings"] > 1
