"""The dialog that explains a conflict, and offers the five ways out."""

from functools import partial

from evolvent.tailor.records import Conflict
from evolvent.views.window.curves.controller import Controller
from evolvent.views.window.curves.formatting import NO_CRITERION, WAYS_OUT
from evolvent.views.window.curves.plot import by_rank
from evolvent.views.window.frame.items import Button, Field, Pressed, Row, Sheet
from evolvent.views.window.frame.typed import NUMBER_KEYS, number, typed

WIDTH = 430


def resolve(controller: Controller) -> None:
    """Until no conflict is left, or the person puts it off."""
    session = controller.session
    if session.conflict is None:
        return
    keys = {str(key): way for key, way in enumerate(WAYS_OUT, 1)}

    def sheet() -> Sheet:
        assert session.conflict is not None
        emphasis.curves = by_rank(session, session.conflict.curves)
        ways = [Button(key, *WAYS_OUT[way]) for key, way in keys.items()]
        rows: list[Row] = [session.conflict.explanation, *ways, Button("u", "Undo the last step")]
        return Sheet("Your rankings conflict", rows, width=WIDTH, leave="Later")

    with controller.emphasis() as emphasis:
        for action in controller.dialog(sheet):
            assert session.conflict is not None
            if isinstance(action, Pressed):
                _WAYS[keys.get(action.key, "undo")](controller, session.conflict)
            if session.conflict is None:
                return
    controller.frame.say("The conflict stays. If you rank on, the weights compromise.", alarm=True)


def _outline(way: str) -> Sheet:
    title, meaning = WAYS_OUT[way]
    return Sheet(title, [meaning], width=WIDTH, leave="Back")


def _invert(controller: Controller, conflict: Conflict) -> None:
    def label(index: int) -> str:
        ranking = conflict.rankings[index]
        return f"{ranking.worse.name} is better than {ranking.better.name} after all"

    picks = controller.choices(_outline("invert"), len(conflict.rankings), label)
    if (index := next(picks, None)) is not None:
        controller.act(partial(controller.session.invert, index), f"{label(index)}.")


def _find_criterion(controller: Controller, _: Conflict) -> None:
    outcome = "This criterion explains all your rankings."
    if (
        controller.act(controller.session.find_criterion, outcome)
        and controller.session.conflict is not None
    ):
        controller.frame.say(NO_CRITERION, alarm=True)


def _go_on_alone(controller: Controller, _: Conflict) -> None:
    controller.act(
        controller.session.ranks_alone, "The weights learn no more, until you say so in Settings."
    )


def _compromise(controller: Controller, conflict: Conflict) -> None:
    held: set[int] = set()

    def label(index: int) -> str:
        return f"{'☑' if index in held else '☐'}  Hold {conflict.rankings[index]}"

    go = Button("enter", "Compromise", "Only the rankings that you hold are sure to stay true.")
    for index in controller.choices(_outline("compromise"), len(conflict.rankings), label, go):
        if index is not None:
            held ^= {index}
        elif controller.act(
            partial(controller.session.compromise, sorted(held)), "The weights compromise."
        ):
            return


def _tolerate(controller: Controller, conflict: Conflict) -> None:
    title, meaning = WAYS_OUT["tolerate"]
    text = ""

    def sheet() -> Sheet:
        label = f"Allow {text}%" if text else "Allow each the least that is enough"
        rows: list[Row] = [
            meaning,
            Field("Type it in per cent, or leave it to be found", text),
            Button("enter", label, enabled=not text or 0 <= number(text) <= 100),
        ]
        return Sheet(title, rows, NUMBER_KEYS, WIDTH, "Back")

    for action in controller.dialog(sheet):
        if action == Pressed("enter"):
            deed = partial(controller.session.tolerate, number(text) / 100 if text else None)
            if controller.act(deed, "The rankings hold within their tolerances."):
                if controller.session.conflict is not None:
                    controller.frame.say("That tolerance is not enough.", alarm=True)
                return
        elif isinstance(action, Pressed):
            text = typed(text, action.key)


def _undo(controller: Controller, _: Conflict) -> None:
    controller.act(controller.session.undo, "Took back the last step.")


_WAYS = {
    "invert": _invert,
    "criterion": _find_criterion,
    "alone": _go_on_alone,
    "compromise": _compromise,
    "tolerate": _tolerate,
    "undo": _undo,
}
