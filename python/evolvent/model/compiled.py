"""Gives a numba function a C entry point, which the core calls without Python or the GIL.

Importing this module loads numba, so it is imported only when there is something to compile.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import literal_unroll, types
from numba.core.errors import TypingError
from numba.extending import is_jitted, overload
from numba.np.unsafe.ndarray import to_fixed_tuple

from evolvent.model import native
from evolvent.model.errors import CannotRun
from evolvent.model.native import DOUBLES, REFUSALS, VECTOR, CannotCompile, inner

__all__ = ["CannotCompile", "curve_entry_point", "entry_point"]

_ENTRY = types.int64(DOUBLES, DOUBLES)
_STEP = types.int64(VECTOR, VECTOR, types.int64)
_CURVE_ENTRY = types.void(types.CPointer(types.intc), DOUBLES, DOUBLES, DOUBLES)
_CURVE_STEP = types.int64(VECTOR, VECTOR, VECTOR)
_NOT_THE_MODEL = (Path(__file__).resolve().parent, Path(numba.__file__).resolve().parent)


def entry_point(
    terms: Sequence[tuple[Callable[..., Any], tuple[Any, ...]]],
    parameter_count: int,
    outputs: tuple[str, ...],
    keywords: Mapping[str, type | None] | None = None,
) -> Any:
    """Compiles `int64 entry(double* x, double* outputs)`, and returns it as a ctypes function.

    Each term is a function and its extra arguments; their values fill the outputs in turn. The
    entry returns how many there were, or -1 after setting the error that was raised as Python's
    current one. With `keywords`, each name's type (None for a label), a function takes its
    parameters by name.
    """
    if numba.config.DISABLE_JIT:
        raise CannotCompile("NUMBA_DISABLE_JIT is set")
    for function, _ in terms:
        if not (is_jitted(function) or inspect.isfunction(function)):
            raise CannotCompile(f"it must be a plain Python function, not {function!r}")
    if labels := [name for name, kind in (keywords or {}).items() if kind is None]:
        raise CannotCompile(
            f"it gets numbers only, and with named=True parameter {labels[0]!r} is a label"
        )
    named = None if keywords is None else tuple((n, kind is int) for n, kind in keywords.items())
    plain = all(type(extra) in (int, float, bool, str) for _, args in terms for extra in args)
    # Arrays among the arguments are frozen into the code, so that code cannot serve again. The
    # text is part of the key since 1 == 1.0 == True.
    reusable = plain and all(is_jitted(function) for function, _ in terms)
    build = _build if reusable else _build.__wrapped__
    key = repr([args for _, args in terms]) if reusable else ""
    try:
        return build(tuple(terms), parameter_count, outputs, named, key)
    except REFUSALS as error:
        raise CannotCompile(_reason(error)) from error


@lru_cache(maxsize=32)
def _build(
    terms: tuple[tuple[Callable[..., Any], tuple[Any, ...]], ...],
    parameter_count: int,
    outputs: tuple[str, ...],
    keywords: tuple[tuple[str, bool], ...] | None,
    _key: str,
) -> Any:
    fill = None
    for function, args in terms:
        # Unchecked, an index out of range would give a value where Python gives an error.
        jitted: Any = function if is_jitted(function) else numba.njit(function, boundscheck=True)
        call = _by_position(jitted, args) if keywords is None else _by_name(jitted, keywords)
        # Compiled on its own, so that an error speaks of the model and not of our wrappers.
        if keywords is None and jitted is not function:
            jitted.compile((VECTOR, *map(numba.typeof, args)))
        fill = _filling(fill, call, _writer(outputs))
    assert fill is not None
    output_count = len(outputs)

    def entry(x: Any, out: Any) -> Any:
        return fill(numba.carray(x, parameter_count), numba.carray(out, output_count), 0)

    return native.exported(entry, _ENTRY, (parameter_count, output_count))


@lru_cache(maxsize=32)
def curve_entry_point(function: Any, parameter_count: int, layout: tuple[int, ...]) -> Any:
    """The entry point that a library's curve has, or None if there can be none.

    `layout` is t's shape, with -1 for the points. Threads of the core call it, and no error can
    leave those, so one leaves the curve as it was: NaN.
    """
    width = -int(np.prod(layout))

    def fill(t: Any, params: Any, curve: Any) -> int:
        answer = function(t.reshape(layout), *to_fixed_tuple(params, parameter_count))
        if answer.shape == curve.shape:
            # A loop compiles in a fraction of the time that a slice's assignment takes.
            for point in range(len(curve)):
                curve[point] = answer[point]
        return 0

    def entry(points: Any, t: Any, params: Any, curve: Any) -> None:
        attempt(
            numba.carray(t, points[0] * width).copy(),
            numba.carray(params, parameter_count),
            numba.carray(curve, points[0]),
        )

    try:
        attempt = native.guarded(fill, _CURVE_STEP, keep_error=False)
        return native.exported(entry, _CURVE_ENTRY, (width, parameter_count))
    except (CannotCompile, *REFUSALS):
        return None


def _by_position(function: Any, args: tuple[Any, ...]) -> Any:
    return inner(lambda x: function(x, *args)) if args else function


def _by_name(function: Any, keywords: tuple[tuple[str, bool], ...]) -> Any:
    """A function of the array x that calls `function` with its entries as keyword arguments."""
    slots = {name: (slot, integer) for slot, (name, integer) in enumerate(keywords)}
    arguments = inner(lambda x: ())
    for name, argument in inspect.signature(function.py_func).parameters.items():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            raise CannotCompile(f"it must name each of its parameters, and not take {argument}")
        slot, integer = slots.get(name, (None, False))
        arguments = _appending(arguments, slot, integer, argument.default)
    return inner(lambda x: function(*arguments(x)))


def _appending(earlier: Any, slot: int | None, integer: bool, default: Any) -> Any:
    # Numba's tuples grow by `+`; it cannot unpack into a display.
    if slot is None:
        return inner(lambda x: earlier(x) + (default,))  # noqa: RUF005
    kind = np.int64 if integer else np.float64
    return inner(lambda x: earlier(x) + (kind(x[slot]),))  # noqa: RUF005


def _filling(earlier: Any, call: Any, write: Any) -> Any:
    """fill(x, out, count) appends the values of the terms so far, and returns the count or -1."""
    step = native.guarded(lambda x, out, count: write(call(x), out, count), _STEP, keep_error=True)
    if earlier is None:
        return step

    def fill(x: Any, out: Any, count: int) -> Any:
        count = earlier(x.copy(), out, count)
        return count if count < 0 else step(x, out, count)

    return inner(fill)


@lru_cache(maxsize=32)
def _writer(names: tuple[str, ...]) -> Any:
    """write(answer, out, count) appends to out[:count], and returns the count that it needed."""

    def write(answer: Any, out: Any, count: int) -> None:
        """Exists in compiled code only."""

    def one(answer: Any, out: Any, count: int) -> Any:
        if count == 0 and len(out) > 1 and not np.isfinite(answer):
            out[:] = np.nan
            return len(out)
        return _put(answer, out, count)

    def items(answer: Any, out: Any, count: int) -> Any:
        for value in answer:
            count = _put(value, out, count)
        return count

    def flat(answer: Any, out: Any, count: int) -> Any:
        for value in answer.flat:
            count = _put(value, out, count)
        return count

    def mixed(answer: Any, out: Any, count: int) -> Any:
        for value in literal_unroll(answer):
            count = _put(value, out, count)
        return count

    def keyed(answer: Any, out: Any, count: int) -> Any:
        for name in names:
            if name not in answer:
                raise CannotRun("the model returned no output '" + name + "'")
            count = _put(answer[name], out, count)
        return count

    def choose(answer: Any, out: Any, count: Any) -> Any:
        if _is_real(answer):
            return one
        if isinstance(answer, types.Array) and _is_real(answer.dtype):
            return flat
        if isinstance(answer, types.List | types.ListType) and _is_real(answer.dtype):
            return items
        if isinstance(answer, types.DictType) and _is_real(answer.value_type):
            return keyed
        if isinstance(answer, types.BaseTuple) and all(map(_is_real, answer)):
            fields = getattr(answer, "fields", ())
            if set(names) <= set(fields) and fields != names:
                raise TypingError(f"its named tuple must have the fields {', '.join(names)}")
            return items if isinstance(answer, types.UniTuple) else mixed
        raise TypingError(f"it must return real numbers, not {answer}")

    overload(write, strict=False)(choose)
    return write


def _is_real(kind: Any) -> bool:
    return isinstance(kind, types.Float | types.Integer | types.Boolean)


@inner
def _put(value: Any, out: Any, count: int) -> int:
    if count < len(out):
        out[count] = value
    return count + 1


def _reason(error: Exception) -> str:
    """The root of numba's nested message, and the line of the model that it points to."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
    if ours := [match[0] for line in lines if (match := re.search(r"its? (named|must) .*", line))]:
        return ours[0]
    telling = [line for line in lines if line and not line.startswith("Failed in ")]
    reason = " ".join(telling[:2]) if telling and telling[0].endswith(":") else "".join(telling[:1])
    for file, line in re.findall(r'^File "(.+)", line (\d+)', "\n".join(lines), re.MULTILINE):
        path = Path(file).resolve()
        if not any(map(path.is_relative_to, _NOT_THE_MODEL)):
            return f"{reason} ({path.name}, line {line})"
    return reason or type(error).__name__
