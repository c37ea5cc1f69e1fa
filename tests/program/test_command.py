"""What a program is given: its arguments, input files and environment."""

import pickle
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from support import posix_only

pytestmark = posix_only

X = {"x": (0, 1)}
ECHO = ["echo", "f = {{x}}"]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    return tmp_path / "project"


def write(name, text, mode=0o644):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    Path(name).chmod(mode)


def trial(model, *x):
    return model._function(np.array(x, dtype=float))


def kept(name):
    (path,) = Path("trials").glob(f"*/{name}")
    return path


def test_a_study_of_a_program_finds_its_optimum_and_leaves_nothing():
    model = ev.Command(["awk", "BEGIN { print ({{x}} - 0.3) ^ 2 }"], X, folder="trials")
    best = ev.Study(model).solve(max_trials=25)
    assert best.parameters["x"] == pytest.approx(0.3, abs=1e-3)
    assert not any(Path("trials").iterdir())
    assert repr(model) == "Command(awk: x -> f)"


@pytest.mark.parametrize("value", [0.1 + 0.2, 1 / 3, 5e-324, 1.0])
def test_a_value_comes_back_with_all_its_digits(value):
    assert trial(ev.Command(ECHO, X), value) == [value]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_a_template_keeps_all_but_its_placeholders(encoding):
    same = '* é {x} $x ${x} %s \\1 {{1, 2}} {"a": {"b": 1}}\r\n\n'
    deck = same + '{{x}} {{ n }} {{{x}}} {{on}} {{size}} |{{x:8.3f}}| {{"{{"}}word}}\r'
    Path("deck").write_bytes(deck.encode(encoding))
    parameters = X | {"n": ev.Integer(1, 9), "on": ev.Choice([False, True])}
    parameters["size"] = ev.Choice([4.7, 10])
    trial(ev.Command(ECHO, parameters, templates="deck", folder="trials", keep=True), 0.5, 3, 1, 10)
    filled = same + "0.5 3 {0.5} true 10 |   0.500| {{word}}\r"
    assert kept("deck").read_bytes() == filled.encode(encoding)


@pytest.mark.parametrize(
    "command", [["sh", "show.sh", "{{ kind }}", "$HOME > *"], "sh show.sh {{ kind }} '$HOME > *'"]
)
def test_a_label_is_one_argument_and_is_never_interpreted(command):
    label = "mild steel; touch 'oops' $(id) {{kind}}"
    write("show.sh", 'printf "%s\\n" "$@" "$KIND" > seen; echo 1')
    parameters = {"kind": ev.Choice(["oak", label])}
    trial(ev.Command(command, parameters, env={"KIND": "{{kind}}"}, folder="trials", keep=True), 1)
    assert kept("seen").read_text().splitlines() == [label, "$HOME > *", label]


def test_stdin_copies_and_an_output_file():
    write("inputs/deck", "a = {{x}}\n")
    write("case/mesh", "b = 2 {{not filled}}\n")
    write("case/control", "c = 0\n", 0o444)
    write("control.in", "c = {{x}}\n")
    write("loads", "d = 4\n")
    write("run.sh", 'cat - case/mesh case/control "$1" > "$2"; echo spoilt > "$1"')
    write("out", "a = 9\n")
    model = ev.Command(
        "sh run.sh loads out",
        X,
        ["a", "b", "c", "d"],
        stdin="inputs/deck",
        files=["case"],
        templates={"case/control": "control.in"},
        output_file="out",
    )
    assert trial(model, 0.5) == [0.5, 2, 0.5, 4]
    assert (Path("loads").read_text(), Path("out").read_text()) == ("d = 4\n", "a = 9\n")


def test_old_results_in_a_copied_folder_do_not_pass_for_new_ones():
    write("case/out", "f = 9")
    model = ev.Command("true {{x}}", X, files="case", output_file="case/out", folder="trials")
    with pytest.raises(ev.ModelFailure, match="wrote no file case/out"):
        trial(model, 0.5)


@pytest.mark.parametrize("command", ["run", "./run", "bin/run", "sh bin/run"])
def test_the_program_may_be_a_template(command):
    write("bin/run", "#!/bin/sh\necho {{x}}", 0o755)
    assert trial(ev.Command(command, X, templates=["bin/run"]), 0.5) == [0.5]


