"""Problem files whose model is an outside program."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest

from evolvent.cli.problem.file import read_problem
from evolvent.program.running.runners import RUNNERS
from support import EXAMPLES, posix_only

pytestmark = posix_only

PROBLEM = """
[model]
command = "awk -f bowl.awk deck"
templates = ["deck"]
outputs = { f = 'height: (\\S+)', x_again = { key = "x" } }

[parameters]
x = [0.0, 1.0]

[statement]
minimize = "f"

[stop]
max_trials = 25
"""


@pytest.fixture
def bowl(tmp_path):
    def write(old="", new=""):
        assert old in PROBLEM
        (tmp_path / "bowl.awk").write_text('{ print "height:", ($1 - 0.3) ^ 2; print "x =", $1 }')
        (tmp_path / "deck").write_text("{{x}}\n")
        (tmp_path / "bowl.toml").write_text(PROBLEM.replace(old, new, 1))
        return tmp_path / "bowl.toml"

    return write


def test_a_program_is_optimized_with_no_python_written(command, bowl, tmp_path):
    status, out, _ = command("solve", bowl("[model]", "[model]\nkeep = true"), "--json")
    assert status == 0
    assert json.loads(out)["outputs"]["x_again"] == pytest.approx(0.3, abs=1e-3)
    assert len(list(tmp_path.glob("bowl.trials/*/deck"))) == 25


@pytest.mark.parametrize(
    ("line", "most"), [("", 10), ("max_failures = 3", 3), ("max_failures = inf", None)]
)
def test_the_count_of_failures_can_be_set(bowl, line, most):
    problem = read_problem(bowl("[model]", f"[model]\n{line}"))
    assert (problem.model._max_failures, problem.source) == (most, None)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("awk -f", "no-such-solver -f", "'no-such-solver': it was not found on the PATH"),
        ("awk deck", "awk < deck", "pipes and redirections do not work"),
        ("x = [", "y = [", "deck, line 1: unknown placeholder 'x'"),
        ("x = [", "y = [0, 1]\nx = [", "parameter 'y' is used nowhere"),
        ("templates", "template", "did you mean 'templates'"),
        ("[model]", '[model]\nfunction = "a.py:f"', "both a function and a command"),
        ("[model]", "[model]\njit = true", "'jit' in [model] needs a function"),
        ("[model]", '[model]\ntimeout = "1m"', "must be a number"),
        ("[stop]", "[stop]\ntimeout = 5", "belongs in [model]"),
        ("command =", "# command =", "'templates' in [model] needs a command"),
    ],
)
def test_a_fault_gets_one_line_that_names_it(command, bowl, old, new, complaint):
    status, out, err = command("solve", bowl(old, new))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert complaint in err


def simulate(design, folder):
    """Measures the amplifier from ngspice's raw curves, with none of the example's formulas."""
    circuit = (EXAMPLES / "amplifier.cir").read_text().partition(".control")[0]
    circuit = re.sub(r"\{\{(\w+)\}\}", lambda match: repr(design[match[1]]), circuit)
    analyses = [
        *(".control", "op", "wrdata op.txt i(vcc)"),
        *("ac dec 200 10k 100meg", "wrdata ac.txt v(out) v(in)"),
        *("tran 0.1u 300u", "wrdata tran.txt v(out)", "quit", ".endc", ".end"),
    ]
    (folder / "check.cir").write_text(circuit + "\n".join(analyses) + "\n")
    subprocess.run(["ngspice", "-b", "check.cir"], cwd=folder, check=True, capture_output=True)

    ac = np.loadtxt(folder / "ac.txt")
    gain_db = 20 * np.log10(np.hypot(ac[:, 1], ac[:, 2]))
    at_input = complex(*ac[0, 4:6])
    last_period = np.linspace(200e-6, 300e-6, 256, endpoint=False)
    wave = np.interp(last_period, *np.loadtxt(folder / "tran.txt").T)
    harmonics = np.abs(np.fft.rfft(wave))
    return {
        "power_mw": -12e3 * np.loadtxt(folder / "op.txt")[1],
        "gain_db": gain_db[0],
        "input_kohm": 0.6 * abs(at_input / (1 - at_input)),
        "bandwidth_hz": np.interp(3 - gain_db[0], -gain_db, ac[:, 0]),
        "thd_percent": 100 * np.linalg.norm(harmonics[2:10]) / harmonics[1],
    }


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice: apt-get install ngspice")
def test_the_amplifier_meets_its_specification(command, tmp_path):
    for name in ("amplifier.toml", "amplifier.cir"):
        shutil.copy(EXAMPLES / name, tmp_path)
    first = command("solve", tmp_path / "amplifier.toml", "--max-trials", 1, "--json")
    assert first.status == 1, "the centre of the box should not meet it"

    status, out, _ = command("solve", tmp_path / "amplifier.toml", "--json")
    result = json.loads(out)
    measured = simulate(result["parameters"], tmp_path)
    assert status == 0
    assert measured == pytest.approx(result["outputs"], rel=0.02)
    # The margins are for the finer steps of this second simulation.
    assert measured["gain_db"] >= 26 - 1e-4
    assert measured["bandwidth_hz"] >= 1.5e6 * 0.999
    assert measured["input_kohm"] >= 50 * 0.999
    assert measured["thd_percent"] <= 1.02
    assert measured["power_mw"] < 0.6 * json.loads(first.out)["fun"]


def test_the_help_names_every_runner(command):
    words = set(re.findall(r"\w+", command("solve", "--help").out))
    assert words >= set(RUNNERS)
