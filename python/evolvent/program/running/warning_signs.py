"""`fail_on`: the words by which a solver that exits with 0 tells that it has failed."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evolvent.formats.text import pattern_text
from evolvent.program.outputs.blocks import blocks

_LONGEST_QUOTE = 200


def read_signs(given: Any) -> list[tuple[Any, str]]:
    """Pairs of a file, or None for the usual places, and a regular expression."""
    many = isinstance(given, Sequence) and not isinstance(given, str)
    return [_sign(each) for each in (given if many else [given]) if given is not None]


def _sign(given: Any) -> tuple[Any, str]:
    if isinstance(given, Mapping):
        if given.keys() != {"file", "pattern"}:
            raise ValueError(f"a table in fail_on needs just a file and a pattern, not {given!r}")
        return given["file"], _pattern(given["pattern"])
    return None, _pattern(given)


def _pattern(given: Any) -> str:
    if isinstance(given, re.Pattern) and isinstance(given.pattern, str):
        return pattern_text(given)
    if not (isinstance(given, str) and given.strip()):
        raise ValueError(f"fail_on must be a text or a list of texts, not {given!r}")
    # Solvers write "*ERROR" and "failed (code 3)", so the text also counts as it stands.
    # "[ERROR]" counts only so, or any capital E would fail a trial.
    try:
        is_pattern = not (re.search(given, "") or re.search(r"\[[A-Za-z ]{3,}\]", given))
    except (re.error, OverflowError, RecursionError):
        is_pattern = False
    plain = re.escape(given)
    return f"{given}|{plain}" if is_pattern and re.search(r"[^\w ]", given) else plain


def line_with(patterns: Sequence[str], path: Path) -> str | None:
    """The first line of the file in which one of them is found."""
    signs = [re.compile(pattern, re.MULTILINE) for pattern in patterns]
    for block in blocks([path]) if signs and os.path.isfile(path) else ():  # noqa: PTH113
        for sign in signs:
            if (found := sign.search(block.text, block.start)) and found.start() < block.stop:
                start = block.text.rfind("\n", 0, found.start()) + 1
                start = max(start, found.start() - _LONGEST_QUOTE // 2)
                quote = block.text[start : start + _LONGEST_QUOTE]
                return quote.strip().partition("\n")[0].strip()
    return None
