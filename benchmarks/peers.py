"""Races Evolvent and its peers on outside test suites, prints the tables, and draws the charts.

  python benchmarks/peers.py               everything, which takes hours
  python benchmarks/peers.py --recorded    Evolvent alone, beside the peers' recorded scores
  python benchmarks/peers.py short --recorded --rounds --variant 31
  python benchmarks/peers.py gkls --groups 2-simple 2-hard --count 20

A peer runs in the groups in which it has a record. A rerun may differ from that: SLSQP and dual
annealing score 0.72 for 0.71 on bbob at N = 2. Two suites need `pip install --no-deps enoppy`.
GKLS needs its functions from a folder `shared` beside the project, and is else left out.
"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import mean
from time import perf_counter

from evolvent.search.methods import METHODS
from races.cases import Case, chosen
from races.catalog import LONG, SHORT, SUITES, Suite, cases_or_exit
from races.chart import draw
from races.report import report
from races.running import Map, processes, race
from races.solvers import IN_ROUNDS, PEERS, Solver, evolvent
from races.standings import PUBLISHED, Entry, Scores, Standings, records

CHART = Path(__file__).parents[1] / "docs" / "pictures" / "peers.png"
FAMILIES = {"long": LONG, "short": SHORT}


def read_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    known = f"{', '.join(LONG)} (together: long), {', '.join(SHORT)} (together: short)"
    add("suites", nargs="*", metavar="SUITE", help=f"{known}; by default all")
    add("--groups", nargs="+", metavar="GROUP", help="only these, such as 2-hard, 5-d, g8 or osy")
    add("--count", type=int, help="only the first so many functions of each group")
    peers = parser.add_mutually_exclusive_group().add_argument
    peers("--recorded", dest="rerun", action="store_const", const=[], help="rerun no peer")
    names = ", ".join(PEERS)
    peers("--rerun", nargs="+", choices=PEERS, metavar="PEER", help=f"only these of {names}")
    add("--method", nargs="+", choices=METHODS, default=["auto"], help="a column for each")
    add("--mirrored", action="store_true", help="add a column with every axis reversed")
    held_out = (
        "add a column of held-out cases, from this seed or first bbob instance; 1 is on record"
    )
    add("--variant", "--first", type=int, default=1, help=held_out)
    add("--rounds", action="store_true", help="add a column of trials in rounds to short suites")
    add("--processes", type=int, help="by default one for each core")
    chart = "a PNG file, with _short added for the short suites; after a whole race, the docs' own"
    add("--chart", type=Path, help=chart)
    asked = parser.parse_args(arguments)
    if not set(asked.suites) <= {*SUITES, *FAMILIES}:
        parser.error(f"the suites are {known}")
    if any(each is not None and each < 1 for each in (asked.count, asked.variant, asked.processes)):
        parser.error("--count, --variant and --processes must be at least 1")
    if asked.chart and not asked.chart.parent.is_dir():
        parser.error(f"there is no folder {asked.chart.parent} for the chart")
    is_whole = set(asked.suites) <= set(FAMILIES) and not (asked.groups or asked.count)
    if is_whole and asked.method[0] == "auto":
        asked.chart = asked.chart or CHART
    named = asked.suites
    asked.suites = [name for each in named or SUITES for name in FAMILIES.get(each, [each])]
    for name in [each for each in asked.suites if SUITES[each].lacks_data and each not in named]:
        print(f"{name} is left out: there is no {SUITES[name].data}", file=sys.stderr)
        asked.suites.remove(name)
    return asked


def timed_race(
    suite: Suite, solver: Solver, cases: list[Case], map_: Map
) -> dict[str, list[float]]:
    began = perf_counter()
    runs = race(solver, cases, map_, solver.seeds if suite.is_seeded else 1)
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
    held_out = suite.has_variants and asked.variant != 1
    others = chosen(suite.cases(asked.variant), asked.groups, asked.count) if held_out else cases
    if others and (held_out or asked.mirrored):
        others = [case.mirrored() for case in others] if asked.mirrored else others
        entries.insert(1, entry("held out" if held_out else "mirrored", solvers[0], others))
    if asked.rounds and suite.is_short:
        entries.append(entry(IN_ROUNDS.label, IN_ROUNDS, cases))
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


def draw_charts(results: list[Standings], path: Path) -> None:
    """One picture of all suites would be too tall to read."""
    for family, file in ((LONG, path), (SHORT, path.with_stem(f"{path.stem}_short"))):
        if panels := [standings for standings in results if standings.suite.name in family]:
            draw(panels, file)
            print(f"The chart is in {file}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    asked = read_arguments(arguments)
    suites = {SUITES[name]: cases_or_exit(SUITES[name]) for name in asked.suites}
    groups = dict.fromkeys(case.group for cases in suites.values() for case in cases)
    if not set(asked.groups or ()) <= set(groups):
        sys.exit(f"the groups are {', '.join(groups)}")

    results = []
    with processes(asked.processes) as map_:
        for suite, whole in suites.items():
            if cases := chosen(whole, asked.groups, asked.count):
                ours = our_entries(suite, cases, asked, map_)
                peers = list(peer_entries(suite, cases, asked, map_))
                sampled = len(cases) < sum(case.group in ours[0].scores for case in whole)
                results.append(Standings(suite, ours, peers, sampled))
                print(report(results[-1]), flush=True)
    if asked.chart:
        draw_charts(results, asked.chart)


if __name__ == "__main__":
    main()
