"""The front door."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from evolvent.archive.paths import AnyPath
from evolvent.execution.call import Execution
from evolvent.search.study import BaseStudy
from evolvent.statement.start import read_start
from evolvent.statement.statement import EQUALITY_TOLERANCE
from evolvent.statement.stop import Stop

if TYPE_CHECKING:
    from evolvent.fitting.fit import Fit


class Study(BaseStudy):
    """Keeps a model's trials, so that each search starts from all that came before.

    Parameters
    ----------
    model
        May be left out for an existing file, which can then be read, asked, told and added to.
    path
        The study's file, which is made if there is none. Without it the study lives in memory.
        The file is open only during a call, so there is nothing to close.
    """

    def report(
        self,
        path: AnyPath,
        *,
        minimize: str | Sequence[str] | None = None,
        maximize: str | Sequence[str] | None = None,
        subject_to: str | Iterable[str] | None = None,
    ) -> Path:
        """Writes one HTML file that opens with no network, and returns its path. It makes no trial.

        Parameters
        ----------
        minimize, maximize, subject_to
            The statement that judges the trials, as in `solve`. By default the study's last.
        """
        from evolvent.views.plots.scene import last_sought
        from evolvent.views.report.page import write_report

        return write_report(self, path, last_sought(self, minimize, maximize, subject_to))

    def calibrate(
        self,
        measurement: Any,
        *,
        x0: Any = None,
        criterion: str = "l2",
        weights: Any = None,
        threshold: float | None = None,
        subject_to: str | Iterable[str] | None = (),
        max_trials: int | None = None,
        tolerance: float | None = None,
        target: float | None = None,
        max_time: float | None = None,
        equality_tolerance: float = EQUALITY_TOLERANCE,
        on_error: Literal["raise", "skip"] = "raise",
        progress: bool = True,
        workers: int | None = None,
        executor: Executor | None = None,
        cumulative: bool = False,
    ) -> "Fit":
        """Finds the parameters with which the model's outputs come closest to a measurement.

        It starts from every stored trial. Other arguments are those of `solve`.

        Parameters
        ----------
        measurement
            By output: for a series `(t, values)`, a table's file, or a mapping with the keys file,
            t, y, weights, sheet, encoding and decimal; for a scalar its value, or several readings.
            Or one table's file, with a column named after each output that was measured.
        x0
            A first guess. Without it the search starts from the best stored trial, or from a sample
            of the box.
        criterion, threshold
            As in `fit`: "l2", "l1", "linf", or "huber" with its threshold.
        weights
            One for each point, or by output a number or one for each of its points. With none at
            all, the residuals of several outputs count as shares of each one's measured size.
        max_trials
            Given alone it is spent in full, on further descents all over the box. With no stop, or
            with a `tolerance`, the search ends when it has converged.
        target
            Stop when the criterion is this low.
        """
        # Imported here, since a study that never calibrates need not wait for them.
        from evolvent.calibration.calibrating import Calibration, calibrate
        from evolvent.calibration.reading import read_measurement

        calibration = Calibration(
            read_measurement(self.model, measurement, weights),
            criterion,
            threshold,
            subject_to,
            read_start(self.model, x0),
            Stop(max_trials, tolerance, target, max_time),
            cumulative,
            equality_tolerance,
        )
        execution = Execution(on_error, workers, executor, progress)
        return calibrate(self._archive, calibration, execution)
