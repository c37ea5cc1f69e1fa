"""The commands that state what is wanted, and how to search for it."""

from dataclasses import asdict, fields
from typing import Any

from evolvent.cli.dialogue import jobs, phrases
from evolvent.cli.dialogue.describing import with_placeholders
from evolvent.cli.dialogue.draft import Draft, Table
from evolvent.cli.dialogue.imports import own_imports
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.dialogue.writer import moved
from evolvent.cli.problem.keys import MODELS
from evolvent.cli.problem.source import load_function
from evolvent.cli.values import parameter_value
from evolvent.search.methods import as_method
from evolvent.statement.limits import parse_limit
from evolvent.statement.restating import (
    same_goals,
    with_goals,
    with_limits,
    with_trades,
    without_limits_on,
    without_trades,
)
from evolvent.statement.scatter import FORMS
from evolvent.statement.statement import EQUALITY_TOLERANCE
from evolvent.statement.stop import Stop
from evolvent.support import checks

_MODEL_SETTINGS = {
    kind: (*(key for key in keys if key != kind), "depends_on", "noisy", "on_error")
    for kind, keys in MODELS.items()
}
_PATHS = ("templates", "files", "stdin", "folder", "depends_on", "read")


def goals(bench: Workbench, text: str) -> None:
    """A target holds only for the goals that it was given for."""
    draft = bench.draft
    stated = with_goals(draft["statement"], **phrases.read_goals(text, draft.vocabulary))
    if not same_goals(stated, draft["statement"]):
        draft = draft.setting("stop", {"target": None})
    bench.revise(draft.having(statement=stated))


def minimize(bench: Workbench, text: str) -> None:
    goals(bench, f"minimize {text}")


def maximize(bench: Workbench, text: str) -> None:
    goals(bench, f"maximize {text}")


def weights(bench: Workbench, text: str) -> None:
    _trade(bench, "weights", text)


def reference(bench: Workbench, text: str) -> None:
    _trade(bench, "reference", text)


def concessions(bench: Workbench, text: str) -> None:
    _trade(bench, "concessions", text)


def _trade(bench: Workbench, key: str, text: str) -> None:
    given = None if text.lower() == "none" else phrases.read_by_goal(text, several_goals(bench))
    bench.revise(bench.draft.having(statement=with_trades(bench.draft["statement"], {key: given})))


def pareto(bench: Workbench, _: str = "") -> None:
    several_goals(bench)
    bench.revise(bench.draft.having(statement=without_trades(bench.draft["statement"])))


def several_goals(bench: Workbench) -> dict[str, str]:
    if len(bench.draft.goals) < 2:
        raise ValueError("that is for several goals; name them first, as in: minimize mass, sag")
    return bench.draft.goals


def limit(bench: Workbench, text: str) -> str | None:
    draft, old = bench.draft, bench.draft.limits
    new = parse_limit(text, draft.vocabulary, EQUALITY_TOLERANCE)
    *others, _ = with_limits(old.values(), [new])
    kept = [stated for stated, each in old.items() if each in others]
    replaced = [stated for stated in old if stated not in kept]
    if replaced == [text]:
        return None
    rest = [each.canonical() for each in others if each not in old.values()]
    bench.revise(draft.setting("statement", {"subject_to": [*kept, *rest, text]}))
    staying = f", apart from {', '.join(rest)}" * bool(rest)
    return f"That replaces {', '.join(replaced)}{staying}." if replaced else None


def free(bench: Workbench, text: str) -> None:
    limits = bench.draft.limits
    if not limits:
        raise ValueError("there are no limits")
    limited = dict.fromkeys(each.output for each in limits.values())
    typed = map(bench.draft.vocabulary.canonical, phrases.formulas(text, bench.draft.vocabulary))
    names = [phrases.known("limited output", name, limited) for name in typed]
    others = without_limits_on(limits.values(), names)
    kept = [stated for stated, each in limits.items() if each in others]
    bench.revise(bench.draft.setting("statement", {"subject_to": kept}))


