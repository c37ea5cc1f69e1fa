"""Reads a problem file. docs/problem-file.md describes the format."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from evolvent.cli.problem.calibration import StatedCalibration, stated_calibration
from evolvent.cli.problem.keys import (
    MODELS,
    NUMBER,
    PARAMETER,
    SERIES,
    check_keys,
    checked,
    read_tables,
)
from evolvent.cli.problem.source import file_digests, load_function
from evolvent.execution.method import Method
from evolvent.formula.linear import parse_linear
from evolvent.model.errors import failures
from evolvent.model.files import dependencies
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, Fidelity, Integer, Parameter, Real, as_parameter
from evolvent.model.series import Series
from evolvent.program.command import Command, declared_outputs
from evolvent.search.methods import as_method
from evolvent.search.request import Request
from evolvent.statement.scatter import Scatter, read_reliability, read_scatter, read_tolerances
from evolvent.statement.start import read_start
from evolvent.statement.statement import EQUALITY_TOLERANCE, Statement, read_statement
from evolvent.statement.stop import Stop
from evolvent.support.checks import as_list


@dataclass(frozen=True)
class StatedProblem:
    model: Model
    source: Path | None
    """The model's Python file, if one was loaded."""
    statement: Statement
    method: Method
    x0: Mapping[str, Any] | None
    stop: Stop
    on_error: str
    equality_tolerance: float
    units: Mapping[str, str]
    """Of outputs and parameters, by name."""
    draw: str | None
    """The "file.py:function" that draws a design."""
    gradient: str | None
    """The one that gives the outputs' derivatives."""
    scatter: Scatter
    reliability: float | None
    calibration: StatedCalibration

    @property
    def request(self) -> Request:
        """Without a reliability, a search ignores the scatter."""
        wanted, start = self.reliability, read_start(self.model, self.x0)
        tolerances = read_tolerances(self.model, self.scatter or None, wanted) if wanted else None
        return Request(self.statement, self.method, start, self.stop, tolerances=tolerances)


def read_problem(
    path: Path,
    *,
    load: bool = True,
    needs_goal: bool = True,
    linear: bool = False,
    noisy: bool = False,
    runner: str | None = None,
) -> StatedProblem:
    """With load=False no other file is read, and the model cannot make trials.

    Unless it `needs_goal`, the first output stands in for a goal that the file leaves out.
    A caller that works on the `linear` rows themselves needs no method.
    With `noisy` the model is so, and with a `runner` it has that, whatever the file says.
    """
    try:
        document = checked(read_tables(path))
        if noisy:
            document["model"] = {**document["model"], "noisy": True}
        if runner is not None:
            if "command" not in document["model"]:
                raise ValueError("--runner is for a command, and its [model] has none")
            document["model"] = {**document["model"], "runner": runner}
        return _problem(document, path, load, needs_goal, linear)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def problem_of(tables: Mapping[str, Any], path: Path, *, load: bool = True) -> StatedProblem:
    """The problem that a file at `path` would state, if it had these tables."""
    return _problem(checked(dict(tables)), path, load, needs_goal="measurement" not in tables)


def _problem(
    document: dict[str, Any], path: Path, load: bool, needs_goal: bool = True, linear: bool = False
) -> StatedProblem:
    if not document.get("parameters"):
        raise ValueError("[parameters] must list at least one, as in width = [0.1, 2.0]")
    # All that can be checked without the model's code comes first, for that may be slow to load.
    described, stated = document["model"], dict(document["statement"])
    parameters = {name: _parameter(name, each) for name, each in document["parameters"].items()}
    outputs = _outputs(described, document.get("series", {}))
    derived = document.get("derived")
    texts = as_list(stated.pop("linear", []))
    for text in texts:
        parse_linear(text, list(parameters))  # refuses one that is not linear
    constraints = [*as_list(described.get("constraints", [])), *texts]
    names = declared_outputs(outputs)
    outline = Model(None, parameters, names, constraints=constraints, derived=derived)
    if not (needs_goal or stated.keys() & {"minimize", "maximize"}):
        stated = {**stated, "minimize": outline._vocabulary.plain_goals[0]}
    scatter = read_scatter(outline, document["scatter"]) if document.get("scatter") else {}
    reliability = read_reliability(stated.pop("reliability")) if "reliability" in stated else None
    statement = read_statement(outline._vocabulary, **stated)
    tolerance = stated.get("equality_tolerance", EQUALITY_TOLERANCE)
    method, stop = _method(document.get("method", "auto")), Stop(**document["stop"])
    if not linear:
        method._resolved(outline, stop)
    read_start(outline, document.get("start"))
    on_error = described.get("on_error", "raise")
    failures(on_error)
    units = document.get("units", {})
    labelled = [*outline._vocabulary.names, *outline._abscissae, *statement.goals]
    check_keys(units, dict.fromkeys(labelled, (str,)), "in [units]")
    calibration = stated_calibration(document, outline, path.parent)

    source, noisy = None, described.get("noisy", False)
    if load and "function" in described:
        function, source = load_function(described["function"], path.parent)
        named, jit = described.get("named", False), described.get("jit")
        model = Model(
            function, parameters, outputs, named=named, jit=jit, noisy=noisy, derived=derived
        )
        model._file_digests = file_digests(source)
    elif load and "command" in described:
        model, source = _command(
            {**described, "outputs": outputs, "derived": derived}, parameters, path
        )
    else:
        model = Model(None, parameters, names, noisy=noisy, derived=derived)
    model._constraints, model._units = outline._constraints, dict(units)
    if load:
        model._depends_on = dependencies(described.get("depends_on"), path.parent.resolve())
        model._study_paths.add(path.resolve())
    return StatedProblem(
        model,
        source,
        statement,
        method,
        document.get("start"),
        stop,
        on_error,
        tolerance,
        units,
        described.get("draw"),
        described.get("gradient"),
        scatter,
        reliability,
        calibration,
    )


