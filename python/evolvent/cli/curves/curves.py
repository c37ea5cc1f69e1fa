"""The data, the model and the starts of a curve, as the commands take them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from evolvent.support.arrays import Floats

Data = Annotated[Path, typer.Argument(metavar="DATA", help="A table: CSV, TSV, text or xlsx.")]
MODEL_OPTION = typer.Option(
    "--model",
    "-m",
    metavar="MODEL",
    help='A formula such as "a*exp(-k*t)+c", file.py:function or library.so:function.',
)
ModelText = Annotated[str, MODEL_OPTION]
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
    running: Mapping[str, Any] = field(default_factory=dict)
    """If the model is a study, the arguments that say how its trials are made."""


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

    from evolvent.cli.curves.columns import choose_columns
    from evolvent.cli.curves.guesses import read_guesses
    from evolvent.cli.problem.source import model_errors
    from evolvent.formats.tables.table import read_table

    named = [*(t or ()), *filter(None, (y, weights))]
    needed = list(dict.fromkeys(named))
    table = read_table(data, columns=needed, sheet=sheet, encoding=encoding, decimal=decimal)
    if not len(table):
        raise ValueError(f"{data}: it has a header, but no rows")
    declared = re.findall(r"([^\s,=]+)\s*=", ",".join([*(starts or ()), *(bounds or ())]))
    t_names, y_name, symbols = choose_columns(
        table, model if _is_formula(model) else None, tuple(t or ()), y, weights, declared
    )
    predictors = np.array([table.measurements(name) for name in t_names])
    columns = (
        predictors if len(t_names) > 1 else predictors[0],
        table.measurements(y_name),
        None if weights is None else table.measurements(weights, as_weights=True),
    )
    function, path = load_model(model, symbols)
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
