"""The bracket, by the real gmsh and CalculiX."""

import os
import runpy
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.integrate import quad

import evolvent as ev
from evolvent.cli.problem.file import read_problem
from support import ROOT, posix_only

ORIGINAL = ROOT.parent / "shared" / "bracket"
SOLVER = shutil.which("ccx")

pytestmark = [
    posix_only,
    pytest.mark.skipif(not SOLVER, reason="needs CalculiX's ccx"),
    pytest.mark.skipif(not find_spec("gmsh"), reason="needs gmsh"),
]

NAMES = ("h_root", "h_tip", "t", "holes", "d_root", "d_tip", "x_first", "lc")
SLENDER = dict(zip(NAMES, (40, 20, 5, 2, 0.15, 0.15, 40, 10), strict=True))
# Its first holes run into each other and into the wall.
LIGHT = dict(zip(NAMES, (100, 22.8, 3.17, 6, 0.61, 0.25, 5, 10), strict=True))
LENGTH, LOAD, YOUNG_MODULUS, POISSON, DENSITY = 200, 3000, 210e3, 0.3, 7.85e-3


@pytest.fixture(autouse=True)
def written(command, tmp_path, monkeypatch):
    """By a newcomer whose PATH has the solver, but no Python."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ccx").symlink_to(SOLVER)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    status, _, err = command("example", "bracket")
    assert (status, err) == (0, "")
    yield
    sys.modules.pop("bracket_results", None)


def trial(design, problem="bracket.toml"):
    study = ev.Study(read_problem(Path(problem)).model)
    study.sweep(table=[design])
    assert study.trials.x[0].tolist() == list(design.values())
    return study.trials


def outputs(trials):
    return dict(zip(("mass", "stress", "sag", "frequency"), trials.outputs[0], strict=True))


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))


@pytest.mark.skipif(not ORIGINAL.is_dir(), reason="needs the folder shared beside the project")
@pytest.mark.parametrize("design", [SLENDER, LIGHT], ids=["slender", "light"])
def test_it_agrees_with_the_model_that_a_shell_script_runs(design, monkeypatch):
    ours = outputs(trial(design))
    shutil.copytree(ORIGINAL, "original")
    Path("original").chmod(0o755)
    folders = Path(sys.executable).parent, Path(SOLVER).parent, os.defpath
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)))
    assert ours == pytest.approx(outputs(trial(design, "original/bracket.toml")), rel=1e-12)


def test_it_agrees_with_geometry_and_beam_theory():
    def height(x):
        return 40 - 20 * x / LENGTH

    def compliance(x):
        bending = 12 * (LENGTH - x) ** 2 / height(x) ** 3
        shear = 6 / 5 * 2 * (1 + POISSON) / height(x)
        return (bending + shear) / (YOUNG_MODULUS * 5)

    found = outputs(trial(SLENDER))
    holes = sum(np.pi / 4 * (0.15 * height(x)) ** 2 for x in (78, 154))
    assert found["mass"] == pytest.approx(DENSITY * 5 * (30 * LENGTH - holes), rel=1e-4)
    assert found["sag"] == pytest.approx(LOAD * quad(compliance, 0, LENGTH)[0], rel=0.02)
    # Integration points lie below the surface.
    assert found["stress"] == pytest.approx(6 * LOAD * LENGTH / (5 * 40**2), rel=0.1)


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("bracket_mesh.py", "*CLOAD", "*CLAOD", "*WARNING"),
        ("bracket.inp", "INPUT=load.inp", "INPUT=lost.inp", "*ERROR in readinput"),
    ],
)
def test_a_failure_that_exits_with_0_fails_the_trial(command, file, old, new, said):
    edit(file, old, new)
    status, out, _ = command("solve", "bracket.toml", "--max-trials", 1)
    assert status == 1
    assert f"ccx (step 2 of 2) printed '{said}" in out


def test_a_missing_solver_is_named(command):
    Path("bin/ccx").unlink()
    assert "calculix-ccx" in command("example", "bracket").err
    status, _, err = command("solve", "bracket.toml")
    assert (status, err.count("\n")) == (2, 1)
    assert "cannot run the program 'ccx'" in err


def test_a_missing_gmsh_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "gmsh", None)
    assert "-m pip install gmsh" in command("example", "bracket").err
    edit(
        "bracket.toml",
        '["bracket_mesh.py"]',
        f"['{sys.executable}', '-S', '-E', 'bracket_mesh.py']",
    )
    command("solve", "bracket.toml", "--max-trials", 1)
    assert "-m pip install gmsh" in ev.Study(path="bracket.study").trials.reasons[0]


def test_the_drawing_has_the_area_of_the_meshed_part_and_the_stresses_are_drawn():
    trials = trial(LIGHT)
    design = SimpleNamespace(parameters=LIGHT)
    canvas = FigureCanvasAgg(Figure(dpi=200))
    axes = canvas.figure.add_subplot()
    runpy.run_path("bracket_picture.py")["draw"](design, axes)
    canvas.draw()
    red, _, blue, _ = np.asarray(canvas.buffer_rgba(), int).T
    pixels_in_a_mm = axes.transData.get_matrix()[0, 0]
    area = (blue - red > 55).sum() / pixels_in_a_mm**2  # the steel is blue, and all else grey
    assert DENSITY * LIGHT["t"] * area == pytest.approx(outputs(trials)["mass"], rel=0.01)

    subprocess.run([sys.executable, "bracket_picture.py", trials.folders[0]], check=True)
    assert Path("bracket.png").read_bytes().startswith(b"\x89PNG")
