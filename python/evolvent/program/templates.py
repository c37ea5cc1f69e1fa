"""Texts with {{placeholders}} for the parameters: a program's arguments and its input files."""

import re
import stat
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from evolvent.formats.text import read_bytes, unicode_encoding
from evolvent.model.errors import CannotRun
from evolvent.model.parameters import Choice, Parameter
from evolvent.program.fields import LINE_END, FixedField, fixed_fields
from evolvent.program.placeholders import Placeholder
from evolvent.support import checks

# Input decks have their own uses for {x}, $x and ${x}. Doubled braces around a name are free.
PLACEHOLDER = re.compile(
    r"""\{\{ [^\S\n]*+
        (?: "(?P<verbatim> \{\{ )" | (?P<name> [^{}\s]++ (?: [^\S\r\n]++ [^{}\s]++ )*+ ) )
        [^\S\n]*+ \}\}""",
    re.VERBOSE,
)
MOST_WIDTH = 999  # of a placeholder's format, and of its precision
_LIKE_A_NAME = re.compile(r"[^\W\d][\w. -]*")


@dataclass(frozen=True)
class Template:
    """Plain texts and placeholders in turn, so that a value is never searched for more of them."""

    pieces: tuple[str | Placeholder, ...]
    fixed_fields: tuple[FixedField, ...] = ()

    @classmethod
    def parse(cls, text: str, parameters: Mapping[str, Parameter], where: str) -> Self:
        """`where` names the text in errors, with "{line}" at its end if it is a file's."""
        pieces: list[str | Placeholder] = []
        places: list[str] = []
        done, counted, line = 0, 0, 1
        for match in PLACEHOLDER.finditer(text):
            line += len(LINE_END.findall(text, counted, match.start()))
            counted, place = match.start(), where.replace("{line}", str(line))
            try:
                piece = match["verbatim"] or _placeholder(match["name"], parameters)
            except ValueError as error:
                raise ValueError(f"{place}: {error}") from None
            if piece is not None:
                pieces += [text[done : match.start()], piece]
                places += [place] * isinstance(piece, Placeholder)
                done = match.end()
        pieces.append(text[done:])
        return cls(tuple(pieces), fixed_fields(pieces, places))

    @property
    def placeholders(self) -> list[Placeholder]:
        return [piece for piece in self.pieces if isinstance(piece, Placeholder)]

    @property
    def names(self) -> set[str]:
        return {each.name for each in self.placeholders}

    def filled(self, values: Mapping[str, Any]) -> str:
        for field in self.fixed_fields:
            if fault := field.overflow(values[field.placeholder.name]):
                raise CannotRun(fault)
        return "".join(
            piece if isinstance(piece, str) else piece.written(values[piece.name])
            for piece in self.pieces
        )


@dataclass(frozen=True)
class TemplateFile:
    """An input file. All but its placeholders is written back byte for byte."""

    text: Template
    encoding: str
    executable: bool

    @classmethod
    def read(cls, path: Path, parameters: Mapping[str, Parameter]) -> Self:
        try:
            data = read_bytes(path)
        except ValueError as error:
            raise ValueError(f"cannot use the template {path}: {error}") from None
        encoding = unicode_encoding(data)
        try:
            # The bytes of a legacy code page pass through as lone surrogates.
            text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
        except UnicodeDecodeError:
            raise ValueError(f"the template {path} is not text; list it under files") from None
        template = Template.parse(text, parameters, f"{path.name}, line {{line}}")
        if re.search("[\udc80-\udcff]", text):
            for name in template.names:
                if not all(str(value).isascii() for value in _samples(parameters[name])):
                    raise ValueError(
                        f"the labels of {name!r} are not ASCII, and the code page of {path.name} "
                        "is unknown; save it as UTF-8"
                    )
        return cls(template, encoding, bool(path.stat().st_mode & stat.S_IXUSR))

    def write(self, path: Path, values: Mapping[str, Any]) -> None:
        path.unlink(missing_ok=True)  # it may take the place of a read-only copy
        path.touch(0o777 if self.executable else 0o666)
        path.write_bytes(self.text.filled(values).encode(self.encoding, "surrogateescape"))


def _placeholder(inside: str, parameters: Mapping[str, Parameter]) -> Placeholder | None:
    """None for braces that belong to the text, as in the matrix {{1, 2}}."""
    if inside in parameters:
        return Placeholder(inside)
    name, _, layout = inside.partition(":")
    name = name.strip()
    if name not in parameters:
        if _LIKE_A_NAME.fullmatch(name):
            raise checks.unknown("placeholder", name, parameters)
        return None
    if any(float(digits) > MOST_WIDTH for digits in re.findall(r"\d+", layout)):
        raise ValueError(f"the format of {name!r} may have a width and a precision of {MOST_WIDTH}")
    placeholder = Placeholder(name, layout)
    try:
        for value in _samples(parameters[name]):
            placeholder.written(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{layout!r} is no format for {name!r}; use one of Python's, such as 12.5e"
        ) from None
    return placeholder


def _samples(parameter: Parameter) -> tuple[Any, ...]:
    return parameter.values if isinstance(parameter, Choice) else (parameter.low, parameter.high)
