"""A study: a model, and every trial that has been paid for."""

import inspect
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.model.model import Model
from evolvent.study.methods import Method, as_method
from evolvent.study.progress import progress_bar
from evolvent.study.report import Account, best_so_far, report
from evolvent.study.result import Result
from evolvent.study.search import Search
from evolvent.study.start import Start, read_start
from evolvent.study.statement import EQUALITY_TOLERANCE, Statement, read_statement
from evolvent.study.stop import Stop

# The core comes back this often, in seconds, so that Ctrl-C and the progress bar get their turn.
SLICE = 0.05


class Trials:
    """A study's trials, in the order of completion. The arrays are copies, one row a trial."""

    def __init__(self, store: _core.Trials) -> None:
        self._store = store

    def __len__(self) -> int:
        return len(self._store)

    def __repr__(self) -> str:
        return f"<{len(self):,} trials, {self.failed.sum():,} failed>"

    @property
    def x(self) -> NDArray[np.float64]:
        return self._store.x()

    @property
    def outputs(self) -> NDArray[np.float64]:
        return self._store.outputs()

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isfinite(self.outputs).all(axis=1))


class Study:
    """Keeps a model's trials, in memory, so that each `solve` starts from all that came before."""

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise ValueError("a study needs a Model: Study(Model(function, parameters, outputs))")
        self._model = model
        self._store = _core.Trials(len(model.parameters), len(model.outputs))
        self._search: Search | None = None
        self._solving = threading.Lock()

    @property
    def model(self) -> Model:
        return self._model

    @property
    def trials(self) -> Trials:
        return Trials(self._store)

    def __repr__(self) -> str:
        return f"<Study of {self._model!r}, {len(self._store):,} trials>"

    def solve(
        self,
        minimize: str | Sequence[str] | None = None,
        *,
        maximize: str | Sequence[str] | None = None,
        subject_to: str | Iterable[str] | None = (),
        method: str | Method = "auto",
        x0: Any = None,
        max_trials: int | None = None,
        tolerance: float | None = None,
        target: float | None = None,
        max_time: float | None = None,
        equality_tolerance: float = EQUALITY_TOLERANCE,
        on_error: Literal["raise", "skip"] = "raise",
        callback: Callable[..., Any] | None = None,
        progress: bool = True,
    ) -> Result:
        """Finds the best design under a statement, and returns it as a SciPy OptimizeResult.

        Parameters
        ----------
        minimize, maximize
            The output that is the goal. A model of one output needs neither.
        subject_to
            Limits on outputs: "stress <= 200", "f >= 1e-3", "10 <= f <= 20", "g == 0 +- 1e-6".
        method
            A name, or settings such as `MGAGS(r=3.0)`.
        x0
            A design to start from, as a sequence or by name. Without it a local method starts from
            the best stored trial, or from the centre of the box.
        max_trials, tolerance, target, max_time
            Stop after this many new trials, when the search has narrowed to this share of the box,
            when a feasible goal is this good, or after this many seconds: whichever comes first.
            With none of them, the budget is 200 trials a parameter.
        equality_tolerance
            For an equality that states no tolerance of its own, in the output's units.
        on_error
            With "skip", any Exception from the model makes a failed trial, as ModelFailure does.
        callback
            Called after each trial with the best x so far or, if its one parameter is named
            `intermediate_result`, with a result. It stops the run by raising StopIteration or by
            returning True.
        progress
            Show a bar while a long run lasts, if standard error is a terminal.
        """
        statement = read_statement(
            self._model.outputs, minimize, maximize, subject_to, equality_tolerance
        )
        stop = Stop(max_trials, tolerance, target, max_time)
        return self._solve(statement, method, x0, stop, on_error, callback, progress)

    def _solve(
        self,
        statement: Statement,
        method: str | Method,
        x0: Any,
        stop: Stop,
        on_error: str = "raise",
        callback: Callable[..., Any] | None = None,
        progress: bool = True,
        *,
        prepaid: Sequence[NDArray[np.float64]] = (),
        prepaid_time: float = 0.0,
        prepaid_failure: str = "",
        interruptible: bool = False,
    ) -> Result:
        """`prepaid` holds the outputs of the first trials, where the caller has made those itself.

        If `interruptible`, Ctrl-C is one more reason to stop, and is not raised.
        """
        settings = as_method(method)._resolved(self._model, stop)
        start = read_start(self._model, x0)
        watcher = _watcher(callback)
        evaluator = self._model._evaluator(on_error)
        if not self._solving.acquire(blocking=False):
            raise RuntimeError("this study is being solved already; wait until that call returns")
        try:
            began = perf_counter()
            search = self._search_for(statement, settings, start)
            with progress_bar(search, search.begin(stop, start), progress) as update:
                reused = search.run.usable_trials
                try:
                    stopped = _enter(search, prepaid, watcher)
                    search.run.backdate(prepaid_time)
                    reason = "callback" if stopped else _drive(search, evaluator, watcher, update)
                except KeyboardInterrupt:
                    if not interruptible:
                        raise
                    reason = "interrupted"
            solver_time = perf_counter() - began - evaluator.model_time
            model_time = evaluator.model_time + prepaid_time
            failure = evaluator.last_failure or prepaid_failure
            return report(search, Account(stop, reason, reused, model_time, solver_time, failure))
        finally:
            self._solving.release()

    def _search_for(self, statement: Statement, method: Method, start: Start | None) -> Search:
        """The last search goes on as if unbroken. Any other is built from the trials."""
        search = self._search
        if search is None or not search.continues(statement, method, start):
            search = self._search = Search(
                self._model, self._store, statement, method, origin=start
            )
        return search


def _enter(
    search: Search, prepaid: Sequence[NDArray[np.float64]], watcher: Callable[[Search], bool] | None
) -> bool:
    """Records trials that are made already, even past a stop. Returns whether the watcher stops."""
    stopped = False
    for outputs in prepaid:
        if question := search.run.ask():
            search.run.tell(question[0], outputs)
        stopped = stopped or (watcher is not None and watcher(search))
    return stopped


def _drive(
    search: Search,
    evaluator: _core.Evaluator,
    watcher: Callable[[Search], bool] | None,
    update: Callable[[], None],
) -> str:
    """Makes trials until the call ends, and returns why it did."""
    run = search.run
    while not evaluator.drive(run, 1 if watcher else sys.maxsize, SLICE):
        update()
        if watcher and watcher(search):
            return "callback"
    return run.stop_reason.name


def _watcher(callback: Callable[..., Any] | None) -> Callable[[Search], bool] | None:
    """A callback in either of SciPy's forms, as a function that says whether to stop."""
    if callback is None:
        return None
    if not callable(callback):
        raise ValueError(f"callback must be a function, not {callback!r}")
    try:
        wants_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:
        wants_result = False  # some built-in functions have no signature

    def stops(search: Search) -> bool:
        try:
            if wants_result:
                answer = callback(intermediate_result=best_so_far(search))
            else:
                answer = callback(search.best()[0])
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    return stops
