"""The files that a Python script names or imports, found in its syntax tree."""

import ast
import posixpath
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from evolvent.program.scanning.lines import scan_embedded
from evolvent.program.scanning.mentions import LONGEST_VALUE, UNKNOWN, Mentions, Scope

_SAME_PATH = {"absolute", "abspath", "as_posix", "fspath", "normpath", "realpath", "resolve", "str"}
_JOINS = {"Path", "PurePath", "join", "joinpath"}
_COPIES = {"copy", "copy2", "copyfile", "copytree", "move", "symlink"}
_COMMANDS = {"Popen", "call", "check_call", "check_output", "popen", "run", "system"}
_WRITES = re.compile(
    r"write(?:_text|_bytes)?|save\w*|to_\w+|tofile|dump|touch|unlink|remove|rename|replace|mkdir"
    r"|makedirs|\w*FileHandler|basicConfig|connect|FileLock"
)
_WRITING_MODE = re.compile(r"[bt]?(?:[wax]|r[bt]?\+)[bt+]*")


def parsed(text: str) -> ast.Module | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they are the script's business
        try:
            return ast.parse(text)
        except (SyntaxError, ValueError):
            return None


@dataclass
class Python:
    """Works out each expression as far as it is a path, in the order of the text."""

    script: str
    scope: Scope
    mentions: Mentions
    run_shell: Callable[[str, Scope, Mentions], None]
    names: dict[str, str] = field(default_factory=dict)

    def scan(self, tree: ast.Module) -> None:
        if not self.scope.import_folders:  # nothing has imported it, so it is the main script
            extra = self.scope.variables.get("PYTHONPATH", "").split(":")
            folders = (posixpath.dirname(self.script), *filter(None, extra))
            self.scope = replace(self.scope, import_folders=folders)
        # A function may use a name that is set further down. The two walks share `names`.
        replace(self, mentions=Mentions())._visit(tree)
        self._visit(tree)

    def _visit(self, node: ast.AST) -> None:
        match node:
            case ast.Expr(ast.Constant()):
                pass  # a docstring
            case ast.Import(aliases):
                for alias in aliases:
                    self._import(self.scope.import_folders, alias.name)
            case ast.ImportFrom(module, aliases, level):
                package = posixpath.join(self.script, *[".."] * level)
                for alias in aliases:
                    dotted = f"{module}.{alias.name}" if module else alias.name
                    self._import((package,) if level else self.scope.import_folders, dotted)
            case ast.Assign([target, *_], value) | ast.AnnAssign(target, _, ast.expr() as value):
                self.names[ast.unparse(target)] = self._used(value)
            case ast.expr():
                self._used(node)
            case _:
                for child in ast.iter_child_nodes(node):
                    self._visit(child)

    def _import(self, folders: tuple[str, ...], dotted: str) -> None:
        for folder in folders:
            for part in dotted.split("."):
                folder = posixpath.join(folder, part)
                self.mentions.use(f"{folder}.py", self.scope)
                self.mentions.use(f"{folder}/__init__.py", self.scope)

    def _used(self, node: ast.expr) -> str:
        value = self._value(node)
        # A Python file that is named, and not imported, runs with a search path of its own.
        scope = replace(self.scope, import_folders=())
        self.mentions.use(value, scope)
        if "/" in value and re.search(r"[\s=]", value):
            scan_embedded(value, scope, self.mentions)
        return value if len(value) <= LONGEST_VALUE else UNKNOWN

    def _value(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(str(text)):
                return text
            case ast.Name("__file__"):
                return self.script
            case ast.Name(name):
                return self.names.get(name, UNKNOWN)
            case ast.JoinedStr(parts):
                return "".join(map(self._value, parts))
            case ast.FormattedValue(inner):
                return self._value(inner)
            case ast.BinOp(left, ast.Div(), right):
                return posixpath.join(self._value(left), self._value(right))
            case ast.BinOp(left, ast.Add(), right):
                return self._value(left) + self._value(right)
            case ast.Attribute(path, "parent"):
                return _above(self._value(path), 1)
            case ast.Attribute(ast.Name(owner), name):
                return self.names.get(f"{owner}.{name}", UNKNOWN)
            case ast.Subscript(ast.Attribute(path, "parents"), ast.Constant(int(level))):
                return _above(self._value(path), min(level + 1, 99))
            case ast.Subscript(ast.Attribute(_, "argv" | "path" as listing), ast.Constant(0)):
                return self.script if listing == "argv" else posixpath.dirname(self.script)
            case ast.Subscript(ast.Attribute(_, "environ"), ast.Constant(str(name))):
                return self.scope.variables.get(name, UNKNOWN)
            case ast.Call():
                return self._call(node)
        for child in ast.iter_child_nodes(node):
            self._visit(child)
        return UNKNOWN

    def _call(self, node: ast.Call) -> str:
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
        receiver = self._used(node.func.value) if isinstance(node.func, ast.Attribute) else UNKNOWN
        values = [self._used(each) for each in node.args]
        keywords = {each.arg: self._used(each.value) for each in node.keywords}
        # A method of a path and a function of a path are read alike.
        paths = values if receiver == UNKNOWN else [receiver, *values]
        first = paths[0] if paths else keywords.get("filename", keywords.get("file", UNKNOWN))
        if name in _SAME_PATH:
            return first
        if name in _JOINS and paths:
            return posixpath.join(*paths)
        if name == "dirname":
            return _above(first, 1)
        if name == "with_name" and values:
            return posixpath.join(_above(first, 1), values[0])
        if name == "with_suffix" and values:
            return posixpath.splitext(first)[0] + values[0]
        if name in ("get", "getenv") and values and "env" in ast.unparse(node.func):
            return self.scope.variables.get(values[0], values[1] if values[1:] else UNKNOWN)
        modes = [*paths[1:], keywords.get("mode", "")]
        if _WRITES.fullmatch(name) or any(map(_WRITING_MODE.fullmatch, modes)):
            self.mentions.write(first, self.scope)
        elif name in _COPIES and len(paths) > 1:
            self.mentions.copy(first, paths[1], self.scope)
        elif name in _COMMANDS:
            self.run_shell(first, replace(self.scope, import_folders=()), self.mentions)
        elif name == "chdir":
            self.scope = self.scope.within(first)
        elif values and ast.unparse(node.func) in ("sys.path.append", "sys.path.insert"):
            folders = (*self.scope.import_folders, self.scope.locate(values[-1]))
            self.scope = replace(self.scope, import_folders=folders)
        return UNKNOWN


def _above(path: str, levels: int) -> str:
    if UNKNOWN in path:
        return UNKNOWN
    return posixpath.normpath(posixpath.join(path, *[".."] * levels))
