"""evolvent tailor"""

import json
import shutil
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evolvent.cli import options
from evolvent.cli.curves import curves, fitted

if TYPE_CHECKING:
    from evolvent.tailor.records import Tailored
    from evolvent.tailor.session import Tailor
    from evolvent.views.window.curves.keeping import Keeper


def tailor(
    data: curves.Data,
    model: curves.ModelText,
    t: curves.Predictors = None,
    y: curves.Measured = None,
    weights: curves.Weights = None,
    start: curves.Start = None,
    bounds: curves.Bounds = None,
    criterion: curves.CriterionName = "l2",
    threshold: curves.Threshold = None,
    distance: Annotated[
        str, typer.Option(metavar="NAME", help="In which the weights move least: l1, linf or l2.")
    ] = "l1",
    strategy: Annotated[
        str, typer.Option(metavar="NAME", help="What proposes curves: auto or nelder-mead.")
    ] = "auto",
    session_path: Annotated[
        Path | None,
        typer.Option("--session", metavar="FILE", help="Use it in place of DATA.tailor.json."),
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Begin anew. The old session is kept in another file.")
    ] = False,
    no_window: Annotated[
        bool, typer.Option("--no-window", help="Rank in the terminal, from a saved picture.")
    ] = False,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the data, the weights and the fit as CSV."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the result, with its residuals and the weights."),
    ] = None,
    as_json: options.Json = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Fit a curve by ranking curves in a window. The weights are learned from your rankings.

    Every step is saved, and the same command goes on from there. Give --start once for each
    curve that you want to begin with.

    \b
      evolvent example decay
      evolvent tailor decay.csv --model decay.py:decay
    """
    from evolvent.views.saving import check_picture_path
    from evolvent.views.window.curves.keeping import Keeper

    if plot:
        check_picture_path(plot)
    path = session_path or data.with_suffix(".tailor.json")
    fitted.check_target("--session", path, data)
    if export:
        if export.resolve() == path.resolve():
            raise ValueError(f"--export would overwrite the session in {path}; name another file")
        fitted.check_export(export, data)
    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    given = curves.read_curves(
        data, model, t=t, y=y, weights=weights, starts=start, bounds=bounds, **reading
    )
    settings = {
        "criterion": criterion,
        "distance": distance,
        "strategy": strategy,
        "threshold": threshold,
    }
    notes = _notes(given, start or [], settings)
    with curves.model_errors(given.path), redirect_stdout(sys.stderr if as_json else sys.stdout):
        if path.exists() and not restart:
            session = _resumed(path, given, settings, notes)
        else:
            session = _begun(path, given, settings)
        try:
            session._save(path, notes)
        except ValueError as error:
            raise ValueError(f"{error}; name another place with --session") from None
        keeper = Keeper(session, path, notes)
        labels = (given.t_names[0], given.y_name)
        interrupted = _converse(session, keeper, labels, no_window)
        result = session.result()
        again = ", without --restart," * restart
        if keeper.path == path and not session.unsaved:
            print(f"The session is in {path}. The same command{again} goes on from here.")
        elif keeper.path != path:
            print(f"{path} could not be written. To go on, add --session {keeper.path}")

    typer.echo(json.dumps(_document(result), indent=2) if as_json else f"\n{result}")
    if export:
        fitted.export_fit(export, given, result.residuals, weights=result.weights)
    if plot:
        from evolvent.views.window.curves.still import save_result

        save_result(session, labels, plot)
    if interrupted:
        raise typer.Exit(options.INTERRUPTED)


def _notes(given: curves.Curves, starts: list[str], settings: dict[str, Any]) -> dict[str, str]:
    """What this command asked for, so that the next can tell what differs."""
    import hashlib

    import numpy as np

    def digest(*arrays: Any) -> str:
        numbers = np.nan_to_num(np.vstack(arrays), nan=np.inf).astype("<f8")
        return hashlib.sha256(numbers.tobytes()).hexdigest()

    return {
        "data": digest(given.t, given.y),
        "weights": "" if given.weights is None else digest(given.weights),
        "starts": ";".join(starts).replace(" ", ""),  # as typed, since a guessed one may change
        "bounds": json.dumps(given.bounds, sort_keys=True),
        **{name: str(value) for name, value in settings.items()},
    }


def _begun(path: Path, given: curves.Curves, settings: dict[str, Any]) -> "Tailor":
    from evolvent.tailor.session import Tailor
    from evolvent.views.saving import free_name

    limits: dict[str, Any] = {"weights": given.weights, "bounds": given.bounds}
    session = Tailor(given.model, given.t, given.y, given.starts, **limits, **settings)
    if path.exists():
        old = shutil.copy2(path, free_name(path.with_suffix(""), path.suffix))
        print(f"The old session is now {old}.")
    return session


def _resumed(
    path: Path, given: curves.Curves, settings: dict[str, Any], notes: dict[str, str]
) -> "Tailor":
    """Settings that were changed in the window stay, unless their option has changed too."""
    import numpy as np

    from evolvent.tailor.saved import saved_notes
    from evolvent.tailor.session import Tailor

    mend = "add --restart, or name another file with --session"
    try:
        before = saved_notes(path)
        changed = [name for name in notes if before.get(name, notes[name]) != notes[name]]
        if fixed := [name for name in changed if name not in settings]:
            raise ValueError(f"{path} was begun with other {' and '.join(fixed)}")
        session = Tailor.load(path, given.model)
        if "data" not in before and not np.isin(session.y, given.y).all():  # saved from Python
            raise ValueError(f"{path} was begun with other data")
    except ValueError as error:
        raise ValueError(f"{error}. To begin anew, {mend}") from None
    if changed:
        session.change(**{name: settings[name] for name in changed})
    return session


def _converse(
    session: "Tailor", keeper: "Keeper", labels: tuple[str, str], no_window: bool
) -> bool:
    """Returns whether Ctrl-C ended it."""
    from evolvent.cli.curves.ranking import rank_in_terminal
    from evolvent.views.window.curves.tailoring import run
    from evolvent.views.window.frame.screen import NoDisplay

    try:
        if not no_window:
            try:
                run(session, keeper, labels)
                return False
            except NoDisplay as why:
                print(f"No window can open, since {why}.\nYou can rank here instead.")
        rank_in_terminal(session, keeper, labels)
    except KeyboardInterrupt:
        return True
    finally:
        if trouble := keeper.keep():
            print(trouble)
    return False


def _document(result: "Tailored") -> dict[str, Any]:
    return {
        "parameters": result.parameters,
        "criterion": result.criterion,
        "threshold": result.threshold,
        "value": result.value,
        "rankings": result.rankings,
        "weights": result.weights.tolist(),
    }
