"""Finds the helper files of a command: those that its scripts name and do not write.

A file that is missed hides a change of the model, and one too many makes good trials stale. So
a script counts wherever it is named, but data only where a script says in which folder they lie:
a bare name means a file in the trial's folder, and its namesake in the project is a leftover.
"""

import glob
import os
import re
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from evolvent.model.files import is_bookkeeping
from evolvent.program.command_line import CommandLine, is_script
from evolvent.program.scanning.lines import scan_lines
from evolvent.program.scanning.mentions import Mentions, Scope, decoded, encoded
from evolvent.program.scanning.python import Python, parsed
from evolvent.program.scanning.shell import SHELL, Shell
from evolvent.program.templates import PLACEHOLDER

MOST_SCRIPT_BYTES = 2**18
MOST_SCRIPTS = 200
MOST_HELPERS = 1000

# A program may be told to write these in ways that no script shows.
_RECORD = re.compile(
    r"(?:.*[._-])?(?:log|lock|pid)|\.?(?:logs?|calls|count|counter|ledger|nohup)(?:\.\w+)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Helper:
    path: Path
    name: str
    """The same wherever the project's folder is."""
    is_script: bool


def find_helpers(line: CommandLine, env: Mapping[str, str], own: Collection[Path]) -> list[Helper]:
    """All but the command's own scripts and inputs. `own` are the study's files and folders."""
    search = _Search(line, own)
    scope = Scope(variables={name: search.protected(value) for name, value in env.items()})
    for path in line.scripts.values():
        search.add(_Script(path, scope, path.parent))
    for source in line.inputs.values():
        for path in filter(is_script, _files_in(source)):
            search.add(_Script(path, scope, path.parent, in_trial=True))
    for words, step in zip(line.portable, line.steps, strict=True):
        if SHELL.fullmatch(Path(words[0]).name) and "-c" in words[:-1]:
            pieces = step[words.index("-c") + 1].pieces
            text = "".join(each if isinstance(each, str) else "0" for each in pieces)
            search.scan(_Script(line.base / "-c.sh", scope, line.base, in_trial=True), text)
    return search.finish()


@dataclass(frozen=True)
class _Script:
    path: Path
    scope: Scope
    home: Path
    """The folder of the command's own script that led to it."""
    in_trial: bool = False
    """A copy of it runs, so its own folder is the trial's."""


@dataclass
class _Search:
    line: CommandLine
    own: Collection[Path]

    _queue: deque[_Script] = field(default_factory=deque)
    _seen: set[Path] = field(default_factory=set)
    _found: dict[Path, Helper] = field(default_factory=dict)
    _written: set[Path] = field(default_factory=set)
    _sourcings: int = 0

    def add(self, script: _Script) -> None:
        if script.path not in self._seen and len(self._seen) < MOST_SCRIPTS:
            self._seen.add(script.path)
            self._queue.append(script)

    def finish(self) -> list[Helper]:
        while self._queue:
            script = self._queue.popleft()
            if text := _text_of(script.path):
                self.scan(script, PLACEHOLDER.sub("0", text) if script.in_trial else text)
        listed = [*self.line.scripts.values(), *self.line.inputs.values(), *self.line.data.values()]
        apart = self._written | {path.resolve() for path in listed}
        return [
            helper
            for real, helper in sorted(self._found.items())
            if apart.isdisjoint((real, *real.parents))
        ]

    def protected(self, text: str) -> str:
        return text.replace(self.line.base.as_posix(), encoded(self.line.base))

    def scan(self, script: _Script, text: str) -> None:
        mentions = Mentions()
        # What was found before a script proved too deeply nested still counts.
        with suppress(RecursionError, MemoryError):
            self._read_mentions(script, self.protected(text), mentions)
        for name in filter(lambda name: name.startswith("/"), mentions.written):
            self._written.update(path.resolve() for path in _matches(name) if path.is_file())
        for name, scope in mentions.used.items():
            for path in self._meant(name, script, mentions):
                self._take(path, scope, script.home)

    def _read_mentions(self, script: _Script, text: str, mentions: Mentions) -> None:
        itself = f"./{script.path.name}" if script.in_trial else encoded(script.path)
        first_line = text.partition("\n")[0]
        kinds = re.findall(r"[a-z]+", first_line) if text.startswith("#!") else []
        kinds = kinds or [script.path.suffix.lower()[1:]]

        def run_shell(command: str, scope: Scope, into: Mentions) -> None:
            Shell("sh", scope, into, self._sourced).run(command)

        if any(map(SHELL.fullmatch, kinds)):
            Shell(itself, script.scope, mentions, self._sourced).scan(text)
        elif {"py", "python"} & set(kinds) and (tree := parsed(text)):
            Python(itself, script.scope, mentions, run_shell).scan(tree)
        else:
            own_folder = None if script.in_trial else encoded(script.path.parent)
            scan_lines(text, own_folder, script.scope, mentions)

    def _sourced(self, path: Path) -> str | None:
        self._sourcings += 1
        wanted = path.is_absolute() and self._sourcings <= MOST_SCRIPTS
        text = _text_of(path) if wanted else None
        return text and self.protected(text)

    def _meant(self, name: str, script: _Script, mentions: Mentions) -> Iterator[Path]:
        """The files of the project that a name stands for."""
        folders = dict.fromkeys((script.path.parent, script.home, self.line.base))
        for each in _alternatives(name):
            if each.startswith("/"):
                for path in _matches(each):
                    # To copy all of the project is not to say which of its files matter.
                    whole = path in folders or (each.endswith("/*") and path.parent in folders)
                    if not whole and self._in_project(path, folders):
                        copied = name in mentions.copied
                        yield from _files_in(path) if copied else filter(Path.is_file, [path])
            elif "." in each and name not in mentions.written and not self._in_trial(each):
                beside = (Path(os.path.normpath(folder / decoded(each))) for folder in folders)
                yield from islice(filter(is_script, beside), 1)

    def _in_trial(self, name: str) -> bool:
        return any(map(Path(name).is_relative_to, (*self.line.inputs, *self.line.data)))

    def _in_project(self, path: Path, folders: Collection[Path]) -> bool:
        if path.is_relative_to(self.line.base) and self.line.base.parent != self.line.base:
            return True
        # What lies beside an installed program changes with the system, not with the model.
        installed = set(map(Path, os.get_exec_path()))
        near = [folder for folder in folders if folder not in installed and len(folder.parts) > 2]
        if any(map(path.is_relative_to, near)):
            return True
        # Projects side by side may share scripts, as in ../common.
        above = [folder.parent for folder in near if len(folder.parts) > 3]
        return (
            path.parent not in installed
            and is_script(path)
            and any(map(path.is_relative_to, above))
        )

    def _take(self, path: Path, scope: Scope, home: Path) -> None:
        real = path.resolve()
        if real in self._found or len(self._found) >= MOST_HELPERS:
            return
        anchor = self.line.base if path.is_relative_to(self.line.base) else home
        way = [path, *(each for each in path.parents if not anchor.is_relative_to(each))]
        if any(is_bookkeeping(each, self.own) or _is_environment(each) for each in way):
            return
        runs = is_script(path)
        if runs or not _RECORD.fullmatch(path.name):
            self._found[real] = Helper(path, Path(os.path.relpath(path, anchor)).as_posix(), runs)
        if runs:
            self.add(_Script(path, scope, home))


def _is_environment(folder: Path) -> bool:
    return any(os.path.lexists(folder / mark) for mark in ("pyvenv.cfg", "conda-meta"))


def _alternatives(name: str) -> list[str]:
    """As a shell expands the first {a,b}."""
    if not (found := re.search(r"\{([^{}]*)\}", name)):
        return [name]
    return [name[: found.start()] + each + name[found.end() :] for each in found[1].split(",")]


def _matches(name: str) -> list[Path]:
    """The files and folders that exist under an absolute name, which may end in a pattern."""
    path = decoded(name)
    with suppress(OSError, ValueError):  # any word of a script comes here
        if "*" in path.name:
            # Unlike Path.glob, this skips hidden files, as a shell does.
            names = glob.glob(path.name, root_dir=path.parent)  # noqa: PTH207
            return [path.parent / each for each in sorted(names)]
        return [path] if path.exists() else []
    return []


def _files_in(path: Path) -> Iterator[Path]:
    """The file itself, or the first of those in a folder."""
    if path.is_file():
        return iter([path])
    return islice(_walk(path), MOST_HELPERS)


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders.sort()
        yield from filter(Path.is_file, (Path(parent, name) for name in sorted(names)))


def _text_of(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size <= MOST_SCRIPT_BYTES:
            text = path.read_text("utf-8-sig", "surrogateescape")
            return None if "\0" in text else text
    return None
