"""The global searches: time, memory, the study file, and new statements."""

import math
from statistics import mean, median

import evolvent as ev
from races.suites import gkls_pairs
from suite import counts, overhead, restating, starting, storage
from tables import Table

GKLS_PAIRS = 20


def speed() -> Table:
    times = {solver: overhead.seconds_a_trial(solver) for solver in overhead.SOLVERS}
    yield "solver", "time a trial", "NLopt's AGS over it", "SciPy's direct over it"
    for solver, seconds in times.items():
        ratios = (f"{times[peer] / seconds:.1f}" for peer in ("nlopt-ags", "scipy-direct"))
        yield solver, f"{seconds * 1e6:.2f} µs", *ratios


def sweeps() -> Table:
    yield "a million Sobol points of a numba model", "time over that of a bare loop"
    yield "`sweep`", f"{overhead.sweep_over_a_bare_loop():.1f}"


def fronts() -> Table:
    yield "trials for a front", "time a trial"
    for trials in (1_000, 10_000):
        yield f"{trials:,}", f"{overhead.front_seconds_a_trial(trials) * 1e3:.2f} ms"


def start() -> Table:
    yield "a new process", "time"
    for name, seconds in starting.seconds_to_start().items():
        yield f"`{name}`", f"{seconds:.2f} s"


def scale() -> Table:
    yield "a million trials at 4 parameters", "figure"
    yield "peak memory a trial", f"{overhead.bytes_a_trial():.0f} bytes"
    yield "time a trial, over that of 100,000 trials", f"{overhead.slowdown_at_a_million():.2f}"


def auto() -> Table:
    yield "size", "trials", "auto's own time a trial"
    for size, (_, _, trials) in overhead.AUTO_SIZES.items():
        yield size, f"{trials:,}", f"{overhead.auto_seconds_a_trial(size) * 1e6:,.1f} µs"


def limits() -> Table:
    ways = ("index", "penalty")
    yield "target", "r", *ways
    for target in counts.TARGETS:
        for r in (3.0, ev.MGAGS().r):
            runs = (counts.trials_needed(target, ev.MGAGS(r=r, limits=way)) for way in ways)
            yield target, f"{r:g}", *map(_typical, runs)


def file() -> Table:
    yield "a million trials at 4 parameters, in a study file", "figure", "beside it"
    with storage.million() as (path, on_disk, in_memory):
        yield "to make them with MGAGS", f"{on_disk:.1f} s", f"{in_memory:.1f} s with no file"
        plain = storage.seconds_for_plain_sqlite(path)
        yield (
            "to reopen it",
            f"{storage.seconds_to_reopen(path):.2f} s",
            f"{plain:.2f} s to fetch the rows",
        )
        yield "to reopen it and make one more", f"{storage.seconds_to_go_on(path):.2f} s", ""
        yield "its size", f"{path.stat().st_size / 1e6:.0f} MB", ""


def reuse() -> Table:
    yield "task", "trials with the stored ones", "trials afresh", "ratio"
    pairs = [restating.trials_for_weights(goals) for goals in gkls_pairs(GKLS_PAIRS)]
    tasks = {
        "50 weight vectors on a pair of GKLS functions": tuple(map(mean, zip(*pairs, strict=True)))
    }
    for cost in restating.COST_LIMITS:
        tasks[f"the stiffest beam for a cost of {cost:g}"] = restating.trials_for_deflection(cost)
    for task, (reusing, afresh) in tasks.items():
        yield task, f"{reusing:,.0f}", f"{afresh:,.0f}", f"{afresh / reusing:.1f}"


def restate() -> Table:
    study = restating.large_study()
    yield "new statement", "the stored answer", "`auto`'s first trial", "MGAGS's first trial"
    for statement in restating.STATEMENTS:
        calls = ("auto", 0), ("auto", 1), ("mgags", 1)
        times = (restating.seconds_to_restate(study, statement, *call) for call in calls)
        yield statement, *(f"{seconds:.2f} s" for seconds in times)


def _typical(needed: list[float]) -> str:
    middle = median(needed)
    count = f"{middle:,.0f}" if math.isfinite(middle) else f"over {counts.BUDGET:,}"
    return f"{count} ({sum(map(math.isfinite, needed))} of {len(needed)})"


PARTS = speed, sweeps, fronts, start, scale, auto, limits, file, reuse, restate
