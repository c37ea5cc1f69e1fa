"""The text of one cell: trimming it, comparing it, and keeping it text in a spreadsheet."""

import re
import unicodedata
from collections.abc import Sequence

# Unicode's white space, and the invisible marks that pasting and concatenation leave behind.
SPACES = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u200e\u200f\u2060\ufeff"

# Spreadsheets in East Asian locales take the full-width signs for formulas too.
_FORMULA_STARTS = "=+-@\uff1d\uff0b\uff0d\uff20"
_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
# What a spreadsheet turns into a number, a date, a time, a truth value or an error.
_CONVERTED = re.compile(
    rf"(?=\D*\d)(?:[\d\s.,:/%()$€£¥'−+-]|(?<=[\d.])[edt](?=[\d+-])|{_MONTH}|(?<=[\d ])[ap]m$)++"
    r"|true|false|#n/a|#[a-z/0]+[!?]",
    re.IGNORECASE,
)
# The label of a last row that sums up the others. A label of data that reads so is guarded.
TOTAL = re.compile(r"(?:(?:grand )?totals?|summe|gesamt):?", re.IGNORECASE)


class StoredNumber(str):
    """A number that a workbook holds as one, so that no locale has touched its decimal point."""

    __slots__ = ()


class UnsolvedFormula(str):
    """A formula that a program wrote into a workbook, and that no spreadsheet has computed."""

    __slots__ = ()


def guard(text: str) -> str:
    """The text behind an apostrophe, if a spreadsheet or the reader would otherwise change it."""
    if not text or not _needs_guard(text):
        return text
    return f"'{text}'" if _ends_in_space(text) else f"'{text}"


def plain(cell: str) -> str:
    """The cell without stray spaces, and with `guard` undone."""
    text = cell.strip(SPACES)
    if not text.startswith("'") or not _needs_guard(text):
        return text
    return text[1:-1] if _ends_in_space(text) else text[1:]


def folded(name: str) -> str:
    """What two spellings of a name share when they differ only in case and spacing."""
    words = unicodedata.normalize("NFKC", name.strip(SPACES)).casefold().split()
    return " ".join(words) or name


def positions(name: str, header: Sequence[str]) -> list[int]:
    """Where the name stands exactly, or else where it stands in another case or spacing."""
    if name in header:
        return [place for place, other in enumerate(header) if other == name]
    key = folded(name)
    return [place for place, other in enumerate(header) if folded(other) == key]


def shown(text: str) -> str:
    """The text for a message: quoted, on one line, and short."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Sequence[str]) -> str:
    """Names for a message."""
    more = f" and {len(names) - 30} more" if len(names) > 30 else ""
    return ", ".join(map(shown, names[:30])) + more


def _needs_guard(text: str) -> bool:
    # Outer apostrophes do not count, so the answer is the same before and after guarding.
    core = text.strip("'")
    return (
        not core
        or core[0] in _FORMULA_STARTS
        or core != core.strip(SPACES)
        or _CONVERTED.fullmatch(core) is not None
        or TOTAL.fullmatch(core) is not None
    )


def _ends_in_space(text: str) -> bool:
    return text.rstrip("'").endswith(tuple(SPACES))
