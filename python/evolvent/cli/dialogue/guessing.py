"""Reads from a model's text what its parameters and outputs may be called, to offer those names."""

import ast
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evolvent.cli.dialogue.draft import Draft
from evolvent.formats.text import check_python_source, unicode_encoding
from evolvent.program.command_line import by_name, split_steps
from evolvent.program.templates import PLACEHOLDER

# An array of more elements than this is not named one by one.
MOST_ELEMENTS = 100
# A command may name a mesh of gigabytes. So many bytes of a file are searched for placeholders.
MOST_BYTES = 2**24


@dataclass(frozen=True)
class Function:
    """What can be told of a function without running it."""

    node: ast.FunctionDef

    @property
    def arguments(self) -> list[str]:
        return [each.arg for each in (*self.node.args.args, *self.node.args.kwonlyargs)]

    @property
    def required(self) -> list[str]:
        given = self.node.args
        positional = [*given.posonlyargs, *given.args]
        keywords = zip(given.kwonlyargs, given.kw_defaults, strict=True)
        return [
            *(each.arg for each in positional[: len(positional) - len(given.defaults)]),
            *(each.arg for each, default in keywords if default is None),
        ]

    def takes_by_name(self, names: list[str]) -> bool:
        known = self.node.args.kwarg is not None or set(names) <= set(self.arguments)
        return known and set(self.required) <= set(names) and not self._elements()

    def takes_array(self) -> bool:
        return len(self.required) == 1

    def parameters(self) -> list[str]:
        return self._elements() or self.required or self.arguments

    def _elements(self) -> list[str]:
        """Of its one argument, if it unpacks or indexes that as an array."""
        if not self.takes_array():
            return []
        array, count = self.required[0], 0
        for node in ast.walk(self.node):
            match node:
                case ast.Assign([ast.Tuple(targets)], ast.Name(name)) if name == array:
                    return _names(targets)
                case ast.Subscript(ast.Name(name), ast.Constant(int(index))) if name == array:
                    count = max(count, min(index + 1, MOST_ELEMENTS))
        return [f"{array}{index}" for index in range(count)]

    def outputs(self) -> list[str]:
        """From the last thing that it returns."""
        match self.node.body[-1]:
            case ast.Return(ast.Tuple(items) | ast.List(items)):
                return _names(items)
            case ast.Return(ast.Dict(keys)):
                return [str(key.value) for key in keys if isinstance(key, ast.Constant)]
            case ast.Return(ast.Call(ast.Name(name), [], keywords)) if (
                name == "dict" or name[0].isupper()
            ):
                return [each.arg for each in keywords if each.arg]
            case ast.Return(ast.Name(name)):
                return [name]
        return []


def _names(items: list[ast.expr]) -> list[str]:
    names = [each.id if isinstance(each, ast.Name) else "" for each in items]
    return [name if name and names.count(name) == 1 else f"f{n}" for n, name in enumerate(names, 1)]


def functions_in(path: Path) -> dict[str, Function]:
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    check_python_source(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # they come when the file is run
            module = ast.parse(path.read_bytes(), path.name)
    except (SyntaxError, RecursionError, MemoryError) as error:
        raise ValueError(f"{path.name} is not valid Python: {error}") from None
    return {each.name: Function(each) for each in module.body if isinstance(each, ast.FunctionDef)}


def function_of(draft: Draft) -> Function | None:
    """None unless the model is a function that its own file defines with `def`."""
    file, name = draft.function
    return functions_in(draft.folder / file).get(name) if file else None


def placeholders_of(draft: Draft) -> list[str]:
    """The names in a command and its templates, in the order in which they first appear."""
    model = draft["model"]
    files = by_name("templates", model.get("templates"), draft.folder)
    if "stdin" in model and model["stdin"] not in files:
        files |= by_name("stdin", model["stdin"], draft.folder)
    texts = [*_words(model["command"]), *map(str, model.get("env", {}).values())]
    found = [name for text in texts for name in _placeholders(text)]
    for path in files.values():
        if not path.is_file():
            raise ValueError(f"there is no template {path}")
        found += _placeholders_in(path)
    return list(dict.fromkeys(found))


def templates_among(command: Any, folder: Path) -> list[str]:
    """The files that a command names and that hold placeholders."""
    files = {each.name for each in folder.iterdir()}
    return [
        word
        for word in dict.fromkeys(_words(command))
        if word in files and (folder / word).is_file() and _placeholders_in(folder / word)
    ]


def _words(command: Any) -> list[str]:
    return [word for step in split_steps(command) for word in step]


def _placeholders_in(path: Path) -> list[str]:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES)
    return _placeholders(data.decode(unicode_encoding(data), "replace"))


def _placeholders(text: str) -> list[str]:
    names = (
        found["name"].partition(":")[0] for found in PLACEHOLDER.finditer(text) if found["name"]
    )
    return [name for name in names if name.isidentifier()]
