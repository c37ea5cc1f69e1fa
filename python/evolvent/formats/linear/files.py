"""Reads a multiobjective LP from a file in either format."""

import re
from pathlib import Path

from evolvent.formats.linear.mps import parse_mps
from evolvent.formats.linear.program import LinearProblem
from evolvent.formats.linear.vlp import parse_vlp
from evolvent.formats.text import read_text


def read_linear_problem(path: Path) -> LinearProblem:
    """The text tells the format, whatever the file is called."""
    try:
        if path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip"):
            raise ValueError("it is compressed; unpack it first")
        text = read_text(path)
        if not text.strip():
            raise ValueError("it is empty")
        is_vlp = re.search(r"^[ \t]*p[ \t]+vlp[ \t]+m(in|ax)", text, re.MULTILINE | re.IGNORECASE)
        parse = parse_vlp if is_vlp or path.suffix.lower() == ".vlp" else parse_mps
        return parse(text.split("\n"))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
