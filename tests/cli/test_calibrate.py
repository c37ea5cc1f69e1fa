import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from calibrations import DECAY_PROBLEM, NOISY, T, by_scipy, covariance_of, write_decay

BEST = by_scipy()


@pytest.fixture(autouse=True)
def _with_a_decay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_decay()


def test_the_file_alone_states_a_calibration_and_it_is_paid_for_once(command):
    status, out, _ = command("calibrate", "decay.toml", "--json", "--export", "fit.csv")
    found = json.loads(out)
    assert status == 0
    assert list(found["parameters"].values()) == pytest.approx(BEST.x, rel=1e-4)
    assert found["correlation"]["k"]["k"] == pytest.approx(1)
    rows = list(csv.DictReader(Path("fit.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["residual"]) for row in rows] == pytest.approx(-BEST.fun, abs=1e-4)
    again = command("calibrate", "decay.toml").out
    assert "0 model calls" in again
    assert "finished already" in again
    assert "calibrate (gauss-newton)" in command("show", "decay.toml").out


def test_options_restate_it(command):
    Path("other.tsv").write_text(
        "w\tv\ts\n" + "".join(f"2\t{y + 1}\t{t}\n" for t, y in zip(T, NOISY, strict=True))
    )
    table = "other.tsv", "--t", "s", "--y", "v", "--weights", "w"
    found = json.loads(command("calibrate", "decay.toml", *table, "--json").out)
    assert found["parameters"]["c"] == pytest.approx(BEST.x[2] + 1, rel=1e-4)
    assert found["value"] == pytest.approx(4 * BEST.cost)
    more = "--measured", "area=1.4", "--weights", "area=1e6", "--subject-to", "c <= 0.4"
    found = json.loads(command("calibrate", "decay.toml", *more, "--criterion", "l1", "--json").out)
    assert (found["criterion"], found["points"]) == ("l1", len(T) + 1)
    assert (found["outputs"]["area"], found["parameters"]["c"]) == pytest.approx(
        (1.4, 0.4), rel=1e-3
    )


@pytest.mark.parametrize(
    ("old", "new", "options", "complaint"),
    [
        ('y = "trace.csv"', "", [], "nothing has been measured"),
        ('y = "trace.csv"', "y = 2", [], "key 'y' in [measurement] must be"),
        ('y = "trace.csv"', 'z = "trace.csv"', [], "unknown key in [measurement]: 'z'"),
        ("[start]", '[calibration]\ncriterion = "l7"\n[start]', [], "unknown criterion 'l7'"),
        ("", "", ["--t", "s"], "--t is for a table that is given here"),
        ("", "", ["--measured", "3"], "NAME=VALUE"),
        ("", "", ["--export", "trace.csv"], "would overwrite the data"),
    ],
)
def test_a_slip_gets_one_line(command, old, new, options, complaint):
    Path("decay.toml").write_text(DECAY_PROBLEM.replace(old, new))
    status, _, err = command("calibrate", "decay.toml", *options)
    assert (status, len(err.splitlines())) == (2, 1)
    assert complaint in err


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_the_example_agrees_with_the_circuits_exact_response(command):
    command("example", "ringing")
    t, trace = np.loadtxt("ringing.csv", delimiter=",", skiprows=1).T

    def residuals(x):
        coil, henry, load = x
        gain, decay = 1 / (1 + coil / load), (coil / henry + 1e6 / load) / 2
        pitch = np.sqrt(1e6 / (henry * gain) - decay**2)
        wave = np.cos(pitch * t) + decay / pitch * np.sin(pitch * t)
        return gain * (1 - np.exp(-decay * t) * wave) - trace

    exact = by_scipy(residuals, [12, 1.5e-3, 330], x_scale="jac")
    errors = np.sqrt(np.diag(covariance_of(exact)))
    status, out, _ = command("calibrate", "ringing.toml", "--json")
    found = json.loads(out)
    assert status == 0
    assert (np.abs(list(found["parameters"].values()) - exact.x) < errors / 2).all()
    assert list(found["stderr"].values()) == pytest.approx(errors, rel=0.1)
