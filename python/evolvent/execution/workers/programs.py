"""The trials of an outside program, by its runner. None has a Python process of its own."""

import time
import warnings
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from evolvent.archive.records import Pending
from evolvent.execution.call import Call
from evolvent.execution.workers.pools import Pool, WorkerDied, announce_stop
from evolvent.model.errors import CannotRun
from evolvent.model.evaluator import NO_NOTE, SLICE, Batch, Evaluator, Order, TrialNote, storable
from evolvent.program.command import Command
from evolvent.program.invocation import run_guarded, tail
from evolvent.program.running.plan import JobFiles, Outcome, Plan
from evolvent.program.running.runners import RUNNERS, Runners, remove_scratch
from evolvent.program.running.steps import Halt
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted
from evolvent.support.interrupts import announce

# A job's folder is looked at ever more seldom, up to this many seconds, to spare a shared disk.
_LONGEST_LOOK = 5.0
# A job that was ended after this share of its time has met its limit, and would do so again.
_AT_THE_LIMIT = 0.9


@dataclass
class _Trial:
    """It has no plan if its inputs could not be written. `future` lands when `ended` does."""

    order: Order
    files: JobFiles
    plan: Plan | None = None
    job: str = ""
    ended: Future[Outcome] = field(default_factory=Future)
    began: float = field(default_factory=time.monotonic)
    look_at: float = 0.0


class JobLost(WorkerDied):
    """Ended from outside, which says nothing against its design."""

    def __init__(self, how: str, trial: _Trial, programs: "Programs", *, retried: bool) -> None:
        super().__init__(how, retried=retried)
        self._trial, self._programs = trial, programs

    def forgive(self) -> None:
        warnings.warn(f"trial {self._trial.order.number}: {self}. It runs again", stacklevel=2)
        self._programs.discard(self._trial.order.number)

    def note(self) -> TrialNote:
        folder, again = self._trial.files.folder, "" if self.retried else ", for the second time"
        return TrialNote(f"{self}{again}; its folder is {folder}", str(folder), self._trial.job)


