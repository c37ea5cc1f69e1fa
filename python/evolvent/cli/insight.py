"""What the command and the dialogue share, to put questions to a study's surrogates."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import typer

from evolvent.archive.paths import export_path
from evolvent.cli.opening import change_unmentioned, is_problem, study_of, to_read
from evolvent.cli.problem.file import read_problem
from evolvent.cli.values import parameter_value, parted
from evolvent.formats.export import save_table
from evolvent.model.parameters import free_of
from evolvent.search.study import archive_of
from evolvent.study.study import Study
from evolvent.support import checks
from evolvent.views.plots.scene import Scene, last_sought


def to_ask(path: Path) -> Study:
    """A problem file's bounds and model hold, so that a change in either is heeded."""
    stored = to_read(path)
    if not is_problem(path):
        return stored
    with change_unmentioned():
        try:
            return Study(read_problem(path, needs_goal=False, linear=True).model, study_of(path))
        except ValueError as error:
            typer.echo(f"warning: going by the study file alone, since {error}", err=True)
            return stored


def names_asked(study: Study, words: Iterable[str] | None) -> list[str] | None:
    known = study.model._vocabulary.names
    names = [each for word in words or () for each in ([word] if word in known else parted(word))]
    return [name if name in known else name.strip() for name in names] or None


def changed_design(study: Study, words: Iterable[str]) -> dict[str, Any]:
    """Of "NAME=VALUE, ...". The parameters that are not named keep the best design's values."""
    model, design = study.model, {}
    for pair in (
        each for word in words for each in (word.split(",") if word.count("=") > 1 else [word])
    ):
        name, named, text = (part.strip() for part in pair.rpartition("="))
        if not named:
            raise ValueError(f"give a parameter as NAME=VALUE, not {pair.strip()!r}")
        if name not in model.parameters:
            raise checks.unknown("parameter", name, model.parameters)
        design[name] = parameter_value(model, name, text)
    if not (missing := [name for name in free_of(model.parameters) if name not in design]):
        return design
    if not len(study.trials) or (best := Scene(study, stated=last_sought(study)).best) is None:
        raise ValueError(
            f"the study has no one best design to start from, so give {', '.join(missing)} too"
        )
    return {**archive_of(study).by_name(study.trials.x[best]), **design}


def facts_of(found: Any) -> Any:
    """A result's public fields, as JSON can hold them."""
    if is_dataclass(found):
        public = (each.name for each in fields(found) if not each.name.startswith("_"))
        return {name: facts_of(getattr(found, name)) for name in public}
    if isinstance(found, Mapping):
        return {name: facts_of(value) for name, value in found.items()}
    return found.tolist() if isinstance(found, np.ndarray) else found


def write_table(study: Study, path: Path, columns: Mapping[str, Any]) -> None:
    save_table(export_path(path, own=study.path), columns)
    typer.echo(f"Wrote {path}.", err=True)
