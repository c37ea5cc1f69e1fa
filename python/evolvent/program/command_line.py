"""A command and its files, written for one folder and made to work in a trial's."""

import os
import re
import shlex
import shutil
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evolvent.model.parameters import Parameter
from evolvent.program.templates import PLACEHOLDER, Template

_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
_SCRIPT_SUFFIXES = {
    *(".awk", ".bash", ".bat", ".csh", ".jar", ".jl", ".js", ".lua", ".m", ".php", ".pl"),
    *(".ps1", ".py", ".pyz", ".r", ".rb", ".sce", ".sh", ".tcl", ".wls", ".zsh"),
}


def split_steps(command: Any) -> list[list[str]]:
    """A list that holds a list is a chain of commands."""
    if isinstance(command, list | tuple) and any(isinstance(e, list | tuple) for e in command):
        return list(map(split, command))
    return [split(command)]


def split(command: Any) -> list[str]:
    """The program and its arguments."""
    if isinstance(command, str):
        command = _split_text(command)
    elif isinstance(command, os.PathLike):
        command = [command]
    if not isinstance(command, Sequence) or not command or command[0] == "":
        raise ValueError(
            f"command must be a program and its arguments, as in ['solver', 'in.dat'], "
            f"not {command!r}"
        )
    return [as_text("each argument of the command", word) for word in command]


def as_text(what: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | os.PathLike | int | float):
        raise ValueError(f"{what} must be text, not {value!r}")
    text = os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
    if "\0" in text:
        raise ValueError(f"{what} must not hold a null character, as {text!r} does")
    return text


def _split_text(command: str, windows: bool = os.name == "nt") -> list[str]:
    # Placeholders are set aside, since they may hold spaces, quotes and signs of their own.
    placeholders = (match[0] for match in PLACEHOLDER.finditer(command))
    masked = PLACEHOLDER.sub("\0", as_text("the command", command))
    lexer = shlex.shlex(masked, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:  # a backslash parts folders there, and an apostrophe is a letter
        lexer.escape, lexer.quotes = "", '"'
    try:
        words = list(lexer)
    except ValueError as error:
        raise ValueError(f"cannot split the command {command!r}: {str(error).lower()}") from None
    unquoted = re.sub('"[^"]*"' if windows else _QUOTED, "", masked)
    if operator := re.search(r"[|&;<>`]+|\$\(", unquoted):
        raise ValueError(
            f"the command has {operator[0]!r}, but runs without a shell, so pipes and redirections "
            "do not work; use stdin and output_file, or put the line in a script"
        )
    return [re.sub("\0", lambda _: next(placeholders), word) for word in words]


def by_name(option: str, given: Any, base: Path) -> dict[str, Path]:
    """Reads a path, a list or a mapping of them as {name in the trial's folder: absolute path}."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        listed = given if isinstance(given, Collection) and not isinstance(given, str) else [given]
        pairs = [(None, path) for path in listed if path is not None]
    found: dict[str, Path] = {}
    for name, source in pairs:
        path = absolute(f"each of the {option}", source, base)
        name = inside(f"a name in {option}", path.name if name is None else name)
        if found.setdefault(name, path) != path:
            raise ValueError(
                f"two {option} are named {name}; give a table from each one's name in the "
                "trial's folder to its path"
            )
    return found


def absolute(what: str, path: Any, base: Path) -> Path:
    return base / os.path.expanduser(as_text(what, path))  # noqa: PTH111  it never raises


def inside(what: str, name: Any) -> str:
    """Checks a path that counts from the trial's folder."""
    path = Path(as_text(what, name))
    if path.anchor or not path.parts or ".." in path.parts:
        raise ValueError(f"{what} must be a path within the trial's folder, not {str(name)!r}")
    return path.as_posix()


@dataclass
class CommandLine:
    """Finds the files that a command names, given those that a trial's folder will have."""

    base: Path
    parameters: Mapping[str, Parameter]
    inputs: Mapping[str, Path]
    results: Collection[str]

    steps: list[list[Template]] = field(default_factory=list)
    portable: list[list[str]] = field(default_factory=list)
    """The steps' words, less the folders that change when the project moves."""
    scripts: dict[str, Path] = field(default_factory=dict)
    """They run where they are, and so find the modules beside them."""
    data: dict[str, Path] = field(default_factory=dict)
    """They are copied, since the program may write to them."""

    def add_step(self, words: Sequence[str]) -> None:
        self.steps.append([])
        self.portable.append([])
        for word in words:
            self._add(word)

    def _add(self, word: str) -> None:
        is_program = not self.steps[-1]
        template = Template.parse(word, self.parameters, f"the command's argument {word!r}")
        if PLACEHOLDER.search(word):
            if is_program and Path(word).name != word and not Path(word).is_absolute():
                template = Template((f"{self.base}{os.sep}", *template.pieces))
            portable = self._from_base(word)
        else:
            located, portable = self._program(word) if is_program else self._argument(word)
            template = Template((located,))
        self.steps[-1].append(template)
        self.portable[-1].append(portable)

    def _program(self, word: str) -> tuple[str, str]:
        path = absolute("the program", word, self.base)
        if (name := self._in_trial(word)) and not path.is_dir():
            return f".{os.sep}{name}", name
        if Path(word).name == word:
            is_here = _is_file(path) and (os.access(path, os.X_OK) or not shutil.which(word))
            if not is_here:
                return word, word
        elif len(self.steps) > 1 and not (Path(word).is_absolute() or _is_file(path)):
            return word, word  # an earlier step builds it
        if not Path(word).is_absolute() or is_script(path):
            self.scripts[path.name] = path
        return str(path), path.name

    def _argument(self, word: str) -> tuple[str, str]:
        path = self.base / word
        if name := self._in_trial(word):
            return (word if Path(word) == Path(name) else name), name
        if is_script(path):
            self.scripts[path.name if path.name not in self.scripts else word] = path
            return str(path), path.name
        if Path(word).is_absolute() or not _is_file(path):
            return word, self._from_base(word)
        if ".." in Path(word).parts:
            return str(path), word
        self.data[Path(word).as_posix()] = path
        return word, word

    def _in_trial(self, word: str) -> str | None:
        """The name in the trial's folder of the file that `word` stands for."""
        path = Path(word)
        if path.as_posix() in self.results or any(map(path.is_relative_to, self.inputs)):
            return path.as_posix()
        return next((name for name, at in self.inputs.items() if at == self.base / word), None)

    def _from_base(self, word: str) -> str:
        return word.replace(f"{self.base}{os.sep}", "")


def _is_file(path: Path) -> bool:
    # Path.is_file raises on an argument that is too long to be a name.
    return os.path.isfile(path)  # noqa: PTH113


def is_script(path: Path) -> bool:
    """By its suffix or its #!."""
    if not (_is_file(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return path.suffix.lower() in _SCRIPT_SUFFIXES or file.read(2) == b"#!"
