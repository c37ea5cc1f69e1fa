"""A problem in the making: the tables of a problem file, some of which may still be open."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from evolvent.cli.problem.file import StatedProblem, problem_of
from evolvent.formula.vocabulary import Vocabulary
from evolvent.model.outputs import name_of
from evolvent.model.parameters import Choice, Fidelity, Integer, Parameter
from evolvent.search.study import archive_of
from evolvent.statement.limits import Limit, parse_limits
from evolvent.statement.statement import EQUALITY_TOLERANCE
from evolvent.study.study import Study

Table = Mapping[str, Any]

TABLES = (
    "model",
    "parameters",
    "series",
    "derived",
    "statement",
    "scatter",
    "measurement",
    "calibration",
    "method",
    "start",
    "stop",
    "units",
)
SENSES = ("minimize", "maximize")

# Stands for the range of a parameter that has none yet.
OPEN = "?"


@dataclass(frozen=True)
class Draft:
    folder: Path
    """Where the paths in [model] count from."""
    tables: Mapping[str, Table] = field(default_factory=dict)

    @classmethod
    def of_tables(cls, folder: Path, given: Mapping[str, Any]) -> Self:
        tables = {name: given[name] for name in TABLES if given.get(name)}
        if isinstance(tables.get("method"), str):
            tables["method"] = {"name": tables["method"]}
        return cls(folder, tables)

    @classmethod
    def of_study(cls, folder: Path, study: Study) -> Self:
        """Its region, and what its last run was asked to do. A study does not hold its model."""
        model, archive = study.model, archive_of(study)
        was = {each["name"]: each.get("was") for each in archive.description["parameters"]}
        draft = cls(folder).having(
            model={
                "outputs": list(map(name_of, model._declared)),
                **({"noisy": True} if model.noisy else {}),
            },
            parameters={
                name: with_was(_entry(each), was[name]) for name, each in model.parameters.items()
            },
            series={
                each["name"]: {key: each[key] for key in ("t", "y") if key in each}
                for each in archive.description.get("series", ())
            },
            derived=dict(model.derived),
            units=dict(model.units),
        )
        draft = draft.setting("model", {"constraints": archive.description.get("constraints")})
        # The sweep of a limit is a question on the side, which no problem file can state.
        stated = (run.request for run in archive.stated_runs())
        request = next((each for each in stated if "vary" not in each["statement"]), None)
        if request is None:
            return draft
        stops = [run.stop for run in archive.runs if run.kind != "sweep" and run.trials]
        tolerances = request.get("tolerances", {})
        return (
            draft.setting("statement", request["statement"])
            .setting("statement", {"reliability": tolerances.get("reliability")})
            .setting("scatter", tolerances.get("scatter", {}))
            .setting("method", request["method"])
            .setting("stop", asdict(stops[-1]) if stops else {})
        )

    def __getitem__(self, table: str) -> Table:
        return self.tables.get(table, {})

    def having(self, **tables: Table) -> Self:
        """With these tables in the place of its own."""
        merged = {**self.tables, **tables}
        return replace(self, tables={name: merged[name] for name in TABLES if merged.get(name)})

    def setting(self, table: str, values: Table) -> Self:
        """With these keys of one table changed. None takes a key out."""
        merged = {**self[table], **values}
        return self.having(**{table: {k: v for k, v in merged.items() if v not in (None, [])}})

    def without_strays(self) -> Self:
        """A unit or a scatter goes with the parameter or the output that it belongs to."""
        scatter = {
            name: each for name, each in self["scatter"].items() if name in self["parameters"]
        }
        known = [*self["parameters"], *self.outputs, *self["derived"], *self.goals]
        for name, table in self["series"].items():
            known += [name, table["t"] if isinstance(table.get("t"), str) else "t"]
        return self.having(
            units={name: u for name, u in self["units"].items() if name in known}, scatter=scatter
        )

    @property
    def has_model(self) -> bool:
        return "function" in self["model"] or "command" in self["model"]

    @property
    def function(self) -> tuple[str, str]:
        """Its file and its name, both empty if the model is no function."""
        return file_and_name(self["model"].get("function", ""))

    @property
    def python_file(self) -> str:
        """That of the function, or of a command's `read`. Empty if there is neither."""
        return self.function[0] or file_and_name(self["model"].get("read", ""))[0]

    @property
    def outputs(self) -> list[str]:
        """With the series, in the order in which a function returns them."""
        named = as_list(self["model"].get("outputs", [] if self["series"] else "f"))
        return named + [name for name in self["series"] if name not in named]

    @property
    def names(self) -> tuple[list[str], list[str]]:
        """Those of the parameters and of the outputs, which a study's trials must share."""
        return list(self["parameters"]), self.outputs

    @property
    def vocabulary(self) -> Vocabulary:
        """Enough of it to read a text. `outline` checks the rest."""
        parameters = tuple(self["parameters"])
        numbers = tuple(name for name in self.outputs if name not in self["series"])
        derived = tuple(self["derived"].items())
        return Vocabulary(numbers, parameters, derived=derived, series=tuple(self["series"]))

    @property
    def goals(self) -> dict[str, str]:
        """The sense of each."""
        stated = self["statement"]
        return {name: sense for sense in SENSES for name in as_list(stated.get(sense, []))}

    @property
    def limits(self) -> dict[str, Limit]:
        """By the text that states each. Those of a chain of formulas get texts of their own."""
        texts = as_list(self["statement"].get("subject_to", []))
        tolerance = self["statement"].get("equality_tolerance", EQUALITY_TOLERANCE)
        read = {text: parse_limits(text, self.vocabulary, tolerance) for text in texts}
        return {
            text if len(limits) == 1 else limit.text: limit
            for text, limits in read.items()
            for limit in limits
        }

    @property
    def constraints(self) -> list[str]:
        """On the parameters, under either of their keys."""
        return [
            *as_list(self["model"].get("constraints", [])),
            *as_list(self["statement"].get("linear", [])),
        ]

    @property
    def unranged(self) -> list[str]:
        return [name for name, entry in self["parameters"].items() if entry == OPEN]

    def outline(self) -> StatedProblem:
        """Checks what is settled by the rules of a problem file. Stand-ins fill the rest."""
        parameters = self["parameters"] or {"x": OPEN}
        whole = self.having(
            parameters={name: [0, 1] if each == OPEN else each for name, each in parameters.items()}
        )
        if not self.goals:
            whole = whole.setting("statement", {"minimize": [self.vocabulary.plain_goals[0]]})
        return problem_of(whole.tables, self.folder / "problem.toml", load=False)

    @property
    def only_calibrates(self) -> bool:
        return bool(self["measurement"]) and not self.goals

    def refuse_if_open(self, *, to_search: bool = False) -> None:
        """A measurement will do in the place of a goal, unless it is `to_search`."""
        if not self["parameters"]:
            raise ValueError("there are no parameters yet; describe the model first")
        if self.unranged:
            raise ValueError(f"give a range to {', '.join(self.unranged)} first")
        if self.only_calibrates and not to_search:
            return
        if not self.goals and (len(self.outputs) > 1 or self["series"]):
            offered = ", ".join(self.vocabulary.plain_goals)
            raise ValueError(f"first minimize or maximize one of {offered}")


