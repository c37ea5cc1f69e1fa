"""Writes a picture to a file, with no screen and no pyplot. Nothing else does."""

import inspect
import io
import itertools
import os
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evolvent.archive.paths import AnyPath, as_path
from evolvent.search.study import BaseStudy
from evolvent.support import checks
from evolvent.views.plots.scene import seeks_front

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each with the module of its function.
KINDS = {
    "progress": "progress",
    "front": "front",
    "trials": "trials",
    "levels": "levels",
    "sections": "levels",
    "sensitivity": "sensitivity",
    "effects": "sensitivity",
    "predictions": "predictions",
    "series": "series",
    "segment": "segment",
}
# These call the model, if it is at hand and cheap.
SURVEYED = ("levels", "sections")
SUFFIXES = (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
DPI = 130


def check_picture_path(path: AnyPath) -> Path:
    """Refuses a file that could not be written. It loads no matplotlib, so ask before a run."""
    target = as_path("a picture's path", path)
    if target.suffix.lower() not in SUFFIXES:
        raise ValueError(
            f"cannot tell a picture's format from the name {str(path)!r}; "
            f"end it in one of: {', '.join(SUFFIXES)}"
        )
    if not target.parent.is_dir():
        raise ValueError(
            f"cannot write {target}: there is no folder {target.parent}; make it first"
        )
    if target.is_dir():
        raise ValueError(f"cannot write {target}: it is a folder; use another name")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise ValueError(f"cannot write {target}: permission denied; use another place")
    return target


def default_kind(study: BaseStudy, options: Mapping[str, Any]) -> str:
    """Curves or trials if the options name such, else the front if that is sought, else progress.

    A model that has nothing but series shows those.
    """
    axes = {options.get("x"), options.get("y")} - {None}
    if options.get("measurement") is not None or options.get("output") in study.model.series:
        return "series"
    if seeks_front(study, options.get("minimize"), options.get("maximize")):
        return "trials" if axes & set(study.model.parameters) else "front"
    return "trials" if axes else "progress" if study.model.outputs else "series"


def save_picture(study: BaseStudy, path: AnyPath, kind: str | None = None, **options: Any) -> Path:
    """Writes `plot_<kind>(study, **options)` in the format of the path's suffix."""
    target = check_picture_path(path)
    kind = default_kind(study, options) if kind is None else kind
    if kind not in KINDS:
        raise checks.unknown("kind of picture", kind, KINDS)
    plot = getattr(import_module(f"evolvent.views.plots.{KINDS[kind]}"), f"plot_{kind}")
    for name in options.keys() - inspect.signature(plot).parameters:
        raise ValueError(f"a picture of {kind} takes no {name}; leave it out, or draw another kind")
    return write_picture(target, lambda ax: plot(study, ax=ax, **options))


def write_picture(target: Path, draw: Callable[[Any], object]) -> Path:
    """Writes what `draw` puts on the axes that it is given."""
    from matplotlib.figure import Figure

    from evolvent.views.style import FIGURE

    figure = Figure(**FIGURE)
    draw(figure.add_subplot())
    return write_figure(figure, target)


def write_figure(figure: "Figure", target: Path, dpi: float = DPI) -> Path:
    """Draws in memory first, so that a failure leaves an older picture whole."""
    picture = io.BytesIO()
    figure.savefig(picture, format=target.suffix[1:].lower(), dpi=dpi)
    target.write_bytes(picture.getvalue())
    return target


def free_name(stem: Path, suffix: str) -> Path:
    """The first of STEM-1, STEM-2, ... that no file has."""
    numbered = (stem.with_name(f"{stem.name}-{number}{suffix}") for number in itertools.count(1))
    return next(path for path in numbered if not path.exists())
