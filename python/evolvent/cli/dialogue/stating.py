"""The commands that state what is wanted, and how to search for it."""

from dataclasses import asdict, fields
from typing import Any

from evolvent.cli.dialogue import phrases
from evolvent.cli.dialogue.describing import with_placeholders
from evolvent.cli.dialogue.draft import SENSES, Draft, Table
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.dialogue.writer import moved
from evolvent.cli.problem.keys import MODELS
from evolvent.cli.restating import TRADES
from evolvent.cli.values import parameter_value
from evolvent.search.methods import as_method
from evolvent.statement.limits import Limit, eased, parse_limit
from evolvent.statement.statement import EQUALITY_TOLERANCE
from evolvent.statement.stop import Stop
from evolvent.support import checks

_MODEL_SETTINGS = {
    kind: (*(key for key in keys if key != kind), "on_error") for kind, keys in MODELS.items()
}
_PATHS = ("templates", "files", "stdin", "folder")


def goals(bench: Workbench, text: str) -> None:
    """A way to trade the goals holds only for the goals that it was given for."""
    draft = bench.draft
    stated = draft.setting(
        "statement", {**dict.fromkeys(SENSES), **phrases.read_goals(text, draft.outputs)}
    )
    if list(stated.goals.items()) != list(draft.goals.items()):
        stated = stated.setting("statement", dict.fromkeys(TRADES))
        stated = stated.setting("stop", {"target": None})
    bench.revise(stated)


def minimize(bench: Workbench, text: str) -> None:
    goals(bench, f"minimize {text}")


def maximize(bench: Workbench, text: str) -> None:
    goals(bench, f"maximize {text}")


def weights(bench: Workbench, text: str) -> None:
    _trade(bench, "weights", text, "concessions")


def reference(bench: Workbench, text: str) -> None:
    _trade(bench, "reference", text, "concessions")


def concessions(bench: Workbench, text: str) -> None:
    _trade(bench, "concessions", text, "weights", "reference")


def _trade(bench: Workbench, key: str, text: str, *rivals: str) -> None:
    given = None if text.lower() == "none" else phrases.read_by_goal(text, several_goals(bench))
    bench.revise(bench.draft.setting("statement", {**dict.fromkeys(rivals), key: given}))


def pareto(bench: Workbench, _: str = "") -> None:
    several_goals(bench)
    bench.revise(bench.draft.setting("statement", dict.fromkeys(TRADES)))


def several_goals(bench: Workbench) -> dict[str, str]:
    if len(bench.draft.goals) < 2:
        raise ValueError("that is for several goals; name them first, as in: minimize mass, sag")
    return bench.draft.goals


def limit(bench: Workbench, text: str) -> str | None:
    """It takes the place of those that bound the same output on the same side.

    Of a range, the other side stays: it may be what keeps a design safe.
    """
    draft = bench.draft
    new = parse_limit(text, draft.outputs, EQUALITY_TOLERANCE)
    replaced = {stated: old for stated, old in draft.limits.items() if _sides(old) & _sides(new)}
    if list(replaced) == [text]:
        return None
    kept = [stated for stated in draft.limits if stated not in replaced]
    signs = [sign for sign, _ in new.sides()]
    rest = [each.canonical() for each in eased(replaced.values(), new.output, signs)]
    bench.revise(draft.setting("statement", {"subject_to": [*kept, *rest, text]}))
    staying = f", apart from {', '.join(rest)}" * bool(rest)
    return f"That replaces {', '.join(replaced)}{staying}." if replaced else None


def _sides(limit: Limit) -> set[tuple[str, float]]:
    return {(limit.output, sign) for sign, _ in limit.sides()}


def free(bench: Workbench, text: str) -> None:
    limits = bench.draft.limits
    if not limits:
        raise ValueError("there are no limits")
    limited = dict.fromkeys(each.output for each in limits.values())
    names = [phrases.known("limited output", name, limited) for name in phrases.names(text)]
    kept = [stated for stated, each in limits.items() if each.output not in names]
    bench.revise(bench.draft.setting("statement", {"subject_to": kept}))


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
        "model": {key: draft["model"].get(key) for key in _MODEL_SETTINGS.get(kind, ())},
    }


def set_(bench: Workbench, text: str) -> None:
    draft = bench.draft
    homes = {key: table for table, values in settings(draft).items() for key in values}
    key, rest = phrases.first_and_rest(text)
    key = phrases.known("setting", key.lower(), homes)
    if not rest:
        raise ValueError(f"give a value too, as in {key} = 3; none restores the default")
    value: Any = phrases.read_value(rest)
    if key in _PATHS and bench.here != draft.folder:
        value = moved(value, bench.here, draft.folder)
    draft = draft.setting(homes[key], {key: value})
    draft.outline()
    bench.revise(with_placeholders(draft) if key in ("templates", "stdin", "env") else draft)
