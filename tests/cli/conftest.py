import sys
from collections import namedtuple

import pytest

from evolvent.cli import main
from support import EXAMPLES

Outcome = namedtuple("Outcome", "status out err")


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command in this process."""
    monkeypatch.setattr(sys, "path", sys.path[:])

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["evolvent", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def problem(tmp_path):
    """Writes the SYMOP example anew, with one text replaced or with another model."""

    def write(old="", new="", *, model=None, encoding="utf-8", newline="\n"):
        text = (EXAMPLES / "symop.toml").read_text()
        assert old in text
        (tmp_path / "symop.py").write_text(model or (EXAMPLES / "symop.py").read_text())
        path = tmp_path / "problem.toml"
        path.write_text(text.replace(old, new, 1), encoding=encoding, newline=newline)
        return path

    return write
