"""The commands that show the problem and its study, or put them in a file."""

from contextlib import suppress
from pathlib import Path

from evolvent.archive.storage.connection import is_study
from evolvent.cli.dialogue import calibrating, phrases, running, stating
from evolvent.cli.dialogue.draft import OPEN, Draft, Table
from evolvent.cli.dialogue.workbench import Workbench, as_argument, shown
from evolvent.cli.dialogue.writer import problem_text, relative, toml_value
from evolvent.cli.insight import changed_design, names_asked
from evolvent.cli.opening import is_problem, study_beside
from evolvent.formats.export import replacing
from evolvent.insight import prediction
from evolvent.search.results import summary as summaries
from evolvent.search.study import archive_of
from evolvent.statement.restating import TRADES
from evolvent.study.study import Study
from evolvent.support.formatting import counted, labelled_rows, wrapped
from evolvent.views.saving import KINDS, SURVEYED, check_picture_path, save_picture


class Taken(ValueError):
    """A file is in the way. The same command with `overwrite` would replace it."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{shown(path)} exists")


def problem(bench: Workbench, _: str = "") -> str:
    draft = bench.draft
    model = draft["model"].get("function") or draft["model"].get("command") or "none"
    rows = {
        "model": [model if isinstance(model, str) else toml_value(model)],
        "runner": wrapped(_runner(draft["model"])),
        "parameters": [
            f"{name}: {'no range yet' if entry == OPEN else phrases.range_in_words(entry)}"
            for name, entry in draft["parameters"].items()
        ],
        "subject to": draft.constraints,
        "outputs": wrapped(draft.outputs if draft["model"] else []),
        "series": [
            name + f": {', '.join(_pairs(table))}" * bool(table)
            for name, table in draft["series"].items()
        ],
        "noise": ["a rerun gives other outputs"] * draft["model"].get("noisy", False),
        **_statement_rows(draft),
        "measured": calibrating.measured_in_words(draft),
        "method": wrapped([draft.outline().method.name, *_pairs(draft["method"], "name")]),
        "start": wrapped(_pairs(draft["start"])),
        "stop": wrapped(_pairs(draft["stop"])),
        "workers": [str(bench.workers)] * (bench.workers is not None),
        "study": [f"{shown(bench.study_path)}, {counted(bench.stored_trials(), 'trial')}"],
        "jobs": [f"{jobs:,} to collect"] if (jobs := bench.stored_jobs()) else [],
    }
    return "\n".join(labelled_rows(rows))


def _runner(model: Table) -> list[str]:
    runner = model.get("runner", "local")
    return [] if runner == "local" else [runner, *_pairs(model.get("resources", {}))]


def statement(bench: Workbench) -> str:
    return "\n".join(labelled_rows(_statement_rows(bench.draft)))


def _statement_rows(draft: Draft) -> dict[str, list[str]]:
    return {
        "derived": [f"{name} = {formula}" for name, formula in draft["derived"].items()],
        "goals": [goals_in_words(draft) or "none yet"],
        **{key: [trade_in_words(draft, key)] for key in TRADES if key in draft["statement"]},
        "limits": wrapped(draft.limits) or ["none"],
        "scatter": wrapped(
            f"{name}: {each.text}" for name, each in draft.outline().scatter.items()
        ),
        "reliability": [
            str(value) for key, value in draft["statement"].items() if key == "reliability"
        ],
    }


def goals_in_words(draft: Draft) -> str:
    return ", ".join(f"{sense} {phrases.quoted(name)}" for name, sense in draft.goals.items())


def trade_in_words(draft: Draft, key: str) -> str:
    return phrases.by_goal(draft.outline().statement.arguments().get(key, {}))


def _pairs(table: Table, *left_out: str) -> list[str]:
    return [f"{key} = {toml_value(value)}" for key, value in table.items() if key not in left_out]


def settings(bench: Workbench, _: str = "") -> str:
    rows = {
        table: wrapped(
            f"{key} = {'none' if value is None else toml_value(value)}"
            for key, value in values.items()
        )
        for table, values in stating.settings(bench.draft).items()
    }
    return "\n".join(labelled_rows(rows))


def _under_the_statement(bench: Workbench) -> Study:
    study = bench.study()
    if not bench.draft.only_calibrates:
        running.from_stored(study, bench.problem().request)
    return study


def summary(bench: Workbench, _: str = "") -> str:
    study = _under_the_statement(bench)
    return summaries.in_words(shown(bench.study_path), summaries.summary(archive_of(study)))


def predict(bench: Workbench, text: str = "") -> str:
    """Of "NAME = VALUE, ...", or of a table's file."""
    study = bench.study()
    running.from_stored(study, bench.problem().request)
    is_table = text and "=" not in text
    given = bench.path(text) if is_table else changed_design(study, [text] * bool(text))
    return str(prediction.predict(archive_of(study), given, None, {}, warn=False))


