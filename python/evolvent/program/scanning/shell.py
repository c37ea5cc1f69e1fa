"""The files that a shell script names, found by following its variables and its current folder."""

import os
import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from evolvent.program.scanning.lines import scan_embedded
from evolvent.program.scanning.mentions import UNKNOWN, Mentions, Scope, decoded, encoded
from evolvent.program.scanning.shell_words import Operator, Words

SHELL = re.compile(r"(?:a|ba|c|da|k|tc|z)?sh")

_MOST_DEPTH = 20
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)=(.*)", re.DOTALL)
_EXPANSION = re.compile(r"(\w*)(?:\[0\])?(.*)", re.DOTALL)
_OUTPUT_OPTION = re.compile(r"(?:-o|of|--?(?:out(?:put)?|log)(?:-?file)?)(?:=(.*))?")
_PREFIXES = {
    *("!", "{", "builtin", "command", "declare", "do", "elif", "else", "env", "exec", "export"),
    *("if", "local", "nohup", "readonly", "set", "then", "time", "typeset", "until", "while"),
}
_WRITERS = {"flock", "mkdir", "mkfifo", "mv", "rm", "sqlite3", "tee", "touch", "truncate"}
_COPIERS = {"cp", "install", "ln", "mv", "rsync"}


@dataclass
class Shell:
    """Walks through every command once, whatever branch or function it is in."""

    script: str
    scope: Scope
    mentions: Mentions
    read: Callable[[Path], str | None]
    """Gives the text of a file that is sourced."""
    sourced: str | None = None
    depth: int = 0

    def scan(self, text: str) -> None:
        # A function may use a variable that is set further down.
        ahead = replace(self, mentions=Mentions())
        ahead.run(text)
        self.scope = replace(
            self.scope, variables={**ahead.scope.variables, **self.scope.variables}
        )
        self.run(text)

    def run(self, text: str) -> None:
        if self.depth < _MOST_DEPTH:
            self.depth += 1
            words = Words(text, self._variable, self._substitute)
            while words.place < len(text):  # a pattern of `case` closes a bracket of its own
                self._commands(words)
            self.depth -= 1

    def _substitute(self, words: Words) -> str:
        scope = self.scope
        printed = self._commands(words)
        self.scope = scope
        return printed

    def _commands(self, words: Words) -> str:
        """Reads up to a closing bracket, and returns what the last command prints."""
        command: list[str] = []
        documents: list[str] = []
        printed, redirection = UNKNOWN, ""
        for word in words:
            if not isinstance(word, Operator):
                if not redirection:
                    command.append(word)
                elif redirection in ("<<", "<<-"):
                    documents.append(word)
                elif ">" in redirection:
                    self.mentions.write(word, self.scope)
                else:
                    self._argument(word)
                redirection = ""
            elif "<" in word or ">" in word:
                redirection = word
            else:
                printed = self._command(command) if command else printed
                command, redirection = [], ""
                if word == ")":
                    return printed
                if word == "(":
                    self._substitute(words)
                while word == "\n" and documents:
                    scan_embedded(words.here_document(documents.pop(0)), self.scope, self.mentions)
        return self._command(command) if command else printed

    def _variable(self, inside: str) -> str:
        parts = _EXPANSION.fullmatch(inside)
        assert parts is not None
        name, change = parts.groups()
        known = {
            "0": self.script,
            "BASH_SOURCE": self.sourced or self.script,
            "PWD": self.scope.folder or ".",
        }
        value = known.get(name) or self.scope.variables.get(name, UNKNOWN)
        if change in ("%/*", ":h", ":a:h", ":A:h"):
            return _parent(value)
        if default := re.fullmatch(r":?[-=](.*)", change):
            fallback = Words("", self._variable, self._substitute).expanded(default[1])
            value = fallback.replace('"', "") if value == UNKNOWN else value
            if "=" in change[:2]:
                self.scope = self.scope.having(name, value)
            return value
        return UNKNOWN if change and not change.startswith((":?", "?")) else value

    def _command(self, words: list[str]) -> str:
        """Returns what it prints, if that is a path."""
        while words and (words[0] in _PREFIXES or words[0][:1] == "-" or "=" in words[0]):
            if assigned := _ASSIGNMENT.fullmatch(words.pop(0)):
                self._argument(assigned[2])
                self.scope = self.scope.having(*assigned.groups())
        if not words:
            return UNKNOWN
        words[:1] = words[0].split() or [UNKNOWN]  # a variable may hold a whole command
        program = posixpath.basename(words[0])
        operands = [word for word in words[1:] if not word.startswith("-")]
        last = operands[-1] if operands else UNKNOWN
        match program:
            case "pwd":
                return self.scope.folder or "."
            case "dirname":
                return _parent(last)
            case "readlink" | "realpath":
                return _real(self.scope.locate(last))
            case "cd" | "pushd" | "popd":
                # Where no known folder is named, the script most likely goes back to the trial's.
                is_known = UNKNOWN not in last
                self.scope = self.scope.within(last) if is_known else replace(self.scope, folder="")
            case "echo" | "printf":
                scan_embedded(" ".join(operands), self.scope, self.mentions)
            case "source" | "." if operands:
                self._source(operands[0])
            case "eval" | "trap":
                self.run(" ".join(operands))
            case "for" if len(operands) > 2:
                self._loop(operands[0], operands[2:])
            case _:
                self._program(program, words, operands)
        return UNKNOWN

    def _program(self, program: str, words: list[str], operands: list[str]) -> None:
        starts_shell = False
        for before, word in zip(["", *words], words, strict=False):
            option = _OUTPUT_OPTION.fullmatch(word)
            if option and option[1]:
                self.mentions.write(option[1], self.scope)
            elif _OUTPUT_OPTION.fullmatch(before) and "=" not in before and program != "[":
                self.mentions.write(word, self.scope)
            elif starts_shell and re.fullmatch(r"-[a-z]*c", before):
                replace(self).run(word)
            elif before == "-m" and program.startswith("python"):
                for folder in (".", *self.scope.variables.get("PYTHONPATH", "").split(":")):
                    module = posixpath.join(folder, *word.split("."))
                    self.mentions.use(f"{module}.py", self.scope)
                    self.mentions.use(f"{module}/__main__.py", self.scope)
            elif before or "/" in word:  # a bare program comes from the PATH
                self._argument(word)
            starts_shell |= bool(SHELL.fullmatch(posixpath.basename(word)))
        if program in _COPIERS:
            for source in operands[:-1]:
                self.mentions.copy(source, operands[-1], self.scope)
        if program in _WRITERS or (program == "sed" and any(w[:2] == "-i" for w in words)):
            for name in operands[:1] if program == "flock" else operands:
                self.mentions.write(name, self.scope)

    def _loop(self, variable: str, values: list[str]) -> None:
        """The variable becomes a pattern that stands for all of its values."""
        for value in values:
            self._argument(value)
        self.scope = self.scope.having(variable, "{" + ",".join(values) + "}")

    def _argument(self, word: str) -> None:
        self.mentions.use(word, self.scope)
        if option := re.fullmatch(r"(?:[\w-]+=|-\w(?=/)|@)(.+)", word):
            self.mentions.use(option[1], self.scope)
        if re.search(r"[\s(]", word):
            scan_embedded(word, self.scope, self.mentions)

    def _source(self, name: str) -> None:
        self.mentions.use(name, self.scope)
        located = posixpath.join(_parent(self.script), self.scope.locate(name))
        if UNKNOWN not in located and (text := self.read(decoded(located))):
            outer, self.sourced = self.sourced, located
            self.run(text)
            self.sourced = outer


def _parent(name: str) -> str:
    return posixpath.dirname(name) or (UNKNOWN if UNKNOWN in name else ".")


def _real(name: str) -> str:
    path = decoded(name)
    return encoded(path.resolve()) if path.is_absolute() and os.path.exists(path) else name  # noqa: PTH110  it never raises
