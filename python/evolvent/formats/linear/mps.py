"""MPS files, free or fixed, in which every N row is an objective.

HiGHS's reader would not serve: it keeps the first N row and drops the others.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from evolvent.formats.linear.program import BadLine, LinearProblem, coefficient, limit, matrix_of

_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_COMMENT_FIELDS = (14, 39)  # a $ at the start of the third or the fifth begins a comment
_COMMENT = re.compile(r"(?:^|(?<=\s))\$(?!\S).*|^(?: {14}| {39})\$.*")
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_NOT_LINEAR = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "INDICATORS")
_SENSES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
}
_NO_INTEGERS = "integer variables are not supported, since the method moves through the interior"


def parse_mps(lines: Sequence[str]) -> LinearProblem:
    """Only names with spaces need the fixed columns, so those are tried second."""
    failures = []
    for split in (str.split, _fixed_fields):
        reader = _Reader()
        try:
            reader.read(lines, split)
        except BadLine as failure:
            failures.append(failure)
        else:
            return reader.problem()
    raise max(failures, key=lambda failure: failure.number)


def _fixed_fields(line: str) -> list[str]:
    for start in _COMMENT_FIELDS:
        if line[start : start + 1] == "$":
            line = line[:start]
    fields = [line[start:end].strip() for start, end in _FIXED_FIELDS]
    if "".join(line[:72].split()) != "".join("".join(fields).split()):
        raise ValueError("a name or a number lies outside the fixed columns")
    return [field for field in fields if field]


class _Reader:
    def __init__(self) -> None:
        self._maximize = False
        self._chosen: list[str] = []
        self._kinds: dict[str, str] = {}
        self._rows: dict[str, int] = {}
        self._reversed: set[str] = set()
        self._columns: dict[str, int] = {}
        self._entries: dict[tuple[int, int], float] = {}
        self._sides: dict[str, float] = {}
        self._ranges: dict[str, float] = {}
        self._lower: dict[str, float] = {}
        self._upper: dict[str, float] = {}
        self._sets: dict[str, list[str]] = {}
        self._last_name: dict[str, str] = {}  # by section; a line without one repeats it
        self._sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._stray,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._chosen.extend,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": lambda words: self._by_row("RHS", words, self._sides),
            "RANGES": lambda words: self._by_row("RANGES", words, self._ranges),
            "BOUNDS": self._bound,
        }

    def read(self, lines: Sequence[str], split: Callable[[str], list[str]]) -> None:
        take: Callable[[list[str]], None] = self._stray
        for number, whole in enumerate(lines, 1):
            line = _COMMENT.sub("", whole) if "$" in whole else whole
            words = line.split()
            if not words or line.startswith("*") or words[0] == "*":
                continue
            head, alone = words[0].upper(), len(words) == 1
            try:
                if head == "ENDATA" and alone:
                    return
                if head in _NOT_LINEAR and (len(words) <= 2 or not line[0].isspace()):
                    raise ValueError(f"{head} is not supported; the problem must be linear")
                if head in self._sections and (
                    alone or (head in _WITH_ARGUMENT and not self._rows)
                ):
                    take = self._sections[head]
                    if not alone and head != "NAME":
                        take(words[1:])
                elif alone and take not in (self._sense, self._chosen.extend):
                    self._stray(words)
                else:
                    take(words if take == self._sense else split(line))
            except ValueError as error:
                raise BadLine(number, error) from None
        raise BadLine(len(lines), "the file ends without ENDATA, so it may be cut short")

    def problem(self) -> LinearProblem:
        free = [name for name, kind in self._kinds.items() if kind == "N"]
        for name in set(self._chosen) - set(free):
            raise ValueError(f"OBJNAME names {name!r}, which is not an N row")
        if not free or not self._columns:
            raise ValueError("a problem needs an N row in ROWS, and a variable in COLUMNS")
        for section, (first, *others) in self._sets.items():
            if others:
                warnings.warn(f"{section} has several sets; only {first!r} is read", stacklevel=1)
        objectives = [name for name in free if name in self._chosen or not self._chosen]
        limited = [name for name, kind in self._kinds.items() if kind != "N"]
        matrix = matrix_of(self._entries, len(self._rows), len(self._columns))
        return LinearProblem(
            tuple(objectives),
            tuple(self._maximize != (name in self._reversed) for name in objectives),
            tuple(self._columns),
            matrix[np.array([self._rows[name] for name in objectives])],
            np.array([0.0 - self._sides.get(name, 0) for name in objectives]),
            matrix[np.array([self._rows[name] for name in limited], int)],
            *np.reshape([self._limits(name) for name in limited], (-1, 2)).T,
            *np.array([self._bounds(name) for name in self._columns]).T,
        )

    def _limits(self, row: str) -> tuple[float, float]:
        kind, side = self._kinds[row], self._sides.get(row, 0.0)
        width = self._ranges.get(row, 0.0 if kind == "E" else math.inf)
        if kind == "L" or (kind == "E" and width < 0):
            return -math.inf if math.isinf(width) else side - abs(width), side
        return side, math.inf if math.isinf(width) else side + abs(width)

    def _bounds(self, column: str) -> tuple[float, float]:
        upper = self._upper.get(column, math.inf)
        # By old custom a negative upper bound, given alone, lifts the lower bound of zero.
        return self._lower.get(column, -math.inf if upper < 0 else 0.0), upper

    def _stray(self, words: list[str]) -> None:
        raise ValueError(
            f"{' '.join(words)[:40]!r} is not a section of an MPS file; "
            "they are NAME, OBJSENSE, ROWS, COLUMNS, RHS, RANGES, BOUNDS and ENDATA"
        )

    def _sense(self, words: list[str]) -> None:
        if len(words) != 1 or words[0].upper() not in _SENSES:
            raise ValueError(f"OBJSENSE must be MAX or MIN, not {' '.join(words)[:40]!r}")
        self._maximize = _SENSES[words[0].upper()]

    def _row(self, words: list[str]) -> None:
        kind, name, *rest = [*words, ""][: max(len(words), 2)]
        kind = kind.upper()
        if kind == "N" and len(rest) == 4 and rest[0][0] != "$":
            # Gurobi adds a priority, a weight and two tolerances. A negative weight turns the goal.
            if [coefficient(word) for word in rest][1] < 0:
                self._reversed.add(name)
        elif kind not in ("N", "L", "G", "E") or not name or (rest and rest[0][0] != "$"):
            raise ValueError("a row is N, L, G or E, and then its name")
        if name in self._rows:
            raise ValueError(f"two rows are named {name!r}; give each its own name")
        self._rows[name], self._kinds[name] = len(self._rows), kind

    def _column(self, words: list[str]) -> None:
        words = self._uncommented(words)
        if len(words) % 2 == 0 and words[0] in self._rows and self._columns:
            words = [self._last_name["COLUMNS"], *words]
        name, *rest = words
        self._last_name["COLUMNS"] = name
        if rest and rest[0].upper().strip("'\"") == "MARKER" and rest[0] not in self._rows:
            raise ValueError(f"{_NO_INTEGERS}; remove the MARKER lines to solve the relaxation")
        column = self._columns.setdefault(name, len(self._columns))
        for row, value in self._pairs(rest):
            if (self._rows[row], column) in self._entries:
                raise ValueError(f"{name} has two entries in row {row}; keep one")
            self._entries[self._rows[row], column] = coefficient(value)

    def _by_row(self, section: str, words: list[str], values: dict[str, float]) -> None:
        words = self._uncommented(words)
        named = len(words) % 2
        pairs = list(self._pairs(words[named:]))
        if not self._is_first_set(section, words[:named]):
            return
        for row, value in pairs:
            if row in values:
                raise ValueError(f"{section} gives row {row} twice; keep one")
            values[row] = coefficient(value) if self._kinds[row] == "N" else limit(value)

    def _bound(self, words: list[str]) -> None:
        kind, *rest = self._uncommented(words)
        kind = kind.upper()
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise ValueError(f"{_NO_INTEGERS}; put LO or UP for {kind} to solve the relaxation")
        valued = kind in ("LO", "UP", "FX")
        # Some writers put a number after FR, MI or PL too.
        has_number = valued or len(rest) == 3 or (len(rest) == 2 and rest[1] not in self._columns)
        names = rest[:-1] if has_number else rest
        if not (valued or kind in ("FR", "MI", "PL")) or len(names) not in (1, 2):
            raise ValueError("a bound is LO, UP, FX, FR, MI or PL, a set, a column and a number")
        value, column = limit(rest[-1]) if has_number else 0.0, names[-1]
        if column not in self._columns:
            raise ValueError(f"there is no column {column!r} in COLUMNS")
        if not self._is_first_set("BOUNDS", names[:-1]):
            return
        if kind in ("LO", "FX", "FR", "MI"):
            self._lower[column] = value if valued else -math.inf
        if kind in ("UP", "FX", "FR", "PL"):
            self._upper[column] = value if valued else math.inf

    def _pairs(self, words: list[str]) -> Iterator[tuple[str, str]]:
        if not words or len(words) % 2:
            raise ValueError("expected a name, and then pairs of a row and a number")
        for row, value in zip(words[::2], words[1::2], strict=True):
            if row not in self._rows:
                raise ValueError(f"there is no row {row[:40]!r} in ROWS")
            yield row, value

    def _uncommented(self, words: list[str]) -> list[str]:
        """A word that begins with $ and is no name begins a comment."""
        for index, word in enumerate(words[1:], 1):
            if word[0] == "$" and word not in self._rows and word not in self._columns:
                return words[:index]
        return words or [""]

    def _is_first_set(self, section: str, given: list[str]) -> bool:
        """`given` is the set's name, if the line has one."""
        self._last_name.update((section, name) for name in given)
        if (name := self._last_name.get(section)) is None:
            return True
        names = self._sets.setdefault(section, [name])
        names[1:] = names[1:] or [name] * (name != names[0])
        return name == names[0]
