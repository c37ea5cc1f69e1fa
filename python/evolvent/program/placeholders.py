"""One {{placeholder}}: the text that it makes of a value, and how much of the value that keeps."""

import re
import sys
from dataclasses import dataclass
from typing import Any

from evolvent.model.precision import Precision

# CalculiX reads so many characters of a number and drops the rest, which may be the exponent.
PLAIN_CHARACTERS = 20
PLAIN = Precision(characters=PLAIN_CHARACTERS)
_EXACT = Precision(digits=sys.float_info.dig + 2)

# Python's format specification. A label's class may have one of its own, so any text matches.
_FORMAT = re.compile(
    r"""(?:.?[<>=^])? [-+ ]? z? \#? 0? (?P<width>\d*) [,_]?
        (?: \. (?P<precision>\d*) [,_]? )? (?P<type>.*)""",
    re.VERBOSE | re.DOTALL,
)


@dataclass(frozen=True)
class Placeholder:
    name: str
    format: str = ""

    def __str__(self) -> str:
        return "{{" + self.name + (self.format and f":{self.format}") + "}}"

    @property
    def width(self) -> int:
        """0 if it has none."""
        return int(self._part("width") or 0)

    @property
    def precision(self) -> Precision:
        """What is left of a number in its text."""
        kind, given = self._part("type").lower(), self._part("precision")
        if not (kind or given):
            return PLAIN
        count = int(given or 6)
        match kind:
            case "f":
                return Precision(decimals=count)
            case "%":
                return Precision(decimals=count + 2)
            case "e":
                return Precision(digits=count + 1)
            case "g" | "n" | "":
                return Precision(digits=max(count, 1))
        return _EXACT

    def written(self, value: Any) -> str:
        if isinstance(value, bool):
            value = str(value).lower()
        elif isinstance(value, float) and self.precision == PLAIN:
            value = PLAIN.round(value)
        return format(value, self.format)

    def _part(self, name: str) -> str:
        match = _FORMAT.fullmatch(self.format)
        assert match is not None
        return match[name] or ""
