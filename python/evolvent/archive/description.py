"""A model's parameters and outputs as plain data, and whether stored trials fit a model."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.model.constraints import texts_of
from evolvent.model.model import Model
from evolvent.model.parameters import (
    Choice,
    Fidelity,
    Integer,
    Parameter,
    Real,
    as_parameter,
    labelled,
    rounded,
)
from evolvent.model.precision import Precision
from evolvent.model.series import Series

Description = dict[str, Any]


def describe(model: Model, before: Description | None = None) -> Description:
    """Refuses a model for which the trials made under `before` would mean something else."""
    parameters = [
        {"name": name, **_described(each), **_was(each), **_precision(each)}
        for name, each in model.parameters.items()
    ]
    now: Description = {"parameters": parameters, "outputs": list(model.outputs)}
    if model.series:
        now["series"] = [
            {**_headings(each), "place": model._declared.index(each)}
            for each in model._series.values()
        ]
    if model.derived:
        now["derived"] = dict(model.derived)
    if model.units:
        now["units"] = dict(model.units)
    now |= constraints_of(model)
    return remembering({**now, "noisy": True} if model.noisy else now, before or {"parameters": []})


def _headings(series: Series) -> dict[str, str]:
    given = {"name": series.name, "t": series.t, "y": series.y}
    return {key: each for key, each in given.items() if isinstance(each, str)}


def constraints_of(model: Model) -> dict[str, list[str]]:
    """The formulas, and the names of the functions. Neither is listed if there is none."""
    formulas = texts_of(each for each in model._constraints if each.is_formula)
    functions = [text for text in model.constraints if text not in formulas]
    found = {"constraints": formulas, "constraint_functions": functions}
    return {key: texts for key, texts in found.items() if texts}


def remembering(now: Description, other: Description) -> Description:
    """With the labels and parameters that only the other has, after its own."""
    known = {each["name"]: each for each in (*other["parameters"], *other.get("dropped", []))}

    def joined(parameters: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [_joined(known.pop(each["name"], None), dict(each)) for each in parameters]

    parameters, dropped = joined(now["parameters"]), joined(now.get("dropped", []))
    dropped += map(_as_dropped, known.values())
    description = {key: value for key, value in now.items() if key != "dropped"}
    description["parameters"] = parameters
    return {**description, "dropped": dropped} if dropped else description


def region(description: Description) -> list[dict[str, Any]]:
    """The parameters, with nothing of their past or of how the model takes them."""
    return [
        {key: value for key, value in each.items() if key not in ("was", "precision")}
        for each in description["parameters"]
    ]


def _as_dropped(described: dict[str, Any]) -> dict[str, Any]:
    """The model is taken to go on with its one value if it was fixed, or else with its `was`."""
    parameter = _parameter(described)
    if parameter.low < parameter.high:
        return described
    value = parameter.values[-1] if isinstance(parameter, Choice) else parameter.low
    return {**described, "was": value}


def outline(description: Description) -> Model:
    """The described model, without its function."""
    parameters = {each["name"]: _parameter(each) for each in description["parameters"]}
    outputs = list(description["outputs"])
    for each in description.get("series", ()):
        outputs.insert(each["place"], Series(each["name"], t=each.get("t"), y=each.get("y")))
    model = Model(
        None,
        parameters,
        outputs,
        constraints=description.get("constraints"),
        derived=description.get("derived"),
        noisy=description.get("noisy", False),
        units=description.get("units"),
    )
    model._absent_constraints = tuple(description.get("constraint_functions", ()))
    return model


def columns(model: Model, description: Description, x: NDArray[np.float64]) -> dict[str, Any]:
    """Each parameter's values in these designs: labels as such, and whole numbers as integers."""
    found: dict[str, Any] = {}
    for described, numbers in zip(description["parameters"], x.T, strict=True):
        name = described["name"]
        parameter = model.parameters[name]
        if isinstance(parameter, Choice) and labelled(parameter):
            labels = [*parameter.values, *described["labels"][len(parameter.values) :]]
            found[name] = [labels[place] for place in numbers.astype(int).tolist()]
        elif parameter._type is int and (numbers == np.round(numbers)).all():
            found[name] = numbers.astype(np.int64)
        else:
            found[name] = numbers
    return found


