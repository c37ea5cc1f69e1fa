"""The README and the manual say what is true. docs/contributing.md has the rules for blocks."""

import os
import re
import sys
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

import evolvent as ev
from evolvent.cli import app
from manual.output import agrees
from manual.reader import Reader
from support import ROOT, posix_only

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]
COMMANDS = typer.main.get_command(app).commands
# Their options are those of pip, asv and the benchmarks.
ABOUT_OTHER_TOOLS = {"install.md", "performance.md", "contributing.md", "cluster.md"}


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture
def reader(tmp_path, monkeypatch, request):
    """In an empty folder, with this environment active and no display."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("COLUMNS", "100")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(sys, "path", sys.path[:])
    yield Reader(lambda: request.getfixturevalue("display"))
    pyplot.close("all")
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@posix_only
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block_runs_and_prints_what_is_shown(reader, page):
    reader.follow(text_of(page))


def test_the_names_and_options_in_the_text_exist():
    options = {"--help", "--version"}
    options.update(name for each in COMMANDS.values() for p in each.params for name in p.opts)
    for page in PAGES:
        text = text_of(page)
        assert set(re.findall(r"\bev\.(\w+)", text)) <= set(dir(ev)), page.name
        assert set(re.findall(r"`evolvent ([a-z]+)", text)) <= set(COMMANDS), page.name
        if page.name not in ABOUT_OTHER_TOOLS:
            assert set(re.findall(r"[` ](--[a-z][a-z-]*)", text)) <= options, page.name


def test_the_list_of_commands_is_whole():
    table = re.search(r"(?s)\| command \|.*?\n\n", text_of(DOCS / "command.md"))[0]
    assert set(re.findall(r"`([a-z]+) ", table)) == set(COMMANDS)


def test_the_figures_of_the_readme_are_those_of_the_page_that_gives_their_method():
    section = re.search(r"(?s)## How well it does.*?\n## ", text_of(README))[0]
    figure = re.compile(r"\d+\.\d+")
    assert set(figure.findall(section)) <= set(figure.findall(text_of(DOCS / "performance.md")))


def test_the_readme_links_to_every_page_and_to_nothing_that_is_missing():
    """Sphinx checks the links of the other pages."""
    links = re.findall(r'(?:\]\(|src=")([^)"#]+)', text_of(README))
    assert [each for each in links if not (ROOT / each).exists()] == []
    assert set(PAGES) - {ROOT / each for each in links} == {README}


@posix_only
@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        ("```ruby\nputs 1\n```", "no way to run"),
        ("    indented", "no way to run"),
        ("```text\nthe output of nothing\n```", "no way to run"),
        ("```toml\n# idle.toml\n```", "nothing uses idle.toml"),
        ("```python\nprint(1)\n```\n```text\n2\n```", "other output"),
        ("```sh\nfalse\ntrue\n```", "status 1"),
        ("```sh\nevolvent solve --fast\n```", "status 2"),
        ("```console\n$ echo yes\nno\n```", "other output"),
        ("<!-- test: skip -->\n```sh\ntrue\n```", "unknown note"),
        ("```sh\npython3 run.py dev python benchmarks/absent.py\n```", "absent.py"),
        ("```sh\npython3 run.py test --absent\n```", "--absent"),
        ("```sh\npip install '.[absent]'\n```", "absent"),
    ],
)
def test_a_faulty_page_fails(reader, page, complaint):
    with pytest.raises(AssertionError, match=complaint):
        reader.follow(page)


@pytest.mark.parametrize(
    ("shown", "verdict"),
    [
        ("f = 1.2346  after\n1000 trials", True),
        ("f = ... trials", True),
        ("...", True),
        ("f = 1.24 after 1000 trials", False),
        ("f = -1.23456 after 1000 trials", False),
        ("f = 1.23456 after 1001 trials", False),
        ("f = 1.23456", False),
        ("after ...", False),
        ("... after", False),
        ("... after ... f ...", False),
    ],
)
def test_shown_output_may_differ_in_spacing_late_digits_and_gaps_alone(shown, verdict):
    assert agrees(shown, "f = 1.23456 after 1000 trials\n") == verdict
