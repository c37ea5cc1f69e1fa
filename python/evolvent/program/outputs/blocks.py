"""Files of any size, a block at a time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from evolvent.formats.text import unicode_encoding
from evolvent.program.documents import START

# All in characters.
LONGEST_MATCH = 2**16
LONGEST_JSON = 2**26
_BLOCK = 2**20
_LOOK_BEHIND = 2**8


@dataclass(frozen=True)
class Block:
    """A match is this block's if it begins in text[start:stop], so none counts twice.

    The text on either side is there to be looked at, and for a match to end in.
    """

    text: str
    start: int
    stop: int
    offset: int  # of text[0], in all the files together


def blocks(paths: Iterable[Path]) -> Iterator[Block]:
    offset = 0
    for path in paths:
        with _open_text(path) as file:
            text, start = file.read(_BLOCK).lstrip("\ufeff") + file.readline(_BLOCK), 0
            # A JSON document cannot be read in parts. Its first line tells it from JSON lines.
            if len(text) >= _BLOCK and START.match(text) and not re.match(r".*\}\s*\n", text):
                text += file.read(LONGEST_JSON) + file.readline(_BLOCK)
            while more := file.read(_BLOCK):
                latest = len(text) - LONGEST_MATCH
                stop = text.rfind("\n", start, latest) + 1 or latest
                yield Block(text, start, stop, offset)
                start = min(stop, _LOOK_BEHIND)
                text = text[stop - start :] + more + file.readline(_BLOCK)
                offset += stop - start
        text = text.rstrip("\x1a")
        yield Block(text, start, len(text) + 1, offset)  # an empty match may begin at the very end
        offset += len(text) + 1


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        encoding = unicode_encoding(file.read(4))
    return path.open(encoding=encoding, errors="replace")
