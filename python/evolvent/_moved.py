"""Keeps the paths at which a release defined public names, for old pickles and deep imports."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "model.command": "program.command",
    "study.asking": "search.asking",
    "study.methods": "search.methods",
    "study.methods.base": "execution.method",
    "study.methods.direct": "search.methods.direct",
    "study.methods.mgags": "search.methods.mgags",
    "study.methods.surrogate": "search.methods.surrogate",
    "study.minimize": "search.minimize",
    "study.results": "search.results",
    "study.results.designs": "search.results.designs",
    "study.results.result": "search.results.result",
    "study.roots": "search.roots",
    "study.sweeping": "execution.sweeping",
    "study.trials": "archive.trials",
    "tailor.fitting": "fitting.fit",
    "views.choosing": "study.choose",
    "views.front": "views.plots.front",
    "views.levels": "views.plots.levels",
    "views.path": "views.plots.path",
    "views.progress": "views.plots.progress",
    "views.segment": "views.plots.segment",
    "views.trials": "views.plots.trials",
    "views.window.tailoring": "views.window.curves.tailoring",
}


class Forwarder(MetaPathFinder, Loader):
    """Makes a module at the old path, with the names of the new one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != __package__ or inner not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=any(old.startswith(f"{inner}.") for old in MOVED))

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(f"{__package__}.{MOVED[module.__name__.partition('.')[2]]}")
        vars(module).update({key: each for key, each in vars(new).items() if key[:2] != "__"})


sys.meta_path.append(Forwarder())
