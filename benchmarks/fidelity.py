"""The cost at which the bracket reaches a mass, with and without its coarse mesh.

python benchmarks/fidelity.py    needs gmsh and CalculiX, and about five minutes
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import evolvent as ev
from evolvent.cli.problem.file import problem_of
from evolvent.cli.problem.keys import read_tables

EXAMPLES = Path(__file__).parents[1] / "examples"
MASSES = (300, 260, 240, 230, 220)


def row(folder: Path, *, coarse: bool) -> str:
    tables = read_tables(path := folder / "bracket.toml")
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
    return f"| {'Both' if coarse else 'The fine one'} | {' | '.join(cells)} | {best.fun:.1f} g |"


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        for file in filter(Path.is_file, EXAMPLES.glob("bracket*")):
            shutil.copy(file, scratch)
        print(f"| meshes | {' | '.join(f'{mass} g' for mass in MASSES)} | at the end |")
        print("|---" * (len(MASSES) + 2) + "|")
        for coarse in (True, False):
            print(row(Path(scratch), coarse=coarse), flush=True)
