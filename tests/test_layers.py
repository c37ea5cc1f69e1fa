"""The layers of the core and of the package, and that no imports run in a circle."""

import ast
import configparser
import graphlib
import importlib
import re
from collections import Counter

import pytest

import evolvent as ev
from support import ROOT

PACKAGE = ROOT / "python" / "evolvent"
CORE = ROOT / "cpp" / "evolvent"
LAYERS = ["portfolio", "methods", "run", "surrogate", "core", "weights", "criteria", "curve"]
LAYERS += ["support"]
INCLUDE = re.compile(r'^\s*#\s*include\s*([<"][^>"]+)', re.MULTILINE)


def includes(layer):
    """Each file's name with each of its includes, whose opening bracket or quote is kept."""
    files = sorted((CORE / layer).rglob("*.[ch]pp"))
    assert files
    return [
        (each.name, found) for each in files for found in INCLUDE.findall(each.read_text("utf-8"))
    ]


def test_every_folder_of_the_core_is_a_layer():
    assert sorted(each.name for each in CORE.iterdir()) == sorted(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_includes_point_down_and_never_to_python(layer):
    own_or_below = "|".join(LAYERS[LAYERS.index(layer) :])
    ours = rf'"evolvent/({own_or_below})/[\w/]+\.hpp'
    foreign = r"<(?!evolvent/|bindings|\.\.|(?i:py|numpy/)).+"
    allowed = re.compile(f"{ours}|{foreign}")
    assert [each for each in includes(layer) if not allowed.fullmatch(each[1])] == []


def test_no_layer_below_the_command_takes_a_public_name_from_the_package():
    # Those load any layer. To import-linter they look the same as `from evolvent import _core`.
    whole = re.compile(
        r"^ *(import evolvent\b(?!\.)|from evolvent import (?!_core$))", re.MULTILINE
    )
    files = [each for each in PACKAGE.glob("*/**/*.py") if not each.is_relative_to(PACKAGE / "cli")]
    assert files
    assert [each for each in files if whole.search(each.read_text("utf-8"))] == []


MODULES = {
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(file.read_text("utf-8"))
    )
    for file in PACKAGE.rglob("*.py")
}


def imported_by(module):
    """Our modules, also those that it imports inside a function or for typing alone."""
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names if each.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for name in (f"{node.module}.{each.name}" for each in node.names):
                if name in MODULES:
                    yield name
                elif node.module in MODULES and name != "evolvent._core":
                    yield node.module


def test_no_imports_run_in_a_circle():
    graph = {module: set(imported_by(module)) for module in MODULES}
    assert "evolvent.execution.workers.cluster" in graph["evolvent.execution.workers.opening"]
    graphlib.TopologicalSorter(graph).prepare()


def test_imports_point_down_the_layers():
    contract = configparser.ConfigParser()
    contract.read(ROOT / ".importlinter")
    layers = contract["importlinter:contract:layers"]["layers"].split()

    def depth(module):
        return layers.index(module.split(".")[1])

    pairs = [(a, b) for a in MODULES for b in imported_by(a) if "evolvent" not in (a, b)]
    assert len(pairs) > len(MODULES)
    assert [(a, b) for a, b in pairs if depth(a) > depth(b)] == []


def test_only_a_study_reaches_for_its_archive():
    reaching = [
        module
        for module, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr == "_archive"
        and ast.unparse(node.value) != "self"
    ]
    assert reaching == ["evolvent.search.study"]


def test_views_start_no_search():
    making = {"evolvent.search.answers", "evolvent.search.solving", "evolvent.execution.sweeping"}
    views = [module for module in MODULES if module.startswith("evolvent.views.")]
    assert views
    assert [module for module in views if making & set(imported_by(module))] == []


def test_one_word_names_one_class():
    classes = (node for tree in MODULES.values() for node in tree.body)
    names = Counter(node.name for node in classes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_no_folder_is_a_heap():
    folders = Counter(file.parent for file in PACKAGE.rglob("[!_]*.py"))
    del folders[PACKAGE / "cli" / "commands"]  # one file a command
    assert max(folders.values()) <= 17


@pytest.mark.parametrize("line", (ROOT / "tests" / "released_paths.txt").read_text().split())
def test_a_public_name_is_still_where_a_release_defined_it(line):
    module, _, name = line.rpartition(".")
    assert getattr(importlib.import_module(module), name) is getattr(ev, name)
