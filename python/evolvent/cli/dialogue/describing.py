"""The commands that describe the model and its region. Each takes the text that was typed."""

from typing import Any

from evolvent.archive.description import describe
from evolvent.cli.dialogue import guessing, phrases
from evolvent.cli.dialogue.draft import OPEN, Draft, as_list, was_of
from evolvent.cli.dialogue.imports import own_imports
from evolvent.cli.dialogue.workbench import Workbench, shown
from evolvent.cli.dialogue.writer import moved_references
from evolvent.cli.problem.source import load_function
from evolvent.model.model import Model
from evolvent.program.readings import readings
from evolvent.search.study import archive_of
from evolvent.statement.restating import TRADES
from evolvent.study.study import Study
from evolvent.support.formatting import counted

CHAIN = '[["gmsh", "part.geo", "-2"], ["ccx", "job"]]'


def new(bench: Workbench, _: str = "") -> None:
    bench.clear()


def open_(bench: Workbench, text: str) -> None:
    bench.open(bench.path(text))


def study(bench: Workbench, text: str) -> str | None:
    path = bench.path(text)
    bench.set_study(path if path.suffix or path.is_file() else path.with_name(f"{path.name}.study"))
    held = bench.stored_trials()
    return f"{shown(bench.study_path)} holds {counted(held, 'trial')}." if held else None


def adopt_study(bench: Workbench) -> None:
    """What the draft leaves open comes from the study's region and its last statement."""
    draft = bench.draft
    stored = Draft.of_study(draft.folder, Study(path=bench.study_path))
    if "noisy" not in draft["model"]:
        draft = draft.setting("model", {"noisy": stored["model"].get("noisy")})
    if not draft.unranged and draft.names == stored.names:
        bench.revise(draft)
        return
    # The model may have gained or dropped names since. Those of an array or a tuple are guesses.
    new, old = set(draft.outputs), set(stored.outputs)
    own_outputs = "outputs" in draft["model"] and (new >= old or new <= old)
    by_name = draft["parameters"] and (draft["model"].get("named") or "command" in draft["model"])
    model = draft["model"] if own_outputs else {**draft["model"], "outputs": stored.outputs}
    adopted = _with_outputs(stored, as_list(model["outputs"])).setting("model", model)
    adopted = adopted.setting("series", draft["series"])
    bench.revise(_with_parameters(adopted, list((draft if by_name else stored)["parameters"])))


def lacks_was(bench: Workbench, name: str) -> bool:
    """Whether the parameter is new to the stored trials, and has not said what it was in them."""
    if was_of(bench.draft["parameters"][name]) is not None or not bench.stored_trials():
        return False
    stored = archive_of(Study(path=bench.study_path)).description
    return all(each["name"] != name for each in stored["parameters"] + stored.get("dropped", []))


def was(bench: Workbench, text: str) -> None:
    name, value = phrases.first_and_rest(text)
    in_words = phrases.range_in_words(bench.draft["parameters"][name])
    range_(bench, f"{phrases.quoted(name)} {in_words} was {value}")


def function(bench: Workbench, text: str) -> str:
    file, _, name = phrases.unquoted(text).rpartition(":")
    if not (file and name.strip().isidentifier()):
        file, name = text, _only_function(bench, text)
    file = phrases.unquoted(file.strip())
    if file.startswith("~"):
        file = str(bench.path(file))
    draft = _with_model(bench, {"function": f"{file}:{name.strip()}"})
    found = guessing.function_of(draft)
    with own_imports(draft):
        load_function(draft["model"]["function"], draft.folder)
    try:
        draft = _with_parameters(draft, list(draft["parameters"]))
    except ValueError:
        draft = _with_parameters(draft.having(start={}), found.parameters() if found else [])
    before = bench.draft["parameters"].keys()
    if "outputs" not in draft["model"] or (before and before != draft["parameters"].keys()):
        draft = _with_outputs(draft, (found and found.outputs()) or draft.outputs)
    bench.revise(draft)
    return _signature(draft)


def _only_function(bench: Workbench, file: str) -> str:
    defined = [name for name in guessing.functions_in(bench.path(file)) if name[0] != "_"]
    if len(defined) != 1:
        among = f"; it defines {', '.join(defined)}" if defined else ""
        raise ValueError(f"name the function too, as in {file}:{(defined or ['model'])[-1]}{among}")
    return defined[0]


def command(bench: Workbench, text: str) -> str:
    line = phrases.read_value(text) if text.startswith("[") else text
    if isinstance(line, str) and line.startswith("["):
        raise ValueError(f"cannot read that list; put each word in quotes, as in {CHAIN}")
    if isinstance(line, str) and "&&" in phrases.names(line):
        raise ValueError(f"there is no shell to read &&; give the steps as lists, as in {CHAIN}")
    templates = guessing.templates_among(line, bench.here)
    bench.revise(with_placeholders(_with_model(bench, {"command": line, "templates": templates})))
    filled = f" It fills in {', '.join(templates)} for each trial." if templates else ""
    return _signature(bench.draft) + filled


def template(bench: Workbench, text: str) -> str:
    templates = [*as_list(bench.draft["model"].get("templates", [])), phrases.unquoted(text)]
    bench.revise(with_placeholders(bench.draft.setting("model", {"templates": templates})))
    return _signature(bench.draft)


def _with_model(bench: Workbench, table: dict[str, Any]) -> Draft:
    """The outputs and their noise stay. So do the settings of a like model, if their paths hold."""
    old = bench.draft
    alike = table.keys() & old["model"].keys() and ("function" in table or old.folder == bench.here)
    kept = old["model"] if alike else {"outputs": old["model"].get("outputs") and old.outputs}
    kept = {**kept, **{key: old["model"].get(key) for key in ("noisy", "constraints")}}
    if old.folder != bench.here:
        kept = {**kept, **moved_references(kept, old.folder, bench.here)}
    given = {key: value for key, value in table.items() if value}
    return Draft(bench.here, old.tables).having(model={}).setting("model", {**kept, **given})


