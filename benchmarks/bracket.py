"""The bracket's mass after 70 trials on its coarse mesh, above the least that is known.

python benchmarks/bracket.py    needs gmsh and CalculiX, and a few minutes
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import evolvent as ev
from evolvent.cli.problem.file import problem_of
from evolvent.cli.problem.keys import read_tables
from tables import Table, markdown

EXAMPLES = Path(__file__).parents[1] / "examples"
TRIALS = 70
# In grams, by the limits.
LEAST_KNOWN = {
    ("stress <= 180", "sag <= 0.5"): 190.1,
    ("stress <= 180", "frequency >= 1800"): 198.4,
    ("stress <= 130", "sag <= 0.6"): 253.8,
}


@contextmanager
def copy_of_the_example() -> Iterator[Path]:
    """Its problem file, in a folder that the trials may litter."""
    with TemporaryDirectory() as folder:
        for file in filter(Path.is_file, EXAMPLES.glob("bracket*")):
            shutil.copy(file, folder)
        yield Path(folder, "bracket.toml")


def excesses(trials: int = TRIALS) -> Table:
    yield "limits", "above the least mass known"
    with copy_of_the_example() as path:
        tables = read_tables(path)
        tables["parameters"]["lc"] = tables["parameters"]["lc"]["fidelity"][0]
        model = problem_of(tables, path).model
        for limits, least in LEAST_KNOWN.items():
            best = ev.Study(model).solve("mass", subject_to=limits, max_trials=trials)
            excess = f"{best.fun / least - 1:.1%}" if best.feasible else "none is feasible"
            yield ", ".join(limits), excess


if __name__ == "__main__":
    print(markdown(excesses()))
