"""Keeps a model's Python files from outliving their use, so that a mend takes effect."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from evolvent.cli.dialogue.draft import Draft
from evolvent.support import working_folder


@contextmanager
def own_imports(draft: Draft) -> Iterator[None]:
    """Forgets the model's modules afterwards, since Python would not read them a second time."""
    file = draft.python_file
    folder = (draft.folder / file).resolve().parent if file else None
    modules, search_path = set(sys.modules), sys.path[:]
    try:
        with working_folder.kept():
            yield
    finally:
        sys.path[:] = search_path
        for name in sys.modules.keys() - modules:
            origin = Path(str(getattr(sys.modules[name], "__file__", "")))
            if origin.suffix == ".py" and origin.parent == folder:
                del sys.modules[name]
