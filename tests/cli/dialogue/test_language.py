"""Commands, typed and in scripts."""

import re

import pytest

import evolvent as ev
from evolvent.cli.dialogue import phrases
from evolvent.cli.dialogue.language import VERBS
from evolvent.cli.problem.file import read_problem
from support import ROOT, posix_only

MANUAL = ROOT / "docs" / "dialogue.md"


def test_the_manual_and_the_help_list_every_command(dialogue):
    listed = re.findall(r"`([\w-]+)`(?=,| \|)", MANUAL.read_text().partition("## Commands")[2])
    helped = re.findall(r"^  ([\w-]+)", dialogue("help", "--commands").out, re.M)
    assert set(listed) >= set(helped) == set(VERBS)


def test_both_forms_make_the_same_trials(dialogue, script):
    dialogue("new|function|symop.py||||0.7 3.7|0 2.7||g1 <= 0||yes|mgags|r = 3|||40")
    script("function symop.py|range y1 .7 3.7|range y2 0 2.7|minimize f|limit g1 <= 0|"
           "method mgags|set r 3|run 40")  # fmt: skip
    guided, scripted = (ev.Study(path=name).trials.x for name in ("symop.study", "job.study"))
    assert len(guided) == 40
    assert (guided == scripted).all()


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("minimise ff", "unknown output 'ff'"),
        ("rnu 5", "did you mean 'run'"),
        ("run many", "must be a number"),
        ("limit", "write it as: limit LIMIT"),
        ("best of all", "write it as: best"),
        ("range y3 0 1", "unknown parameter 'y3'"),
        ("range y1 0,5", "may be one number or two"),
        ("range y1 nan", "cannot read 'nan' as a range"),
        ("limit f <= __import__('os').getpid()", "unknown function in the formula"),
        ("set r __import__('os').getpid()", "r must be a number"),
        ("set r", "give a value too"),
        ("set timeout 3", "unknown setting 'timeout'"),
        ("parameters a b", "the function takes y1, y2"),
        ("outputs f f", "listed twice"),
        ("free f", "unknown limited output 'f'"),
        ("find f (.*)", "only the outputs of a command"),
        ("function symop.py:simop", "did you mean 'symop'"),
        ("function symop.toml", "is not valid Python|name the function"),
        ("study plate.py", "a file of its own"),
        ("study job.txt", "is not a study"),
        ("best", "no trials yet"),
        ("write", "symop.toml exists; to replace it, use write!"),
        ("write! plate.py", "ends in .toml"),
        ("script job.txt", "cannot read another"),
    ],
)
def test_an_error_in_a_script_names_its_line_and_stops_it(script, folder, line, complaint):
    status, _, err = script(f"open symop.toml|# a remark||{line}|run 3")
    assert status == 2
    assert re.fullmatch(rf"error: job\.txt, line 4: .*({complaint}).*\n", err)
    assert not (folder / "symop.study").exists()


def test_a_slip_late_in_a_script_is_found_before_any_trial(script, folder):
    assert "line 3" in script("open symop.toml|run 3|sumary").err
    assert not (folder / "symop.study").exists()


def test_a_script_has_a_size_limit(script):
    assert "job.txt: it is larger than the limit of 1 MiB" in script("#" * (2**20 + 1)).err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_from_windows_counts_paths_from_its_folder(dialogue, folder, encoding):
    (folder / "jobs").mkdir()
    text = 'OPEN "../symop.toml"  # Gergel\'s\r\n\tRun\t3\r\nexport all trials.csv'
    (folder / "jobs" / "job.txt").write_bytes(text.encode(encoding))
    assert dialogue("", "--script", "jobs/job.txt").status == 0
    assert len((folder / "jobs" / "all trials.csv").read_text().splitlines()) == 4
    assert not list(folder.glob("*.draft"))


def test_typed_commands_go_on_after_an_error_and_ask_before_replacing(dialogue, folder):
    (folder / "job.txt").write_text("run 3\nfree f\nrun 100")
    (folder / "mine.csv").write_text("mine")
    status, out, _ = dialogue(
        "oops|script job.txt|export mine.csv||run 2", "symop.toml", "--commands"
    )
    assert (status, out.count("error:")) == (0, 2)
    assert "2 new, 3 reused" in out
    assert (folder / "mine.csv").read_text() == "mine"


