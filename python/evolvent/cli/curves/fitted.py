"""The files that `evolvent fit` and `evolvent tailor` write."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from evolvent.cli.curves.curves import Curves
    from evolvent.support.arrays import Floats


def check_target(option: str, file: Path, data: Path) -> None:
    """Refuses before the work what would fail after it, or destroy the data."""
    if not data.exists():
        return  # the reader has the better message
    if file.exists() and file.samefile(data):
        raise ValueError(f"{option} would overwrite the data in {data}; name another file")
    if not file.parent.is_dir():
        raise ValueError(f"{option}: there is no folder {file.parent}; make it first")


def check_export(file: Path, data: Path) -> None:
    from evolvent.archive.paths import export_path

    check_target("--export", file, data)
    export_path(file, unwritable=(".json",))


def export_fit(
    path: Path,
    given: Curves,
    residuals: Floats,
    *,
    rows: NDArray[np.bool_] | slice = slice(None),
    weights: Floats | None = None,
    predicted: bool = False,
) -> None:
    """`rows` are those of the data that the residuals belong to."""
    import numpy as np

    from evolvent.formats.export import save_table

    names = [*given.t_names, given.y_name]
    columns = dict(zip(names, np.vstack([given.t, given.y])[:, rows], strict=True))
    if weights is not None:
        columns["learned weight" if "weight" in columns else "weight"] = weights
    columns[f"{'predicted' if predicted else 'fitted'} {given.y_name}"] = given.y[rows] - residuals
    columns[f"residual of {given.y_name}"] = residuals
    save_table(path, columns)
