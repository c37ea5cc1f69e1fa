"""Draws the manual's charts: python3 run.py dev python docs/pictures/draw.py"""

import io
import runpy
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from matplotlib.axes import Axes
from PIL import Image
from playwright.sync_api import sync_playwright

import evolvent as ev
from evolvent.cli.problem.file import read_problem

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests"))

from manual.reader import Reader  # noqa: E402
from support import EXAMPLES  # noqa: E402


def save(ax: Axes, name: str) -> None:
    picture = io.BytesIO()
    ax.figure.savefig(picture, dpi=120)
    shrink(picture, name)


def shrink(picture: io.BytesIO | str, name: str) -> None:
    """With a palette, the file is a third of the size."""
    Image.open(picture).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(HERE / name)


def photograph(report: Path, name: str) -> None:
    """The top of a report beside its explorer."""
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 960, "height": 900})
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("main[data-drawn]")
        top = page.screenshot()
        page.evaluate("document.getElementById('explorer').scrollIntoView()")
        shots = [Image.open(io.BytesIO(each)) for each in (top, page.screenshot())]
    both = Image.new("RGB", (2 * shots[0].width, shots[0].height))
    for place, shot in enumerate(shots):
        both.paste(shot, (place * shot.width, 0))
    picture = io.BytesIO()
    both.save(picture, "png")
    shrink(picture, name)


def bracket() -> None:
    """It needs gmsh, ccx and chromium, and takes a few minutes."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for path in filter(Path.is_file, EXAMPLES.glob("bracket*")):
            shutil.copy(path, folder)
        problem = read_problem(Path("bracket.toml"))
        study = ev.Study(problem.model)
        best = study.solve(**problem.statement.arguments(), max_cost=problem.stop.max_cost)
        print(best)
        kept = Path(study.trials.folders[(study.trials.x == best.x).all(axis=1).argmax()])
        save(runpy.run_path("bracket_picture.py")["stress_figure"](kept).axes[0], "bracket.png")
        study.report("bracket.html")
        photograph(Path("bracket.html"), "report.png")


def main() -> None:
    symop = ev.Study(read_problem(EXAMPLES / "symop.toml").model)
    symop.solve("f", subject_to=["g1 <= 0", "g2 <= 0"], max_trials=100)
    save(ev.plot_levels(symop), "symop.png")
    save(ev.plot_progress(symop), "symop_progress.png")

    problem = read_problem(EXAMPLES / "welded_beam.toml")
    limits = [limit.text for limit in problem.statement.limits if limit.output != "material_cost"]
    beam = ev.Study(problem.model)
    beam.pareto(["cost", "deflection"], subject_to=limits, max_trials=300)
    save(ev.plot_front(beam), "beam_front.png")

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Reader(open_display=None).follow((HERE.parent / "tutorial.md").read_text(encoding="utf-8"))
        shrink("front.png", "sink_front.png")

    bracket()


if __name__ == "__main__":
    main()
