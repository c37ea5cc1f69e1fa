"""What is written reads back as the same problem."""

import sys
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import evolvent as ev
from evolvent.cli.dialogue import phrases
from evolvent.cli.dialogue.draft import Draft
from evolvent.cli.dialogue.writer import problem_text
from evolvent.cli.problem.file import read_problem
from support import EXAMPLES, posix_only

odd = st.sampled_from(
    ['a"b', "c\\d", "[red]", "x.y", "é\u00a0ü", "# no", "a\r\nb", "\x7f\x1a", "min"]
)
names = (odd | st.text(min_size=1, max_size=8)).filter(str.strip)
finite = st.floats(-1e300, 1e300)
entries = st.one_of(
    finite,
    st.lists(finite, min_size=2, max_size=2).map(sorted),
    st.integers(1, 99).map(lambda low: {"low": low, "high": 99, "integer": True}),
    st.floats(1e-300, 1).map(lambda low: {"low": low, "high": 1, "log": True}),
    st.lists(names | st.booleans(), min_size=1, unique=True).map(lambda each: {"choice": each}),
)


@given(
    st.dictionaries(names, entries, min_size=1, max_size=4),
    st.lists(names.filter(lambda name: name == name.strip()), min_size=1, unique=True),
    finite,
)
def test_any_names_and_numbers_come_back(tmp_path_factory, parameters, outputs, bound):
    path = tmp_path_factory.getbasetemp() / "written.toml"
    draft = Draft(path.parent).having(
        model={"outputs": outputs},
        parameters=parameters,
        statement={"maximize": outputs[:1], "subject_to": [f"{outputs[-1]} <= {bound!r}"]},
        method={"name": "mgags", "r": 2.5},
        stop={"max_trials": 7, "target": bound},
    )
    path.write_text(problem_text(draft, path.parent), encoding="utf-8")
    read, meant = read_problem(path), draft.outline()
    assert list(read.model.parameters.items()) == list(meant.model.parameters.items())
    assert (read.model.outputs, read.request) == (meant.model.outputs, meant.request)


@given(st.lists(names, min_size=1))
def test_any_names_that_are_offered_as_a_default_can_be_taken(offered):
    assert phrases.names(phrases.listed(offered)) == offered


@pytest.mark.parametrize("example", ["symop.toml", "amplifier.toml"])
def test_an_example_that_is_written_elsewhere_has_the_same_model(example, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    example = EXAMPLES / example
    draft = Draft.of_tables(EXAMPLES, tomllib.loads(example.read_text()))
    (tmp_path / "copy.toml").write_text(problem_text(draft, tmp_path))
    copy, original = read_problem(tmp_path / "copy.toml"), read_problem(example)
    assert (copy.request, copy.model._sources()) == (original.request, original.model._sources())


@posix_only
def test_a_command_still_finds_its_files_from_another_folder(script, command, folder):
    (folder / "out").mkdir()
    (folder / "offset.dat").write_text("100")
    (folder / "case.in").write_text("{{x}}")
    (folder / "solver").write_text("#!/bin/sh\necho $(($(cat $1) + $(cat $2)))")
    (folder / "solver").chmod(0o755)
    script("command ./solver case.in offset.dat|range x 1 9 integer|run 2|write out/moved.toml")
    assert str(folder) not in (folder / "out" / "moved.toml").read_text()
    status, _, err = command("solve", "out/moved.toml", "--more", 2)
    assert (status, err) == (0, "")
    trials = ev.Study(path="job.study").trials
    assert len(trials) == 4
    assert (trials.outputs == trials.x + 100).all()
