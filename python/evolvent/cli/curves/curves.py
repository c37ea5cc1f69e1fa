"""The data, the model and the starts of a curve, as the commands take them."""

from __future__ import annotations

import re
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from evolvent.formats.tables.table import Table
    from evolvent.support.arrays import Floats

Data = Annotated[Path, typer.Argument(metavar="DATA", help="A table: CSV, TSV, text or xlsx.")]
ModelText = Annotated[
    str,
    typer.Option(
        "--model",
        "-m",
        metavar="MODEL",
        help='A formula such as "a*exp(-k*t)+c", file.py:function or library.so:function.',
    ),
]
Predictors = Annotated[
    list[str] | None,
    typer.Option(
        "--t",
        "--x",
        metavar="COLUMN",
        help="A predictor; repeat it for several. By default those in the formula, or the first.",
    ),
]
Measured = Annotated[
    str | None,
    typer.Option("--y", metavar="COLUMN", help="The measurements. By default y, or the next one."),
]
Weights = Annotated[
    str | None, typer.Option("--weights", metavar="COLUMN", help="The weight of each point.")
]
Start = Annotated[
    list[str] | None,
    typer.Option("--start", metavar="VALUES", help="A first guess, as a=100,k=0.1 or 100,0.1."),
]
Bounds = Annotated[
    list[str] | None,
    typer.Option("--bounds", metavar="RANGES", help="As k=0:1,a=0: or, to fix it, c=5."),
]
CriterionName = Annotated[
    str, typer.Option("--criterion", metavar="NAME", help="l2, l1, linf or huber.")
]
Threshold = Annotated[
    float | None,
    typer.Option("--threshold", metavar="SIZE", help="The residual at which huber turns linear."),
]

_LIBRARY = re.compile(r".+\.(so(\.\d+)*|dylib|dll)")


@dataclass(frozen=True)
class Curves:
    """The arguments of a fit or of a ranking session. Missing values are still there, as NaN."""

    model: Any
    path: Path | None
    """The model's file."""
    t: Floats
    y: Floats
    weights: Floats | None
    starts: list[dict[str, float]]
    bounds: dict[str, tuple[float, float]] | None
    t_names: tuple[str, ...]
    y_name: str


def read_curves(
    data: Path,
    model: str,
    *,
    t: Sequence[str] | None = None,
    y: str | None = None,
    weights: str | None = None,
    starts: Sequence[str] | None = None,
    bounds: Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Curves:
    import numpy as np

    from evolvent.cli.curves.guesses import read_guesses
    from evolvent.formats.tables.table import read_table

    named = [*(t or ()), *filter(None, (y, weights))]
    # Columns by number may be those of a table that has no header to look for.
    needed = [] if all(map(str.isdigit, named)) else list(dict.fromkeys(named))
    table = read_table(data, columns=needed, sheet=sheet, encoding=encoding, decimal=decimal)
    if not len(table):
        raise ValueError(f"{data}: it has a header, but no rows")
    t_names, y_name = _columns(table, model, tuple(t or ()), y, weights)
    predictors = np.array([_numbers(table, name) for name in t_names])
    columns = (
        predictors if len(t_names) > 1 else predictors[0],
        _numbers(table, y_name),
        None if weights is None else _numbers(table, weights, least=0.0),
    )
    function, path = load_model(model, t_names)
    with model_errors(path):
        guesses, ranges = read_guesses(function, columns, starts or (), bounds or ())
    return Curves(function, path, *columns, guesses, ranges or None, t_names, y_name)


def load_model(text: str, t_names: Sequence[str]) -> tuple[Any, Path | None]:
    """The formula or the function that `text` gives, and the function's file."""
    from evolvent.cli.problem.source import load_function
    from evolvent.formula.curves import Formula

    if _is_formula(text):
        return Formula(text, t_names), None
    file, _, name = (part.strip() for part in text.rpartition(":"))
    if not file or not name.isidentifier():
        raise ValueError(f"give the model as file.py:function, not {text!r}")
    path = Path(file)
    if not path.is_file():
        raise ValueError(f"there is no file {path} for the model")
    if _LIBRARY.fullmatch(file):
        return _library_function(path, name), path
    return load_function(text, Path())


@contextmanager
def model_errors(path: Path | None) -> Iterator[None]:
    """Turns an error of the model into a ValueError that says what it was, and where."""
    from evolvent.cli.problem.source import in_one_line
    from evolvent.fitting import models

    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        calls = (each.filename == models.__file__ and each.name == "_call" for each in frames)
        if path is None or not any(calls):
            raise
        raise in_one_line(error, frames, path) from error


def _is_formula(text: str) -> bool:
    return ":" not in text and not text.endswith(".py") and not _LIBRARY.fullmatch(text)


def _library_function(path: Path, name: str) -> Any:
    import ctypes

    try:
        library = ctypes.CDLL(str(path.resolve()))
    except OSError as error:
        raise ValueError(f"cannot load the model's library: {error}") from None
    # Without bind(c), Fortran compilers lower a name's case and add an underscore.
    for symbol in (name, f"{name.lower()}_"):
        try:
            return library[symbol]
        except AttributeError:
            continue
    raise ValueError(f'{path} exports no function {name!r}; in C++ declare it extern "C"')


def _columns(
    table: Table, model: str, t: tuple[str, ...], y: str | None, weights: str | None
) -> tuple[tuple[str, ...], str]:
    """The predictors and the measurements, with a choice made for any that were not named."""
    from evolvent.formats.tables.cells import positions
    from evolvent.formula.curves import parse_curve

    def unused(*used: str | None) -> list[str]:
        taken = {
            place for name in (*used, weights) if name for place in positions(name, table.header)
        }
        return [name for place, name in enumerate(table.header) if place not in taken]

    if _is_formula(model):
        subject, expression = parse_curve(model)
        if y is None and subject in table.header:
            y = subject
        t = t or tuple(name for name in unused(y) if name in expression.names)
    y = y or next((name for name in unused(*t) if name.lower() == "y"), None)
    t = t or tuple(unused(y)[:1])
    # Measurements mostly stand to the right of their predictors, and labels to the left.
    last = max((place for name in t for place in positions(name, table.header)), default=0)
    y = y or min(unused(*t), key=lambda name: table.header.index(name) < last, default=None)
    if y is None and len(t) > 1:
        raise ValueError(f"{', '.join(t)} all seem to be predictors; name the measurements by --y")
    if not t or y is None:
        raise ValueError(
            f"a curve needs columns for t and y, but the table has only {', '.join(table.header)}"
        )
    if y in t:
        raise ValueError(f"column {y!r} cannot be both a predictor and the measurements")
    return t, y


def _numbers(table: Table, name: str, least: float = -float("inf")) -> Floats:
    import numpy as np

    values = table.numbers(name)
    if (bad := np.isinf(values) | (values < least)).any():
        row = int(bad.argmax())
        fault = "is not finite" if np.isinf(values[row]) else "is negative, as no weight can be"
        raise ValueError(f"{table.where(row)}, column {name!r}: {values[row]:g} {fault}")
    return values
