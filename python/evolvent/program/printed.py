"""Numbers as programs print them."""

import math
import re

# The next four are parts of other expressions too, and are written for re.VERBOSE.
NUMBER = r"""
    (?P<mantissa> [-+\u2212]? (?: \d+ \.? \d* | \. \d+ ) )
    (?: [eEdDqQ] (?P<exponent> [-+\u2212]? \d+ | [ ] \d\d \b )  # old compilers print 1.0E 03
      | (?<= \d ) (?P<bare_exponent> [-+] \d{3} ) (?! \.? \d )  # Fortran drops the D in 1.0-100
    )?"""
NOT_FINITE = r"""
    [-+\u2212]? (?: (?i: [qs]?nan[qs]? | inf | infinity | infinite ) \b (?: \( \w* \) )?
                  | \u221e
                  | \d \. \# [A-Z]+ \d* (?: e [-+] \d+ )?  # MSVC rounds 1.#INF to 1.#J
                )"""
# What belongs to the number before it, and makes it another than its digits say.
SUFFIX = r"""
    (?: (?<= \. ) \# [A-Z]* \d* (?: e [-+] \d+ )?
      | (?P<more_digits> (?: \. \d+ (?: [eEdD] [-+]? \d+ )? )+ )  # 1.2.3, or columns that touch
      | (?: [_'\u2019\u00a0\u202f\u2009] \d+ )+ (?: \. \d+ )?      # 1'234.5
      | (?: [ \t]* [eEdD] | [eEdD] [ ]+ | [ \t]+ (?P<lone_letter> E ) [ ]+ )
        (?: [-+\u2212] [ ]* \d++ (?! \.\d )                        # 1.5 E+03
          | 0\d++ (?! [.\w] | [ ]* [=:] )                          # 1.5 E03, but not the label E1
          | \d++ [ \t]* (?m: $ ) )
      | (?: [eE] | [eEdD] [-+] ) (?m: $ )                          # cut off in its exponent
      | [ \t]* [x*\u00d7\u00b7] [ \t]* 10
        (?: (?: \^ | \*\* ) [({]? [-+]? \d+ | [-+] \d+ | [\u00b2\u00b3\u00b9\u2070-\u207b]+ )
      | (?P<imaginary>
          [ \t]* [-+\u2212] [ \t]* -?
          (?: (?: [\d.]++ (?: [eEdD] [-+]? \d+ )? | (?i: nan | inf ) )
              (?: [ ]? \*? [ ]? (?: im | [ij] ) | \*? I ) \b (?! [ ]* [=:] )
            | [ij] [ ]? \*? [ ]? [\d.]+ )
        | (?: im | [ij] ) \b )
      | (?<! [eEdD] [-+] \d\d ) [-+] \d\d? (?! [.\d] )             # Nastran's 1.5-3
      | (?<= \b0 ) [xX] [\da-fA-F.]+
      | (?: [fpnu\u00b5\u03bckMG] | (?i: meg ) ) \b                # SPICE's 4.7k
    )"""
WITH_COMMAS = r"""
    (?<! \d, ) [-+]? (?: \d{1,3} (?: ,\d{3} )+ (?: \.\d+ )? | \d{1,3} (?: \.\d{3} )+ , \d+
                       | \d+ , \d+ ) (?! [.,]? \d ) (?: [eEdD] [-+]? \d+ )?"""

_NUMBER = re.compile(NUMBER, re.VERBOSE)
_NOT_FINITE = re.compile(NOT_FINITE, re.VERBOSE)
# What follows may be a unit or more words, but nothing that could change the number.
_GOES_ON = re.compile(
    SUFFIX
    + r"""| [-+.,:/_'\u2019^*]+ \d  # 1,5  1/2  12:30  2024-01-31  10^3
          | [xX] [\da-fA-F] | \s* [x*\u00d7] \s* 10 | [dD] $""",
    re.VERBOSE,
)
_IN_THOUSANDS = re.compile(r"[+-]?\d{1,3} \d{3}(?!\d)")


def read_number(text: str) -> float:
    """The finite number that `text` begins with. A ValueError says what is there in its place."""
    text = text.strip().lstrip("\"'").replace("\u2212", "-")
    if text.startswith("**"):
        raise refusal(text, "too wide for its Fortran format")
    if _NOT_FINITE.match(text):
        raise refusal(text, "not a finite number")
    match = _NUMBER.match(text)
    if not match or (match["bare_exponent"] and "." not in match["mantissa"]):
        raise refusal(text, "not a number")
    if _GOES_ON.match(text, match.end()) or _IN_THOUSANDS.match(text):
        raise refusal(text, "not a plain number such as 1234.5 or 1.2345e3")
    exponent = match["exponent"] or match["bare_exponent"] or "0"
    value = float(f"{match['mantissa']}e{exponent.strip()}")
    if not math.isfinite(value):
        raise refusal(text, "not a finite number")
    return value


def refusal(text: str, why: str) -> ValueError:
    """Its words follow "gave the output 'f' in its stdout"."""
    return ValueError(f"as {text[:40]!r}, {why}")