def _outputs(described: Mapping[str, Any], tables: Mapping[str, Any]) -> Any:
    """As a model takes them. A series comes last, unless `outputs` has its name in some place."""
    if not tables:
        return described.get("outputs", "f")
    series = {}
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise ValueError(
                f'series {name!r} needs a table, as in {{file = "out.txt", t = "time", y = "v"}}, '
                "or {} if a function returns it"
            )
        check_keys(table, SERIES, f"in series {name!r}")
        series[name] = Series(name, **table)
    given = described.get("outputs", [])
    if isinstance(given, dict):
        for name in (name for name in series if given.get(name)):
            raise ValueError(
                f"{name!r} is a series, so [series] says how it is read; leave one out"
            )
        return given | series
    listed = [series.get(each, each) if isinstance(each, str) else each for each in as_list(given)]
    return listed + [each for each in series.values() if each not in listed]


def _command(
    table: Mapping[str, Any], parameters: Mapping[str, Parameter], path: Path
) -> tuple[Command, Path | None]:
    """With the Python file of its `read`."""
    settings = {
        key: table[key]
        for key in (*MODELS["command"], "outputs", "noisy", "derived")
        if key in table
    }
    settings.setdefault("folder", f"{path.stem}.trials")
    # TOML has no None.
    if settings.get("max_failures") == math.inf:
        settings["max_failures"] = None
    source = None
    if "read" in settings:
        settings["read"], source = load_function(settings["read"], path.parent)
    command = Command(parameters=parameters, base=path.parent, **settings)
    command._file_digests = file_digests(source) if source else {}
    return command, source


def _parameter(name: str, given: Any) -> Parameter:
    if not isinstance(given, dict):
        if isinstance(given, list) and (len(given) > 2 or str in map(type, given)):
            raise ValueError(
                f"parameter {name!r} needs two numbers [low, high], not {given!r}; "
                "for a list of values write {choice = [...]}"
            )
        return as_parameter(name, [given, given] if type(given) in NUMBER else given)
    check_keys(given, PARAMETER, f"in parameter {name!r}")
    try:
        return _described_parameter(given)
    except ValueError as error:
        raise ValueError(f"parameter {name!r}: {error}") from None


def _described_parameter(table: dict[str, Any]) -> Parameter:
    was = table.get("was")
    for kind, own in (("choice", ()), ("fidelity", ("cost",))):
        if kind not in table:
            continue
        if others := [key for key in table if key not in (kind, "was", *own)]:
            raise ValueError(f"a {kind} takes no {others[0]!r}; leave one of the two out")
        if not all(isinstance(each, str | int | float) for each in table[kind]):
            raise ValueError(f"a {kind} may list numbers, texts in quotes, true and false")
        if kind == "choice":
            return Choice(table[kind], was=was)
        return Fidelity(table[kind], table.get("cost", ()), was=was)
    if "cost" in table:
        raise ValueError("a cost goes with a fidelity, as in {fidelity = [8, 2], cost = [0.1, 1]}")
    if not table.get("integer"):
        low, high = table.get("low", -math.inf), table.get("high", math.inf)
        return Real(low, high, log=table.get("log", False), was=was, step=table.get("step"))
    if "step" in table:
        raise ValueError(
            "an integer takes no step; leave out integer, or list its values as a choice"
        )
    if table.get("log"):
        raise ValueError("it cannot be both integer and log; list its values as a choice")
    if not {"low", "high"} <= table.keys():
        raise ValueError("an integer needs both low and high")
    return Integer(table["low"], table["high"], was=was)


def _method(given: str | dict[str, Any]) -> Method:
    settings = {"name": given} if isinstance(given, str) else dict(given)
    kind: Any = type(as_method(settings.get("name", "auto")))
    # The settings check their own values.
    keys = {"name": (), **{field.name: () for field in fields(kind)}}
    check_keys(settings, keys, f"in [method] {kind.name}")
    settings.pop("name", None)
    method: Method = kind(**settings)
    return method
