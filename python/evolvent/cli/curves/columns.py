"""Which columns of a table are a curve's predictors and its measurements."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import typer

from evolvent.formats.tables.cells import folded
from evolvent.formats.tables.table import Table
from evolvent.formula.curves import parse_curve

_STAND_INS = ("t", "x")


class CurveColumns(NamedTuple):
    t: tuple[str, ...]
    y: str
    symbols: tuple[str, ...]
    """The predictors as the formula spells them."""


def choose_columns(
    table: Table,
    formula: str | None,
    t: tuple[str, ...],
    y: str | None,
    weights: str | None,
    declared: Collection[str],
) -> CurveColumns:
    """Chooses those that are not named. `declared` are the names with a start or bounds."""

    def unused(*used: str | None) -> list[str]:
        taken = {table.heading(name) for name in (*used, weights) if name}
        return [name for name in table.header if name not in taken]

    subject: str | None = None
    names: tuple[str, ...] = ()
    if formula is not None:
        subject, expression = parse_curve(formula)
        names = expression.names
    if y is None and subject and table.has(subject):
        y = table.heading(subject)
        _say_matched(subject, y)
    y = y or next((name for name in unused(*t) if name.lower() == "y" and name not in names), None)
    spelled = _spellings([name for name in names if name not in declared], unused(y), table.header)
    given = t or _unnamed_predictor(names, declared, unused(y), spelled)
    others = unused(y, *given)
    named = [name for name in others if name in spelled and (not t or len(name) > 1)]
    if y is None and named == others:
        # One of them is the measured column, if it need not be taken at its word.
        loose = [name for name in named if t or name not in names]
        named = [name for name in named if name not in loose[-1:]]
    t = (*given, *named) or tuple(unused(y)[:1])
    y = y or _next_to(t, unused(*t), table)
    if y is None and len(t) > 1:
        raise ValueError(f"{', '.join(t)} all seem to be predictors; name the measurements by --y")
    if not t or y is None:
        raise ValueError(
            f"a curve needs columns for t and y, but the table has only {', '.join(table.header)}"
        )
    headings = [table.heading(name) for name in t]
    if table.heading(y) in headings:
        raise ValueError(f"column {y!r} cannot be both a predictor and the measurements")
    symbols = [
        name if name in names else spelled.get(heading, name)
        for name, heading in zip(t, headings, strict=True)
    ]
    if len(given) == 1 < len(t) and symbols[0] not in names:
        symbols[0] = next((name for name in _STAND_INS if name in names), symbols[0])
    for symbol, heading in zip(symbols, headings, strict=True):
        if symbol in names and folded(symbol) == folded(heading):
            _say_matched(symbol, heading)
    return CurveColumns(t, y, tuple(symbols))


def _unnamed_predictor(
    names: Sequence[str], declared: Collection[str], free: Sequence[str], spelled: Collection[str]
) -> tuple[str, ...]:
    """The first column, if the formula calls it t or x and has no other by its exact name."""
    stands_in = any(name in names and name not in declared for name in _STAND_INS)
    exact = any(name in names for name in spelled)
    return tuple(name for name in free[:1] if stands_in and not exact and name not in spelled)


def _spellings(names: Sequence[str], free: Sequence[str], header: Sequence[str]) -> dict[str, str]:
    """For each free column that the formula names, its name there. T and t are seldom the same."""
    spelled = {name: name for name in names if name in free}
    for name in names:
        if name in header or len(name) == 1:
            continue
        fitting = [each for each in free if folded(each) == folded(name) and each not in names]
        if len(fitting) > 1 or (fitting and fitting[0] in spelled):
            raise ValueError(
                f"the formula's {name!r} may be the column {' or '.join(map(repr, fitting))}; "
                "spell it as the table does, or give it a --start if it is a parameter"
            )
        spelled.update((each, name) for each in fitting)
    return spelled


def _next_to(t: Sequence[str], free: Sequence[str], table: Table) -> str | None:
    """Measurements mostly stand to the right of their predictors, and labels to the left."""
    headings = set(map(table.heading, t))
    last = max((place for place, name in enumerate(table.header) if name in headings), default=0)
    return min(free, key=lambda name: table.header.index(name) < last, default=None)


def _say_matched(symbol: str, heading: str) -> None:
    if symbol != heading:
        typer.echo(f"The formula's {symbol!r} is the column {heading!r}.", err=True)
