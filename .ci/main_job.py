"""Uses an installed Evolvent as a new user would, from an empty folder, on any system."""

import json
import shutil
import subprocess
import sysconfig
import tempfile
from contextlib import chdir
from importlib.metadata import distribution
from pathlib import Path

import evolvent as ev

COMMAND = shutil.which("evolvent", path=sysconfig.get_path("scripts"))
CHECKOUT = Path(__file__).resolve().parents[1]


def evolvent(*arguments: str) -> str:
    assert COMMAND, "the command is not installed"
    return subprocess.check_output([COMMAND, *arguments], text=True)


def check_contents() -> None:
    assert not Path(ev.__file__).is_relative_to(CHECKOUT / "python"), "this is not installed"
    files = [each for each in distribution("evolvent").files or [] if each.suffix != ".pyc"]
    assert "LICENSE" in {each.name for each in files}
    package = {"/".join(each.parts[1:]) for each in files if each.parts[0] == "evolvent"}
    package -= {name for name in package if name.endswith((".so", ".pyd"))}
    source = CHECKOUT / "python" / "evolvent"
    patterns = ("*.py", "*.pyi", "*.toml", "*.html", "*.css", "*.js", "py.typed")
    wanted = {
        path.relative_to(source).as_posix() for each in patterns for path in source.rglob(each)
    }
    # Each example is written out, so that none is missing and nothing else lies among them.
    for line in evolvent("example").partition("\n\n")[0].splitlines():
        evolvent("example", line.split()[0])
    wanted |= {f"cli/examples/{path.name}" for path in Path().iterdir()}
    assert package == wanted, f"missing: {wanted - package}; stray: {package - wanted}"


def solve_the_beam() -> None:
    print(evolvent("example", "welded_beam"), evolvent("solve", "welded_beam.toml"), sep="")
    again = json.loads(evolvent("solve", "welded_beam.toml", "--json"))
    assert (again["nfev"], again["feasible"]) == (0, True), again
    assert abs(again["fun"] - 1.724852) < 1e-3, again


def call_from_python() -> None:
    for workers in (None, 2):
        best = ev.minimize(lambda x: (x[0] - 0.3) ** 2, [(-1, 1)], max_trials=60, workers=workers)
        assert abs(best.x[0] - 0.3) < 1e-2, best


def use_the_other_dependencies() -> None:
    evolvent("example", "welded_beam")
    goals = ("--minimize", "cost,deflection", "--max-trials", "60")
    evolvent("pareto", "welded_beam.toml", *goals, "--plot", "front.png")
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")
    evolvent("report", "welded_beam.toml")
    assert "plotly.js" in Path("welded_beam.html").read_text(encoding="utf-8")
    evolvent("example", "decay")
    assert "x4" in evolvent("fit", "decay.csv", "--model", "decay.py:decay")
    learner = ev.WeightLearner(2, distance="l2")
    learner.prefer([3, 0], [0, 1])
    assert 3 * learner.weights[0] <= learner.weights[1] + 1e-6, learner.weights


if __name__ == "__main__":
    for job in (check_contents, solve_the_beam, call_from_python, use_the_other_dependencies):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            job()
    print(f"Evolvent {ev.__version__} works, in {Path(ev.__file__).parent}")
