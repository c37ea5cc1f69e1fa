"""Numbers as programs and locales spell them."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evolvent.formats.tables.cells import SPACES, StoredNumber, plain

# Fortran drops the E from an exponent of three digits, and fills a field that is too narrow.
BARE_EXPONENT = r"\d?\.\d{2,}+[+-][1-3]\d\d(?![\d.])"
OVERFLOW = r"\*{3,}+"

_BARE_EXPONENT = re.compile(rf"[+-]?{BARE_EXPONENT}")
_MISSING = re.compile(
    r"|[+-]?nan(?:\(\w*\))?|n/?a|n\.a\.|<na>|null|none|missing|-{1,3}|\u2014|\?|\."
    r"|#n/?[advb]|#[a-z/0]+[!?]|err:\d{3}|-?1\.#(?:[qs]nan|ind)0*|" + OVERFLOW,
    re.IGNORECASE,
)
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞|1\.#inf0*)", re.IGNORECASE)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_TO_ASCII = str.maketrans("−\u2013\u00a0\u2009\u202f\u2019", "--   '") | _FULL_WIDTH
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}


def _numeral(mark: str, separator: str) -> re.Pattern[str]:
    # "5." is a number, but "5," is the start of a list.
    fraction = r"\.\d*" if mark == "." else r",\d+"
    simple = rf"(?:\d+(?:{fraction})?|[{mark}]\d+)(?:[eEdD][+-]?\d+)?"
    thousands = rf"[1-9]\d{{0,2}}([{separator} '])\d{{3}}(?:\1\d{{3}})*"
    lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}"
    grouped = f"{thousands}|{lakhs}" if mark == "." else thousands
    return re.compile(rf"[+-]?(?:{simple}|(?:{grouped})(?:{fraction})?)")


_NUMERAL = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_THREE_DECIMALS = re.compile(r"[.,\uff0e\uff0c]\d{3}(?![\deE])")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b.*|\d+:\d\d.*|\d\d?[-. ]+[A-Z][a-z]{2}\b.*")


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark. Guarded text is not."""
    text = cell.strip(SPACES).translate(_TO_ASCII)
    return any(form.fullmatch(text) for form in (*_NUMERAL.values(), _INFINITE, _BARE_EXPONENT))


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(_spelling(cell)) is not None


def is_value(cell: str) -> bool:
    """Whether the cell may stand in a column of numbers."""
    return is_number(cell) or is_missing(cell)


def first_with_two_readings(cells: Sequence[str]) -> int | None:
    """The first cell like 1,234 or 1.234, whose mark may be a thousands separator."""
    if _THREE_DECIMALS.search("\n".join(cells)):
        for row, cell in enumerate(cells):
            if not isinstance(cell, StoredNumber) and _TWO_READINGS.fullmatch(_spelling(cell)):
                return row
    return None


def shown_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks of the cells that can be read in one way only."""
    typed = [cell for cell in cells if not isinstance(cell, StoredNumber)]
    marks: set[str] = set()
    for sign in ".,":
        for text in (_spelling(cell) for cell in typed if sign in cell):
            fitting = [mark for mark, form in _NUMERAL.items() if form.fullmatch(text)]
            if len(fitting) == 1:
                marks.update(fitting)
                break
    return marks


def plain_numbers(cells: Sequence[str], mark: str) -> NDArray[np.float64] | None:
    """The values at the speed of `float`, or None if some cell needs `to_number`."""
    joined = "".join(cells)
    if "_" in joined or ("." if mark == "," else ",") in joined:
        return None
    spelled = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
    try:
        return np.array([float(cell or "nan") for cell in spelled], dtype=np.float64)
    except ValueError:
        return None


def to_number(cell: str, marks: str) -> float:
    """The cell's value under the first of the decimal marks that fits it."""
    if isinstance(cell, StoredNumber):
        return float(cell)
    text = _spelling(cell)
    for mark in marks:
        if _NUMERAL[mark].fullmatch(text):
            return float(text.translate(_TO_PYTHON[mark]))
    if _BARE_EXPONENT.fullmatch(text):
        return float(f"{text[:-4]}e{text[-4:]}")
    if _MISSING.fullmatch(text):
        return math.nan
    if _INFINITE.fullmatch(text):
        return -math.inf if text.startswith("-") else math.inf
    if is_number(text):
        raise ValueError(f"is not a number with the decimal mark {marks!r}; correct `decimal`")
    if _DATE.fullmatch(text):
        raise ValueError("is a date or a time; format the column as numbers and enter it again")
    raise ValueError("is not a number; write a bare number, or leave the cell blank")


def _spelling(cell: str) -> str:
    text = plain(cell)
    return text if text.isascii() else text.translate(_TO_ASCII)
