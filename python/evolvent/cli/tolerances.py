"""Scatter and reliability as the command line's options change them."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from evolvent.cli.opening import is_problem, running, study_of
from evolvent.cli.problem.file import StatedProblem, read_problem
from evolvent.cli.restating import Restatement, Words
from evolvent.cli.values import parameter_value, parted
from evolvent.execution.call import Execution
from evolvent.insight.tolerances.reliability import Reliability
from evolvent.search.reliable.checking import last_answer, reliability_of
from evolvent.search.study import archive_of
from evolvent.statement.scatter import Tolerances, read_tolerances
from evolvent.statement.statement import read_statement
from evolvent.statement.stop import Stop
from evolvent.study.study import Study
from evolvent.support import checks


def tolerances_for(
    problem: StatedProblem, scatter: Sequence[str], reliability: str | None
) -> Tolerances | None:
    """The file's scatter counts only with a reliability, and "none" takes that out."""
    wanted = None if reliability == "none" else reliability or problem.reliability
    if wanted is None and not scatter:
        return None
    return read_tolerances(problem.model, _with_options(problem.scatter, scatter), wanted)


def reliability_at(
    path: Path,
    study_path: Path | None,
    values: Sequence[str],
    scatter: Sequence[str],
    subject_to: Words,
    free: Words,
    more: int,
    workers: int | None,
    as_json: bool,
) -> Reliability:
    """The arguments are those of `evolvent reliability`."""
    with ExitStack() as stack:
        if checks.whole("--more", more):
            session = stack.enter_context(running(path, study_path, False, workers, None, as_json))
            study, execution = session.study, session.execution
        else:
            study, execution = Study(path=study_path or study_of(path)), Execution()
        model, archive = study.model, archive_of(study)
        if is_problem(path):
            problem = read_problem(path, load=False, needs_goal=False)
            statement, known = problem.statement, dict[str, Any](problem.scatter)
        else:
            unstated = {"statement": {"minimize": model._vocabulary.plain_goals[0]}}
            last: dict[str, Any] = archive.last_request() or unstated
            statement = read_statement(model._vocabulary, **last["statement"])
            known = dict(last.get("tolerances", {}).get("scatter", {}))
        limits = Restatement(subject_to=subject_to, free=free).applied(statement).limits
        design = {}
        for name, text in _pairs("a value of the design", values, "width=2.5").items():
            if name not in model.parameters:
                raise checks.unknown("parameter", name, model.parameters)
            design[name] = parameter_value(model, name, text)
        if any(p.low < p.high and name not in design for name, p in model.parameters.items()):
            design = dict(zip(model.parameters, last_answer(archive), strict=True)) | design
        design = {name: p.low for name, p in model.parameters.items()} | design
        texts, deviations = [each.text for each in limits], _with_options(known, scatter)
        return reliability_of(archive, design, deviations, texts, Stop(more), execution)


def _with_options(scatter: Mapping[str, Any], options: Sequence[str]) -> dict[str, Any] | None:
    changed = {**scatter, **_pairs("--scatter", options, "'width=0.05' or 'width=normal 0.02'")}
    return {name: each for name, each in changed.items() if each != "none"} or None


def _pairs(what: str, words: Sequence[str], example: str) -> dict[str, str]:
    pairs = [part.rpartition("=") for word in words for part in parted(word)]
    for name, _, value in pairs:
        if not name.strip():
            raise ValueError(f"{what} needs a parameter's name, as in {example}, not {value!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}
