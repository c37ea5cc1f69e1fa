"""What a coarse model gains.

python benchmarks/fidelity.py classics   a race on nine functions, in about a minute
python benchmarks/fidelity.py bracket    the cost at which the bracket reaches a mass, with and
                                         without its coarse mesh; needs gmsh, CalculiX and 5 minutes
"""

import sys
from pathlib import Path

import numpy as np

import evolvent as ev
from bracket import copy_of_the_example
from evolvent.cli.problem.file import problem_of
from evolvent.cli.problem.keys import read_tables
from races.coarse import WAYS, score
from tables import Table, markdown

MASSES = (300, 260, 240, 230, 220)


def row(path: Path, *, coarse: bool) -> tuple[str, ...]:
    tables = read_tables(path)
    mesh = tables["parameters"]["lc"]
    if not coarse:
        tables["parameters"]["lc"] = mesh["fidelity"][-1]
    study = ev.Study(problem_of(tables, path).model)
    best = study.solve(**tables["statement"], **tables["stop"])
    trials = study.trials.table()
    is_true = trials["lc"] == mesh["fidelity"][-1]
    spent = np.cumsum(np.where(is_true, mesh["cost"][-1], mesh["cost"][0]))
    good = is_true & (trials["stress"] <= 180) & (trials["sag"] <= 0.5) & ~study.trials.failed
    costs = (spent[good & (trials["mass"] <= mass)].min(initial=np.inf) for mass in MASSES)
    cells = [f"{cost:g}" if np.isfinite(cost) else "never" for cost in costs]
    return "Both" if coarse else "The fine one", *cells, f"{best.fun:.1f} g"


def bracket() -> Table:
    yield "meshes", *(f"{mass} g" for mass in MASSES), "at the end"
    with copy_of_the_example() as path:
        yield from (row(path, coarse=coarse) for coarse in (True, False))


def classics() -> Table:
    yield "", "helpful", "misleading"
    for name, way in WAYS.items():
        yield name, *(f"{score(way, helpful=helpful):.2f}" for helpful in (True, False))


if __name__ == "__main__":
    parts = {"classics": classics, "bracket": bracket}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    print(markdown(parts[sys.argv[1]]()))
