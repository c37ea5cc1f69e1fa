"""Races Evolvent and its peers on outside test suites, prints the tables, and draws the chart.

  python benchmarks/peers.py               everything, which takes hours
  python benchmarks/peers.py --recorded    Evolvent alone, beside the peers' recorded scores
  python benchmarks/peers.py gkls --groups 2-simple 2-hard --count 20

The suites' data and the records are read from the folder `shared` beside the project. A peer runs
in the groups in which it has a record.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from statistics import mean
from time import perf_counter

from evolvent.search.methods import METHODS
from races import SHARED
from races.cases import Case
from races.chart import draw
from races.report import report
from races.running import Map, processes, race
from races.solvers import PEERS, Solver, evolvent
from races.standings import PUBLISHED, Entry, Scores, Standings, records
from races.suites import SUITES, Suite

CHART = Path(__file__).parents[1] / "docs" / "pictures" / "peers.png"
SUITES_NEED = {"cocoex": "coco-experiment", "pymoo": "pymoo"}


def read_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}; by default all")
    add("--groups", nargs="+", metavar="GROUP", help="only these, such as 2-hard, 5-d, g8 or osy")
    add("--count", type=int, help="only the first so many functions of each group")
    peers = parser.add_mutually_exclusive_group().add_argument
    peers("--recorded", dest="rerun", action="store_const", const=[], help="rerun no peer")
    names = ", ".join(PEERS)
    peers("--rerun", nargs="+", choices=PEERS, metavar="PEER", help=f"only these of {names}")
    add("--method", nargs="+", choices=METHODS, default=["auto"], help="a column for each")
    add("--mirrored", action="store_true", help="add a column with every axis reversed")
    add("--first", type=int, default=1, help="that column's first instance of bbob's three")
    add("--processes", type=int, help="by default one for each core")
    add("--chart", type=Path, help="a PNG file; by default that of the docs, if all was raced")
    asked = parser.parse_args(arguments)
    if not set(asked.suites) <= set(SUITES):
        parser.error(f"the suites are {', '.join(SUITES)}")
    if any(each is not None and each < 1 for each in (asked.count, asked.first, asked.processes)):
        parser.error("--count, --first and --processes must be at least 1")
    if asked.chart and not asked.chart.parent.is_dir():
        parser.error(f"there is no folder {asked.chart.parent} for the chart")
    if not (asked.suites or asked.groups or asked.count) and asked.method[0] == "auto":
        asked.chart = asked.chart or CHART
    return asked


def chosen(cases: Iterable[Case], asked: argparse.Namespace) -> list[Case]:
    kept, seen = [], Counter()
    for case in cases:
        seen[case.group] += 1
        wanted = not asked.groups or case.group in asked.groups
        if wanted and (not asked.count or seen[case.group] <= asked.count):
            kept.append(case)
    return kept


def timed_race(
    suite: Suite, solver: Solver, cases: list[Case], map_: Map
) -> dict[str, list[float]]:
    began = perf_counter()
    runs = race(solver, cases, map_, solver.seeds if suite.is_by_problem else 1)
    print(f"{suite.name}, {solver.label}: {perf_counter() - began:.0f} s", file=sys.stderr)
    return runs


def means(runs: dict[str, list[float]]) -> Scores:
    return {group: mean(scores) for group, scores in runs.items()}


def our_entries(
    suite: Suite, cases: list[Case], asked: argparse.Namespace, map_: Map
) -> list[Entry]:
    def entry(label: str, solver: Solver, cases: list[Case]) -> Entry:
        runs = timed_race(suite, solver, cases, map_)
        budgets = {case.group: case.budget for case in cases}
        unsolved = sum(scores.count(budgets[group]) for group, scores in runs.items())
        return Entry(label, means(runs), unsolved=unsolved if suite.counts_trials else None)

    solvers = [evolvent(method) for method in asked.method]
    entries = [entry(solver.label, solver, cases) for solver in solvers]
    held_out = suite.name == "bbob" and asked.first != 1
    if held_out or asked.mirrored:
        others = chosen(suite.cases(asked.first), asked) if held_out else cases
        others = [case.mirrored() for case in others] if asked.mirrored else others
        entries.insert(1, entry("held out" if held_out else "mirrored", solvers[0], others))
    return entries


def peer_entries(
    suite: Suite, cases: list[Case], asked: argparse.Namespace, map_: Map
) -> Iterable[Entry]:
    for name, whole in records(suite.name).items():
        its_cases = [case for case in cases if case.group in whole]
        record = {case.group: whole[case.group] for case in its_cases}
        if not record:
            continue
        if name in PUBLISHED:
            yield Entry(PUBLISHED[name], record, "published", record)
            continue
        peer, wanted = PEERS[name], asked.rerun is None or name in asked.rerun
        if wanted and peer.installed:
            yield Entry(peer.label, means(timed_race(suite, peer, its_cases, map_)), "run", record)
            continue
        if wanted:
            mend = f"To rerun it: {peer.install_command}"
            print(f"{peer.label} is not installed, so its record stands. {mend}", file=sys.stderr)
        yield Entry(peer.label, record, "recorded", record)


def all_cases(suite: Suite) -> list[Case]:
    try:
        return list(suite.cases())
    except ModuleNotFoundError as error:
        package = SUITES_NEED[str(error.name).partition(".")[0]]
        sys.exit(f"the suite {suite.name} needs a package: pip install {package}")


def main(arguments: list[str] | None = None) -> None:
    asked = read_arguments(arguments)
    if not SHARED.is_dir():
        sys.exit(f"the suites' data is missing: there is no folder {SHARED}")
    suites = {SUITES[name]: all_cases(SUITES[name]) for name in asked.suites or SUITES}
    groups = dict.fromkeys(case.group for cases in suites.values() for case in cases)
    if not set(asked.groups or ()) <= set(groups):
        sys.exit(f"the groups are {', '.join(groups)}")

    results = []
    with processes(asked.processes) as map_:
        for suite, whole in suites.items():
            if cases := chosen(whole, asked):
                ours = our_entries(suite, cases, asked, map_)
                peers = list(peer_entries(suite, cases, asked, map_))
                sampled = len(cases) < sum(case.group in ours[0].scores for case in whole)
                results.append(Standings(suite, ours, peers, sampled))
                print(report(results[-1]), flush=True)
    if asked.chart:
        draw(results, asked.chart)
        print(f"The chart is in {asked.chart}", file=sys.stderr)


if __name__ == "__main__":
    main()
