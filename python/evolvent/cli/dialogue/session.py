"""One dialogue, from the command line's arguments to the last words."""

import tomllib
from importlib.resources import files
from pathlib import Path

from evolvent.cli import options
from evolvent.cli.dialogue.guide import modules
from evolvent.cli.dialogue.language import Interpreter
from evolvent.cli.dialogue.monitor import Monitor, read_scenarios
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.decide.terminal import Leave, Terminal

WELCOME, OPENED, COMMANDS, GUIDED = "start.welcome", "start.opened", "commands.hint", "start.show"


def monitor_of(bench: Workbench, terminal: Terminal) -> Monitor:
    tables = {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in (files(__package__) / "scenarios").iterdir()
        if file.name.endswith(".toml")
    }
    entries = WELCOME, OPENED, COMMANDS, GUIDED
    return Monitor(read_scenarios(tables), entries, modules(bench, terminal), terminal)


def converse(file: Path | None, commands: bool, script: Path | None) -> int:
    """Returns the exit status."""
    bench, terminal = Workbench(), Terminal()
    entry: str | None = COMMANDS if commands else OPENED if file else WELCOME
    status = 0
    if file is not None:
        bench.open(file.absolute())
    try:
        if script is not None:
            guided = _run_script(script, bench, terminal)
            entry = GUIDED if guided else COMMANDS if commands else None
        if entry is not None:
            bench.saves_answers = True
            monitor_of(bench, terminal).run(entry)
    except Leave as leaving:
        status = options.INTERRUPTED if leaving.interrupted else 0
    except KeyboardInterrupt:
        status = options.INTERRUPTED
    terminal.say(bench.leave())
    return status


def _run_script(script: Path, bench: Workbench, terminal: Terminal) -> bool:
    """A script is its own record, so it leaves no draft. Its study has its name by default."""
    bench.saves_answers = False
    if not bench.study_is_named and script.is_file():
        bench.set_study(script.absolute().with_suffix(".study"))
    return Interpreter(bench, terminal).run_script(script)
