"""Reads a problem file. docs/problem-file.md describes the format."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from evolvent.cli.source import load_function
from evolvent.formats.text import read_text
from evolvent.model import checks
from evolvent.model.model import Model, failures
from evolvent.model.parameters import Choice, Integer, Parameter, Real, as_parameter
from evolvent.study.methods import Method, as_method
from evolvent.study.start import read_start
from evolvent.study.statement import EQUALITY_TOLERANCE, Statement, read_statement
from evolvent.study.stop import Stop

FORMAT = 1

_NUMBER = (int, float)
_TEXTS = (str, list)
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    list: "a list",
    dict: "a table",
    int: "a number",
    float: "a number",
}
_TABLES: dict[str, dict[str, tuple[type, ...]]] = {
    "model": {
        "function": (str,),
        "outputs": _TEXTS,
        "named": (bool,),
        "jit": (bool,),
        "on_error": (str,),
    },
    "statement": {
        "minimize": _TEXTS,
        "maximize": _TEXTS,
        "subject_to": _TEXTS,
        "equality_tolerance": _NUMBER,
    },
    "stop": {field.name: _NUMBER for field in fields(Stop)},
}
_PARAMETER: dict[str, tuple[type, ...]] = {
    "low": _NUMBER,
    "high": _NUMBER,
    "log": (bool,),
    "integer": (bool,),
    "choice": (list,),
}
_TOP: dict[str, tuple[type, ...]] = {
    "format": (int,),
    "model": (dict,),
    "parameters": (dict,),
    "statement": (dict,),
    "method": (dict, str),
    "start": (dict,),
    "stop": (dict,),
}


@dataclass(frozen=True)
class Problem:
    model: Model
    source: Path
    statement: Statement
    method: Method
    x0: Mapping[str, Any] | None
    stop: Stop
    on_error: str


def read_problem(path: Path) -> Problem:
    try:
        return _problem(_document(read_text(path)), path.parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _document(text: str) -> dict[str, Any]:
    """The file's tables, with every key known and of the right kind."""
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"not valid TOML: {error}{_invisible_fault(text)}") from None
    except RecursionError:
        raise ValueError("its lists or tables are nested too deeply") from None
    if checks.whole("format", document.get("format", FORMAT), least=1) > FORMAT:
        raise ValueError(
            f"it has format {document['format']}, and this version reads up to {FORMAT}; "
            "upgrade evolvent"
        )
    _check_keys(document, _TOP, "at the top")
    for name, keys in _TABLES.items():
        _check_keys(document.setdefault(name, {}), keys, f"in [{name}]")
    if "function" not in document["model"]:
        raise ValueError('[model] must name its function, as in function = "file.py:function"')
    if not document.get("parameters"):
        raise ValueError("[parameters] must list at least one, as in width = [0.1, 2.0]")
    return document


def _invisible_fault(text: str) -> str:
    """Word processors put in characters that look just like the right ones."""
    if any(quote in text for quote in "\u201c\u201d\u2018\u2019"):
        return "; the file has curly quotes, where TOML needs straight ones"
    if "\u00a0" in text:
        return "; the file has no-break spaces, where TOML needs plain ones"
    return ""


def _check_keys(table: Mapping[str, Any], keys: Mapping[str, tuple[type, ...]], where: str) -> None:
    for key, value in table.items():
        if key not in keys:
            for home, others in _TABLES.items():
                if key in others:
                    raise ValueError(f"key {key!r} is {where}, but belongs in [{home}]")
            raise checks.unknown(f"key {where}:", key, keys)
        if keys[key] and type(value) not in keys[key]:
            wanted = " or ".join(dict.fromkeys(_KINDS[kind] for kind in keys[key]))
            raise ValueError(f"key {key!r} {where} must be {wanted}, not {value!r}")


def _problem(document: dict[str, Any], folder: Path) -> Problem:
    # All that can be checked without the model's code comes first, for that may be slow to load.
    described, stated = document["model"], document["statement"]
    parameters = {name: _parameter(name, each) for name, each in document["parameters"].items()}
    outputs = described.get("outputs", "f")
    outline = Model(print, parameters, outputs)
    statement = read_statement(
        outline.outputs,
        stated.get("minimize"),
        stated.get("maximize"),
        stated.get("subject_to"),
        stated.get("equality_tolerance", EQUALITY_TOLERANCE),
    )
    method, stop = _method(document.get("method", "auto")), Stop(**document["stop"])
    method._resolved(outline, stop)
    read_start(outline, document.get("start"))
    on_error = described.get("on_error", "raise")
    failures(on_error)

    function, source = load_function(described["function"], folder)
    named, jit = described.get("named", False), described.get("jit")
    model = Model(function, parameters, outputs, named=named, jit=jit)
    return Problem(model, source, statement, method, document.get("start"), stop, on_error)


def _parameter(name: str, given: Any) -> Parameter:
    if not isinstance(given, dict):
        if isinstance(given, list) and (len(given) > 2 or str in map(type, given)):
            raise ValueError(
                f"parameter {name!r} needs two numbers [low, high], not {given!r}; "
                "for a list of values write {choice = [...]}"
            )
        return as_parameter(name, [given, given] if type(given) in _NUMBER else given)
    _check_keys(given, _PARAMETER, f"in parameter {name!r}")
    try:
        return _described_parameter(given)
    except ValueError as error:
        raise ValueError(f"parameter {name!r}: {error}") from None


def _described_parameter(table: dict[str, Any]) -> Parameter:
    if "choice" in table:
        if others := [key for key in table if key != "choice"]:
            raise ValueError(f"a choice takes no {others[0]!r}; leave one of the two out")
        if not all(isinstance(each, str | int | float) for each in table["choice"]):
            raise ValueError("a choice may list numbers, texts in quotes, true and false")
        return Choice(table["choice"])
    if not table.get("integer"):
        low, high = table.get("low", -math.inf), table.get("high", math.inf)
        return Real(low, high, table.get("log", False))
    if table.get("log"):
        raise ValueError("it cannot be both integer and log; list its values as a choice")
    if not {"low", "high"} <= table.keys():
        raise ValueError("an integer needs both low and high")
    return Integer(table["low"], table["high"])


def _method(given: str | dict[str, Any]) -> Method:
    settings = {"name": given} if isinstance(given, str) else dict(given)
    kind: Any = type(as_method(settings.get("name", "auto")))
    # The settings check their own values.
    keys = {"name": (), **{field.name: () for field in fields(kind)}}
    _check_keys(settings, keys, f"in [method] {kind.name}")
    settings.pop("name", None)
    method: Method = kind(**settings)
    return method
