"""Prints what the default method scores without each of its proposers, as Markdown tables.

  python benchmarks/ablation.py                           about twenty minutes on two cores
  python benchmarks/ablation.py noisy failing --count 10 --variant 31
  python benchmarks/ablation.py gkls --groups 4-simple 4-hard

The suites are those of peers.py, and have the same needs. The method loses most

  without the opening                on the classic functions and the designs with limits,
  without the acquisition            on all short suites but bbob's, though it gains on GKLS,
  without leading, hopeful descents  on GKLS and bbob,
  without the exploration            on GKLS, where many stay unsolved, and on long runs for fronts,
  without coordinate search, CMA-ES  on bbob.

Beaten descents earn no score: they locate the lesser optima that a result lists. A front's ends,
gaps, climbs, mutation and crossover are worth under 0.01 each, since they stand in for each other.
"""

import argparse
import sys
from dataclasses import asdict, dataclass, replace
from statistics import mean
from time import perf_counter
from typing import Self

from evolvent import _core
from evolvent.model.model import Model
from evolvent.search.methods.surrogate import Auto, FittedAuto
from evolvent.statement.stop import Stop
from races.cases import Case, chosen
from races.catalog import SUITES, Suite, cases_or_exit
from races.running import Map, processes, race
from races.solvers import evolvent
from races.standings import records
from tables import Table, markdown

# The default suites, with the cases of each problem, or for GKLS the functions of each class.
COUNTS = {
    "classic": 3,
    "idle": 2,
    "bbob-short": 2,
    "engineering": 2,
    "remeshed": 2,
    "noisy": 4,
    "failing": 4,
    "bbob": 1,
    "gkls": 15,
    "short-fronts": 2,
    "pareto": 1,
}
GKLS_CLASSES = ["2-simple", "2-hard", "3-simple", "3-hard"]
# A method without a vital proposer would spend most of the time on a few hopeless functions.
PATIENCE = 10
GKLS_NOTE = (
    "gkls: trials over the best peer's, in the geometric mean of the classes, so lower is better. "
    f"A run is cut off at {PATIENCE} times that peer's mean, and brackets tell how many were."
)

Columns = dict[Suite, list[Case]]


@dataclass(frozen=True, kw_only=True)
class Ablated(FittedAuto):
    """The default method without the proposers of these names."""

    left_out: tuple[str, ...]
    density: int = 0

    def _resolved(self, model: Model, stop: Stop) -> Self:
        return replace(self, **asdict(Auto()._resolved(model, stop)))

    def _core_for_front(self) -> _core.MethodSettings:
        return _core.FrontSettings(self.density, self.left_out)

    def _core(self) -> _core.MethodSettings:
        return _core.AutoSettings(self.density, self.every_root, self.left_out)


def read_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    others = " and ".join(name for name in SUITES if name not in COUNTS)
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(COUNTS)}; on request {others}")
    add("--groups", nargs="+", metavar="GROUP", help="only these, such as 4-hard, branin or osy")
    add("--count", type=int, help="cases of each problem, or functions of each class of GKLS")
    add("--variant", type=int, default=1, help="any but 1 gives held-out cases, if a suite has any")
    add("--processes", type=int, help="by default one for each core")
    asked = parser.parse_args(arguments)
    if not set(asked.suites) <= set(SUITES):
        parser.error(f"the suites are {', '.join(SUITES)}")
    if any(each is not None and each < 1 for each in (asked.count, asked.variant, asked.processes)):
        parser.error("--count, --variant and --processes must be at least 1")
    return asked


def best_peers(suite: Suite) -> dict[str, float]:
    """The fewest trials on record in each group."""
    rows = records(suite.name).values()
    return {g: min(row[g] for row in rows if g in row) for each in rows for g in each}


def cases_of(suite: Suite, asked: argparse.Namespace) -> list[Case]:
    count = asked.count or COUNTS.get(suite.name, 1)
    if suite.has_variants:
        return chosen(cases_or_exit(suite, variant=asked.variant, count=count), asked.groups)
    if not suite.counts_trials:
        return chosen(cases_or_exit(suite), asked.groups)
    cases = chosen(cases_or_exit(suite), asked.groups or GKLS_CLASSES, count)
    best = best_peers(suite)
    return [replace(c, budget=min(c.budget, round(PATIENCE * best[c.group]))) for c in cases]


def cell(suite: Suite, cases: list[Case], runs: dict[str, list[float]]) -> str:
    if not suite.counts_trials:
        return f"{suite.average([mean(scores) for scores in runs.values()]):.3f}"
    best, budgets = best_peers(suite), {case.group: case.budget for case in cases}
    ratio = suite.average([mean(trials) / best[group] for group, trials in runs.items()])
    cut_off = sum(trials.count(budgets[group]) for group, trials in runs.items())
    return f"{ratio:.2f} ({cut_off})" if cut_off else f"{ratio:.2f}"


def proposers(goals: int) -> list[str]:
    """Those that the default method enlists."""
    settings = _core.AutoSettings(10, False) if goals == 1 else _core.FrontSettings(10)
    statement = _core.Statement(goals, [(output, 1.0) for output in range(goals)], [])
    run = _core.Run(
        _core.Space([_core.Axis.linear(0, 1)]), statement, _core.Trials(1, goals), settings
    )
    return [name for name, _ in run.spending]


def table(names: list[str], columns: Columns, map_: Map) -> Table:
    rows = {"whole": ()} | {f"without {name}": (name,) for name in names}
    yield "method", *(suite.name for suite in columns)
    for label, left_out in rows.items():
        began, solver = perf_counter(), evolvent(Ablated(left_out=left_out), label)
        cells = [cell(suite, cases, race(solver, cases, map_)) for suite, cases in columns.items()]
        print(f"{label}: {perf_counter() - began:.0f} s", file=sys.stderr)
        yield label, *cells
    yield "cases", *(str(len(cases)) for cases in columns.values())


def main(arguments: list[str] | None = None) -> None:
    asked = read_arguments(arguments)
    one_goal: Columns = {}
    fronts: Columns = {}
    for name in asked.suites or [each for each in COUNTS if not SUITES[each].lacks_data]:
        if cases := cases_of(SUITES[name], asked):
            (one_goal if cases[0].goals == 1 else fronts)[SUITES[name]] = cases
    found = {case.group for cases in (one_goal | fronts).values() for case in cases}
    if unknown := set(asked.groups or ()) - found:
        sys.exit(f"these suites have no group {', '.join(sorted(unknown))}")

    with processes(asked.processes) as map_:
        for title, goals, columns in (
            ("**One goal**: share of targets reached", 1, one_goal),
            ("**Fronts**: share of the reference hypervolume", 2, fronts),
        ):
            if columns:
                parts = [title, markdown(table(proposers(goals), columns, map_))]
                parts += [GKLS_NOTE] * any(suite.counts_trials for suite in columns)
                print("\n\n".join(parts) + "\n", flush=True)


if __name__ == "__main__":
    main()
