"""A simulated reader, who does what a page says in the current folder."""

import io
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

from desktop import at_a_window
from evolvent.cli import main
from manual import unrunnable
from manual.output import agrees
from manual.pages import blocks, commands
from support import EXAMPLES

# Programs that a machine may lack, each with the word that shows the need of it. CI has them.
OPTIONAL = {"ngspice": "ngspice", "ccx": "bracket"}
SHELL_SIGNS = {">", "<", "|", "&&"}
BAD_INPUT = 2
FIRST_QUESTION = "Where does . belong"


class Reader:
    def __init__(self, open_display):
        self._open_display = open_display
        self._names = {"__name__": "__main__"}
        self._script = ""

    def follow(self, markdown):
        page = blocks(markdown)
        for place, block in enumerate(page):
            try:
                self._do(block, later=page[place + 1 :])
            except Exception as error:
                error.add_note(f"in the block at line {block.line}")
                raise

    def _do(self, block, later):
        if block.file:
            assert any(block.file in each.text for each in later), f"nothing uses {block.file}"
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            if not unrunnable.checked(block.text):
                _compare(block.output, self._python(block), block)
        elif block.language in ("sh", "console"):
            *first, last = commands(block)
            for line, shown in first:
                self._command(line, shown, block, keys=())
            self._command(*last, block, block.keys)
        else:
            raise AssertionError(f"no way to run a block of {block.language!r} that names no file")

    def _python(self, block):
        if block.keys:  # a window needs a process of its own, which has to catch up first
            status, printed = self._window(block.keys, script=self._script + block.text)
            assert status == 0, printed
            return printed
        self._script += block.text
        with redirect_stdout(io.StringIO()) as screen:
            exec(compile("\n" * block.line + block.text, "<the page>", "exec"), self._names)
        return screen.getvalue()

    def _command(self, line, shown, block, keys):
        if unrunnable.checked(line):
            return
        for program, sign in OPTIONAL.items():
            if sign in line and not shutil.which(program):
                pytest.skip(f"needs {program}")
        if line.startswith("python3 run.py "):  # in a clone: it builds, and is then the command
            shutil.copytree(EXAMPLES, "examples", dirs_exist_ok=True)
            line = line.replace("python3 run.py", "evolvent")
        program, *arguments = shlex.split(line, comments=True)
        if block.trials and arguments[0] == "solve":
            arguments += ["--max-trials", block.trials]
        if program != "evolvent" or SHELL_SIGNS & set(arguments):
            status, printed = _in_a_shell(line)
        elif keys:
            status, printed = self._window(keys, *arguments)
        else:
            status, printed = _in_this_process(arguments, shown or "")
        expected = BAD_INPUT if shown and shown.startswith("error:") else 0
        assert status == expected, f"status {status} from {line}\n{printed}"
        _compare(shown, printed, block)

    def _window(self, keys, *arguments, **program):
        with at_a_window(self._open_display(), *arguments, **program) as person:
            person.sees(FIRST_QUESTION)
            person.presses(*keys)
            status, out, err = person.outcome()
        return status, out + err


class Keyboard(io.TextIOBase):
    """At each prompt it types what follows that prompt in the transcript, or else Ctrl-D."""

    def __init__(self, transcript, screen):
        self._lines = map(str.strip, transcript.splitlines())
        self._screen = screen

    def readline(self):
        prompt = self._screen.getvalue().rpartition("\n")[2].strip()
        line = next((each for each in self._lines if each.startswith(prompt)), None)
        return "" if line is None else line.removeprefix(prompt).strip() + "\n"


def _in_this_process(arguments, transcript):
    screen = io.StringIO()
    with (
        patch.multiple(sys, argv=["evolvent", *arguments], stdin=Keyboard(transcript, screen)),
        redirect_stdout(screen),
        redirect_stderr(screen),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return ended.value.code, screen.getvalue()


def _in_a_shell(line):
    done = subprocess.run(line, shell=True, input="", capture_output=True, text=True, timeout=120)
    return done.returncode, done.stdout + done.stderr


def _compare(shown, real, block):
    if shown is not None and not agrees(shown, real, figures_vary=block.figures_vary):
        raise AssertionError(f"the page shows other output than this:\n{real}")
