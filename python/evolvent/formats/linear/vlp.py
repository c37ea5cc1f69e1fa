"""Bensolve's VLP format (Löhne and Weißing), for the usual order of the objectives."""

import math
from collections.abc import Sequence

import numpy as np

from evolvent.formats.linear.program import BadLine, LinearProblem, coefficient, limit, matrix_of

# The first line declares these, and memory is taken for them however short the file is.
MOST_ROWS_OR_COLUMNS = 1_000_000
MOST_OBJECTIVES = 1000

_HEADER = "p vlp min|max ROWS COLUMNS ENTRIES OBJECTIVES ENTRIES"
_NO_CONES = (
    "custom ordering cones are not supported; without the cone and its k lines, "
    "each objective is a goal of its own"
)
_NUMBERS_OF_BOUND = {"f": 0, "l": 1, "u": 1, "s": 1, "d": 2}


def parse_vlp(lines: Sequence[str]) -> LinearProblem:
    reader = None
    for number, line in enumerate(lines, 1):
        words = line.lower().split()
        if not words or words[0].startswith("c"):
            continue
        try:
            if reader is None:
                reader = _Reader(words)
            elif words[0] == "e":
                return reader.problem()
            else:
                reader.take(*words)
        except ValueError as error:
            raise BadLine(number, error) from None
    if reader is None:
        raise ValueError(f"it holds no problem; a VLP file begins with '{_HEADER}'")
    raise ValueError("it ends without the line 'e', so it may be cut short")


class _Reader:
    def __init__(self, header: list[str]) -> None:
        if len(header) < 8 or header[:3] not in (["p", "vlp", "min"], ["p", "vlp", "max"]):
            raise ValueError(f"a VLP file begins with '{_HEADER}'")
        if len(header) > 8:
            raise ValueError(_NO_CONES if "cone" in header[8] else f"expected '{_HEADER}'")
        self._maximize = header[2] == "max"
        rows = _whole("the count of rows", header[3], 0, MOST_ROWS_OR_COLUMNS)
        columns = _whole("the count of columns", header[4], 1, MOST_ROWS_OR_COLUMNS)
        objectives = _whole("the count of objectives", header[6], 1, MOST_OBJECTIVES)
        self._heights, self._columns = {"a": rows, "o": objectives}, columns
        self._entries: dict[str, dict[tuple[int, int], float]] = {"a": {}, "o": {}}
        # With no line of its own, a row is free, but a column is fixed at zero.
        self._bounds = {"i": np.tile([-np.inf, np.inf], (rows, 1)), "j": np.zeros((columns, 2))}
        self._bounded: set[tuple[str, int]] = set()

    def take(self, kind: str, *words: str) -> None:
        if kind in self._entries:
            self._entry(kind, words)
        elif kind in self._bounds:
            self._bound(kind, words)
        elif kind != "k":
            raise ValueError(f"a line begins with a, o, i, j, c or e, not {kind[:40]!r}")
        elif words[1:2] != ("0",):  # column 0 is Bensolve's duality parameter, and no cone
            raise ValueError(_NO_CONES)

    def problem(self) -> LinearProblem:
        count = self._heights["o"]
        objectives, rows = (
            matrix_of(self._entries[kind], self._heights[kind], self._columns) for kind in "oa"
        )
        return LinearProblem(
            tuple(f"f{i + 1}" for i in range(count)),
            (self._maximize,) * count,
            tuple(f"x{j + 1}" for j in range(self._columns)),
            objectives,
            np.zeros(count),
            rows,
            *self._bounds["i"].T,
            *self._bounds["j"].T,
        )

    def _entry(self, kind: str, words: Sequence[str]) -> None:
        if len(words) != 3:
            raise ValueError(f"expected '{kind} ROW COLUMN VALUE'")
        place = (
            _whole("the row", words[0], 1, self._heights[kind]) - 1,
            _whole("the column", words[1], 1, self._columns) - 1,
        )
        if place in self._entries[kind]:
            raise ValueError(f"'{kind} {words[0]} {words[1]}' is given twice; keep one")
        self._entries[kind][place] = coefficient(words[2])

    def _bound(self, kind: str, words: Sequence[str]) -> None:
        if len(words) < 2 or _NUMBERS_OF_BOUND.get(words[1]) != len(words) - 2:
            raise ValueError(
                f"expected '{kind} NUMBER' and f, l LOW, u HIGH, d LOW HIGH or s VALUE"
            )
        name = "the row" if kind == "i" else "the column"
        index = _whole(name, words[0], 1, len(self._bounds[kind])) - 1
        if (kind, index) in self._bounded:
            raise ValueError(f"'{kind} {words[0]}' is given twice; for two bounds write d LOW HIGH")
        self._bounded.add((kind, index))
        self._bounds[kind][index] = (
            limit(words[2]) if words[1] in "lds" else -math.inf,
            limit(words[-1]) if words[1] in "uds" else math.inf,
        )


def _whole(name: str, word: str, least: int, most: int) -> int:
    if not (word.isdecimal() and len(word) < 20 and least <= int(word) <= most):
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {word[:40]}")
    return int(word)
