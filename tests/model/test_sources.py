"""What belongs to a model that is a Python function."""

import hashlib
import os
from pathlib import Path

import pytest

import evolvent as ev
from evolvent.model import files

X = {"x": (0, 1)}
CALLS = 0


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    for name in ("steel.csv", "data/steel.csv"):
        Path(name).write_text("1")


def changed(model, name):
    before = model._sources()
    Path(name).write_text("changed")
    return {key for key, digest in model._sources().items() if digest != before[key]}


def test_the_code_is_digested_once(monkeypatch):
    model = ev.Model(lambda x: CALLS, X)
    before = model._sources()
    monkeypatch.setitem(globals(), "CALLS", 1)
    assert model._sources() == before != ev.Model(model._function, X)._sources()


@pytest.mark.parametrize("function", [sum, None])
def test_dependencies_are_read_afresh_from_where_they_were_named(function, monkeypatch):
    model = ev.Model(function, X, depends_on=["steel.csv", Path("data")])
    monkeypatch.chdir("data")
    assert changed(model, "../steel.csv") == {"the file steel.csv"}
    assert changed(model, "new.csv") == {"the file data"}
    assert model._guessed_sources() == set()


def test_namesakes_do_not_hide_each_other(tmp_path):
    model = ev.Model(sum, X, depends_on=[tmp_path / "steel.csv", tmp_path / "data/steel.csv"])
    assert changed(model, "steel.csv") == {"the file steel.csv"}
    assert changed(model, "data/steel.csv") == {"the file ./steel.csv"}


@pytest.mark.parametrize("name", ["a.study", "a.study-lock", "a.draft"])
def test_a_folder_counts_without_the_files_of_a_study(name):
    assert changed(ev.Model(sum, X, depends_on="."), name) == set()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("oak.csv", "no file .*oak.csv; check its path in depends_on"),
        ([3], "not 3"),
        ("", "not ''"),
    ],
)
def test_a_wrong_dependency_is_refused_at_once(given, message):
    with pytest.raises(ValueError, match=message):
        ev.Model(sum, X, depends_on=given)


def test_a_large_file_is_read_again_only_when_it_has_changed(monkeypatch):
    reads, read = [], files._content_digest
    monkeypatch.setattr(files, "_content_digest", lambda path: reads.append(path) or read(path))
    model = ev.Model(None, X, depends_on="steel.csv")
    for count, content in enumerate((b"a" * 2**21, b"b" * 2**21), 1):
        Path("steel.csv").write_bytes(content)
        os.utime("steel.csv", (count, count))
        wanted = {"the file steel.csv": hashlib.sha256(content).hexdigest()}
        assert model._sources() == model._sources() == wanted
        assert len(reads) == count
