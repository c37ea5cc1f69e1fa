"""Builds the manual: sphinx-build -W docs OUT

The pages are plain Markdown. What only Sphinx understands is added here, from their own lists.
"""

import re

from sphinx.application import Sphinx

import evolvent

project = "Evolvent"
release = evolvent.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
default_role = "code"

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = f"Evolvent {release}"
html_show_copyright = False
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]


def contents(index: str) -> str:
    """A part of the side bar for each section of the index, with the pages that it lists."""
    parts = []
    for caption, items in re.findall(r"^## (.+)\n([^#]+)", index, re.MULTILINE):
        pages = re.findall(r"^- \[.+?\]\((.+?)\.md\)", items, re.MULTILINE)
        parts += ["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
    return "\n".join(parts)


def docstrings(api: str) -> str:
    """A section for each row of names."""
    parts, listed = [], set()
    for title, row in re.findall(r"^\| \[(.+?)\]\(.+?\) \| (.+) \|$", api, re.MULTILINE):
        names = re.findall(r"`(\w+)`", row)
        listed.update(names)
        # Nobody builds a result, so its arguments are not shown.
        signature = "()" if title.startswith("Results") else ""
        parts += [
            f"## {title}",
            "```{eval-rst}",
            *(entry(each, signature) for each in names),
            "```",
        ]
    if missing := set(evolvent.__all__) - listed:
        raise ValueError(f"api.md does not list {', '.join(sorted(missing))}")
    return "\n".join(parts)


def entry(name: str, signature: str) -> str:
    thing = getattr(evolvent, name)
    if not isinstance(thing, type):
        return f".. autofunction:: evolvent.{name}"
    if issubclass(thing, Exception):
        return f".. autoexception:: evolvent.{name}"
    return f".. autoclass:: evolvent.{name}{signature}\n   :members:\n   :inherited-members: dict"


def complete(app: Sphinx, page: str, source: list[str]) -> None:
    if addition := {"index": contents, "api": docstrings}.get(page):
        source[0] += "\n" + addition(source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete)
