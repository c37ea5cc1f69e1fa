"""Reads a multiobjective LP from a file in any of the formats."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from evolvent.formats.linear.mps import parse_mps
from evolvent.formats.linear.program import LinearProblem
from evolvent.formats.linear.vlp import parse_vlp
from evolvent.formats.text import read_text

Parser = Callable[[Sequence[str]], LinearProblem]

# By suffix, each with a line that only its files have. MPS has none, and takes all other files.
_FORMATS: dict[str, tuple[str, Parser]] = {".vlp": (r"p[ \t]+vlp[ \t]+m(in|ax)", parse_vlp)}


def read_linear_problem(path: Path) -> LinearProblem:
    """The text tells the format, whatever the file is called."""
    try:
        if path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip"):
            raise ValueError("it is compressed; unpack it first")
        text = read_text(path)
        if not text.strip():
            raise ValueError("it is empty")
        return _parser(path, text)(text.split("\n"))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parser(path: Path, text: str) -> Parser:
    for suffix, (line, parse) in _FORMATS.items():
        if path.suffix.lower() == suffix or re.search(rf"(?im)^[ \t]*{line}", text):
            return parse
    return parse_mps
