"""Writes problem files. `read_problem` reads each back as the problem that it was made from."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evolvent.cli.dialogue.draft import Draft, Table
from evolvent.cli.problem.file import problem_of
from evolvent.cli.problem.keys import FORMAT
from evolvent.program.command import Command
from evolvent.program.command_line import by_name, split_steps
from evolvent.program.templates import PLACEHOLDER

LINE = 100


def problem_text(draft: Draft, folder: Path) -> str:
    """For a file in this folder."""
    if "function" in draft["model"]:
        draft = draft.setting("model", {"function": function_from(folder, draft)})
    elif draft.has_model and folder.resolve() != draft.folder.resolve():
        draft = draft.setting("model", _moved_command(draft, folder))
    if folder.resolve() != draft.folder.resolve():
        depends_on = moved(draft["model"].get("depends_on"), draft.folder, folder)
        draft = draft.setting("model", {"depends_on": depends_on})
    return as_toml(draft.tables)


def as_toml(tables: Mapping[str, Table]) -> str:
    lines = [f"format = {FORMAT}"]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *(_assignment(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _assignment(key: str, value: Any) -> str:
    line = f"{_key(key)} = {toml_value(value)}"
    if len(line) <= LINE or not isinstance(value, list):
        return line
    return "\n".join([f"{_key(key)} = [", *(f"    {toml_value(each)}," for each in value), "]"])


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: Any) -> str:
    match value:
        case str():
            escaped = re.sub(r'["\\]', r"\\\g<0>", value)
            return (
                '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in escaped) + '"'
            )
        case list() | tuple():
            return f"[{', '.join(map(toml_value, value))}]"
        case dict():
            pairs = ", ".join(f"{_key(key)} = {toml_value(each)}" for key, each in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
        case _:
            return str(value).lower()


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


def function_from(folder: Path, draft: Draft) -> str:
    file, name = draft.function
    return f"{moved(file, draft.folder, folder)}:{name}"


def _moved_command(draft: Draft, folder: Path) -> Table:
    """Only the command itself knows which of its words are files, so it is asked."""
    table = draft["model"]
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
    if "read" in table:
        file, _, name = table["read"].rpartition(":")
        changes["read"] = f"{moved(file.strip(), draft.folder, folder)}:{name}"
    return {**changes, "command": steps if len(steps) > 1 else steps[0]}
