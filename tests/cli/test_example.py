import io
import os
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from evolvent.cli.commands.example import EXAMPLES as LISTED
from support import EXAMPLES, posix_only, run_python


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_the_list_leads_to_every_file_of_the_examples_folder(command):
    lines = command("example").out.partition("\n\n")[0].splitlines()
    assert not files()
    for line in lines:
        assert command("example", line.split()[0]).status == 0
    made_by_runs = ("*.study*", "*.json*", "*.tailor*", "*.png", "*.trials", "__pycache__")
    sources = [path for path in EXAMPLES.iterdir() if not any(map(path.match, made_by_runs))]
    assert files() == {path.name: path.read_bytes() for path in sources}


@pytest.mark.parametrize("name", LISTED)
def test_what_it_says_to_run_next_runs(command, monkeypatch, name):
    lacking = [each for each, _ in LISTED[name].programs if not shutil.which(each)]
    if lacking := lacking + [each for each in LISTED[name].modules if not find_spec(each)]:
        pytest.skip(f"needs {lacking[0]}")
    Path("liking.py").write_text("def of(values):\n    return -sum(values[-2:])\n")
    briefly = {
        "solve": ["--max-trials", 3],
        "tradeoff": ["--utility", "liking.py:of"],
        "molp": ["--utility", "liking.py:of"],
        "fit": [],
        "calibrate": ["--max-trials", 3],
        "tailor": ["--no-window"],
    }
    monkeypatch.setattr(sys, "stdin", io.StringIO("1\n"))
    _, *lines = command("example", name).out.splitlines()
    assert lines
    for line in lines:
        program, verb, *arguments = shlex.split(line)
        status, out, err = command(verb, *arguments, *briefly[verb])
        # Three trials need not meet the limits.
        assert status in ((0, 1) if verb in ("solve", "calibrate") else (0,)), err
        assert (program, bool(out)) == ("evolvent", True)


def test_only_missing_files_are_written(command):
    hint = "Now run:\n  evolvent solve symop.toml\n"
    assert command("example", "symop") == (0, f"Wrote symop.toml, symop.py. {hint}", "")
    assert command("example", "symop").out == f"Its files are here already. {hint}"
    Path("symop.py").unlink()
    assert command("example", "symop").out == f"Wrote symop.py. {hint}"


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_text("# mine"),
        Path.mkdir,
        pytest.param(lambda path: path.symlink_to("lost"), marks=posix_only),
    ],
)
def test_nothing_is_written_beside_a_changed_file(command, make):
    make(mine := Path("symop.py"))
    before = mine.lstat().st_mtime_ns
    status, out, err = command("example", "symop")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "symop.py is here already and differs" in err
    assert (list(Path().iterdir()), mine.lstat().st_mtime_ns) == ([mine], before)


def test_an_unknown_name_gets_the_nearest(command):
    status, _, err = command("example", "welded-beam")
    assert (status, files()) == (2, {})
    assert "did you mean 'welded_beam'" in err


LOADED = """
import sys
before = set(sys.modules)
from evolvent.cli import main
try:
    main()
except SystemExit:
    print("\\0", *set(sys.modules) - before)
"""


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "--help"], ["example", "symop"]])
def test_help_waits_for_no_heavy_import(arguments):
    said, loaded = run_python(LOADED, *arguments).split("\0")
    heavy = {"evolvent._core", "numpy", "scipy", "numba", "matplotlib", "rich", "loky", "sqlite3"}
    assert "evolvent" in said
    assert heavy & set(loaded.split()) == set()
    assert "typer" in loaded.split()