def plain_labels(choice: Choice) -> list[Any]:
    """As JSON can hold them: distinct, and the same in every process."""
    labels: dict[Any, None] = {}
    for place, label in enumerate(map(_plain_label, choice.values)):
        labels[f"{label} {place}" if label in labels else label] = None
    return list(labels)


def _plain_label(label: object) -> Any:
    if label is None or isinstance(label, bool):
        return label
    if type(label) in (int, str) or (type(label) is float and math.isfinite(label)):
        return label
    return getattr(label, "__name__", None) or str(label)


def _described(parameter: Parameter) -> dict[str, Any]:
    if isinstance(parameter, Integer):
        return {"kind": "integer", "low": parameter.low, "high": parameter.high}
    if isinstance(parameter, Real):
        low, high = (None if math.isinf(end) else end for end in (parameter.low, parameter.high))
        real = {"kind": "real", "low": low, "high": high, "log": bool(parameter.log)}
        return {**real, "step": parameter.step} if parameter.step else real
    cost = {"cost": list(parameter.cost)} if isinstance(parameter, Fidelity) else {}
    if labelled(parameter):
        labels = plain_labels(parameter)
        return {"kind": "label", "labels": labels, "in_use": len(labels), **cost}
    values = [each if isinstance(each, int) else float(each) for each in parameter.values]
    return {"kind": "choice", "values": values, **cost}


def _precision(parameter: Parameter) -> dict[str, Any]:
    if parameter._precision is None:
        return {}
    rules = asdict(parameter._precision)
    return {"precision": {rule: count for rule, count in rules.items() if count is not None}}


def _parameter(described: dict[str, Any]) -> Parameter:
    parameter = _unrounded(described)
    if "precision" in described and described["kind"] in ("real", "choice"):
        return rounded(parameter, Precision(**described["precision"]))
    return parameter


def _unrounded(described: dict[str, Any]) -> Parameter:
    match described["kind"]:
        case "integer":
            return Integer(described["low"], described["high"])
        case "label":
            return _listed(described["labels"][: described["in_use"]], described.get("cost"))
        case "choice":
            return _listed(described["values"], described.get("cost"))
    bounds = as_parameter(described["name"], (described["low"], described["high"]))
    return Real(bounds.low, bounds.high, log=described["log"], step=described.get("step"))


def _listed(values: list[Any], cost: list[float] | None) -> Choice:
    return Choice(values) if cost is None else Fidelity(values, cost)


def _check_kind(old: dict[str, Any], new: dict[str, Any]) -> None:
    kinds = old["kind"], new["kind"]
    if kinds[0] == kinds[1]:
        return
    # Fixing a parameter is the utmost narrowing, and equal bounds make it a Real whatever it was.
    fixed = any(each.low == each.high for each in map(_parameter, (old, new)))
    if "label" in kinds or not fixed:
        raise ValueError(
            f"parameter {new['name']!r} is of kind {kinds[0]} in its trials, "
            f"and of kind {kinds[1]} in this model; keep to that, or take another study file"
        )


def _was(parameter: Parameter) -> dict[str, Any]:
    if (was := parameter.was) is None:
        return {}
    if not (isinstance(parameter, Choice) and labelled(parameter)):
        return {"was": was if isinstance(was, int) else float(was)}
    listed = dict(zip(parameter.values, plain_labels(parameter), strict=True))
    return {"was": listed.get(was, _plain_label(was))}


def _joined(old: dict[str, Any] | None, new: dict[str, Any]) -> dict[str, Any]:
    if old is not None:
        _check_kind(old, new)
        if "was" in old:
            new.setdefault("was", old["was"])
    if new["kind"] == "label":
        was = [new["was"]] if "was" in new else []
        new["labels"] = list(dict.fromkeys([*new["labels"], *(old or new)["labels"], *was]))
    return new