def derive(bench: Workbench, text: str) -> None:
    """Of "NAME = FORMULA". "none" takes the name out."""
    name, formula = phrases.first_and_rest(text)
    if not formula:
        raise ValueError("give a name and its formula, as in cost = 3*mass + 40*ribs")
    if formula.lower() == "none":
        phrases.known("derived name", name, bench.draft["derived"])
    given = None if formula.lower() == "none" else phrases.unquoted(formula)
    bench.revise(bench.draft.setting("derived", {name: given}))


def constrain(bench: Workbench, text: str) -> None:
    draft, old = bench.draft, bench.draft.constraints
    new = [] if text.lower() == "none" else list(dict.fromkeys([*old, text]))
    draft = draft.setting("statement", {"linear": None}).setting("model", {"constraints": new})
    if not draft.unranged:
        draft.outline().model._require_room()
    bench.revise(draft)


def scatter(bench: Workbench, text: str) -> None:
    """Of "NAME = HOW". "none" takes it out, and with the last one the reliability."""
    name, how = phrases.first_and_rest(text)
    phrases.known("parameter", name, bench.draft["parameters"])
    if not how:
        raise ValueError(f"say how {name} scatters: {FORMS}")
    draft = bench.draft.setting("scatter", {name: phrases.read_value(how)})
    bench.revise(draft if draft["scatter"] else draft.setting("statement", {"reliability": None}))


def reliability(bench: Workbench, text: str) -> None:
    draft = bench.draft.setting("statement", {"reliability": phrases.read_value(text)})
    _ = draft.outline().request  # which refuses one that nothing can serve
    bench.revise(draft)


def method(bench: Workbench, text: str) -> None:
    """The settings of another method do not carry over."""
    name = as_method(text).name
    if name != bench.draft.outline().method.name:
        bench.revise(bench.draft.having(method={"name": name}))


def start(bench: Workbench, text: str) -> None:
    if text.lower() == "none":
        bench.revise(bench.draft.having(start={}))
        return
    model, words = bench.problem().model, phrases.values(text)
    if len(words) != len(model.parameters):
        raise ValueError(f"give a value for each of {', '.join(model.parameters)}, or none")
    pairs = zip(model.parameters, words, strict=True)
    design = {name: parameter_value(model, name, word) for name, word in pairs}
    bench.revise(bench.draft.having(start=design))


def workers(bench: Workbench, text: str) -> None:
    count = checks.whole("workers", phrases.read_value(text), least=-1)
    bench.set_workers(None if count == 1 else count)


def settings(draft: Draft) -> dict[str, Table]:
    """All that `set` can change, by table, with today's values."""
    chosen = draft.outline().method
    kind = next((kind for kind in _MODEL_SETTINGS if kind in draft["model"]), "")
    stated = draft["statement"].get("equality_tolerance", EQUALITY_TOLERANCE)
    return {
        "method": {field.name: getattr(chosen, field.name) for field in fields(chosen)},  # type: ignore[arg-type]
        "stop": asdict(Stop(**draft["stop"])),
        "statement": {"equality_tolerance": stated},
        "model": {key: draft["model"].get(key) for key in _MODEL_SETTINGS.get(kind, ("noisy",))},
    }


def set_(bench: Workbench, text: str) -> None:
    draft = bench.draft
    homes = {key: table for table, values in settings(draft).items() for key in values}
    key, rest = phrases.first_and_rest(text)
    key = phrases.known("setting", key.lower(), homes)
    if not rest:
        raise ValueError(f"give a value too, as in {key} = 3; none restores the default")
    value: Any = phrases.read_table(rest) if key == "resources" else phrases.read_value(rest)
    if key in _PATHS and bench.here != draft.folder:
        value = moved(value, bench.here, draft.folder)
    draft = draft.setting(homes[key], {key: value})
    draft.outline()
    if homes[key] == "model":
        jobs.check_settings(draft["model"])
    if key == "read" and value is not None:
        with own_imports(draft):
            load_function(value, draft.folder)
    bench.revise(with_placeholders(draft) if key in ("templates", "stdin", "env") else draft)
