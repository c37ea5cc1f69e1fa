"""The tables and keys that a problem file may have, and the kind of each one's value."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from evolvent.formats.nested import parse_toml
from evolvent.formats.text import MOST_TYPED_BYTES, read_text
from evolvent.statement.stop import Stop
from evolvent.support import checks

FORMAT = 1

NUMBER = (int, float)
_TEXTS = (str, list)
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    list: "a list",
    dict: "a table",
    int: "a number",
    float: "a number",
}
# The keys of [model] that go with each kind of model.
MODELS: dict[str, dict[str, tuple[type, ...]]] = {
    "function": {"function": (str,), "named": (bool,), "jit": (bool,)},
    "command": {
        "command": _TEXTS,
        "templates": (*_TEXTS, dict),
        "files": (*_TEXTS, dict),
        "stdin": (str,),
        "output_file": (str,),
        "env": (dict,),
        "timeout": NUMBER,
        "max_failures": NUMBER,
        "folder": (str,),
        "keep": (bool, str),
        "fail_on": (*_TEXTS, dict),
        "read": (str,),
        "runner": (str,),
        "resources": (dict,),
        "outage_wait": (*NUMBER, str),
    },
}
_TABLES: dict[str, dict[str, tuple[type, ...]]] = {
    "model": {
        **MODELS["function"],
        **MODELS["command"],
        "outputs": (*_TEXTS, dict),
        "constraints": _TEXTS,
        "depends_on": _TEXTS,
        "noisy": (bool,),
        "on_error": (str,),
        "draw": (str,),
        "gradient": (str,),
    },
    "statement": {
        "minimize": _TEXTS,
        "maximize": _TEXTS,
        "subject_to": _TEXTS,
        "linear": _TEXTS,
        "weights": (list, dict),
        "reference": (list, dict),
        "concessions": (list, dict, str, *NUMBER),
        "equality_tolerance": NUMBER,
        "reliability": (*NUMBER, str),
    },
    "calibration": {"criterion": (str,), "threshold": NUMBER, "weights": (dict,)},
    "stop": {field.name: NUMBER for field in fields(Stop)},
}
PARAMETER: dict[str, tuple[type, ...]] = {
    "low": NUMBER,
    "high": NUMBER,
    "log": (bool,),
    "integer": (bool,),
    "step": NUMBER,
    "choice": (list,),
    "fidelity": (list,),
    "cost": (list,),
    "was": (*NUMBER, str, bool),
}
SERIES: dict[str, tuple[type, ...]] = {"file": (str,), "t": (str, int), "y": (str, int)}
MEASURED = dict.fromkeys(("file", "t", "y", "weights", "sheet", "encoding", "decimal"), (str,))
_TOP: dict[str, tuple[type, ...]] = {
    "format": (int,),
    "model": (dict,),
    "parameters": (dict,),
    "series": (dict,),
    "derived": (dict,),
    "statement": (dict,),
    "scatter": (dict,),
    "measurement": (dict,),
    "calibration": (dict,),
    "method": (dict, str),
    "start": (dict,),
    "stop": (dict,),
    "units": (dict,),
}


def read_tables(path: Path) -> dict[str, Any]:
    document = parse_toml(read_text(path, MOST_TYPED_BYTES))
    if checks.whole("format", document.get("format", FORMAT), least=1) > FORMAT:
        raise ValueError(
            f"it has format {document['format']}, and this version reads up to {FORMAT}; "
            "upgrade evolvent"
        )
    return document


def checked(document: dict[str, Any]) -> dict[str, Any]:
    """The file's tables, with every key known and of the right kind."""
    check_keys(document, _TOP, "at the top")
    for name, keys in _TABLES.items():
        check_keys(document.setdefault(name, {}), keys, f"in [{name}]")
    _check_kind(document["model"])
    return document


def check_keys(table: Mapping[str, Any], keys: Mapping[str, tuple[type, ...]], where: str) -> None:
    for key, value in table.items():
        if key not in keys:
            for home, others in _TABLES.items():
                if key in others:
                    raise ValueError(f"key {key!r} is {where}, but belongs in [{home}]")
            raise checks.unknown(f"key {where}:", key, keys)
        if keys[key] and type(value) not in keys[key]:
            wanted = " or ".join(dict.fromkeys(_KINDS[kind] for kind in keys[key]))
            raise ValueError(f"key {key!r} {where} must be {wanted}, not {value!r}")


def _check_kind(model: Mapping[str, Any]) -> None:
    if model.keys() >= MODELS.keys():
        raise ValueError("[model] has both a function and a command; leave one out")
    for kind, keys in MODELS.items():
        if kind not in model and (strays := [key for key in keys if key in model]):
            raise ValueError(f"key {strays[0]!r} in [model] needs a {kind}, and there is none")
    if "function" in model and isinstance(model.get("outputs"), dict):
        raise ValueError("the outputs of a function must be a list of names, not a table")
