"""Puts a report together, and writes it."""

import os
import secrets
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from importlib import metadata, resources
from pathlib import Path

import jinja2
import numpy as np
from markupsafe import Markup

from evolvent.archive.paths import AnyPath, as_path
from evolvent.archive.storage.connection import is_study
from evolvent.formats.export import replacing
from evolvent.search.study import BaseStudy
from evolvent.statement.statement import Statement
from evolvent.support.formatting import counted
from evolvent.views.report import figures
from evolvent.views.report.answer import answer
from evolvent.views.report.curves import curves
from evolvent.views.report.dossier import Dossier, Facts
from evolvent.views.report.explorer import explorer
from evolvent.views.report.history import failures_by_reason, history
from evolvent.views.report.influence import influence
from evolvent.views.report.problem import problem

# In this order they make one script.
SCRIPTS = ("columns", "judging", "figures", "parallel", "scatter", "table", "limits", "explorer")


def check_report_path(path: AnyPath) -> Path:
    target = as_path("a report's path", path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"a report is a web page; end the name {str(path)!r} in .html")
    if not target.parent.is_dir():
        raise ValueError(
            f"cannot write {target}: there is no folder {target.parent}; make it first"
        )
    if target.is_dir() or is_study(target):
        what = "folder" if target.is_dir() else "study"
        raise ValueError(f"cannot write {target}: it is a {what}; use another name")
    return target


def write_report(
    study: BaseStudy,
    path: AnyPath,
    statement: Statement,
    *,
    units: Mapping[str, str] | None = None,
    live: bool = False,
) -> Path:
    """A reader never sees half a file. A `live` page follows the file as it is replaced.

    `units` go before the model's own.
    """
    target = check_report_path(path)
    dossier = Dossier(study, statement, units or {}, Path(os.path.realpath(target.parent)))
    text = (
        _templates()
        .get_template("page.html")
        .render(
            **_contents(dossier),
            title=(study.path or target).stem,
            written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
            version=metadata.version("evolvent"),
            edition=secrets.token_hex(8) if live else "",
        )
    )
    with replacing(target) as file:
        file.write(text.encode(errors="replace").decode())  # a file's name may be no Unicode
    return target


@np.errstate(all="ignore")  # a penalty near the largest float stands at the end of its axis
def _contents(dossier: Dossier) -> Facts:
    failures = failures_by_reason(dossier)
    contents = {
        "problem": problem(dossier),
        "answer": answer(dossier),
        "history": history(dossier, failures),
    }
    if not len(dossier.trials):
        return contents
    predicted = influence(dossier)
    return contents | {
        "influence": predicted,
        "curves": curves(dossier),
        "progress": figures.progress(dossier),
        "fronts": figures.fronts(dossier),
        "explorer": explorer(dossier, failures, predicted["important"]),
    }


@cache
def _templates() -> jinja2.Environment:
    """All that a template prints is escaped, apart from our own files and plotly's."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters |= {"counted": counted, "grouped": "{:,}".format}
    templates.globals |= {
        "style": _inlined(__package__, "static/page.css"),
        "follow": _inlined(__package__, "static/follow.js"),
        "script": _inlined(__package__, *(f"static/{name}.js" for name in (*SCRIPTS, "page"))),
        "plotly": _inlined("plotly", "package_data/plotly.min.js"),
    }
    return templates


def _inlined(package: str, *files: str) -> Markup:
    folder = resources.files(package)
    return Markup("\n".join(folder.joinpath(file).read_text("utf-8") for file in files))
