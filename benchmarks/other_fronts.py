"""Fronts of problems outside the race's suite: python benchmarks/other_fronts.py [PEER...]

No scores are on record for these, so the peers run too, once each. They need PyNomadBBO and pymoo.
A long NSGA-II run is each reference.
"""

import sys
from statistics import mean

from races.running import processes, race
from races.solvers import PEERS, Solver, evolvent
from races.suites import OTHER_FRONTS, pareto
from tables import Table, markdown


def table(solvers: list[Solver]) -> Table:
    cases = list(pareto(OTHER_FRONTS))
    with processes() as map_:
        columns = [race(solver, cases, map_) for solver in solvers]
    yield "problem", *(solver.label for solver in solvers)
    for name in OTHER_FRONTS:
        yield name, *(f"{mean(column[name]):.2f}" for column in columns)
    yield "mean", *(f"{mean(map(mean, column.values())):.2f}" for column in columns)


if __name__ == "__main__":
    peers = [PEERS[name] for name in sys.argv[1:] or ["nomad", "nsga2"]]
    print(markdown(table([evolvent(), *peers])))
