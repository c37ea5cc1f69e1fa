"""The code blocks of a Markdown page."""

import re
from dataclasses import dataclass, replace

from markdown_it import MarkdownIt

FILE_NAME = re.compile(r"(?:#|//|!|\*|c) ([\w-]+\.\w+)(?::|$)", re.MULTILINE)
NOTE = re.compile(
    r"<!-- test: (?:keys (?P<keys>.+)|(?P<vary>figures vary)|trials (?P<trials>\d+)) -->"
)


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    text: str
    keys: tuple[str, ...] = ()  # to press in the window that it opens
    figures_vary: bool = False
    trials: str | None = None  # the budget that its long searches get in a test
    output: str | None = None  # from the text block below it

    @property
    def file(self):
        """The name that a comment in its first line gives it."""
        named = FILE_NAME.match(self.text)
        return named and named[1]


def blocks(markdown):
    found, note = [], None
    for token in MarkdownIt().parse(markdown):
        if token.type in ("fence", "code_block"):
            block = Block(token.map[0] + 1, token.info, token.content)
            if note:
                keys = tuple((note["keys"] or "").split())
                vary = bool(note["vary"])
                block = replace(block, keys=keys, figures_vary=vary, trials=note["trials"])
            if found and _is_output(block, of=found[-1]):
                found[-1] = replace(found[-1], output=block.text)
            else:
                found.append(block)
        note = None
        if token.type == "html_block" and token.content.startswith("<!-- test"):
            note = NOTE.match(token.content)
            assert note, f"unknown note: {token.content}"
    return found


def _is_output(block, of):
    languages = (of.language, block.language) == ("python", "text")
    return languages and of.output is None and not (of.file or block.file)


def commands(block):
    """Each command of a shell block or a console session, with the output that is shown, if any."""
    text = block.text.replace("\\\n", "")
    if block.language == "sh":
        return [(line, None) for line in text.splitlines() if line.partition("#")[0].strip()]
    before, *parts = re.split(r"^\$ ", text, flags=re.MULTILINE)
    assert not before, "a console session begins with $"
    return [part.partition("\n")[::2] for part in parts]
