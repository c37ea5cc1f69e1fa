"""The problem in hand and its study. Both forms of the dialogue do all their work here."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from evolvent.archive.storage.connection import is_study
from evolvent.cli.dialogue import keeping
from evolvent.cli.dialogue.draft import Draft
from evolvent.cli.dialogue.imports import own_imports
from evolvent.cli.dialogue.keeping import Answers
from evolvent.cli.dialogue.phrases import unquoted
from evolvent.cli.opening import is_problem, study_beside
from evolvent.cli.problem.file import StatedProblem, problem_of, read_problem
from evolvent.cli.problem.keys import read_tables
from evolvent.cli.problem.source import model_errors
from evolvent.execution.call import Execution
from evolvent.execution.jobs import jobs_of
from evolvent.search.study import archive_of
from evolvent.study.study import Study
from evolvent.support.formatting import counted


class Workbench:
    """Every change is checked before it is taken, and saved as soon as it is.

    The model and the study are read afresh for each run, so a mended model takes effect at once.
    """

    def __init__(self) -> None:
        self.here = Path.cwd()  # where typed paths count from
        self.saves_answers = True
        self.interrupted = False  # whether Ctrl-C has ended the last run
        self._take(Answers(Draft(self.here)))

    def _take(self, answers: Answers, source: Path | None = None) -> None:
        self._answers = answers
        self._source = source  # the file that holds these answers, if any does
        self._draft_file = source if source and keeping.is_draft(source) else None

    @property
    def draft(self) -> Draft:
        return self._answers.draft

    @property
    def workers(self) -> int | None:
        return self._answers.workers

    @property
    def study_path(self) -> Path:
        """Unless one has been named, it takes the name of the model's file."""
        file = self.draft.function[0] or "problem"
        return self._answers.study or self.here / f"{Path(file).stem}.study"

    @property
    def study_is_named(self) -> bool:
        return self._answers.study is not None

    @property
    def problem_path(self) -> Path:
        return self.study_path.with_suffix(".toml")

    def path(self, typed: str) -> Path:
        if not typed:
            raise ValueError("name a file")
        return self.here / os.path.expanduser(unquoted(typed))  # noqa: PTH111  it never raises

    def stored_trials(self) -> int:
        return len(Study(path=self.study_path).trials) if self.study_path.exists() else 0

    def stored_jobs(self) -> int:
        """Those that no run has collected. No scheduler is asked."""
        path = self.study_path
        return len(jobs_of(archive_of(Study(path=path)))) if path.exists() else 0

    def revise(self, draft: Draft) -> None:
        draft = draft.without_strays()
        draft.outline()
        self._change(replace(self._answers, draft=draft))

    def set_workers(self, workers: int | None) -> None:
        self._change(replace(self._answers, workers=Execution(workers=workers).workers))

    def set_study(self, path: Path) -> None:
        if path.suffix.lower() in (".toml", ".py", keeping.SUFFIX):
            raise ValueError(f"a study needs a file of its own, such as {path.stem}.study")
        if path.exists() and not is_study(path):
            raise ValueError(f"{shown(path)} is not a study; name another file")
        if not path.parent.is_dir():
            raise ValueError(f"there is no folder {shown(path.parent)}")
        self._change(replace(self._answers, study=path.resolve()))

    def _change(self, answers: Answers) -> None:
        if answers == self._answers:
            return
        study, draft_file = self.study_path, self._draft_file
        self._answers, self._source = answers, None
        if self.study_path != study:
            self._draft_file = None
        with suppress(ValueError):  # `leave` tries again, and then says what is wrong
            self._save()
            if draft_file and self._draft_file not in (None, draft_file) and not study.exists():
                draft_file.unlink(missing_ok=True)

    def _save(self) -> None:
        if self.saves_answers and self.draft.tables and self._source is None:
            path = self._draft_file or keeping.unused_name(self.study_path)
            keeping.save_answers(replace(self._answers, study=self.study_path), path)
            self._source = self._draft_file = path

    def written_to(self, problem_file: Path) -> None:
        """A problem file holds the answers now, so the draft has served its turn."""
        if self._draft_file and self.saves_answers:
            self._draft_file.unlink(missing_ok=True)
        self._take(self._answers, problem_file)

    def clear(self) -> None:
        self._take(Answers(Draft(self.here), workers=self.workers))

    def open(self, path: Path) -> None:
        """A problem file, a draft, or a study along with its latest draft."""
        if not path.exists():
            raise ValueError(f"there is no file {shown(path)}")
        if is_problem(path):
            draft = _draft_of_problem(path)
            self._take(Answers(draft, study_beside(path).resolve(), self.workers), path)
        elif keeping.is_draft(path):
            self._take(keeping.read_answers(path), path)
        elif latest := keeping.latest_draft(path.resolve()):
            self.open(latest)
        else:
            self._take(Answers(_draft_of_study(path), path.resolve(), self.workers), path)

    def other_draft(self) -> Path | None:
        """Of an earlier dialogue on the same study, unless this one goes on from a draft."""
        return None if self._draft_file else keeping.latest_draft(self.study_path)

    def problem(self) -> StatedProblem:
        """Without the model's code."""
        self.draft.refuse_if_open(to_search=True)
        return self.draft.outline()

    def study(self) -> Study:
        """Under today's region, to be looked at. Only the model itself can tell what is stale."""
        if not self.stored_trials():
            raise ValueError("there are no trials yet; run first")
        self.draft.refuse_if_open()
        model = self.draft.outline().model
        with suppress(ValueError), own_imports(self.draft):  # a broken model need not bar a look
            model = self._loaded().model
        return Study(model, self.study_path)

    @contextmanager
    def running(self) -> Iterator[tuple[Study, Execution]]:
        self.draft.refuse_if_open()
        if not self.draft.has_model:
            raise ValueError("new trials need the model; name its function or its command")
        self.set_study(self.study_path)
        with own_imports(self.draft), _unless_empty(self.study_path):
            problem = self._loaded()
            study = Study(problem.model, self.study_path)
            with model_errors(problem.source):
                yield study, Execution(problem.on_error, self.workers, interruptible=True)

    def check_model(self) -> None:
        with own_imports(self.draft):
            self._loaded()

    def _loaded(self) -> StatedProblem:
        return problem_of(self.draft.tables, self.draft.folder / self.problem_path.name)

    def leave(self) -> str | None:
        """Says where the work is kept, and how to come back to it."""
        self._save()
        study = self.study_path if self.draft.tables and self.study_path.exists() else None
        kept = [f"The trials are in {shown(study)}."] if study else []
        if self._source and self._source.resolve() != study:
            kept.append(f"The answers are in {shown(self._source)}.")
        with suppress(ValueError):  # a study that cannot be read need not bar the way out
            if study and (jobs := self.stored_jobs()):
                kept.append(f"The next run collects {counted(jobs, 'job')}.")
        if (way_back := self._source or study) is None:
            return None
        return f"{' '.join(kept)}\nTo come back: evolvent dialogue {as_argument(way_back)}"


