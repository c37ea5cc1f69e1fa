"""Numbers as programs print them."""

import math
import re

_NUMBER = re.compile(
    r"""(?P<mantissa> [+-]? (?: \d+ \.? \d* | \. \d+ ) )
        (?: [edq] (?P<exponent> [+-]? \d+ | [ ] \d\d \b )  # old compilers print 1.0E 03
          | (?<= \d ) (?P<bare_exponent> [+-] \d{3} ) (?! \d )  # Fortran drops the D in 1.0-100
        )?""",
    re.VERBOSE | re.IGNORECASE,
)
_NOT_FINITE = re.compile(r"[+-]?(?:[qs]?nan[qs]?|inf|infinity|\d\.#(?:inf|ind|[qs]nan)\d*)\b", re.I)
# What follows may be a unit or more words, but not something that changes the number.
_GOES_ON = re.compile(
    r"""[-+.,:/_'\u2019^*]+ \d            # 1,5  1/2  12:30  2024-01-31  10^3
      | [\u00a0\u202f\u2009] \d | [xX] [\da-fA-F] | \s* [x*\u00d7] \s* 10
      | [eEdD] [+-]? $                    # cut off in its exponent
      | (?: [fpnu\u00b5\u03bckMG] | (?i: meg ) ) \b  # SPICE's 4.7k""",
    re.VERBOSE,
)
_IN_THOUSANDS = re.compile(r"[+-]?\d{1,3} \d{3}(?!\d)")


def read_number(text: str) -> float:
    """The finite number that `text` begins with. A ValueError says what is there in its place."""
    text = text.strip().lstrip("\"'").replace("\u2212", "-")
    shown = repr(text[:40])
    if text.startswith("**"):
        raise ValueError(f"{shown}, too wide for its Fortran format")
    if _NOT_FINITE.match(text):
        raise ValueError(f"{shown}, not a finite number")
    match = _NUMBER.match(text)
    if not match or (match["bare_exponent"] and "." not in match["mantissa"]):
        raise ValueError(f"{shown}, not a number")
    if _GOES_ON.match(text, match.end()) or _IN_THOUSANDS.match(text):
        raise ValueError(f"{shown}, not a plain number such as 1234.5 or 1.2345e3")
    exponent = match["exponent"] or match["bare_exponent"] or "0"
    value = float(f"{match['mantissa']}e{exponent.strip()}")
    if not math.isfinite(value):
        raise ValueError(f"{shown}, not a finite number")
    return value