class Programs(Pool):
    """Outputs are read on the run's own thread, so the user's `read` need not be thread-safe."""

    def __init__(self, call: Call, evaluator: Evaluator, workers: int) -> None:
        assert isinstance(evaluator.model, Command)
        self._call = call
        self._archive = call.archive
        self._evaluator = evaluator
        self._model = evaluator.model
        self._invocation = evaluator.model._invocation
        self._workers = workers
        self._trials: dict[Future[Batch], _Trial] = {}
        self._runners = Runners(self._model._resources)
        self._threads = ThreadPoolExecutor(workers, "evolvent")
        self._halt = Halt()
        self._never_began: set[int] = set()

    @property
    def outlives_run(self) -> bool:
        return all(trial.job for trial in self._trials.values())

    def size(self) -> int:
        return self._workers

    def submit(self, order: Order) -> Future[Batch]:
        self.discard(order.number)
        trial = _Trial(order, JobFiles(self._invocation.new_folder(order.number)))
        future, runner = self._follow(trial), self._model._runner
        # The study knows the folder first, so no job can start that it would not find again.
        self._note(trial, "" if runner == "local" else runner)
        try:
            trial.plan = self._invocation.furnish(trial.files.folder, order.x[0])
            if runner == "local":
                self._threads.submit(self._run_here, trial, trial.plan)
            else:
                trial.files.write_plan(trial.plan)
                self._hand_over(trial, runner)
        except Exception as error:
            if trial.job in RUNNERS or not trial.job:
                trial.plan, trial.job = None, ""
                trial.ended.set_exception(error)
            else:
                raise
        return future

    def has_refused(self, future: Future[Batch]) -> bool:
        return self._trials[future].plan is None

    def adopt(self) -> Iterator[tuple[Order, Future[Batch]]]:
        only_looking = self._call.entry.stop.max_trials == 0
        for pending in (each for each in self._archive.pending() if each.folder):
            files = JobFiles(Path(pending.folder))
            plan, outcome = files.plan(), files.outcome()
            finished = plan and outcome and outcome.is_paid_for
            if only_looking and not finished:
                continue
            refused = outcome and outcome.kind == "refused"
            if not (
                finished or (plan and pending.job and not refused and not files.is_cancelled())
            ):
                self.discard(pending.number)
                continue
            if pending.revision in self._archive.history.only_read_otherwise():
                self._archive.put_pending(replace(pending, revision=self._archive.history.present))
            trial = _Trial(
                Order(np.array([pending.x]), pending.number),
                files,
                plan,
                files.claimant() or pending.job,
            )
            future = self._follow(trial)
            if outcome is not None:
                trial.ended.set_result(outcome)
            elif trial.job in RUNNERS:  # a kill came before its id was saved
                self._hand_over(trial, trial.job)
            yield trial.order, future

    def tend(self) -> None:
        for trial in list(self._trials.values()):
            now = time.monotonic()
            if trial.job and not trial.ended.done() and now >= trial.look_at:
                trial.look_at = now + min((now - trial.began) / 20, _LONGEST_LOOK)
                if outcome := self._runners.outcome(trial.job, trial.files):
                    trial.ended.set_result(outcome)

    def collect(self, future: Future[Batch]) -> Batch:
        trial = self._trials[future]
        outcome = None if trial.ended.exception() else trial.ended.result()
        trial.job = trial.job and (trial.files.claimant() or trial.job)
        if outcome and outcome.kind == "cut off" and (loss := self._loss(trial, outcome)):
            del self._trials[future]
            raise loss
        batch = self._evaluator.evaluate_by(partial(self._outputs, trial), trial.order.x)
        self._call.waited += float(batch.durations.sum())  # reading is the model's time
        if len(batch) and (outcome or trial.files.folder.exists()):
            reason = batch.notes.get(0, NO_NOTE).reason
            batch.notes[0] = TrialNote(reason, str(trial.files.folder), trial.job)
            batch.durations[0] += outcome.seconds if outcome else 0
        elif not len(batch):
            self._put_aside(trial)
        del self._trials[future]
        return batch

    def salvage(self, future: Future[Batch]) -> Batch | None:
        """Jobs can wait for the next run."""
        trial = self._trials.get(future)
        if trial and not trial.job and self._ended_well(trial):
            return self.collect(future)
        return None

    def close(self, unfinished: Collection[Future[Batch]]) -> None:
        self._runners.close()
        here = [trial for trial in self._trials.values() if not trial.job]
        self._halt.asked.set()
        try:
            if running := sum(not trial.ended.done() for trial in here):
                announce_stop(running)
            while wait([each.ended for each in here if each.ended.running()], SLICE).not_done:
                pass
        except (KeyboardInterrupt, SystemExit):
            pass  # the first is on its way up already
        finally:
            self._halt.hurried.set()
            self._threads.shutdown(cancel_futures=True)
        for trial in here:
            self._put_aside(trial)
        if jobs := len(self._trials) - len(here):
            announce(
                f"Left {counted(jobs, 'job')} for the next run to collect. "
                "`evolvent jobs` lists jobs, and `evolvent cancel` ends them."
            )
        elif self._invocation.folder and not any(each.job for each in self._archive.pending()):
            remove_scratch(self._invocation.folder)

    def discard(self, number: int) -> None:
        """Parts a pending trial from the folder and job of an attempt that gave nothing."""
        for pending in self._archive.pending():
            if pending.number == number and pending.folder:
                files = JobFiles(Path(pending.folder))
                if pending.job:
                    files.cancel()
                if self._invocation.keep is not True:
                    files.remove_all()
                self._archive.put_pending(Pending(number, pending.x, by_hand=False))

    def _follow(self, trial: _Trial) -> Future[Batch]:
        future: Future[Batch] = Future()
        trial.ended.add_done_callback(lambda _: future.set_result(Batch.empty(trial.order.x)))
        self._trials[future] = trial
        return future

    def _note(self, trial: _Trial, job: str) -> None:
        x, folder = tuple(trial.order.x[0].tolist()), str(trial.files.folder)
        known = (e.revision for e in self._archive.pending() if e.folder == folder)
        revision = next(known, self._archive.history.present)
        trial.job = job
        self._archive.put_pending(Pending(trial.order.number, x, False, 0, revision, folder, job))
        if job:
            self._call.save()

    def _hand_over(self, trial: _Trial, runner: str) -> None:
        self._note(trial, self._runners.submit(runner, trial.files))

    def _run_here(self, trial: _Trial, plan: Plan) -> None:
        trial.ended.set_running_or_notify_cancel()
        try:
            trial.ended.set_result(run_guarded(plan, trial.files.folder, self._halt))
        except BaseException as error:
            trial.ended.set_exception(error)

    def _outputs(self, trial: _Trial, _: Floats) -> list[float]:
        outcome = trial.ended.result()
        assert trial.plan is not None
        if outcome.kind != "cut off":
            return self._invocation.conclude(trial.files.folder, trial.plan, outcome)
        if trial.files.is_cancelled():
            raise CannotRun(
                f"the job of trial {trial.order.number} was cancelled, so the run stopped; "
                "run again to go on"
            )
        raise CannotRun(
            f"job {trial.job} ended before its program began ({outcome.fault}). Its node must see "
            f"this Python and {trial.files.folder.parent} at the same paths. "
            + tail(trial.files.log)
        )

    def _loss(self, trial: _Trial, outcome: Outcome) -> JobLost | None:
        """None where another try would be no use."""
        files, limit = trial.files, self._model._resources.time
        if files.is_cancelled():
            return None
        if not files.claimant():  # the design has not even been tried
            if tail(files.log) or trial.order.number in self._never_began:
                return None
            self._never_began.add(trial.order.number)
        if trial.job.startswith("detached"):
            self._runners.cancel(trial.job, files)
            return JobLost(
                f"its job was ended from outside ({outcome.fault})", trial, self, retried=False
            )
        timed_out = "time limit" in outcome.fault or outcome.seconds >= _AT_THE_LIMIT * (
            limit or 1e99
        )
        why = "at its time limit" if timed_out else f"({storable(outcome.fault)})"
        return JobLost(
            f"the scheduler ended its job {trial.job} {why}", trial, self, retried=timed_out
        )

    @staticmethod
    def _ended_well(trial: _Trial) -> bool:
        ended = trial.ended
        return ended.done() and not ended.exception() and ended.result().kind == "done"

    def _put_aside(self, trial: _Trial) -> None:
        """For a trial that stays pending. If it is paid for, the next run need only read it."""
        if trial.plan and self._ended_well(trial):
            with suppress(OSError):
                trial.files.write_plan(trial.plan)
                trial.files.write_outcome(trial.ended.result())
            return
        ended = trial.ended
        ran = ended.done() and not ended.exception() and ended.result().kind != "refused"
        if not ran:
            trial.files.remove_all()
        if not (ran and self._invocation.keep):
            self.discard(trial.order.number)
