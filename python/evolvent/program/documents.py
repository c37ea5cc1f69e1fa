"""JSON as programs print it: among other lines, and with numbers that JSON forbids."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

# Fortran begins its lines with a space. What is indented further lies within another document.
START = re.compile(r'^ ?(?:\[\s*)?\{\s*"', re.MULTILINE)
_BARE_VALUE = re.compile(r'(?<=[^\\\s:,\[{])("\s*:\s*)([\w.+*-]+)(?=\s*[,}])')
_TRAILING_COMMA = re.compile(r",(?=\s*[}\]])")
# Numbers stay text, to be read as all others are. Python refuses a long whole one.
_DECODER = json.JSONDecoder(strict=False, parse_int=str)


@dataclass(frozen=True)
class Broken:
    """Text that began as JSON. It is reported, lest an earlier value pass for the last."""

    text: str
    fault: str


def mended(text: str) -> str:
    """With bare values in quotes, 1.0D+03 and nan can be read as they are anywhere else."""
    return _TRAILING_COMMA.sub(" ", _BARE_VALUE.sub(r'\1"\2"', text))


def documents(text: str) -> Iterator[tuple[int, Any]]:
    """Each object that begins a line, or is in a list that does, with its place."""
    end = 0
    while start := START.search(text, end):
        place = start.start() + start[0].startswith(" ")
        try:
            document, end = _decoded(text, place)
        except json.JSONDecodeError as error:
            following = START.search(text, max(place + error.pos, start.end()))
            end = following.start() if following else len(text)
            document = Broken(text[place:end], error.msg.lower())
        except RecursionError:
            document, end = Broken(text[place:], "nested too deeply"), len(text)
        for each in document if isinstance(document, list) else [document]:
            yield place, each


def _decoded(text: str, place: int) -> tuple[Any, int]:
    """The document and its end. An error's position counts from `place`.

    An error counts the lines before it, so many in one long text would take quadratic time.
    The decoder therefore gets a few whole lines, and more only if it runs out of them.
    """
    size = 256
    while True:
        stop = text.find("\n", place + size) + 1 or len(text)
        try:
            document, length = _DECODER.raw_decode(text[place:stop])
        except json.JSONDecodeError as error:
            ran_out = place + error.pos == stop or error.msg.startswith("Unterminated")
            if stop == len(text) or not ran_out:
                raise
            size = 4 * (stop - place)
        else:
            return document, place + length


def value_at(node: Any, key: str) -> str | Broken | None:
    """The text of the value under a key, or under a path such as "modes.0.frequency"."""
    if isinstance(node, Broken):
        return node if any(f'"{part}"' in node.text for part in (key, key.split(".")[0])) else None
    if isinstance(node, list):
        node = {str(index): item for index, item in enumerate(node)}
    if not isinstance(node, dict):
        return None
    if key in node:
        return _as_text(node[key])
    first, _, rest = key.partition(".")
    return value_at(node.get(first), rest)


def _as_text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return value if isinstance(value, str) else json.dumps(value)
