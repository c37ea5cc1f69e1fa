"""A number that is typed into a dialog, key by key."""

import math

NUMBER_KEYS = (*"0123456789.,e-", "backspace")
LONGEST = 20


def typed(text: str, key: str) -> str:
    return text[:-1] if key == "backspace" else (text + key)[:LONGEST]


def number(text: str) -> float:
    """NaN, unless it is a finite one."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
