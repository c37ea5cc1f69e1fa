"""Cuts a shell script into words and operators, with its comments left out."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from evolvent.program.scanning.mentions import UNKNOWN

_BLANK = re.compile(r"(?:[^\S\n]|\\\r?\n)*(?:#.*)?")
_OPERATOR = re.compile(r"[\d&]?(?:<<<|<<-?|<>|>>|>\||[<>]&?)|[\n;&|()]")
_PLAIN = re.compile(r"""[^\s;&|()<>'"`$\\]+""")
_IN_QUOTES = re.compile(r"""[^"`$\\]+""")
_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*|[\d@*#?$!-])|\{((?:[^{}]|\{[^{}]*\})*+)\})")


class Operator(str):
    """Told from a word that has the same signs in quotes."""

    __slots__ = ()


@dataclass
class Words:
    """It reads on demand, so that a word is expanded after the commands before it are known."""

    text: str
    variable: Callable[[str], str]
    """The value of what stands in ${...}."""
    substitute: Callable[["Words"], str]
    """Reads on to the closing bracket, and gives what those commands print."""
    place: int = 0

    def __iter__(self) -> Iterator[str]:
        while self._take(_BLANK) and self.place < len(self.text):
            operator = self._take(_OPERATOR)
            yield Operator(operator[0].lstrip("0123456789")) if operator else self._word()

    def here_document(self, end: str) -> str:
        """Its text, expanded. The reading goes on after it."""
        last = re.compile(rf"^\t*{re.escape(end)}\r?$|\Z", re.MULTILINE).search(
            self.text, self.place
        )
        assert last is not None
        body, self.place = self.text[self.place : last.start()], last.end()
        return self.expanded(body)

    def expanded(self, text: str) -> str:
        inner = Words(text, self.variable, self.substitute)
        parts = [inner._quoted()]
        while inner.place < len(text):
            parts.append(inner._quoted())
        return '"'.join(parts)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.place):
            self.place = found.end()
        return found

    def _until(self, sign: str) -> str:
        end = self.text.find(sign, self.place)
        start, self.place = self.place, len(self.text) if end < 0 else end + 1
        return self.text[start : None if end < 0 else end]

    def _word(self) -> str:
        parts = []
        while (sign := self.text[self.place : self.place + 1]).strip() and sign not in ";&|()<>":
            if sign in "'\"":
                self.place += 1
                parts.append(self._quoted() if sign == '"' else self._until("'"))
            else:
                parts.append(self._part(_PLAIN))
        return "".join(parts)

    def _quoted(self) -> str:
        parts = []
        while self.text[self.place : self.place + 1] not in ('"', ""):
            parts.append(self._part(_IN_QUOTES))
        self.place += 1
        return "".join(parts)

    def _part(self, plain: re.Pattern[str]) -> str:
        if found := self._take(plain):
            return found[0]
        if found := self._take(_VARIABLE):
            return self.variable(found[1] or found[2])
        sign, following = self.text[self.place], self.text[self.place + 1 : self.place + 2]
        self.place += 1
        if sign == "`":
            return self.substitute(Words(self._until("`"), self.variable, self.substitute))
        if sign == "$" and following != "(":
            return sign
        self.place += 1
        if sign == "\\":
            return following.strip("\r\n")
        if self.text.startswith("(", self.place):  # arithmetic, where << and > redirect nothing
            self._skip_brackets()
            return UNKNOWN
        return self.substitute(self)

    def _skip_brackets(self) -> None:
        depth = 1
        while depth and self.place < len(self.text):
            depth += {"(": 1, ")": -1}.get(self.text[self.place], 0)
            self.place += 1
