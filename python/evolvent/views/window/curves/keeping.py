"""Saves a session as it goes, and somewhere else if its file cannot be written."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from evolvent.tailor.session import Tailor
from evolvent.views.saving import free_name


class Keeper:
    def __init__(self, session: Tailor, path: Path | None, notes: Mapping[str, str] = {}) -> None:
        self._session, self._notes = session, dict(notes)
        self.path = path  # where it is saved now

    def keep(self) -> str:
        """Saves, if there is a file and a change. Returns what went wrong, if anything did."""
        return self.save() if self.path is not None and self._session.unsaved else ""

    def save(self) -> str:
        self.path = self.path or free_name(Path("tailoring"), ".json")
        if not (trouble := self._write(self.path)):
            return ""
        try:
            refuge = Path(tempfile.mkdtemp(prefix="evolvent-"), self.path.name)
        except OSError:
            return f"Not saved. {trouble}"
        if self._write(refuge):
            refuge.parent.rmdir()
            return f"Not saved. {trouble}"
        self.path = refuge
        return f"Saved in {refuge} instead. {trouble}"

    def _write(self, path: Path) -> str:
        try:
            self._session._save(path, self._notes)
        except ValueError as error:
            return str(error)
        return ""
