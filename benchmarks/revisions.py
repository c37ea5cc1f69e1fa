"""What the trials of an older model are worth: python benchmarks/revisions.py

A design problem gets 60 trials. Then each output changes by up to 5%, smoothly over the box, as
with a finer mesh. The table has the excess over the new optimum after a few more trials.
"""

import runpy
import tomllib
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import evolvent as ev
from evolvent.cli.problem.file import read_problem
from evolvent.model.outputs import read_outputs

EXAMPLES = Path(__file__).parents[1] / "examples"
PROBLEMS = "welded_beam", "pressure_vessel"
FIRST, MORE, CHANGES = 60, (5, 10, 20, 40), 10


def model_of(name: str, change: int, jitter: float, stamp: Path) -> tuple[ev.Model, dict]:
    """Change 0 is the model as it was."""
    tables = tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))
    function = runpy.run_path(str(EXAMPLES / f"{name}.py"))[
        tables["model"]["function"].split(":")[1]
    ]
    problem = read_problem(EXAMPLES / f"{name}.toml", load=False).model
    low, high = np.array([(each.low, each.high) for each in problem.parameters.values()]).T
    random = np.random.default_rng(change)
    slopes = random.normal(size=(len(problem.outputs), len(low)))
    phases = random.uniform(0, 2 * np.pi, len(problem.outputs))

    def outputs(**design: float) -> np.ndarray:
        values = read_outputs(problem.outputs, function(**design))
        shares = (np.array(list(design.values())) - low) / (high - low)
        remeshed = np.random.default_rng([change, *shares.view(np.uint64)]).normal(size=len(values))
        return values * (
            1 + 0.05 * np.sin(slopes @ shares + phases) * bool(change) + jitter * remeshed
        )

    stamp.write_text(str(change))
    model = ev.Model(outputs, problem.parameters, problem.outputs, named=True, depends_on=stamp)
    return model, {**tables["statement"], "progress": False}


def excesses(name: str, change: int, jitter: float) -> list[list[float]]:
    """With the older trials, afresh from the older answer, and afresh."""
    with TemporaryDirectory() as folder:
        stamp, path = Path(folder, "stamp"), Path(folder, "s.study")
        exact, statement = model_of(name, change, 0, stamp)
        least = ev.Study(exact).solve(**statement, max_trials=2000).fun
        before = ev.Study(model_of(name, 0, jitter, stamp)[0], path).solve(
            **statement, max_trials=FIRST
        )
        model = model_of(name, change, jitter, stamp)[0]
        rows = []
        for study, x0 in (
            (ev.Study(model, path), None),
            (ev.Study(model), before.x),
            (ev.Study(model), None),
        ):
            results = [study.solve(**statement, x0=x0, max_trials=n) for n in np.diff([0, *MORE])]
            rows.append([each.fun / least - 1 if each.feasible else np.inf for each in results])
        return rows


def main() -> None:
    warnings.filterwarnings("ignore", ".* changed after ")
    print("| problem | jitter | start |", *(f"{count} |" for count in MORE))
    for name in PROBLEMS:
        for jitter in (0, 0.01):
            runs = [excesses(name, change, jitter) for change in range(1, CHANGES + 1)]
            starts = "all older trials", "the older answer", "nothing"
            for start, row in zip(starts, np.median(runs, axis=0), strict=True):
                cells = (f"{each:.1%} |" if each < np.inf else "none |" for each in row)
                print(f"| {name} | {jitter:.0%} | {start} |", *cells)


if __name__ == "__main__":
    main()
