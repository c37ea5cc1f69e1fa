"""The files that a script in any language names, judged a line at a time."""

import re
from dataclasses import replace

from evolvent.program.scanning.mentions import LONGEST_VALUE, Mentions, Scope

_QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""
# R, Perl, awk and Julia; C and JavaScript; MATLAB; Lua; batch files.
_COMMENT = re.compile(
    rf"({_QUOTED})|(?<!\S)(?:#|//|%(?=[\s%])|--(?=\s)).*|^[ \t]*(?:%(?![~\w]+%|~)|::|(?i:rem)\s).*"
    r"|(?<!\S)/\*\s(?s:.*?)(?:\*/|\Z)",
    re.MULTILINE,
)
_NAME = re.compile(r"[\w%./+-]+")
_OWN_FOLDER = re.compile(
    r"__dir__|__dirname|__file__|FindBin|\$(?:Real)?Bin\b|mfilename|info script|%~dp0|PSScriptRoot"
    r"|import\.meta|dirname\W+0",
    re.IGNORECASE,
)
_FOLDER_PREFIX = re.compile(r"%~dp0[\\/]?|(?:\$[\w:]+|\$\{\w+\}|%\w+%|__DIR__)[\\/]")
_ASSIGNED = re.compile(r"\s*(?:(?:my|our|const|let|var|local|set)\s+)?[$\"]?(\w+)\s*(?:=|<-|\[)")
_WRITES = re.compile(
    r"""['"](?:[wa][bt+]*|>>?)['"]|['"]>|\b(?:write|save|append|unlink)[\w.]*\(|\bopen\b.*\s[wa]\]""",
    re.IGNORECASE,
)
_REDIRECTION = re.compile(r"(?<![-=])>")


def scan_lines(text: str, own_folder: str | None, scope: Scope, mentions: Mentions) -> None:
    """A line that speaks of the script's own folder is taken to mean the files in it."""
    locating: set[str] = set()
    held: dict[str, list[str]] = {}
    for line in _COMMENT.sub(lambda found: found[1] or "", text).splitlines():
        if len(line) > LONGEST_VALUE:
            continue
        names = _names(line)
        assigned = _ASSIGNED.match(line)
        if own_folder and (_OWN_FOLDER.search(line) or locating & set(re.findall(r"\w+", line))):
            names += [f"{own_folder}/{name.lstrip('/')}" for name in names]
            locating.update(assigned.groups() if assigned else ())
        for name in names:
            mentions.use(name, scope)
        if assigned:
            held[assigned[1]] = names
        writing = line if _WRITES.search(line) else _redirected(line)
        targets = set(_names(writing))
        for name in names:
            if name in targets or name.removeprefix(f"{own_folder}/") in targets:
                mentions.write(name, scope)
        for word in re.findall(r"\w+", writing):
            for name in held.get(word, ()):
                mentions.write(name, scope)


def scan_embedded(text: str, scope: Scope, mentions: Mentions) -> None:
    """A text within a script: a message, a deck or a program. Only a full path in it is a file."""
    inner = Mentions(written=mentions.written)
    scan_lines(text, None, replace(scope, folder=""), inner)
    for name in filter(lambda name: name.startswith("/"), inner.used):
        mentions.use(name, scope)


def _names(text: str) -> list[str]:
    found = _NAME.findall(_FOLDER_PREFIX.sub(" ", text).replace("\\", "/"))
    return [name for name in found if "." in name or "/" in name]


def _redirected(line: str) -> str:
    """What follows each >, up to the end of its statement."""
    return " ".join(re.split(r"[;)}]", each)[0] for each in _REDIRECTION.split(line)[1:])
