"""A tailoring session from its file to its end, for the command and the dialogue."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from evolvent.cli.curves.curves import Curves
from evolvent.cli.curves.ranking import rank_in_terminal
from evolvent.search.study import BaseStudy
from evolvent.tailor.saved import saved_notes
from evolvent.tailor.session import Tailor
from evolvent.views.saving import free_name
from evolvent.views.window.curves.keeping import Keeper
from evolvent.views.window.curves.tailoring import run
from evolvent.views.window.frame.screen import NoDisplay


def tailor_in(
    path: Path,
    given: Curves,
    settings: dict[str, Any],
    typed_starts: list[str],
    *,
    restart: bool = False,
    no_window: bool = False,
) -> tuple[Tailor, bool]:
    """Goes on with the session in this file, or begins one. Also tells whether Ctrl-C ended it."""
    notes = _notes(given, typed_starts, settings)
    if path.exists() and not restart:
        session = _resumed(path, given, settings, notes)
    else:
        session = _begun(path, given, settings)
    try:
        session._save(path, notes)
    except ValueError as error:
        raise ValueError(f"{error}; name another place with --session") from None
    keeper = Keeper(session, path, notes)
    interrupted = _converse(session, keeper, (given.t_names[0], given.y_name), no_window)
    again = ", without --restart," * restart
    if keeper.path == path and not session.unsaved:
        print(f"The session is in {path}. The same command{again} goes on from here.")
    elif keeper.path != path:
        print(f"{path} could not be written. To go on, add --session {keeper.path}")
    return session, interrupted


def _notes(given: Curves, starts: list[str], settings: dict[str, Any]) -> dict[str, str]:
    """What this command asked for, so that the next can tell what differs."""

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


def _begun(path: Path, given: Curves, settings: dict[str, Any]) -> Tailor:
    limits: dict[str, Any] = {"weights": given.weights, "bounds": given.bounds}
    t: Any = given.t
    y: Any = given.y
    if isinstance(given.model, BaseStudy):
        print("Finding the first curve, which may take some runs of the simulator.", flush=True)
        t, y = {given.y_name: (t, y)}, None
    session = Tailor(given.model, t, y, given.starts, **limits, **settings, **given.running)
    if path.exists():
        old = shutil.copy2(path, free_name(path.with_suffix(""), path.suffix))
        print(f"The old session is now {old}.")
    return session


def _resumed(path: Path, given: Curves, settings: dict[str, Any], notes: dict[str, str]) -> Tailor:
    """Settings that were changed in the window stay, unless their option has changed too."""
    mend = "add --restart, or name another file with --session"
    try:
        before = saved_notes(path)
        changed = [name for name in notes if before.get(name, notes[name]) != notes[name]]
        if fixed := [name for name in changed if name not in settings]:
            raise ValueError(f"{path} was begun with other {' and '.join(fixed)}")
        session = Tailor.load(path, given.model, **given.running)
        if "data" not in before and not np.isin(session.y, given.y).all():  # saved from Python
            raise ValueError(f"{path} was begun with other data")
    except ValueError as error:
        raise ValueError(f"{error}. To begin anew, {mend}") from None
    if changed:
        session.change(**{name: settings[name] for name in changed})
    return session


def _converse(session: Tailor, keeper: Keeper, labels: tuple[str, str], no_window: bool) -> bool:
    """Returns whether Ctrl-C ended it."""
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
