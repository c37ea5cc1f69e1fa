"""The names of files that a script has been seen to use, and what is known where it names them.

A name is absolute if the script locates the file, and else *bare*: it counts from the trial's
folder. Known paths are percent-encoded, so that a space or a quote in the name of the project's
folder cannot be taken for a script's own syntax.
"""

import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self
from urllib.parse import quote, unquote

# Stands for any text that only a run would tell.
UNKNOWN = "\0"
# Past this a text is no path, and a variable that doubles on each line would fill the memory.
LONGEST_VALUE = 4096


def encoded(path: Path) -> str:
    return "/" + quote(path.as_posix().removeprefix("/"), errors="surrogateescape")


def decoded(name: str) -> Path:
    text = unquote(name, errors="surrogateescape")
    return Path(text[1:] if Path(text[1:]).drive else text)


@dataclass(frozen=True)
class Scope:
    """What a script hands on to those that it starts."""

    folder: str = ""
    """The current one, which is empty for the trial's."""
    variables: Mapping[str, str] = field(default_factory=dict)
    import_folders: tuple[str, ...] = ()

    def locate(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(self.folder, name))

    def within(self, folder: str) -> Self:
        return replace(self, folder=self.locate(folder))

    def having(self, name: str, value: str) -> Self:
        kept = value if len(value) <= LONGEST_VALUE else UNKNOWN
        return replace(self, variables={**self.variables, name: kept})


@dataclass
class Mentions:
    used: dict[str, Scope] = field(default_factory=dict)
    copied: set[str] = field(default_factory=set)
    """Those that count whole if they are folders."""
    written: set[str] = field(default_factory=set)

    def use(self, name: str, scope: Scope) -> None:
        if 0 < len(name) <= LONGEST_VALUE and UNKNOWN not in posixpath.basename(name):
            self.used[_known_part(scope.locate(name))] = scope

    def write(self, name: str, scope: Scope) -> None:
        self.written.add(_known_part(scope.locate(name)))

    def copy(self, source: str, target: str, scope: Scope) -> None:
        self.use(source, scope)
        self.copied.add(scope.locate(source))
        self.write(target, scope)
        self.write(posixpath.join(target, posixpath.basename(source)), scope)


def _known_part(name: str) -> str:
    """A file in an unknown folder is as good as bare."""
    return name.rpartition(UNKNOWN)[2].partition("/")[2] if UNKNOWN in name else name
