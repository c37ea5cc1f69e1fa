"""Keeps the answers of a dialogue in a draft file, beside the study that they belong to."""

import glob
import itertools
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from evolvent.cli.dialogue.draft import Draft
from evolvent.cli.dialogue.writer import as_toml, relative
from evolvent.cli.problem.keys import check_keys, checked, read_tables
from evolvent.execution.call import Execution
from evolvent.formats.export import replacing

SUFFIX = ".draft"

_OWN_KEYS = {"study": (str,), "folder": (str,), "workers": (int,)}


@dataclass(frozen=True)
class Answers:
    draft: Draft
    study: Path | None = None
    workers: int | None = None


def is_draft(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def save_answers(answers: Answers, path: Path) -> None:
    assert answers.study is not None
    own: dict[str, object] = {
        "study": relative(answers.study, path.parent),
        "folder": relative(answers.draft.folder, path.parent),
    }
    if answers.workers is not None:
        own["workers"] = answers.workers
    with replacing(path) as file:
        file.write("# Answers given to `evolvent dialogue`, which goes on from this file.\n")
        file.write(as_toml({"dialogue": own, **answers.draft.tables}))


def read_answers(path: Path) -> Answers:
    try:
        tables = read_tables(path)
        own = tables.pop("dialogue", None)
        if not (isinstance(own, dict) and own.keys() >= {"study", "folder"}):
            raise ValueError("it is not the draft of a dialogue")
        check_keys(own, _OWN_KEYS, "in [dialogue]")
        draft = Draft.of_tables((path.parent / own["folder"]).resolve(), checked(tables))
        draft.outline()
        workers = Execution(workers=own.get("workers")).workers
        return Answers(draft, (path.parent / own["study"]).resolve(), workers)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def unused_name(study: Path) -> Path:
    """The draft of another dialogue is never written over."""
    stems = itertools.chain([study.stem], (f"{study.stem}-{n}" for n in itertools.count(2)))
    return next(path for stem in stems if not (path := study.with_name(stem + SUFFIX)).exists())


def latest_draft(study: Path) -> Path | None:
    drafts = study.parent.glob(f"{glob.escape(study.stem)}*{SUFFIX}")
    for path in sorted(filter(Path.is_file, drafts), key=lambda each: -each.stat().st_mtime):
        with suppress(ValueError):
            if read_answers(path).study == study:
                return path
    return None