@pytest.mark.parametrize("command", ["sim {{x}}", "./sim {{x}}", "sh sim {{x}}"])
def test_a_script_runs_where_it_is_whatever_the_current_folder(command, monkeypatch):
    write("sim", '#!/bin/sh\n. "$(dirname "$0")/library"', 0o755)
    write("library", "echo $1")
    model = ev.Command(command, X)
    monkeypatch.chdir("/")
    assert trial(model, 0.5) == [0.5]


def test_the_function_travels_with_its_templates_and_serves_many_threads():
    write("deck", "f = {{x}}")
    function = ev.Command("cat deck", X, templates="deck", folder="trials", keep=True)._function
    Path("deck").unlink()
    points = np.linspace(0, 1, 16)[:, None]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(pickle.loads(pickle.dumps(function)), points)) == points.tolist()
    assert len(list(Path("trials").iterdir())) == 16


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"templates": "typo"}, "typo, line 2: unknown placeholder 'xx' (did you mean 'x'?)"),
        ({"command": "echo {{y}}"}, "the command's argument '{{y}}': unknown placeholder 'y'"),
        ({"command": "echo {{x:d}}"}, "'d' is no format for 'x'"),
        ({"command": "echo {x} $x"}, "parameter 'x' is used nowhere; write {{x}} in the command"),
        ({"command": "sim {{x}} | tail"}, "pipes and redirections do not work"),
        ({"command": "sim {{x}}>out"}, "has '>', but runs without a shell"),
        ({"command": "sim '{{x}}"}, "no closing quotation"),
        ({"command": []}, "command must be a program and its arguments"),
        ({"command": ["sim", None]}, "must be text, not None"),
        ({"templates": ["lost"]}, "cannot use the template"),
        ({"templates": ["a/deck", "b/deck"]}, "two templates are named deck"),
        ({"templates": {"../deck": "typo"}}, "within the trial's folder"),
        ({"templates": {"stdout.txt": "typo"}}, "each trial writes its own stdout.txt"),
        ({"files": ["lost"]}, "there is no file"),
        ({"files": "typo", "templates": "typo"}, "list it once"),
        ({"files": "typo", "output_file": "typo"}, "a copy would pass for a trial's"),
        ({"files": ".", "folder": "trials"}, "which each trial copies"),
        ({"output_file": "/tmp/out"}, "within the trial's folder"),
        ({"outputs": {"f": "("}}, "the pattern of output 'f' is no regular expression"),
        ({"outputs": {"f": {"patern": "a"}}}, "did you mean 'pattern'"),
        ({"outputs": {"f": {"pattern": "a", "key": "b"}}}, "both a key and a pattern"),
        ({"env": {"A=B": "c"}}, "cannot be the name of a variable"),
        ({"timeout": 0}, "timeout must be a positive number"),
        ({"max_failures": 0}, "max_failures must be a whole number"),
    ],
)
def test_bad_input_is_refused_before_any_trial(given, complaint):
    write("typo", "{{x}}\n{{xx}}\n")
    with pytest.raises(ValueError, match=re.escape(complaint)):
        ev.Command(**{"command": ECHO, "parameters": X, **given})


def test_a_label_is_not_written_in_a_guessed_code_page():
    Path("deck").write_bytes("é {{wood}}".encode("cp1252"))
    with pytest.raises(ValueError, match="save it as UTF-8"):
        ev.Command("cat deck", {"wood": ev.Choice(["chêne", "pin"])}, templates="deck")


def test_the_sources_follow_each_change_and_not_a_move(project):
    def sources(base=project, flag="-e", **more):
        command = ["sh", flag, base / "run.sh", "deck"]
        return ev.Command(command, X, templates="deck", files="mesh", base=base, **more)._sources()

    def changed(**how):
        return {name for name, digest in sources(**how).items() if digest != before[name]}

    inputs = {
        "deck": "the template deck",
        "mesh/a": "the file mesh",
        "run.sh": "the program run.sh",
    }
    for name in inputs:
        write(name, "{{x}}")
    before = sources()
    assert sources(shutil.copytree(project, project.with_name("moved")), timeout=5) == before
    assert changed(flag="-u") == changed(env={"MODE": "fine"}) == {"the command"}
    assert changed(outputs={"f": "f: (.*)"}) == {"the way 'f' is read", "the way ['f'] are read"}
    for name, source in inputs.items():
        write(name, "{{x}} more")
        assert changed() == {source}
        write(name, "{{x}}")
