"""The window of curve tailoring (Woods 1985, appendix A)."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from evolvent.archive.paths import AnyPath, as_path
from evolvent.tailor.records import Tailored
from evolvent.tailor.session import Tailor
from evolvent.views.style import in_words
from evolvent.views.window.curves import formatting, looking
from evolvent.views.window.curves.conflicts import resolve
from evolvent.views.window.curves.controller import CONFLICT, FINISH, WORKING, Controller
from evolvent.views.window.curves.keeping import Keeper
from evolvent.views.window.curves.plot import Plot
from evolvent.views.window.curves.settings import settings
from evolvent.views.window.curves.weighing import weigh
from evolvent.views.window.frame.frame import Frame
from evolvent.views.window.frame.items import (
    QUIT,
    Action,
    Button,
    Dragged,
    Placed,
    Pressed,
    Row,
    Scrolled,
    Sheet,
    Tied,
)

ABOUT = """\
The orange curve is new, and the blue one is from your ranking. Say which fits the data better, \
until the new one has its place. Or point at the list to compare, and click where it belongs.
From your rankings the points get weights, and from the weights come better curves. \
Finish when the best curve of the list suits you: it is the result, with those weights."""
WELCOME = "Rank new curves until the best one suits you. Drag over data that matters more, or less."


def tailor_window(
    session: Tailor, path: AnyPath | None = None, *, labels: tuple[str, str] = ("t", "y")
) -> Tailored:
    """Lets a person work on the session in a window, and returns its result when they close it.

    The session is changed in place. With a `path` it is also saved there after every step, for
    `Tailor.load`. `labels` name the predictor and the measurement on the axes. Where no window
    can be opened, a ValueError says why.
    """
    if not isinstance(session, Tailor):
        raise ValueError(f"session must be an ev.Tailor, not {type(session).__name__}")
    if not isinstance(labels, tuple | list) or len(labels) != 2:
        raise ValueError(f"labels must be two names, such as ('time', 'counts'), not {labels!r}")
    file = None if path is None else as_path("the session's path", path)
    if file is not None:
        session.save(file)  # a path that will not do is refused before any work is done
    if session._runs is not None and tuple(labels) == ("t", "y"):
        series = session._runs.archive.model._series[session._runs.output]
        labels = (series._abscissa, series.name)
    run(session, Keeper(session, file), (str(labels[0]), str(labels[1])))
    return session.result()


def run(session: Tailor, keeper: Keeper, labels: tuple[str, str]) -> None:
    plot = Plot(session, labels)
    title = f"Evolvent: {keeper.path.name}" if keeper.path else "Evolvent"
    shots = keeper.path.with_suffix("") if keeper.path else Path("tailoring")
    with (
        Frame(title, plot, noun="curve", about=ABOUT, shots=shots) as frame,
        session._running_on_request(),
    ):
        controller = Controller(session, plot, frame, keeper)
        frame.announce(WORKING)  # the first candidate may take a fit
        controller.refresh()
        controller.report(WELCOME)
        resolve(controller)
        while True:
            # Not sooner, for each step in a dialog brings another candidate.
            if not frame.has_answer and session._owes_a_run():
                _simulate(controller)
            known = _conflict_of(session)
            if (action := frame.ask()) == Pressed(QUIT):
                return
            if action != Pressed(FINISH.key):
                _obey(controller, action)
            elif _is_content(controller):
                return
            if _conflict_of(session) != known and action != Pressed(CONFLICT.key):
                resolve(controller)


def _conflict_of(session: Tailor) -> str | None:
    return session.conflict.explanation if session.conflict else None


def _obey(controller: Controller, action: Action) -> None:
    session, name = controller.session, controller.session.candidate_curve.name
    match action:
        case Placed(position):
            place = f"below {session.ranked_curves[position - 1].name}" if position else "first"
            controller.act(partial(session.rank, position), f"Ranked {name} {place}.")
        case Tied(index):
            outcome = f"{name} is as good as {session.ranked_curves[index].name}."
            controller.act(partial(session.no_difference, index), outcome)
        case Scrolled() | Dragged(secondary=True):
            controller.zoom_by(action)
        case Dragged():
            weigh(controller, action)
        case Pressed(key):
            _MENU[key](controller)


def _automatic(controller: Controller) -> None:
    finished = False

    def search() -> None:
        nonlocal finished
        with controller.busy("Finding the best fit") as stopped:
            finished = controller.session.automatic(stop=stopped)

    if controller.act(search):
        name = controller.session.candidate_curve.name
        found = "the best fit under the weights" if finished else "the best fit found so far"
        controller.report(f"{name} is {found}. Rank it first to make it the result.")


def _simulate(controller: Controller) -> None:
    def simulate() -> None:
        with controller.busy("Running the simulator") as stopped:
            controller.session.simulate(stop=stopped)

    if controller.act(simulate) and (curve := controller.session.candidate_curve).trial:
        controller.report(f"{curve.name} is trial {curve.trial}.")


def _unrank(controller: Controller) -> None:
    session, shown = controller.session, controller.session.ranked_curves

    def label(index: int) -> str:
        return f"{shown[index].name}: {formatting.caption(session, shown[index])}"

    outline = Sheet("Unrank", ["Which curve is out of place?"], width=400, leave="Cancel")
    with controller.emphasis() as emphasis:
        emphasis.curves = shown
        index = next(controller.choices(outline, len(shown), label), None)
    if index is not None:
        outcome = f"Took {shown[index].name} out of the list. Rank it anew."
        controller.act(partial(session.unrank, index), outcome)


def _is_content(controller: Controller) -> bool:
    """Shows the result by itself, and asks whether it will do."""
    session, best = controller.session, controller.session.ranked_curves[0]
    values = [in_words({name: x}, 7) for name, x in session._by_name(best.params).items()]
    if best.predicted:
        values.insert(0, f"{best.name} is only predicted. To run it, unrank it.")
    rows: list[Row] = [
        f"{best.name} is first in your ranking. The bars show its residuals, and the weights.",
        Button("enter", f"Finish with {best.name}", "Close the window, and take this result."),
        *values,
        f"Criterion {session.criterion}: {session.result().value:.7g}",
    ]
    with controller.emphasis() as emphasis:
        emphasis.curves, emphasis.bars = [best], ("residuals", "weights")
        return Pressed("enter") in controller.dialog(
            lambda: Sheet("The result", rows, leave="Go on")
        )


def _undo(controller: Controller) -> None:
    if controller.frame.take_back():
        controller.report("Took back your last answer.")
    elif controller.session.can_undo:
        controller.act(controller.session.undo, "Took back the last step.")
    else:
        controller.report("There is nothing to undo.")


def _save(controller: Controller) -> None:
    trouble = controller.keeper.save()
    controller.refresh()
    controller.frame.say(trouble or f"Saved in {controller.keeper.path}.", alarm=bool(trouble))


_MENU: dict[str, Callable[[Controller], object]] = {
    "a": _automatic,
    "g": _simulate,
    "w": weigh,
    "c": resolve,
    "x": _unrank,
    "u": _undo,
    "r": lambda controller: controller.act(controller.session.redo, "Took that step again."),
    "d": looking.toggle_details,
    "z": looking.zoom,
    "v": looking.display,
    "t": settings,
    "s": _save,
}
