"""Packs a row of floats without loss, by what simulators' curves have in common.

They are smooth, so their differences are small; and many were printed with a few digits, which
in binary look like noise. So each number is a decimal mantissa and exponent, and a correction to
the bits of their product. Of a printed number the correction is 0, and of any other it is all.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from evolvent.support.arrays import Floats

Words = NDArray[np.int64]

_MOST_DIGITS = 13  # more save next to nothing
_HIGHEST_ORDER = 6
_SAMPLES = 32
_LARGEST_EXPONENT = 300
_POWERS = np.array([float(f"1e{each}") for each in range(_LARGEST_EXPONENT + 1)])


def packed(numbers: Floats) -> bytes:
    """The orders of differences of the three rows, a byte each, and then those by zlib."""
    mantissas, exponents = _decimal(numbers)
    corrections = numbers.view(np.int64) - _product(mantissas, exponents).view(np.int64)
    orders, rows = zip(*map(_differences, (mantissas, exponents, corrections)), strict=True)
    # Byte by byte, so that those which are mostly 0 stand together.
    planes = np.array(rows, "<u8").view(np.uint8).reshape(3, -1, 8).transpose(0, 2, 1)
    return bytes(orders) + zlib.compress(planes.tobytes(), 3)


def unpacked(data: bytes) -> Floats:
    """Raises ValueError if it is damaged."""
    try:
        planes = np.frombuffer(zlib.decompress(data[3:]), np.uint8).reshape(3, 8, -1)
    except zlib.error as error:
        raise ValueError(str(error)) from None
    rows = planes.transpose(0, 2, 1).copy().view("<u8")[:, :, 0]
    mantissas, exponents, corrections = map(_sums, data[:3], rows)
    return (_product(mantissas, exponents).view(np.int64) + corrections).view(np.float64)


def _decimal(numbers: Floats) -> tuple[Words, Words]:
    sample = numbers[:: len(numbers) // _SAMPLES + 1].tolist()
    digits = max(len(repr(each).partition("e")[0].replace(".", "").strip("-0")) for each in sample)
    if digits > _MOST_DIGITS:
        return np.zeros(len(numbers), np.int64), np.zeros(len(numbers), np.int64)
    decades = np.floor(np.log10(np.abs(numbers), out=np.zeros(len(numbers)), where=numbers != 0))
    exponents = (decades + 1 - digits).clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT).astype(np.int64)
    return _product(numbers, -exponents).round().astype(np.int64), exponents


def _product(factors: Floats | Words, exponents: Words) -> Floats:
    """One rounded operation, which is the same on every machine. Up to 1e22 a power is exact."""
    powers = _POWERS.take(np.abs(exponents), mode="clip")
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray(np.where(exponents < 0, factors / powers, factors * powers))


def _differences(words: Words) -> tuple[int, NDArray[np.uint64]]:
    """Those of the order that needs the fewest bits, with the sign in the lowest."""
    order = 0
    while order < _HIGHEST_ORDER and _bits(higher := np.diff(words, prepend=0)) < _bits(words):
        order, words = order + 1, higher
    return order, ((words << 1) ^ (words >> 63)).view(np.uint64)


def _bits(words: Words) -> int:
    return int(np.frexp(words.astype(float))[1].sum())


def _sums(order: int, row: NDArray[np.uint64]) -> Words:
    words = (row >> np.uint64(1)).astype(np.int64) ^ -(row & np.uint64(1)).astype(np.int64)
    for _ in range(order):
        words = words.cumsum()
    return words
