"""Paths count from where the command started, and a model stays where it went."""

from pathlib import Path

import pytest

MODELS = {
    "on import": "os.chdir(HERE / 'case')\ndef f(*x):\n",
    "in a call": "def f(*x):\n    os.chdir(HERE / 'case')\n",
    "once": "def f(*x):\n    if Path('case').exists():\n        os.chdir('case')\n",
}
PROBLEM = '[model]\nfunction = "mover.py:f"\n[parameters]\na = [0, 1]\n[stop]\nmax_trials = 3\n'


@pytest.fixture(params=MODELS)
def mover(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case").mkdir()
    Path("case/gain").write_text("2")
    Path("mover.py").write_text(
        "import os\nfrom pathlib import Path\nHERE = Path(__file__).parent\n"
        + MODELS[request.param]
        + "    return int(Path('gain').read_text()) * (x[0] * x[1] if x[1:] else x[0][0])\n"
    )
    Path("p.toml").write_text(PROBLEM)
    Path("d.csv").write_text("a,y\n0.25,1\n0.5,2.1\n1,4\n")


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("solve p.toml --study other.study", "other.study"),
        ("sweep p.toml --table d.csv", "p.study"),
        ("fit d.csv --model mover.py:f --start 1 --export out.csv", "out.csv"),
    ],
)
def test_files_are_read_and_written_where_the_command_started(command, mover, tmp_path, line, file):
    done = command(*line.split())
    assert (done.status, done.err, Path.cwd()) == (0, "", tmp_path)
    assert Path(file).exists()
    assert [each.name for each in Path("case").iterdir()] == ["gain"]


@pytest.mark.parametrize("mover", ["on import"], indirect=True)
def test_workers_follow_the_model(command, mover):
    assert command("solve", "p.toml", "--workers", 2).status == 0
