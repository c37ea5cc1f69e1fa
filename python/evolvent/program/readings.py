"""Finds the outputs in what a program wrote: in JSON, in `name = value` lines, or by a pattern."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from evolvent.formats.text import unicode_encoding
from evolvent.program.documents import START, Broken, documents, mended, value_at
from evolvent.program.printed import read_number
from evolvent.program.process import STDOUT
from evolvent.support import checks

# In characters. Output is searched a block at a time, so that its size does not matter.
_BLOCK = 2**20
LONGEST_MATCH = 2**16
LONGEST_JSON = 2**26

_EARLIER_PAIRS = r"(?:[^\s=]++[^\S\n]*+=[^\S\n]*+[^\s=,;]++(?:[,;]|[^\S\n])++)*"
_EXPONENT = re.compile(r"[dDeE][+-]?\d+")


class Unreadable(Exception):
    """An output is missing, or is no finite number. `found` has the others, by name."""

    def __init__(self, fault: str, found: Mapping[str, float] | None = None) -> None:
        super().__init__(fault)
        self.found = dict(found or {})


def was_unreadable(reason: str) -> bool:
    """Whether a trial failed for that alone, and its program ended well."""
    return bool(re.match(r"[^;\n]*? (?:gave (?:no|the) output|wrote no file) ", reason))


@dataclass(frozen=True)
class Reading:
    """Where one output is: in `file`, at the last match of `pattern`, or else under `key`."""

    name: str
    file: str
    key: str
    pattern: str | None = None
    any_case: bool = False

    def last_in(self, block: str, found: Sequence[tuple[int, Any]]) -> str | Broken | None:
        """The text that begins with the last value in the block, whose JSON has been `found`."""
        if self.pattern is not None:
            match = _last(re.finditer(self.pattern, block, re.MULTILINE))
            return _captured(match) if match else None
        line = self._last_line(block)
        for place, document in reversed(found):
            if line and line.start() > place:
                break
            if (value := value_at(document, self.key)) is not None:
                return value
        return line[1] if line else None

    def _last_line(self, block: str) -> re.Match[str] | None:
        if "=" not in block:
            return None
        # Other words before the name would make it another name, or part of a message.
        line = rf"^[^\S\n]*+{_EARLIER_PAIRS}{re.escape(self.key)}[^\S\n]*=(.*)"
        match = _last(re.finditer(line, block, re.MULTILINE)) if self.key in block else None
        if not match and self.any_case and self.key.lower() in block.lower():
            return _last(re.finditer(line, block, re.MULTILINE | re.IGNORECASE))
        return match


def readings(
    outputs: Mapping[str, Any], file: str | None, parameters: Iterable[str]
) -> tuple[Reading, ...]:
    """Each output comes with a pattern, a mapping of settings, or nothing."""
    names = {*outputs, *parameters}
    return tuple(_reading(name, how, file or STDOUT, names) for name, how in outputs.items())


def _reading(name: str, how: Any, file: str, names: set[str]) -> Reading:
    given = dict(how) if isinstance(how, Mapping) else {"pattern": how} if how else {}
    for setting, value in given.items():
        if setting not in ("file", "key", "pattern"):
            raise checks.unknown(f"key in output {name!r}:", setting, ("file", "key", "pattern"))
        if isinstance(value, os.PathLike):
            given[setting] = os.fspath(value)
        elif isinstance(value, re.Pattern):
            flags = "".join(flag for flag in "aisx" if value.flags & re.RegexFlag[flag.upper()])
            given[setting] = f"(?{flags}){value.pattern}" if flags else value.pattern
        elif not (isinstance(value, str) and value):
            raise ValueError(f"the {setting} of output {name!r} must be text, not {value!r}")
    if {"key", "pattern"} <= given.keys():
        raise ValueError(f"output {name!r} has both a key and a pattern; leave one out")
    try:
        re.compile(given.get("pattern", ""))
    except (re.error, OverflowError, RecursionError, ValueError) as error:
        raise ValueError(
            f"the pattern of output {name!r} is no regular expression: {error}"
        ) from None
    key = given.get("key", name)
    # SPICE prints names in lower case and Fortran in upper, but F must never be taken for f.
    any_case = not any(other != key and other.lower() == key.lower() for other in names - {name})
    return Reading(name, given.get("file", file), key, given.get("pattern"), any_case)


def read_values(wanted: Sequence[Reading], folder: Path) -> list[float]:
    texts: dict[Reading, str | Broken] = {}
    found, faults = {}, []
    for file in dict.fromkeys(reading.file for reading in wanted):
        if (folder / file).is_file():
            texts |= _search(folder / file, [each for each in wanted if each.file == file])
        else:
            faults.append(f"wrote no file {file}")
    for reading in wanted:
        try:
            found[reading.name] = _value(reading, texts.get(reading))
        except Unreadable as error:
            faults.append(str(error))
    if faults:
        raise Unreadable(faults[0], found)
    return list(found.values())


def _value(reading: Reading, text: str | Broken | None) -> float:
    name, where = reading.name, "its stdout" if reading.file == STDOUT else reading.file
    if text is None and reading.pattern:
        raise Unreadable(f"gave no output {name!r}: nothing in {where} matches its pattern")
    if text is None:
        raise Unreadable(
            f"gave no output {name!r}: {where} has no such JSON key, "
            f"and no line '{reading.key} = ...'"
        )
    if isinstance(text, Broken):
        raise Unreadable(f"gave the output {name!r} in {where} in broken JSON ({text.fault})")
    try:
        return read_number(text)
    except ValueError as error:
        raise Unreadable(f"gave the output {name!r} in {where} as {error}") from None


def _search(path: Path, wanted: Sequence[Reading]) -> dict[Reading, str | Broken]:
    texts = {}
    by_key = any(reading.pattern is None for reading in wanted)
    for block in _blocks(path):
        has_json = by_key and '"' in block and START.search(block)
        keyed = mended(block) if has_json else block
        found = list(documents(keyed)) if has_json else []
        for reading in wanted:
            text = reading.last_in(block if reading.pattern else keyed, found)
            if text is not None:
                texts[reading] = text
        if by_key and len(wanted) == 1 and not texts and re.fullmatch(r"\s*[-+.\d]\S*\s*", block):
            texts[wanted[0]] = block  # a number that stands alone needs no name
    return texts


def _blocks(path: Path) -> Iterator[str]:
    """The file in overlapping blocks of whole lines."""
    with _open_text(path) as file:
        block = file.read(_BLOCK).lstrip("\ufeff") + file.readline(_BLOCK)
        # A JSON document cannot be read in parts. Its first line tells it from JSON lines.
        if len(block) >= _BLOCK and START.match(block) and not re.match(r".*\}\s*\n", block):
            block += file.read(LONGEST_JSON)
        while True:
            yield block.rstrip("\x1a")
            if not (more := file.read(_BLOCK)):
                return
            block = block[-LONGEST_MATCH:].partition("\n")[2] + more + file.readline(_BLOCK)


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        encoding = unicode_encoding(file.read(4))
    return path.open(encoding=encoding, errors="replace")


def _captured(match: re.Match[str]) -> str:
    """The first group that took part, or the whole match."""
    group = next((n for n, text in enumerate(match.groups(), 1) if text is not None), 0)
    # A pattern written for 1.0E+03 stops short in 1.0D+03, and would be wrong a thousandfold.
    exponent = _EXPONENT.match(match.string, match.end(group))
    return match[group] + (exponent[0] if exponent else "")


def _last(matches: Iterator[re.Match[str]]) -> re.Match[str] | None:
    return max(matches, key=re.Match.start, default=None)
