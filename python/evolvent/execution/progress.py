"""The progress bar of a long run."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from evolvent.execution.search import Search
from evolvent.statement.stop import Stop

# A run shorter than this shows nothing.
DELAY = 0.5


@contextmanager
def progress_bar(
    stop: Stop, standing: Callable[[], tuple[int, str]], wanted: bool
) -> Iterator[Callable[[], None]]:
    """Gives the function that brings the bar up to date. There is one only on a terminal.

    `standing` gives the count of trials made, and a few words on them.
    """
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bar = Progress(
        BarColumn(bar_width=20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    )
    bounded = stop.max_trials is not None or stop.max_time is not None
    task = bar.add_task("", total=1 if bounded else None)
    began = perf_counter()

    def update() -> None:
        made, remark = standing()
        by_trials = made / stop.max_trials if stop.max_trials else 0
        by_time = (perf_counter() - began) / stop.max_time if stop.max_time else 0
        budget = f" of {stop.max_trials:,}" if stop.max_trials else ""
        words = f"{made:,}{budget} trials, {remark}"
        bar.update(task, completed=max(by_trials, by_time), description=words)

    update()
    # From a timer, so that the bar appears during a first trial that takes an hour.
    timer = threading.Timer(DELAY, bar.start)
    timer.start()
    try:
        yield update
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()


def best_in_words(search: Search) -> str:
    if search.statement.signs == (0,):
        return "looking for roots"
    if search.store.noisy:
        return "the best in the mean is told at the end"
    if not search.run.feasible:
        return "none feasible yet"
    if search.statement.kind in ("front", "limit sweep"):
        return f"tracing the {search.statement.kind}"
    outputs = search.best()[1]
    return "best " + ", ".join(f"{goal} = {outputs[goal]:.7g}" for goal in search.statement.goals)
