"""The statement, and the region that it was searched in."""

from collections.abc import Iterator

from evolvent.model.parameters import Choice, Fidelity, Integer, Parameter, Real
from evolvent.statement.goals import Concession
from evolvent.views.report.dossier import Dossier, Facts, number


def problem(dossier: Dossier) -> Facts:
    statement, model = dossier.statement, dossier.model
    limits = list(map(dossier.limit_in_words, statement.limits))
    if varied := statement.varied:
        values = ", ".join(dossier.quantity(varied.output, each) for each in varied.values)
        limits.append(f"{varied.output} {'≤' if varied.sign > 0 else '≥'} each of {values}")
    return {
        "goals": list(_goals(dossier)),
        "kind": statement.kind,
        "limits": limits,
        "constraints": [*model.constraints, *model._absent_constraints],
        "derived": dict(model.derived),
        "noisy": model.noisy,
        "ranges": {name: region(dossier, name, each) for name, each in model.parameters.items()},
    }


def _goals(dossier: Dossier) -> Iterator[str]:
    statement = dossier.statement
    if fit := dossier.calibration:
        names = ", ".join(each.name for each in fit.measurement)
        yield f"Fit {names} to the measurement, by the criterion {fit.criterion}"
        return
    for i, goal in enumerate(statement.goals):
        words = [
            f"{'Maximize' if goal in statement.maximized else 'Minimize'} {dossier.label(goal)}"
        ]
        words += [f"weight {number(each)}" for each in statement.weights[i : i + 1]]
        words += [
            f"aiming at {dossier.quantity(goal, at)}" for at in statement.reference[i : i + 1]
        ]
        words += [_conceding(dossier, goal, each) for each in statement.concessions[i : i + 1]]
        yield ", ".join(words)


def _conceding(dossier: Dossier, goal: str, concession: Concession) -> str:
    share = f"{number(concession.percent)}%" if concession.percent else ""
    return f"conceding {share or dossier.quantity(goal, concession.amount)} to the next"


def region(dossier: Dossier, name: str, parameter: Parameter) -> str:
    if isinstance(parameter, Fidelity):
        *coarse, truth = (dossier.quantity(name, each) for each in parameter.values)
        return f"{truth} at full fidelity; coarse {', '.join(coarse)}"
    if isinstance(parameter, Choice):
        return ", ".join(dossier.quantity(name, each) for each in parameter.values)
    if parameter.low == parameter.high:
        return f"fixed at {dossier.quantity(name, parameter.low)}"
    words = [f"{number(parameter.low)} to {dossier.quantity(name, parameter.high)}"]
    words += ["whole"] * isinstance(parameter, Integer)
    if isinstance(parameter, Real):
        words += ["logarithmic"] * parameter.log
        words += [f"in steps of {number(parameter.step)}"] * bool(parameter.step)
    return ", ".join(words)