def with_placeholders(draft: Draft) -> Draft:
    """A command's placeholders are its parameters. Those that it has already keep their order."""
    found = guessing.placeholders_of(draft)
    if set(found) <= draft["parameters"].keys():
        return draft
    return _with_parameters(draft.having(start={}), found)


def _signature(draft: Draft) -> str:
    takes = phrases.listed(draft["parameters"]) or "parameters that are yet to be named"
    gives = f", and gives {phrases.listed(draft.outputs)}" if "outputs" in draft["model"] else ""
    return f"The model takes {takes}{gives}."


def parameters(bench: Workbench, text: str) -> None:
    names = phrases.names(text)
    if not names or len(set(names)) < len(names):
        raise ValueError("name each parameter once, as in: width, height")
    bench.revise(_with_parameters(bench.draft, names))


def _with_parameters(draft: Draft, names: list[str]) -> Draft:
    """A function gets them by name if it has such arguments, and else in one array."""
    draft = draft.having(parameters={name: draft["parameters"].get(name, OPEN) for name in names})
    if (found := guessing.function_of(draft)) is None:
        return draft
    named = found.takes_by_name(names)
    if not (named or (names and found.takes_array())) or (found.arguments and not names):
        raise ValueError(
            f"the function takes {', '.join(found.arguments)}, "
            f"so its parameters cannot be {', '.join(names)}"
        )
    return draft.setting("model", {"named": named or None})


def outputs(bench: Workbench, text: str) -> None:
    names = phrases.names(text)
    Model(None, {"x": (0, 1)}, names)
    bench.revise(_with_outputs(bench.draft, names))


def series(bench: Workbench, text: str) -> None:
    """Goals and limits that took it for a number go."""
    draft, (name, *rest) = bench.draft, phrases.names(text) or [""]
    if len(rest) not in (0, 1, 3):
        raise ValueError("name the series, and for a program its file and both of its columns")
    if rest and "function" in draft["model"]:
        raise ValueError("a function returns its series as (t, values); give the name alone")
    table: dict[str, Any] = dict(zip(("file", "t", "y"), rest, strict=False))
    table |= {key: int(table[key]) for key in ("t", "y") if table.get(key, "").isdecimal()}
    names = draft.outputs if "outputs" in draft["model"] or draft["series"] else []
    if name not in draft["series"]:
        draft = _with_outputs(draft, [each for each in names if each != name])
    draft = draft.setting("series", {name: table})
    bench.revise(_with_outputs(draft, list(dict.fromkeys([*names, name]))))


def _with_outputs(draft: Draft, names: list[str]) -> Draft:
    """Derived names, goals and limits go with the outputs that they read."""
    ways = draft["model"].get("outputs")
    table = {name: ways.get(name, {}) for name in names} if isinstance(ways, dict) else names
    gone, vocabulary = set(draft.outputs) - set(names), draft.vocabulary

    def stays(formula: str) -> bool:
        return gone.isdisjoint(vocabulary.written_out(formula).names)

    stated: dict[str, Any] = {
        "subject_to": [text for text, limit in draft.limits.items() if stays(limit.output)]
    }
    if not all(map(stays, draft.goals)):
        stated |= dict.fromkeys(("minimize", "maximize", *TRADES))
    draft = draft.having(
        derived={name: each for name, each in draft["derived"].items() if stays(name)},
        series={name: each for name, each in draft["series"].items() if name in names},
        measurement={name: each for name, each in draft["measurement"].items() if name in names},
    )
    weights = draft["calibration"].get("weights", {})
    weights = {name: each for name, each in weights.items() if name in names}
    draft = draft.setting("calibration", {"weights": weights or None})
    return draft.setting("model", {"outputs": table}).setting("statement", stated)


def find(bench: Workbench, text: str) -> None:
    """A pattern, or a table of `key`, `file` and `pattern`."""
    draft = bench.draft
    if "command" not in draft["model"]:
        raise ValueError("only the outputs of a command have to be found, and there is none")
    name, way = phrases.first_and_rest(text)
    ways = {each: output_ways(draft).get(each, {}) for each in draft.outputs}
    ways[phrases.known("output", name, ways)] = (
        phrases.read_value(way) if way.startswith("{") else phrases.unquoted(way) or {}
    )
    readings(ways, draft["model"].get("output_file"), {})
    bench.revise(draft.setting("model", {"outputs": ways}))


def output_ways(draft: Draft) -> dict[str, Any]:
    given = draft["model"].get("outputs")
    return given if isinstance(given, dict) else {}


def range_(bench: Workbench, text: str) -> None:
    name, rest = phrases.first_and_rest(text)
    if not bench.draft["parameters"]:
        raise ValueError("there are no parameters yet; describe the model first")
    phrases.known("parameter", name, bench.draft["parameters"])
    entry = phrases.read_range(rest, was_of(bench.draft["parameters"][name]))
    draft = bench.draft.setting("parameters", {name: entry})
    _refuse_misfit(bench, draft, name)
    bench.revise(draft)


def _refuse_misfit(bench: Workbench, draft: Draft, name: str) -> None:
    """Stored trials outlast any change of bounds, but not one of a parameter's kind."""
    if not bench.study_path.exists():
        return
    stored = Study(path=bench.study_path)
    if name in (old := stored.model.parameters):
        changed = {**old, name: draft.outline().model.parameters[name]}
        describe(Model(None, changed, stored.model._declared), archive_of(stored).description)
