"""Inputs that a parser once got wrong. The long ones took time that grew with their square."""

import codecs
import io
import json
import math
import zipfile
from pathlib import Path

import openpyxl
import pytest

import evolvent as ev
from evolvent.cli.dialogue import guessing, keeping, language
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.problem.file import read_problem
from evolvent.cli.problem.source import load_function
from evolvent.formats.linear.files import read_linear_problem
from evolvent.formats.nested import parse_json, parse_toml
from evolvent.formats.tables import xlsx
from evolvent.formats.tables.table import read_table
from evolvent.formula.curves import Formula
from evolvent.program.command_line import absolute
from evolvent.program.readings import Unreadable, read_values, readings
from evolvent.program.templates import Template, TemplateFile
from evolvent.statement.limits import parse_limit
from support import posix_only

FIXTURES = Path(__file__).parent / "fixtures"
LONG = 500_000
X = {"x": ev.Real(0, 1)}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


# Limits and formulas


def test_an_equality_keeps_all_its_digits_in_a_study():
    limit = parse_limit("f == 0.30000000000000004 +- 0", ["f"], 0)
    assert parse_limit(limit.canonical(), ["f"], 0).low == 0.1 + 0.2


def test_an_equality_does_not_overflow_into_an_inequality():
    with pytest.raises(ValueError, match=r"tolerance .* is too large"):
        parse_limit("f == 1e308 +- 1e308", ["f"], 0)


def test_a_raised_digit_is_no_part_of_a_name():
    with pytest.raises(ValueError, match=r"has '²' at character 10.* write a power as t\^2"):
        Formula("a*t + b*t²")


def test_the_letter_pi_is_no_parameter():
    assert Formula("a*π*t")(1.0, 2.0) == [2 * math.pi]


def test_a_number_in_a_formula_is_finite():
    with pytest.raises(ValueError, match="'1e999' at character 3, where it needs a number below"):
        Formula("a*1e999*t")


def test_a_column_does_not_stand_in_for_the_one_whose_name_it_would_take():
    with pytest.raises(ValueError, match="does not use its predictor; call it load or t2"):
        Formula("a*x2", ["x2", "load"])


def test_only_brackets_count_as_depth_in_horners_form():
    assert Formula("a+t*(" * 50 + "a" + ")" * 50)(1.0, 1.0) == [51]


# Tables


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le"])
def test_any_byte_order_mark_overrides_the_given_encoding(saved, encoding):
    path = saved("\ufefft,y\n1,2\n".encode(encoding))
    assert read_table(path, encoding="cp1252").numbers("y").tolist() == [2]


@pytest.mark.parametrize("label", ["-" * LONG + "x", "1 # " * 4000 + '"'], ids=["dashes", "marks"])
def test_a_long_cell_that_nearly_is_a_rule_or_a_comment(saved, label):
    assert read_table(saved(f"t,y,note\n1,2,a\n3,,{label}\n")).numbers("t").tolist() == [1, 3]


def book_with(old, new):
    book, file, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["t", "y"], [1, 2], [3, 4]):
        book.active.append(row)
    book.save(file)
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(changed, "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return changed.getvalue()


def test_calamines_own_refusal_of_a_far_cell_names_our_limit(saved):
    with pytest.raises(ValueError, match="spans 17,179,869,184 cells and the limit is 50,000,000"):
        read_table(saved(book_with(b'r="B3"', b"r='XFD1048576'")))


def test_a_panic_of_calamine_is_a_damaged_workbook(saved):
    data = bytearray((FIXTURES / "curve.xls").read_bytes())
    assert read_table(saved(data)).numbers("y").tolist() == [2.5, 3.5]
    data[1450] = 255
    with pytest.raises(ValueError, match="not a workbook, or a damaged one"):
        read_table(saved(data))


def test_a_sheet_is_measured_however_its_cells_are_spelled(saved, monkeypatch):
    monkeypatch.setattr("evolvent.formats.tables.grid.MAX_CELLS", 100)
    with pytest.raises(ValueError, match="spans 260 cells and the limit is 100"):
        read_table(saved(book_with(b'r="B3"', b"r='Z10'")))


def test_tags_that_never_close(saved):
    with pytest.raises(ValueError, match="a damaged one"):
        read_table(saved(book_with(b"</sheetData>", b"<c " * LONG)))


def test_a_workbook_has_a_limit_when_unpacked(saved, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(ValueError, match="unpacks to more than the limit of 1 MiB"):
        read_table(saved(book_with(b"</sheetData>", b" " * 2**20 + b"</sheetData>")))


# Linear programs


def test_a_long_run_of_digits_that_is_no_number(saved):
    with pytest.raises(ValueError, match=r"line 4: '1+' is not a number"):
        read_linear_problem(saved(f"ROWS\n N f\nCOLUMNS\n x f {'1' * LONG}x\nENDATA\n"))


def test_a_short_vlp_file_cannot_declare_a_huge_problem(saved):
    with pytest.raises(ValueError, match="objectives must be a whole number from 1 to 1,000,"):
        read_linear_problem(saved("p vlp min 1 1 0 5000000 0\ne\n"))


@posix_only
@pytest.mark.parametrize("read", [read_problem, keeping.read_answers])
def test_a_file_without_end_meets_the_limit(read):
    with pytest.raises(ValueError, match="larger than the limit of 1 MiB"):
        read(Path("/dev/zero"))


# JSON and TOML


@pytest.mark.parametrize(
    ("parse", "nested"),
    [
        (parse_json, lambda depth: "[" * depth + "]" * depth),
        (parse_toml, lambda depth: "a = " + "[" * (depth - 1) + "]" * (depth - 1)),
        (parse_toml, lambda depth: "a" + ".a" * (depth - 1) + " = 1"),
        (parse_toml, lambda depth: "[a" + " . 'a'" * (depth - 2) + "]"),
    ],
)
def test_nesting_has_a_limit(parse, nested):
    assert parse(nested(32))
    for depth in (33, 100_000):
        with pytest.raises(ValueError, match="deeper than the limit of 32"):
            parse(nested(depth))


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_in_a_text_or_a_comment_are_no_nesting(quote):
    dotted = "a" + ".a" * 40
    assert parse_toml(f"# {dotted}\nkey = {quote}{dotted}{quote}") == {"key": dotted}


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        *((parse_json, f"[-1{'0' * zeros}]") for zeros in (300, 5000)),
        *((parse_toml, f"a = [{number}]") for number in ("9" * 301, "9" * 5000, "0x" + "f" * 5000)),
    ],
    ids=lambda each: str(each)[:12] if isinstance(each, str) else each.__name__,
)
def test_a_whole_number_has_a_limit(parse, text):
    with pytest.raises(ValueError, match="more than the limit of 300 digits"):
        parse(text)


