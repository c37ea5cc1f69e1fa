"""Checks of the names of files that a study is given."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from evolvent.archive.storage.connection import is_study

AnyPath = str | os.PathLike[str]


def as_path(name: str, given: Any) -> Path:
    if not isinstance(given, str | os.PathLike) or given == "":
        raise ValueError(f"{name} must be the name of a file, not {given!r}")
    return Path(os.path.expanduser(given))  # noqa: PTH111  it never raises


def export_path(given: Any, unwritable: Collection[str] = (), own: Path | None = None) -> Path:
    """Refuses a study's file, and the suffixes of formats that an export does not have."""
    target = as_path("path", given)
    if target.resolve() == own or is_study(target):
        raise ValueError(f"{target} is a study, and an export would destroy it; use another name")
    if target.is_file() and target.suffix.lower() not in (".csv", ".tsv", ".txt", ".json", ""):
        raise ValueError(f"{target} exists and is no export; use another name")
    if target.suffix.lower() in (".xlsx", ".xls", ".ods", *unwritable):
        raise ValueError(f"cannot write {target}; export to .csv, which spreadsheets open")
    if not target.parent.is_dir():
        raise ValueError(
            f"cannot write {target}: there is no folder {target.parent}; make it first"
        )
    return target
