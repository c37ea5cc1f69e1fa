"""JSON as programs print it: among other lines, and with numbers that JSON forbids."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

# Fortran begins its lines with a space. What is indented further lies within another document.
START = re.compile(r'^ ?(?:\[\s*)?\{\s*"', re.MULTILINE)
_TO_MEND = re.compile(r'("(?:[^"\\]|\\.)*+"?)|([\w.+*#()-]+)|,(?=\s*[}\]])', re.DOTALL)
# Numbers stay text, to be read as all others are. Python refuses a long whole one.
_DECODER = json.JSONDecoder(strict=False, parse_int=str, parse_float=str)


@dataclass(frozen=True)
class Broken:
    """Text that began as JSON. It is reported, lest an earlier value pass for the last."""

    text: str
    fault: str


def documents(text: str, stop: int) -> Iterator[tuple[int, int, Any]]:
    """Each object or list of objects that begins a line before `stop`, after its span."""
    start = 0
    while (first := START.search(text, start)) and first.start() < stop:
        place = first.start() + first[0].startswith(" ")
        try:
            document, lines = _decoded(text, place)
            start = _end_of_line(text, place, lines)
        except json.JSONDecodeError as error:
            # A document that was cut off is often found out at the start of the next.
            last_sound = _end_of_line(text, place, max(error.lineno - 1, 1))
            following = START.search(text, max(last_sound, first.end()))
            start = following.start() if following else len(text)
            document = Broken(text[place:start], error.msg.lower())
        except RecursionError:
            document, start = Broken(text[place:], "nested too deeply"), len(text)
        yield place, start, document


def _decoded(text: str, place: int) -> tuple[Any, int]:
    """The document and its count of lines. An error's line counts from `place`.

    An error counts the lines before it, so many in one long text would take quadratic time.
    The decoder therefore gets one line, and more only if it runs out.
    """
    size, needs_mending = 0, False
    while True:
        stop = text.find("\n", place + size) + 1 or len(text)
        piece = _mended(text[place:stop]) if needs_mending else text[place:stop]
        try:
            document, length = _DECODER.raw_decode(piece)
        except json.JSONDecodeError as error:
            ran_out = error.pos == len(piece) or error.msg.startswith("Unterminated")
            if ran_out and stop < len(text):
                size = 4 * (stop - place)
            elif needs_mending:
                raise
            else:
                needs_mending = True
        else:
            return document, piece.count("\n", 0, length) + 1


def _mended(text: str) -> str:
    """Drops trailing commas, and quotes bare values such as 1.0D+03 and nan. Lines stay."""
    return _TO_MEND.sub(lambda part: part[1] or (f'"{part[2]}"' if part[2] else " "), text)


def _end_of_line(text: str, place: int, lines: int) -> int:
    for _ in range(lines):
        place = text.find("\n", place) + 1 or len(text)
    return place


class KeyPaths:
    """Keys, and paths such as "modes.0.frequency", all looked up in one walk of a document."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._keys = set(keys)
        self._on_the_way: set[str] = set()
        self._by_first_word = defaultdict(list)
        for key in self._keys:
            self._on_the_way.update(key[: dot.end()] for dot in re.finditer(r"\.", key))
            for word in {key, key.partition(".")[0]}:
                self._by_first_word[word].append(key)

    def values(self, document: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(document, Broken):
            words = self._by_first_word.keys() & document.text.split('"')[1:-1]
            yield from {key: document for w in words for key in self._by_first_word[w]}.items()
        else:
            for each in document if isinstance(document, list) else [document]:
                yield from self._under("", each).items()

    def _under(self, path: str, node: Any) -> dict[str, Any]:
        if not isinstance(node, list | dict):
            return {}
        found, deeper = {}, {}
        for name, value in node.items() if isinstance(node, dict) else enumerate(node):
            if (key := f"{path}{name}") in self._keys:
                found[key] = value
            if f"{key}." in self._on_the_way:
                deeper.update(self._under(f"{key}.", value))
        return deeper | found


def as_text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return value if isinstance(value, str) else json.dumps(value)