def test_a_key_that_json_has_twice_is_not_settled_silently():
    with pytest.raises(ValueError, match="the key 'mass' is given twice"):
        parse_json('{"outputs": {"mass": 1, "sag": 2, "mass": 3}}')


def test_a_windows_path_in_toml_is_explained():
    with pytest.raises(ValueError, match="backslashes in 'single quotes'"):
        parse_toml('function = "C:\\Users\\me\\model.py:f"')


@pytest.mark.parametrize(
    ("trial", "cause"),
    [
        ({"duration": [1, 2]}, r"a duration must be a number, not \[1, 2\]"),
        ({"duration": "long"}, "a duration must be a number, not 'long'"),
        ({"outputs": None}, "entry 1 of the list has not"),
    ],
)
def test_a_fault_in_a_json_export_is_named(saved, trial, cause):
    document = {"trials": [{"parameters": {"x": 0}, "outputs": {"f": 1}, **trial}]}
    with pytest.raises(ValueError, match=cause):
        ev.Study(ev.Model(None, X)).add(saved(json.dumps(document), "trials.json"))


@pytest.mark.parametrize("ribs", ["1e300", "-9007199254740993"])
def test_a_huge_whole_number_in_a_table_of_trials(saved, ribs):
    study = ev.Study(ev.Model(None, {"ribs": ev.Integer(2, 6)}))
    with pytest.raises(ValueError, match=r"line 2.* ribs is .* whole number of size up to"):
        study.add(saved(f"ribs,f\n{ribs},1\n", "trials.csv"))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, 10**400], "must be finite"),
        ([2**60, 2**60 + 1], "equal as 64-bit floats"),
        ([*range(100_000), 99_999], "lists 99999 twice"),
    ],
    ids=["huge", "close", "long"],
)
def test_a_choice_of_whole_numbers_that_no_array_can_hold(values, cause):
    with pytest.raises(ValueError, match=cause):
        ev.Choice(values)


def test_a_huge_whole_number_is_no_value_of_a_choice():
    study = ev.Study(ev.Model(lambda x: 0, {"bolts": ev.Choice([2, 4])}))
    with pytest.raises(ValueError, match="unknown value of x0 for 'bolts'"):
        study.solve(x0={"bolts": 10**400})


@pytest.mark.parametrize("damage", [None, 3, "x", {}, [1], [1, [2]], [1, "x"], [1, math.inf]])
@pytest.mark.parametrize("gradient", [None, lambda x: [[1, 0], [0, 1]]], ids=["values", "slopes"])
def test_damaged_values_in_a_file_of_answers(tmp_path, gradient, damage):
    path = tmp_path / "answers.json"

    def pause():
        person = ev.Script(["quit"])
        options = {"gradient": gradient, "decision_maker": person, "answers": path}
        return ev.tradeoff(tuple, A_ub=[[1, 1]], b_ub=[3], x0=[1, 1], **options)

    assert pause().stop_reason == "paused"
    kept = json.loads(path.read_text())
    kept["memory"][list(kept["memory"])[-1]] = damage
    path.write_text(json.dumps(kept))
    with pytest.raises(ValueError, match="values in the file of answers are damaged"):
        pause()