def sensitivity(bench: Workbench, text: str = "") -> str:
    study = bench.study()
    running.from_stored(study, bench.problem().request)
    return str(study.sensitivity(names_asked(study, [text] * bool(text))))


def export(bench: Workbench, text: str, overwrite: bool = False) -> str:
    study, path = bench.study(), _vacant(bench.path(text), overwrite)
    study.export(path)
    return f"Wrote {counted(len(study.trials), 'trial')} to {shown(path)}."


def export_front(bench: Workbench, text: str, overwrite: bool = False) -> str:
    front = running.from_stored(bench.study(), running.front_request(bench))
    path = _vacant(bench.path(text), overwrite)
    front.export(path)
    return f"Wrote {counted(len(front), 'efficient design')} to {shown(path)}."


def picture(bench: Workbench, text: str, overwrite: bool = False) -> str:
    """Of "FILE [KIND [X [Y]]]"."""
    file, *rest = phrases.names(text) or [""]
    path = _vacant(check_picture_path(bench.path(phrases.quoted(file))), overwrite)
    kind = phrases.known("kind of picture", rest[0].lower(), KINDS) if rest else None
    if len(rest) > 3:
        raise ValueError("a picture has room for two parameters; leave the others out")
    axes = dict(zip("xy", rest[1:], strict=False))
    study = _under_the_statement(bench)
    if kind in SURVEYED and bench.draft.has_model:
        with bench.running() as (study, execution):
            save_picture(study, path, kind, on_error=execution.on_error, **axes)
    else:
        save_picture(study, path, kind, **axes)
    return f"Wrote {shown(path)}."


def report(bench: Workbench, text: str, overwrite: bool = False) -> str:
    from evolvent.views.plots.scene import last_sought
    from evolvent.views.report.page import check_report_path, write_report

    named = bench.path(text) if text else bench.study_path.with_suffix(".html")
    path = _vacant(check_report_path(named), overwrite)
    study = bench.study()
    stated = last_sought(study) if bench.draft.only_calibrates else bench.problem().statement
    write_report(study, path, stated)
    return f"Wrote {shown(path)}. It opens in any browser, with no network."


def write(bench: Workbench, text: str, overwrite: bool = False) -> str:
    bench.draft.refuse_if_open()
    path = bench.path(text) if text else bench.problem_path
    if not is_problem(path):
        raise ValueError(f"the name of a problem file ends in .toml, as in {path.stem}.toml")
    if bench.draft.has_model:
        bench.check_model()  # so that a file which `solve` would refuse is never written
    content = problem_text(_with_whole_budget(bench), path.parent)
    if not (path.is_file() and path.read_bytes() == content.encode()):
        with replacing(_vacant(path, overwrite)) as file:
            file.write(content)
    search = "pareto" if bench.draft.outline().statement.kind == "front" else "solve"
    search = "calibrate" if bench.draft.only_calibrates else search
    use = f"evolvent {search if bench.draft.has_model else 'ask'} {as_argument(path)}"
    if _leads_to_study(path, bench.study_path):
        bench.written_to(path)
    else:
        use += f" --study {as_argument(bench.study_path)}"
    if bench.workers and bench.draft.has_model:
        use += f" --workers {bench.workers}"
    return f"Wrote {shown(path)}. To go on with the same trials from a shell:\n  {use}"


def _with_whole_budget(bench: Workbench) -> Draft:
    """A file's budget counts over all runs, and so it covers all that this answer has taken."""
    budget = bench.draft["stop"].get("max_trials")
    if budget is None or bench.draft.only_calibrates or not bench.stored_trials():
        return bench.draft
    archive = archive_of(bench.study())
    request = bench.problem().request.entry("solve", archive).request
    spent = sum(run.trials for run in archive.runs if run.request == request)
    return bench.draft.setting("stop", {"max_trials": max(budget, spent)})


def _leads_to_study(problem_file: Path, study: Path) -> bool:
    """`evolvent solve` looks for the study under the file's own name, so a link is put there."""
    beside = study_beside(problem_file)
    if beside.resolve() != study:
        with suppress(OSError):  # the name is taken, or this disk has no links
            beside.symlink_to(relative(study, beside.parent))
    return beside.resolve() == study


def _vacant(path: Path, overwrite: bool) -> Path:
    if is_study(path):
        raise ValueError(f"{shown(path)} is a study, and must not be written over")
    if path.is_file() and not overwrite:
        raise Taken(path)
    return path
