"""The plot of a tailoring session in a file: its result, or what a person with no display ranks."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.style import context

from evolvent.tailor.records import Curve
from evolvent.tailor.session import Tailor
from evolvent.views.saving import check_picture_path, write_figure
from evolvent.views.window.curves.plot import Plot
from evolvent.views.window.frame.paint import Box, Pane, size_of


def save_still(plot: Plot, curves: Sequence[Curve], path: Path) -> None:
    with context("default"):
        figure = Figure(figsize=(10, 6.6))
        whole = Box(0, 0, *size_of(figure)).inset(0, 12, 0, 4)
        Pane(figure, 1).hold(plot.draw_curves(figure, whole, curves))
        write_figure(figure, check_picture_path(path))


def save_result(session: Tailor, labels: tuple[str, str], path: Path) -> None:
    plot = Plot(session, labels)
    plot.look.numbers, plot.look.bars = True, {"residuals", "weights"}
    save_still(plot, session.ranked_curves[:1], path)
