"""A study: a model, and every trial that has been paid for."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from evolvent.archive import amending
from evolvent.archive.archive import Archive
from evolvent.archive.exchange import document
from evolvent.archive.exchange.importing import add_results, read_results
from evolvent.archive.exchange.series import long_table
from evolvent.archive.paths import AnyPath, as_path, export_path
from evolvent.archive.trials import Trials
from evolvent.execution.call import Execution
from evolvent.execution.jobs import Job, cancel_jobs, list_jobs
from evolvent.execution.method import Method
from evolvent.execution.sweeping import Sweep
from evolvent.formats.export import replacing, save_table
from evolvent.insight.exploring import sweep_or_explore
from evolvent.insight.prediction import Prediction, predict
from evolvent.insight.sensitivity import Sensitivity, sensitivity
from evolvent.model.model import Model
from evolvent.search import asking
from evolvent.search.answers import find_design, find_front, sweep_limit
from evolvent.search.asking import PendingTrial
from evolvent.search.methods import as_method, from_settings
from evolvent.search.request import Request
from evolvent.search.results.designs import Front, LimitSweep
from evolvent.search.results.result import Result
from evolvent.statement.scatter import read_tolerances
from evolvent.statement.start import read_start
from evolvent.statement.statement import EQUALITY_TOLERANCE, read_statement
from evolvent.statement.stop import Stop
from evolvent.support.checks import as_list
from evolvent.support.formatting import counted

if TYPE_CHECKING:
    from evolvent.insight.tolerances.reliability import Reliability


class BaseStudy:
    """All of `Study` that needs no picture. The layers between here and there take this."""

    def __init__(self, model: Model | None = None, path: AnyPath | None = None) -> None:
        if not (isinstance(model, Model) or (model is None and path is not None)):
            raise ValueError(
                "a study needs a Model: Study(Model(function, parameters, outputs)), "
                "or Study(path=...) to read a file"
            )
        if model is not None:
            model._require_room()
        self._archive = Archive(model, None if path is None else as_path("path", path).resolve())
        changed, trials = self._archive.changes(), int(self._archive.store.stale().sum())
        if changed and trials:
            warnings.warn(
                f"{' and '.join(changed)} changed after {counted(trials, 'trial')} in {path} had "
                "been made. They now guide the search, and new trials confirm the answer. If the "
                "outputs are as before, run `evolvent unchanged` or study.mark_unchanged()",
                stacklevel=2,
            )
        if self._archive.ignores_noise():
            warnings.warn(
                f"the trials in {path} are of a noisy model, and this one is not marked so. Each "
                "design now counts by its first reading alone. To go by the means, give "
                "noisy=True, or noisy = true in the problem file's [model], or --noisy",
                stacklevel=2,
            )

    @property
    def model(self) -> Model:
        """The model. For a file opened without one, it has the names and bounds but no function."""
        return self._archive.model

    @property
    def path(self) -> Path | None:
        """The study's file, or None if it lives in memory."""
        return self._archive.path

    @property
    def trials(self) -> Trials:
        """The finished trials."""
        return Trials(self._archive)

    @property
    def pending(self) -> list[PendingTrial]:
        """The trials that have been given out and not yet answered."""
        return [asking.pending_trial(self._archive, each) for each in self._archive.pending()]

    @property
    def jobs(self) -> list[Job]:
        """The detached and queued jobs that no run has collected yet, each with its state now."""
        return list_jobs(self._archive)

    def __repr__(self) -> str:
        where = f" in {self.path}" if self.path else ""
        return f"<Study of {self.model!r}, {counted(len(self.trials), 'trial')}{where}>"

    def solve(
        self,
        minimize: str | Sequence[str] | None = None,
        *,
        maximize: str | Sequence[str] | None = None,
        weights: Any = None,
        reference: Any = None,
        concessions: Any = None,
        subject_to: str | Iterable[str] | None = (),
        scatter: Mapping[str, Any] | None = None,
        reliability: float | str | None = None,
        method: str | Method = "auto",
        x0: Any = None,
        max_trials: int | None = None,
        tolerance: float | None = None,
        target: float | None = None,
        max_time: float | None = None,
        max_cost: float | None = None,
        equality_tolerance: float = EQUALITY_TOLERANCE,
        on_error: Literal["raise", "skip"] = "raise",
        callback: Callable[..., Any] | None = None,
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
        cumulative: bool = False,
    ) -> Result:
        """Finds the best design under a statement, and returns it as a SciPy OptimizeResult.

        Parameters
        ----------
        minimize, maximize
            The output that is the goal, or up to 8 in any mix. A model of one output needs neither.
        weights, reference, concessions
            How several goals are traded, each by name or in order, those to minimize first: by how
            much each counts; by values to aspire to; or by priority, where each goal but the last
            concedes an amount, or a share such as "5%", to the later ones.
        subject_to
            Limits on outputs: "stress <= 200", "f >= 1e-3", "10 <= f <= 20", "g == 0 +- 1e-6".
        scatter, reliability
            Deviations in manufacture, as for `Study.reliability`, and the probability with which
            all limits must hold together under them.
        method
            A name, or settings such as `MGAGS(r=3.0)`.
        x0
            A design to start from, as a sequence or by name. Without it a local method starts from
            the best stored trial, or from the centre of the box.
        max_trials, tolerance, target, max_time
            Stop after this many new trials, when the search has narrowed to this share of the box,
            when a feasible goal is this good, or after this many seconds: whichever comes first.
            With none of them, the budget is 200 trials a parameter. If the same call was cut short
            on the study's file, this one spends what that left.
        max_cost
            Stop before the new trials cost more than this, in the units of the model's Fidelity.
            Without one, each trial costs 1.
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
        workers
            How many trials to keep in flight, or -1 for one a core. Without an executor each has
            a process of its own, or a thread if the model is compiled.
        executor
            A `concurrent.futures.Executor` or a Dask `Client` to make the trials on.
        cumulative
            Count all earlier runs of the same statement, method, start and bounds against the stop,
            as the command does. A script of such calls can be run again at no cost.
        """
        stated = self.model._vocabulary, minimize, maximize, subject_to, equality_tolerance
        statement = read_statement(
            *stated, weights=weights, reference=reference, concessions=concessions
        )
        stop = Stop(max_trials, tolerance, target, max_time, max_cost)
        start, tolerances = (
            read_start(self.model, x0),
            read_tolerances(self.model, scatter, reliability),
        )
        request = Request(
            statement, as_method(method), start, stop, cumulative, tolerances=tolerances
        )
        return find_design(
            self._archive, request, Execution(on_error, workers, executor, progress), callback
        )

    def pareto(
        self,
        minimize: str | Sequence[str] | None = None,
        *,
        maximize: str | Sequence[str] | None = None,
        reference_point: Any = None,
        subject_to: str | Iterable[str] | None = (),
        method: str | Method = "auto",
        x0: Any = None,
        max_trials: int | None = None,
        tolerance: float | None = None,
        max_time: float | None = None,
        max_cost: float | None = None,
        equality_tolerance: float = EQUALITY_TOLERANCE,
        on_error: Literal["raise", "skip"] = "raise",
        callback: Callable[..., Any] | None = None,
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
        cumulative: bool = False,
    ) -> Front:
        """Finds the designs that cannot be bettered in one of 2 to 8 goals at no cost in another.

        Other arguments are those of `solve`. A callback's `x` and `fun` have a row a design.

        Parameters
        ----------
        reference_point
            Up to where the hypervolume counts, by name or in order. It has no effect on the search.
        method
            "auto", or "mgags" for a grid of weights.
        tolerance
            With "auto", stop when the front has stopped moving by this share of the goals' ranges.
        """
        stated = self.model._vocabulary, minimize, maximize, subject_to, equality_tolerance
        stop = Stop(max_trials, tolerance, max_time=max_time, max_cost=max_cost)
        start = read_start(self.model, x0)
        request = Request(read_statement(*stated), as_method(method), start, stop, cumulative)
        execution = Execution(on_error, workers, executor, progress)
        return find_front(self._archive, request, execution, callback, reference_point)

    def vary_limit(
        self,
        limit: str,
        values: Iterable[float],
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        subject_to: str | Iterable[str] | None = (),
        method: str | Method = "auto",
        x0: Any = None,
        max_trials: int | None = None,
        tolerance: float | None = None,
        max_time: float | None = None,
        max_cost: float | None = None,
        equality_tolerance: float = EQUALITY_TOLERANCE,
        on_error: Literal["raise", "skip"] = "raise",
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
        cumulative: bool = False,
    ) -> LimitSweep:
        """Solves for one goal under each value of a limit, which shows what that limit costs.

        Other arguments are those of `solve`.

        Parameters
        ----------
        limit
            The limit without its number, as "stress <=". It replaces its like in `subject_to`.
        max_trials
            For all the values together, since each trial serves them all.
        """
        stated = self.model._vocabulary, minimize, maximize, subject_to, equality_tolerance
        statement = read_statement(*stated, vary={str(limit): values})
        stop = Stop(max_trials, tolerance, max_time=max_time, max_cost=max_cost)
        request = Request(
            statement, as_method(method), read_start(self.model, x0), stop, cumulative
        )
        return sweep_limit(self._archive, request, Execution(on_error, workers, executor, progress))

    def reliability(
        self,
        design: Any = None,
        *,
        scatter: Mapping[str, Any] | None = None,
        subject_to: str | Iterable[str] | None = None,
        max_trials: int = 0,
        on_error: Literal["raise", "skip"] = "raise",
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> "Reliability":
        """Predicts how likely a made part is to keep all limits, and which limits it would break.

        The last solve gives whichever of the first three is left out. Others are those of `solve`.

        Parameters
        ----------
        design
            A result of `solve`, or values as a sequence or by name.
        scatter
            What is added to each parameter that it names, independently: a number or "2%" for
            uniform within +-, a text such as "normal 0.02", a SciPy distribution, or
            `{"relative": distribution}` for a share of the value.
        max_trials
            First make up to so many trials around the design, where they tell most.
        """
        from evolvent.search.reliable.checking import reliability_of

        execution = Execution(on_error, workers, executor, progress)
        return reliability_of(
            self._archive, design, scatter, subject_to, Stop(max_trials), execution
        )

    def sweep(
        self,
        *,
        grid: int | Mapping[str, Any] | None = None,
        sobol: int | None = None,
        latin: int | None = None,
        table: Any = None,
        explore: int | None = None,
        seed: int = 0,
        max_trials: int | None = None,
        max_time: float | None = None,
        on_error: Literal["raise", "skip"] = "raise",
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Sweep:
        """Tries a set of points, apart from those that are paid for already. Give one of the five.

        With a noisy model, a design that is listed n times is brought to n trials.
        Other arguments are those of `solve`.

        Parameters
        ----------
        grid
            A count of values for every parameter, or for each by name a count or a list of values.
        sobol, latin
            A count of points in a Sobol sample, or a Latin hypercube, drawn with `seed`.
        table
            A file with a column for each parameter, or designs in a shape that `add` takes.
        explore
            A count of new trials, made where the surrogates know least.
        sheet, encoding, decimal
            A workbook's sheet, a text's encoding and its decimal mark, if a file leaves them open.
        """
        design = {"grid": grid, "sobol": sobol, "latin": latin, "table": table, "explore": explore}
        stop = Stop(max_trials, max_time=max_time)
        execution = Execution(on_error, workers, executor, progress)
        reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        return sweep_or_explore(self._archive, design, seed, reading, stop, execution)

    def predict(
        self,
        x: Any,
        outputs: str | Iterable[str] | None = None,
        *,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Prediction:
        """What the surrogates expect at full fidelity, with its uncertainty. It makes no trial.

        It warns of a design outside the region that the trials cover.

        Parameters
        ----------
        x
            One design or many, in a shape that `add` takes, or the file of a table.
        outputs
            Names or formulas. By default all outputs, derived names and the last statement's
            formulas.
        sheet, encoding, decimal
            As for `add`.
        """
        reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        return predict(self._archive, x, outputs, reading)

    def sensitivity(self, outputs: str | Iterable[str] | None = None) -> Sensitivity:
        """Which parameters matter for each output, over the whole box. It makes no trial.

        Each parameter varies evenly, a logarithmic one on its own scale, within the constraints on
        the parameters. `outputs` is as for `predict`.
        """
        return sensitivity(self._archive, outputs)

    def ask(
        self,
        count: int = 1,
        *,
        minimize: str | Sequence[str] | None = None,
        maximize: str | Sequence[str] | None = None,
        weights: Any = None,
        reference: Any = None,
        concessions: Any = None,
        subject_to: str | Iterable[str] | None = None,
        method: str | Method | None = None,
        x0: Any = None,
        equality_tolerance: float = EQUALITY_TOLERANCE,
    ) -> list[PendingTrial]:
        """Gives out `count` new trials, or fewer if the method has ended or needs an answer.

        The arguments are those of `solve`. With no goal and no limits given, the study's last
        statement holds, and so do its method and start unless others are given. Several goals with
        no way to trade them ask for trials on their front.
        """
        stated: dict[str, Any] = {
            "minimize": minimize,
            "maximize": maximize,
            "subject_to": subject_to,
            "weights": weights,
            "reference": reference,
            "concessions": concessions,
        }
        tolerances = None
        with self._archive.writing(brief=True):
            last = self._archive.last_request()
            if last and all(each is None for each in stated.values()):
                stated = last["statement"]
                tolerances = read_tolerances(self.model, **last.get("tolerances", {}))
                method = method or from_settings(last["method"])
                x0 = asking.last_start(self.model, last) if x0 is None else x0
            statement = read_statement(
                self.model._vocabulary, **stated, equality_tolerance=equality_tolerance
            )
            request = Request(statement, as_method(method or "auto"), read_start(self.model, x0))
            return asking.ask(self._archive, replace(request, tolerances=tolerances), count)

    def tell(
        self, trial: PendingTrial | int, outputs: Any = None, *, failed: str | bool = False
    ) -> bool:
        """Answers a trial from `ask`, in any order and from any process.

        `outputs` is what the model would return. For a trial with no answer give the reason as
        `failed`, and by name any outputs that it did give. Returns False, and changes nothing, if
        the trial has been answered before.
        """
        return asking.tell(self._archive, trial, outputs, failed)

    def retry(self, trials: PendingTrial | int | Iterable[PendingTrial | int] | None = None) -> int:
        """Drops the results of these trials, or of all that failed, and makes them pending again.

        For failures that were not the design's fault, and for a wrong answer. Returns their count.
        """
        return asking.retry(self._archive, trials)

    def cancel(
        self, trials: PendingTrial | int | Iterable[PendingTrial | int] | None = None
    ) -> int:
        """Ends the jobs of these trials, or all, and returns their count. The trials stay pending.

        A job that has finished is left for the next run to collect.
        """
        numbers = None if trials is None else list(map(asking.number_of, as_list(trials)))
        return cancel_jobs(self._archive, numbers)

    def reread(self) -> int:
        """Reads outputs again from the kept folders of an outside program's trials, with no run.

        That fills in a new output, and mends trials whose outputs were looked for in the wrong way.
        Returns how many trials have gained by it.
        """
        return amending.reread(self._archive)

    def mark_unchanged(self) -> int:
        """Says that the last change of the model, such as a comment, has left its outputs the same.

        Returns how many trials are then no longer stale.
        """
        return amending.mark_unchanged(self._archive)

    def add(
        self,
        x: Any,
        outputs: Any = None,
        *,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> int:
        """Brings in results from elsewhere, all or none, and returns how many were new.

        Parameters
        ----------
        x, outputs
            One row or many, each a sequence or a mapping by name, or a mapping of columns. Or `x`
            alone: a table with both, as a file or as a mapping, or a JSON file from `export`.
        sheet, encoding, decimal
            A workbook's sheet, a text's encoding and its decimal mark, if a file leaves them open.
        """
        reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        return add_results(self._archive, read_results(self.model, x, outputs, reading))

    def export(self, path: AnyPath, *, series: str | None = None) -> None:
        """Writes the trials as CSV, as TSV if the name ends in .tsv, or as JSON if in .json.

        JSON has the curves too. For a table of them, with a row for each point, name a `series`.
        """
        target = export_path(path, own=self.path)
        if series is not None:
            if target.suffix.lower() == ".json":
                raise ValueError("JSON has all the series; name none, or write a .csv file")
            save_table(target, long_table(self._archive, series))
        elif target.suffix.lower() == ".json":
            with replacing(target) as file:
                document.write_document(self._archive, file)
        else:
            save_table(target, self.trials.table())


def archive_of(study: BaseStudy) -> Archive:
    """For the rest of the package, which reads and writes a study below its public methods."""
    return study._archive