# Paths


def test_a_tilde_before_the_name_of_no_user_is_part_of_the_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "~no-such-user"
    folder.mkdir()
    (folder / "x.csv").write_text("x\n0.25\n")
    study = ev.Study(ev.Model(lambda x: x[0], X), "~no-such-user/a.study")
    study.sweep(table="~no-such-user/x.csv")
    assert study.trials.x.tolist() == [[0.25]]
    assert (folder / "a.study").is_file()
    assert Workbench().path("~no-such-user/x.csv").samefile(folder / "x.csv")
    assert absolute("a file", "~no-such-user/x.csv", tmp_path) == folder / "x.csv"


# The dialogue


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("workers = 0", "workers must be a whole number"),
        ('workers = "two"', r"'workers' in \[dialogue\] must be a number"),
        ("[statment]", "did you mean 'statement'"),
        ("[model]\noutputs = 3", r"'outputs' in \[model\] must be text"),
    ],
)
def test_a_fault_in_a_draft_is_named(saved, more, cause):
    with pytest.raises(ValueError, match=cause):
        keeping.read_answers(saved(f'[dialogue]\nstudy = "a.study"\nfolder = "."\n{more}'))


def test_a_command_has_a_limit():
    with pytest.raises(ValueError, match="a command may have 10,000 characters"):
        language.parse("outputs " + "“" * LONG)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(x): return x".encode("utf-16"), "is not UTF-8 text"),
        ("\n\n# Träger".encode("cp1252"), "is not UTF-8 text"),
        ("f = " + "-" * 100_000 + "1", "is not valid Python"),
    ],
    ids=["utf-16", "code page", "deep"],
)
def test_a_model_that_python_cannot_parse(saved, source, cause):
    with pytest.raises(ValueError, match=f"model.py {cause}"):
        guessing.functions_in(saved(source, "model.py"))


@pytest.mark.parametrize(
    "source", ["f = 1".encode("utf-16"), "\n\n# Träger".encode("cp1252"), b"# coding: none\n"]
)
def test_a_model_that_python_cannot_decode_is_not_run(saved, source):
    with pytest.raises(ValueError, match=r"model\.py is not UTF-8 text"):
        load_function("model.py:f", saved(source, "model.py").parent)


@pytest.mark.parametrize("head", [codecs.BOM_UTF8, b"# coding: cp1252\r\n# Tr\xe4ger\r\n"])
def test_a_model_in_an_encoding_that_it_declares(saved, head):
    assert list(guessing.functions_in(saved(head + b"def f(x): return x"))) == ["f"]


# Outside programs


@pytest.fixture
def printed(saved):
    return lambda text: read_values(readings({"f": {}}, None, ()), saved(text, "stdout.txt").parent)


def test_a_value_beside_a_huge_whole_number_is_not_passed_over(printed):
    assert printed('{"f": 1}\n{"f": 2, "seeds": [' + "9" * 5000 + "]}\n") == [2]


def test_a_document_that_is_too_deep_does_not_let_an_earlier_value_pass(printed):
    with pytest.raises(Unreadable, match=r"broken JSON \(nested too deeply\)"):
        printed('{"f": 1}\n{"f": 2, "g":\n' + '{"a":\n' * 100_000)


def test_many_lines_of_broken_json(printed):
    assert printed('{"step" ...\n' * 20_000 + '{"f":\n\n' + " " * 300 + "\n2}") == [2]


@pytest.mark.parametrize("pattern", ["a{99999999999999999999}", "(" * 5000], ids=["many", "deep"])
def test_a_pattern_that_overwhelms_re(pattern):
    with pytest.raises(ValueError, match="is no regular expression"):
        readings({"f": pattern}, None, ())


def test_open_braces_before_a_long_run_of_spaces():
    assert Template.parse("{{" + " " * LONG + "{{x}}", X, "").names == {"x"}


def test_a_placeholder_has_a_limit_on_its_width():
    with pytest.raises(ValueError, match="a width and a precision of 999"):
        Template.parse("{{x:99999999999}}", X, "")


def test_a_format_must_suit_both_bounds():
    with pytest.raises(ValueError, match="'c' is no format for 'n'"):
        Template.parse("{{n:c}}", {"n": ev.Integer(65, 2**30)}, "")


def test_a_template_that_could_not_be_written_back(saved):
    with pytest.raises(ValueError, match="is not text"):
        TemplateFile.read(saved("{{x}}".encode("utf-16") + b"\xff"), X)


def test_exported_names_that_are_numbers_stay_the_header(tmp_path):
    (tmp_path / "again.csv").write_text("'1,'2\n\"b 1\",'5\n")
    assert read_table(tmp_path / "again.csv", columns=["1", "2"]).texts("1") == ["b 1"]