def shown(path: Path) -> str:
    """As short as it can be given from the current folder."""
    with suppress(ValueError):  # on another drive
        return min(str(path), os.path.relpath(path), key=len)
    return str(path)


def as_argument(path: Path) -> str:
    return shlex.quote(shown(path))


@contextmanager
def _unless_empty(study: Path) -> Iterator[None]:
    """A first run that makes no trial leaves no study, which would hold a slip in the names."""
    is_new = not study.exists()
    try:
        yield
    finally:
        if is_new and study.exists():
            opened = Study(path=study)
            if not (len(opened.trials) or opened.jobs):
                study.unlink()


def _draft_of_problem(path: Path) -> Draft:
    read_problem(Path(shown(path)), load=False, needs_goal=False)
    draft = Draft.of_tables(path.parent.resolve(), read_tables(path))
    if draft["measurement"]:
        return draft
    read_problem(Path(shown(path)), load=False)
    return (
        draft
        if draft.goals
        else draft.setting("statement", {"minimize": [draft.vocabulary.plain_goals[0]]})
    )


def _draft_of_study(path: Path) -> Draft:
    """The model is that of the problem file beside it, if that states this one or a later one."""
    draft = Draft.of_study(path.parent.resolve(), Study(path=Path(shown(path))))
    noisy = draft["model"].get("noisy")
    with suppress(ValueError):
        beside = _draft_of_problem(path.with_suffix(".toml"))
        if beside.names == draft.names:
            own = {table: beside[table] for table in ("model", "series")}
            draft = draft.having(**own) if draft.goals else beside
        elif all(set(old) & set(new) for old, new in zip(draft.names, beside.names, strict=True)):
            draft = beside
    if noisy and "noisy" not in draft["model"]:  # it was given as an option
        draft = draft.setting("model", {"noisy": True})
    draft.outline()
    return draft