def test_a_script_can_hand_over_to_the_guide(dialogue, folder):
    (folder / "job.txt").write_text("function plate.py\nguide")
    out = dialogue("2 to 30", "--script", "job.txt").out
    assert "Range of ribs" in out
    assert out.endswith("evolvent dialogue job.draft\n")


def test_a_limit_replaces_only_those_on_its_side(script, folder):
    script("open symop.toml|limit g1 >= -2|limit g1 <= 1|free g2|write new.toml")
    limits = read_problem(folder / "new.toml").statement.limits
    assert [each.text for each in limits] == ["g1 >= -2", "g1 <= 1"]


def test_moving_one_side_of_a_range_keeps_the_other(script, folder):
    lines = "open symop.toml|free g1 g2|limit -2.00000001 <= g1 <= 3|limit g1 <= 1|write new.toml"
    assert "apart from g1 >= -2.00000001." in script(lines).out
    limits = read_problem(folder / "new.toml").statement.limits
    assert [each.text for each in limits] == ["g1 >= -2.00000001", "g1 <= 1"]


def test_workers_make_the_trials_of_one_run_after_another(script):
    out = script("open symop.toml|run 2|workers 2|run 6").out
    assert "6 new, 2 reused" in out


@posix_only
def test_a_problem_file_under_any_name_finds_the_same_study(script, command, folder):
    (folder / "elsewhere").mkdir()
    script("open symop.toml|run 20|run 10|write elsewhere/other.toml")
    assert read_problem(folder / "elsewhere" / "other.toml").stop.max_trials == 30
    assert "0 new, 30 reused" in command("solve", "elsewhere/other.toml").out


def test_where_that_name_has_another_study_the_advice_names_the_right_one(script, folder):
    (folder / "other.study").write_text("another")
    assert "solve other.toml --study symop.study" in script("open symop.toml|write other.toml").out


@pytest.mark.parametrize(
    ("source", "more", "parameters", "outputs"),
    [
        ("def m(x):\n a, b = x\n return a + b", "", "a, b", "f"),
        ("def m(x):\n return x[0] + x[2], x[1]", "", "x0, x1, x2", "f1, f2"),
        ("def m(x):\n return sum(x)", "parameters p q", "p, q", "f"),
        ("def m(x):\n cost = x**2 + float(x)\n return cost", "", "x", "cost"),
        ("def m(a, *, b, c=1):\n return dict(u=a, v=b)", "", "a, b", "u, v"),
        ("m = lambda x: x[0] * x[1]", "parameters p q", "p, q", "f"),
        ("m = lambda a, b: a * b", "parameters a b|set named true", "a, b", "f"),
    ],
)
def test_names_are_read_from_the_function(script, folder, source, more, parameters, outputs):
    (folder / "m.py").write_text(source)
    ranges = "|".join(f"range {name} 0 1" for name in parameters.split(", "))
    status, _, err = script(f"function m.py:m|{more}|{ranges}|min {outputs.split(',')[0]}|run 3")
    assert (status, err) == (0, "")
    model = ev.Study(path="job.study").model
    assert (", ".join(model.parameters), ", ".join(model.outputs)) == (parameters, outputs)


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        *((text, [-1, 2.5]) for text in ("-1 2.5", "from -1 to 2.5", "(-1, 2.5)", "−1..2.5")),
        ("2 TO 12 Integer", {"low": 2, "high": 12, "integer": True}),
        ("log 1e-6 1", {"low": 1e-6, "high": 1, "log": True}),
        ("choice 4, 6.5", {"choice": [4, 6.5]}),
        ('choice oak "cast iron" "7" true nan', {"choice": ["oak", "cast iron", "7", True, "nan"]}),
        ("1.5", 1.5),
    ],
)
def test_a_range_is_read_and_its_default_reads_back(text, entry):
    assert phrases.read_range(text) == entry
    assert phrases.read_range(phrases.range_in_words(entry)) == entry


def test_units_are_written_back_and_go_with_their_names(script, folder):
    with (folder / "symop.toml").open("a") as file:
        file.write('\n[units]\ny1 = "mm"\ng2 = "kg"\n')
    script("open symop.toml|write all.toml|outputs f g1 h|write fewer.toml")
    assert read_problem(folder / "all.toml").units == {"y1": "mm", "g2": "kg"}
    assert read_problem(folder / "fewer.toml").units == {"y1": "mm"}
