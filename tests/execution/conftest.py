import pytest

from shell_simulator import Simulator


@pytest.fixture
def sim(tmp_path, monkeypatch):
    (tmp_path / "a project").mkdir()  # with a space, which a job's script must bear
    monkeypatch.chdir(tmp_path / "a project")
    monkeypatch.setenv("HOME", str(tmp_path))
    yield (made := Simulator())
    made.close()
