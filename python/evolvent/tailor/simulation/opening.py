"""The runs that a study needs before its first curve can be shown."""

import numpy as np

from evolvent.execution.sweep_points import points
from evolvent.fitting.criteria import Criterion
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, in_one_sentence
from evolvent.tailor.simulation.probes import surround
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.simulation.pursuit import Pursuit
from evolvent.tailor.simulation.runs import SimulatorRuns

_SAMPLES_A_PARAMETER = 2
_SAMPLINGS = 3  # before a model that only fails is given up


def run_starts(problem: StudyProblem, starts: Floats) -> None:
    runs = problem.runs
    runs.make(starts)
    rows = [runs.row_of(start) for start in starts]
    for number, row in enumerate(rows, 1):
        if row is not None and not runs.sound[row]:
            fault = in_one_sentence(runs.fault(row))
            raise ValueError(f"start {number} gave no curve to rank, so give another: {fault}")
    if rows[0] is not None:
        surround(problem, rows[0])
    _require_curves(runs)


def best_fit(problem: StudyProblem, criterion: Criterion, weights: Floats) -> Floats:
    """From the best of the stored runs, with a sample of the box if those are few."""
    runs = problem.runs
    sample = _SAMPLES_A_PARAMETER * (runs.space.dimension + 1)
    for sampling in range(_SAMPLINGS):
        if runs.sound.sum() >= (runs.needed if sampling else sample):
            break
        runs.make(points(runs.archive.model, {"sobol": sample * (sampling + 1)}, 0, {}).x)
        if not runs.sound.any() and not runs.failed.all():
            break  # the curves do not reach the measurement
    _require_curves(runs)
    return Pursuit(problem, criterion, weights).converge()


def resume(problem: StudyProblem, best: Floats) -> None:
    """A study that has lost its runs to a change of the model gets new ones around `best`."""
    runs = problem.runs
    if runs.sound.sum() < runs.needed:
        runs.make(best[None])
        if (row := runs.row_of(best)) is not None and runs.sound[row]:
            surround(problem, row)
        _require_curves(runs)


def _require_curves(runs: SimulatorRuns) -> None:
    if (sound := int(runs.sound.sum())) >= runs.needed:
        return
    lack = f"the study has {counted(sound, 'curve')} of {runs.output!r}, and needs {runs.needed}"
    if len(faulty := np.flatnonzero(~runs.sound)):
        last = in_one_sentence(runs.fault(int(faulty[-1])))
        raise ValueError(f"{lack}; {counted(len(faulty), 'run')} gave none. The last: {last}")
    if runs.archive.model._function is None:
        raise ValueError(f"{lack}; open it with its model, as Study(model, path)")
    raise ValueError(f"{lack}; {'widen the bounds' if runs.can_run else 'raise max_trials'}")
