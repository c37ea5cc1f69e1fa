"""`choose`. It stands here since it may open a window; the method is in decide/choose."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import TYPE_CHECKING, Literal

from evolvent.archive.paths import AnyPath
from evolvent.decide.choose.result import ChooseResult, Design
from evolvent.decide.choose.session import MAX_RANKINGS, sit
from evolvent.decide.choose.workshop import Workshop
from evolvent.decide.conversation import as_decision_maker
from evolvent.decide.makers import DecisionMaker
from evolvent.decide.person import Person
from evolvent.execution.call import Execution
from evolvent.formula.units import checked_units
from evolvent.search.study import BaseStudy
from evolvent.statement.statement import EQUALITY_TOLERANCE, read_statement
from evolvent.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def choose(
    study: BaseStudy,
    minimize: str | Sequence[str] | None = None,
    *,
    maximize: str | Sequence[str] | None = None,
    subject_to: str | Iterable[str] | None = (),
    utility: Callable[[Floats], float] | None = None,
    decision_maker: DecisionMaker | None = None,
    draw: "Callable[[Design, Axes], object] | None" = None,
    answers: AnyPath | None = None,
    max_trials: int | None = None,
    max_rankings: int = MAX_RANKINGS,
    units: Mapping[str, str] | None = None,
    equality_tolerance: float = EQUALITY_TOLERANCE,
    on_error: Literal["raise", "skip"] = "raise",
    progress: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
) -> ChooseResult:
    """Leads a person to the design that they prefer on the front of 2 to 8 goals.

    They rank four designs at a time. The rankings teach weights over the goals, and new trials go
    where those point. If the study has no front yet, a third of the budget makes one.

    Other arguments are those of `Study.solve`.

    Parameters
    ----------
    utility, decision_maker
        Who ranks: a function of the goals' values, those to minimize first, that is the higher the
        better they are; or `Person()` or a `Script`. With neither, the person is asked.
    draw
        Has that person rank pictures in a window. It is called as `draw(design, axes)`, where the
        design has `parameters` and `outputs` by name, and `x`.
    answers
        A file that keeps the rankings. The same call goes on from it.
    max_trials
        The most new trials, over all calls with that file. By default 200 a parameter.
    max_rankings
        Stop after this many, if the first place has not settled before.
    units
        Of outputs and parameters by name, to show in the questions.
    """
    if not isinstance(study, BaseStudy):
        raise ValueError(f"choose needs a Study, as in Study(model), not {type(study).__name__}")
    model = study.model
    statement = read_statement(
        model._vocabulary, minimize, maximize, subject_to, equality_tolerance
    )
    workshop = Workshop(
        study, statement, Execution(on_error, workers, executor, progress), max_trials
    )
    units = {**model.units, **checked_units(units or {}, model._vocabulary)}
    maker = as_decision_maker(utility, decision_maker)
    if draw is not None and not callable(draw):
        raise ValueError(f"draw must be a function of a design and axes, not {draw!r}")
    with ExitStack() as stack:
        if draw is not None and isinstance(maker, Person):
            from evolvent.views.window.designs import design_window

            maker = stack.enter_context(design_window(draw))
        return sit(workshop, maker, answers, units, max_rankings)
