"""The store of trials, and what is drawn from it: a new statement's first trial, and a front."""

from evolvent import _core
from evolvent.execution.search import Search
from evolvent.search.methods import as_method
from evolvent.statement import dominance
from evolvent.statement.statement import read_statement
from evolvent.statement.stop import Stop

from ..restating import large_study
from .kernel import Kernel, Work

TRIALS = 20_000


class Trials(Kernel):
    """Stores them, and finds each again."""

    @staticmethod
    def prepare(scale: int) -> Work:
        trials = large_study(TRIALS * scale).trials
        x, outputs = trials.x, trials.outputs

        def work() -> None:
            store = _core.Trials(x.shape[1], outputs.shape[1])
            store.extend(x, outputs)
            store.find(x)

        return work


class Restating(Kernel):
    param_names = (*Kernel.param_names, "method")
    params = (*Kernel.params, ("auto", "mgags"))

    @staticmethod
    def prepare(scale: int, method: str) -> Work:
        study = large_study(TRIALS * scale)
        model, x, outputs = study.model, study.trials.x, study.trials.outputs
        store = _core.Trials(x.shape[1], outputs.shape[1])
        store.extend(x, outputs)
        statement = read_statement(model.outputs, "b", None, ["a <= 0.5"])
        settings = as_method(method)._resolved(model, Stop(1))

        def work() -> None:
            run = Search(model, store, statement, settings).run
            run.begin(1)
            assert run.ask()

        return work


class Dominance(Kernel):
    """The efficient rows of three goals, and their hypervolume."""

    @staticmethod
    def prepare(scale: int) -> Work:
        goals = large_study(TRIALS * scale).trials.outputs

        def work() -> None:
            front = goals[dominance.efficient(goals)]
            dominance.hypervolume(front, dominance.beyond(front))

        return work
