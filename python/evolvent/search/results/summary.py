"""What a study holds, as data and in words."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.archive.exchange.document import outline_of
from evolvent.model.evaluator import storable
from evolvent.model.levels import fidelity_of, is_coarse
from evolvent.model.parameters import space_of
from evolvent.statement.means import judged, measured, readings, unassured
from evolvent.statement.ordering import best_stored, stored_front
from evolvent.statement.statement import Statement, read_statement
from evolvent.support.arrays import Floats
from evolvent.support.formatting import (
    STALE,
    assignments,
    broken_in_words,
    counted,
    duration,
    headed,
    headline,
    labelled_rows,
    measured_outputs,
    probability,
    quantity,
    reliability_in_words,
    wrapped,
)

RUNS_SHOWN = 10
FAILURES_SHOWN = 3
_ENDINGS = {
    "": "not finished",
    "max_trials": "finished",
    "max_cost": "finished",
    "exhausted": "no point left",
}


def summary(archive: Archive) -> dict[str, Any]:
    trials = archive.since(0)
    request = archive.last_request()
    statement = (
        read_statement(archive.model._vocabulary, **request["statement"]) if request else None
    )
    coarse = is_coarse(archive.model, trials.x)
    return {
        **outline_of(archive),
        "noisy": archive.model.noisy,
        "trials": len(trials),
        "failed": int(trials.failed.sum()),
        "stale": int(trials.stale.sum()),
        "outside": int((~space_of(archive.model.parameters).contains(trials.x) & ~coarse).sum()),
        **({"coarse": int(coarse.sum())} if fidelity_of(archive.model) else {}),
        **_breaking(archive, trials.x),
        "model_time": float(np.nansum(trials.durations)),
        "last_failures": [
            {
                "number": int(trials.numbers[place]),
                "reason": trials.note(place).reason,
                **_folder(archive, place),
            }
            for place in np.flatnonzero(trials.failed)[-FAILURES_SHOWN:].tolist()
        ],
        "best": statement and _best(archive, statement),
        "front": statement and _front(archive, statement),
    }


def _breaking(archive: Archive, x: Floats) -> dict[str, int]:
    """The count of designs within the bounds that break a constraint, if the model has any."""
    if not (model := archive.model).constraints:
        return {}
    inside = space_of(model.parameters).contains(x)
    return {"breaking": int((inside & ~model._space().contains(x)).sum())}


def _front(archive: Archive, statement: Statement) -> dict[str, Any] | None:
    if statement.kind != "front":
        return None
    places = stored_front(archive.model, store := archive.for_answers(statement), statement)
    values = measured(archive.model, store, statement, places)[0][:, statement.columns]
    ranges = {
        goal: [min(each), max(each)]
        for goal, each in zip(statement.goals, values.T.tolist(), strict=True)
        if each
    }
    folders = [found["folder"] for place in places.tolist() if (found := _folder(archive, place))]
    front = {"designs": len(places), "ranges": ranges, "stale": store is not archive.store}
    return {**front, "folders": folders} if folders else front


def _best(archive: Archive, statement: Statement) -> dict[str, Any] | None:
    model, store = archive.model, archive.for_answers(statement)
    if statement.kind in ("front", "limit sweep"):
        return None
    judged_store = judged(model, store, statement)
    place = best_stored(model, judged_store, statement, archive.last_scale(statement))
    if reliability := archive.last_reliability(statement):
        place = archive.place_of(reliability["trial"])
    if place is None:
        return None
    means = measured(model, store, statement, np.array([place]))
    outputs, errors = (statement.named(row) for [row] in means)
    x = store.x(place, place + 1)[0]
    for name in (name for name in model.derived if name not in outputs):
        if model._vocabulary.readouts_in([model._vocabulary.meaning(name)]):
            own = read_statement(model._vocabulary, maximize=name)
            outputs[name] = own.named(measured(model, store, own, np.array([place]))[0][0])[name]
        else:
            outputs[name] = float(model._vocabulary.values(name, x[None], means[0])[0])
        errors[name] = np.nan if store.noisy else 0.0
    return {
        "number": int(store.numbers()[place]),
        "parameters": archive.by_name(x),
        "outputs": outputs,
        "stderr": errors,
        "readings": readings(store, x) if store.noisy else 1,
        "broken_limits": unassured(statement, judged_store, place),
        "stale": store is not archive.store,
        **({"reliability": reliability} if reliability else {}),
        **_folder(archive, place),
    }


def _folder(archive: Archive, place: int) -> dict[str, str]:
    note = archive.notes.get(place)
    return {"folder": storable(note.folder)} if note and note.folder else {}


def in_words(name: str, facts: dict[str, Any]) -> str:
    counts = {
        "failed": facts["failed"],
        "stale": facts["stale"],
        "coarse": facts.get("coarse"),
        "outside the bounds": facts["outside"],
        "breaking a constraint": facts.get("breaking", 0),
        "pending": len(facts["pending"]),
        "of them with jobs": sum("job" in each for each in facts["pending"]),
    }
    remarks = "".join(f", {count:,} {words}" for words, count in counts.items() if count)
    spent = f"; {duration(facts['model_time'])} in the model" * (facts["model_time"] > 0)
    runs, units = facts["runs"], facts.get("units", {})
    earlier = [f"{counted(len(runs) - RUNS_SHOWN, 'earlier run')}, then"] * (len(runs) > RUNS_SHOWN)
    rows = {
        "parameters": wrapped(
            _range(each, units.get(each["name"])) for each in facts["parameters"]
        ),
        "subject to": [
            *facts.get("constraints", []),
            *(
                f"{name}, a function that is not checked here"
                for name in facts.get("constraint_functions", [])
            ),
        ],
        "outputs": wrapped(facts["outputs"]),
        "series": wrapped(each["name"] for each in facts.get("series", [])),
        "derived": [f"{name} = {text}" for name, text in facts.get("derived", {}).items()],
        "runs": earlier + [line for run in runs[-RUNS_SHOWN:] for line in run_in_words(run)],
        "failures": [
            f"trial {each['number']}: {headline(each['reason'])}" for each in facts["last_failures"]
        ],
    }
    trials = counted(facts["trials"], "trial") + " of a noisy model" * facts["noisy"]
    lines = [f"{name}: {trials}{remarks}{spent}.", *labelled_rows(rows)]
    if best := facts["best"]:
        verdict = "nearest to the limits of" if best["broken_limits"] else "best under"
        if not best.get("reliability", {}).get("reached", True):
            verdict = "most reliable, but not reliable enough, under"
        lines.append(f"Trial {best['number']} is the {verdict} the last statement.")
        lines += [STALE] * best["stale"]
        lines += labelled_rows(
            {
                "parameters": assignments(best["parameters"], units=units),
                "outputs": measured_outputs(best["outputs"], best["stderr"], units),
                "readings": [f"{best['readings']:,} at this design"] * facts["noisy"],
                "limits": broken_in_words(best["broken_limits"], noisy=facts["noisy"]),
                **reliability_in_words(best.get("reliability")),
                "folder": [best["folder"]] if "folder" in best else [],
            }
        )
    if front := facts["front"]:
        lines.append(f"The last statement's front has {counted(front['designs'], 'design')}.")
        lines += [STALE] * front["stale"]
        spans = [
            quantity(f"{goal} from {a:.7g} to {b:.7g}", units.get(goal))
            for goal, (a, b) in front["ranges"].items()
        ]
        lines += labelled_rows({"goals": spans, "folders": _folders_in_words(front.get("folders"))})
    return "\n".join(lines)


def _folders_in_words(folders: list[str] | None) -> list[str]:
    if not folders:
        return []
    return wrapped([folders[0], *(Path(each).name for each in folders[1:])])


def _range(parameter: dict[str, Any], unit: str | None) -> str:
    name = parameter["name"]
    if parameter["kind"] in ("label", "choice"):
        values = parameter.get("values") or parameter["labels"][: parameter["in_use"]]
        if len(values) > 6:
            return f"{name}: {len(values)} values"
        return quantity(f"{name} in {values}", unit)
    low, high = parameter["low"], parameter["high"]
    if low is not None and low == high:
        return quantity(f"{name} = {low:.7g}", unit)
    ends = ("-inf" if low is None else f"{low:.7g}", "inf" if high is None else f"{high:.7g}")
    steps = f" in steps of {parameter['step']:.7g}" if "step" in parameter else ""
    return quantity(f"{name} from {ends[0]} to {ends[1]}", unit) + steps


def run_in_words(run: dict[str, Any]) -> list[str]:
    when = datetime.fromisoformat(run["began"]).astimezone().strftime("%Y-%m-%d %H:%M")
    request = run["request"]
    if run["kind"] == "sweep":
        what, stated = f"sweep ({request['design']}, {counted(request['points'], 'point')})", {}
    else:
        what, stated = f"{run['kind']} ({request['method']['name']})", request["statement"]
    if run["kind"] != "ask":
        budget = run["stop"]["max_trials"]
        ending = _ENDINGS.get(run["stop_reason"], f"stopped by {run['stop_reason']}")
        what += (
            f": {counted(run['trials'], 'trial')}{f' of {budget:,}' if budget else ''}, {ending}"
        )
    if tolerances := request.get("tolerances"):
        stated = {**stated, "reliability": [probability(tolerances["reliability"])]}
    terms = (
        headed(f"  {key.replace('_', ' ')} ", _items(value))
        for key, value in stated.items()
        if value
    )
    return [f"{when}  {what}", *(line for lines in terms for line in lines)]


def _items(value: list[str] | dict[str, Any]) -> list[str]:
    return [f"{key} {each}" for key, each in value.items()] if isinstance(value, dict) else value
