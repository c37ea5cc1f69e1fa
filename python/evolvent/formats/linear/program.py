"""A linear program with several objectives, as a file states it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Entries = Mapping[tuple[int, int], float]

# Writers of these formats spell "no bound" as a number this large or larger.
INFINITE = 1e20

_NUMBER = re.compile(r"[+-]?((\d++\.?\d*+|\.\d++)([ed][+-]?\d+)?|inf(inity)?)", re.ASCII)


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """Objectives C x + constants, with row_lower <= A x <= row_upper and lower <= x <= upper."""

    objectives: tuple[str, ...]
    maximize: tuple[bool, ...]
    variables: tuple[str, ...]
    C: sparse.csr_array
    constants: Floats
    A: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats

    def __post_init__(self) -> None:
        for j in np.flatnonzero(~holds_a_value(self.lower, self.upper)):
            raise ValueError(
                f"the problem is infeasible: the bounds of {self.variables[j]}, "
                f"{self.lower[j]:g} and {self.upper[j]:g}, leave it no value"
            )
        for i in np.flatnonzero(~holds_a_value(self.row_lower, self.row_upper)):
            raise ValueError(
                f"the problem is infeasible: the limits of constraint {i + 1}, "
                f"{self.row_lower[i]:g} and {self.row_upper[i]:g}, leave it no value"
            )

    def for_linprog(self) -> tuple[sparse.csr_array, Floats, sparse.csr_array, Floats, Floats]:
        """A_ub, b_ub, A_eq, b_eq and bounds."""
        equal = self.row_lower == self.row_upper
        capped, floored = ~equal & (self.row_upper < np.inf), ~equal & (self.row_lower > -np.inf)
        return (
            sparse.csr_array(sparse.vstack([self.A[capped], -self.A[floored]])),
            np.concatenate([self.row_upper[capped], -self.row_lower[floored]]),
            self.A[equal],
            self.row_upper[equal],
            np.column_stack([self.lower, self.upper]),
        )


class BadLine(ValueError):
    def __init__(self, number: int, complaint: object) -> None:
        super().__init__(f"line {number}: {complaint}")
        self.number = number


def holds_a_value(lower: Floats, upper: Floats) -> NDArray[np.bool_]:
    return (lower <= upper) & (lower < np.inf) & (upper > -np.inf)


def limit(word: str) -> float:
    """A bound or a right-hand side, which may be infinite. Fortran's 1D3 is understood."""
    if not _NUMBER.fullmatch(text := word.lower()):
        mend = "; write decimals with a point" if "," in word else ""
        raise ValueError(f"{word[:40]!r} is not a number{mend}")
    value = float(text.replace("d", "e"))
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


def coefficient(word: str) -> float:
    if math.isinf(value := limit(word)):
        raise ValueError(f"a coefficient must be smaller than {INFINITE:g}, not {word[:40]}")
    return value


def matrix_of(entries: Entries, rows: int, columns: int) -> sparse.csr_array:
    i, j = np.array(list(entries), int).reshape(-1, 2).T
    return sparse.csr_array((np.fromiter(entries.values(), float), (i, j)), (rows, columns))