def file_and_name(function: str) -> tuple[str, str]:
    """Of "file.py:name"."""
    file, _, name = function.rpartition(":")
    return file.strip(), name.strip()


def as_list(given: Any) -> list[Any]:
    """A problem file may give one text for a list of them, and a table for its keys."""
    return [given] if isinstance(given, str) else list(given)


def was_of(entry: Any) -> Any:
    """The value in older trials that a parameter's entry gives, or None."""
    return entry.get("was") if isinstance(entry, dict) else None


def with_was(entry: Any, was: Any) -> Any:
    """A parameter's entry with this value in older trials. None takes it out."""
    if isinstance(entry, dict):
        table = {key: value for key, value in entry.items() if key != "was"}
        return table if was is None else {**table, "was": was}
    if was is None:
        return entry
    low, high = entry if isinstance(entry, list) else (entry, entry)
    return {"low": low, "high": high, "was": was}


def _entry(parameter: Parameter) -> Any:
    if isinstance(parameter, Fidelity):
        return {"fidelity": list(parameter.values), "cost": list(parameter.cost)}
    if isinstance(parameter, Choice):
        return {"choice": list(parameter.values)}
    ends = {"low": parameter.low, "high": parameter.high}
    if isinstance(parameter, Integer):
        return {**ends, "integer": True}
    more = {key: value for key in ("log", "step") if (value := getattr(parameter, key))}
    return {**ends, **more} if more else list(ends.values())
