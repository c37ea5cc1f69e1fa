"""Writes problem files. `read_problem` reads each back as the problem that it was made from."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from evolvent.cli.dialogue.draft import Draft, Table, file_and_name
from evolvent.cli.dialogue.imports import own_imports
from evolvent.cli.problem.file import problem_of
from evolvent.cli.problem.keys import FORMAT
from evolvent.program.command import Command
from evolvent.program.command_line import by_name, split_steps
from evolvent.program.templates import PLACEHOLDER

LINE = 100
# The keys of [model] whose values read "file.py:function".
_FUNCTIONS = ("function", "read", "draw", "gradient")


def problem_text(draft: Draft, folder: Path) -> str:
    """For a file in this folder."""
    if folder.resolve() != draft.folder.resolve():
        changes = moved_references(draft["model"], draft.folder, folder)
        if "command" in draft["model"]:
            changes |= _moved_command(draft, folder)
        draft = draft.setting("model", changes)
        draft = draft.having(measurement=moved_sources(draft["measurement"], draft.folder, folder))
    return as_toml(draft.tables)


def as_toml(tables: Mapping[str, Table]) -> str:
    """tomli-w spells the keys and values, and the lines are laid out here.

    Its own layout would move a parameter that is a table behind the others, where order matters,
    and give each bound a line.
    """
    lines = [f"format = {FORMAT}"]
    for name, table in tables.items():
        lines += _table(name, table)
    return "\n".join(lines) + "\n"


def _table(name: str, table: Table) -> list[str]:
    """One of the model's tables that is too long for a line, as `outputs` is, gets a heading."""
    lines, apart = ["", f"[{name}]"], []
    for key, value in table.items():
        line = _assignment(key, value)
        if name == "model" and isinstance(value, dict) and len(line) > LINE:
            apart += _table(f"{name}.{_key(key)}", value)
        else:
            lines.append(line)
    return lines + apart


def _assignment(key: str, value: Any) -> str:
    line = f"{_key(key)} = {toml_value(value)}"
    if len(line) <= LINE or not isinstance(value, list):
        return line
    return "\n".join([f"{_key(key)} = [", *(f"    {toml_value(each)}," for each in value), "]"])


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def toml_value(value: Any) -> str:
    match value:
        case list() | tuple():
            return f"[{', '.join(map(toml_value, value))}]"
        case dict():
            pairs = ", ".join(f"{_key(key)} = {toml_value(each)}" for key, each in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
        case _:
            return tomli_w.dumps({"_": value}).removeprefix("_ = ").removesuffix("\n")


def relative(path: Path, folder: Path) -> str:
    """The way from the folder to the path, which holds wherever the two move together."""
    # ".." leads out of a folder's real place, so links must be followed first.
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return real.as_posix()


def moved(paths: Any, old: Path, new: Path) -> Any:
    """A path, or a list or table of them, as seen from another folder. Absolute ones stay."""
    if isinstance(paths, list):
        return [moved(each, old, new) for each in paths]
    if isinstance(paths, dict):
        return {name: moved(each, old, new) for name, each in paths.items()}
    if not isinstance(paths, str) or _is_absolute(paths):
        return paths
    return relative(old / paths, new)


def _is_absolute(path: str) -> bool:
    return path.startswith("~") or Path(path).is_absolute()


def moved_references(model: Table, old: Path, new: Path) -> dict[str, Any]:
    """The model's functions and `depends_on`, as seen from another folder."""
    changes = {"depends_on": moved(model.get("depends_on"), old, new)}
    for key in filter(model.__contains__, _FUNCTIONS):
        file, name = file_and_name(model[key])
        changes[key] = f"{moved(file, old, new)}:{name}"
    return changes


def moved_sources(sources: Table, old: Path, new: Path) -> dict[str, Any]:
    """The tables of a measurement, as seen from another folder."""
    return {
        name: {**each, "file": moved(each.get("file"), old, new)}
        if isinstance(each, dict)
        else moved(each, old, new)
        for name, each in sources.items()
    }


def _moved_command(draft: Draft, folder: Path) -> Table:
    """Only the command itself knows which of its words are files, so it is asked."""
    table = draft["model"]
    with own_imports(draft):
        command = problem_of(draft.tables, draft.folder / "problem.toml").model
    assert isinstance(command, Command)
    steps = split_steps(table["command"])
    for words, arguments in zip(steps, command._line.steps, strict=True):
        for place, (word, argument) in enumerate(zip(words, arguments, strict=True)):
            found = str(argument.pieces[0])
            if _is_absolute(word):
                continue
            if Path(found).is_absolute():
                way = moved(word, draft.folder, folder)
                words[place] = way if place or "/" in way else f"./{way}"
            elif not PLACEHOLDER.search(word):
                words[place] = found
    paths = {key: table.get(key) for key in ("templates", "files", "stdin", "folder")}
    if table.get("stdin") in by_name("templates", table.get("templates"), draft.folder):
        del paths["stdin"]  # it names a template
    changes: dict[str, Any] = moved(paths, draft.folder, folder)
    if command._line.data:  # they were copied for lying beside the file
        copied = command._invocation.files
        changes["files"] = {name: relative(at, folder) for name, at in copied.items()}
    return {**changes, "command": steps if len(steps) > 1 else steps[0]}
