"""The runner at the top of the checkout, with stand-ins for the slow commands that it calls."""

import importlib.util

import pytest

from evolvent.cli.commands.example import EXAMPLES
from support import ROOT


@pytest.fixture
def runner(tmp_path, monkeypatch):
    (tmp_path / "cpp").mkdir()
    (tmp_path / "cpp" / "core.cpp").write_text("int one;")
    for name in ("run.py", "pyproject.toml"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    monkeypatch.setenv("EVOLVENT_VENV", str(tmp_path / "elsewhere"))
    monkeypatch.setenv("CXX", "c++")
    spec = importlib.util.spec_from_file_location("runner", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.builds = []

    def step(command, otherwise):
        if "venv" in command:
            module.SCRIPTS.mkdir(parents=True)
            for name in ("python", "pip"):
                module.executable(name).touch()
        elif "--no-build-isolation" in command:
            module.builds.append(command[-1].removeprefix(str(module.ROOT)))

    module.step = step
    return module


def test_it_builds_again_only_for_changed_sources_or_a_new_extra(runner):
    for extras in ([], [], ["test"], [], ["test"]):
        runner.install(*extras)
    assert runner.builds == ["", "[test]"]
    assert runner.VENV.name == "elsewhere"
    (runner.ROOT / "notes.md").write_text("no source")
    runner.install()
    (runner.ROOT / "cpp" / "core.cpp").write_text("int two;")
    runner.install("test")
    assert runner.builds == ["", "[test]", "[test]"]


def test_a_changed_example_is_built_in_and_a_study_beside_it_is_not(runner):
    (runner.ROOT / "examples").mkdir()
    shipped = [name + suffix for name, each in EXAMPLES.items() for suffix in each.suffixes]
    for name in [*shipped, "symop.study", "decay.tailor.json"]:
        (runner.ROOT / "examples" / name).write_text("new")
        runner.install()
    assert len(runner.builds) == len(shipped)


def test_a_missing_compiler_is_named_before_anything_is_installed(runner, monkeypatch):
    monkeypatch.delenv("CXX")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(runner.CannotRun, match=r"no C\+\+ compiler"):
        runner.install()
    assert not runner.VENV.exists()
