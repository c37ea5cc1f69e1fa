"""One target for each parser. It takes any bytes, and checks what is accepted."""

import io
import json
import math
import re
import sys
import zipfile
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from unittest import mock

import numpy as np
import openpyxl

import evolvent as ev
from evolvent.cli.dialogue import keeping, language
from evolvent.cli.dialogue.draft import Draft
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.dialogue.writer import problem_text
from evolvent.cli.problem.file import read_problem
from evolvent.cli.problem.keys import read_tables
from evolvent.decide.goals import Goal
from evolvent.decide.journal import read_journal
from evolvent.decide.questions import Alternatives, Pair, Pick, Rank, Score, Tradeoff
from evolvent.decide.terminal import Leave, Terminal
from evolvent.fitting.problem import CurveProblem
from evolvent.formats.export import save_table
from evolvent.formats.linear.files import read_linear_problem
from evolvent.formats.tables.table import read_table
from evolvent.formula.curves import Formula
from evolvent.formula.linear import parse_linear
from evolvent.program.readings import Unreadable, read_values, readings
from evolvent.program.templates import TemplateFile
from evolvent.statement.limits import parse_limit
from fuzz.verdict import accepted, named_refusal
from support import EXAMPLES, ROOT
from tailoring import line

TESTS = ROOT / "tests"
TARGETS = {}


def target(*samples):
    """A target is called with the bytes and an empty folder, which is also the current one."""

    def register(check):
        TARGETS[check.__name__] = check, [_as_bytes(sample) for sample in samples]
        return check

    return register


def _as_bytes(sample):
    if isinstance(sample, Path):
        return sample.read_bytes()
    return sample.encode() if isinstance(sample, str) else sample


def _saved(data, path):
    path.write_bytes(data)
    return path


def _text(data):
    return data.decode(errors="replace")


@target("stress <= 200", "-1.5e3 ≤ tip sag < 1_000", "e == 0.1 +- 1D-6", "3 >= a<b", "2 = e ± 1")
def limit(data, folder):
    outputs = ["stress", "tip sag", "a<b", "e"]
    read = parse_limit(_text(data), outputs, 1e-4)
    assert read.low <= read.high
    with accepted():
        again = parse_limit(read.canonical(), outputs, 1e-4)
    assert (again.output, again.low, again.high) == (read.output, read.low, read.high)


@target("a + 2*b <= 10", "1 <= a - e / 4 <= 3e2", "2 a == b * 0.5 + 1")
def linear_constraint(data, folder):
    for row in parse_linear(_text(data), ["a", "b", "e"]):
        assert np.isfinite([*row.coefficients, row.side]).all()


@target(
    "a*exp(-k*t) + c", "y = where(t < 1, a^2, -b**t) / max(t, 1e-3)", "(0 <= x)*a*gamma(pi*x) − .5"
)
def formula(data, folder):
    model = Formula(_text(data))
    start = np.ones(len(model.names))
    t = np.arange(len(start) + 2.0)
    with accepted():
        assert CurveProblem(model, t, t, start).predict(start).shape == t.shape


def _check_table(path, folder, columns):
    table = read_table(path, columns=columns)
    found = {}
    for name in table.header[:8]:
        with named_refusal():
            found[name] = table.texts(name)
            found[name] = table.numbers(name)
    if found:
        with accepted():
            save_table(folder / "again.csv", found)
            again = read_table(folder / "again.csv", columns=list(found))
            for name, column in found.items():
                read = again.texts if isinstance(column, list) else again.numbers
                np.testing.assert_equal(read(name), column)


@target(
    't,y,part\n0.5,1.25,oak\n1.5,-2,"a,b"\n2.5,nan,\'007\n',
    "Run 7;;\nSource: lab\n\nt;y\n[s];mm/s\n0,5;1.300,5\n1;#N/A\n\nTotal;3\n",
    "# t y\n 0.5  1.0D+03 # low\n 1.5  -inf\n---\n# t y\n 2  3\n",
    'sep=|\r\nid|t|y\r\n"#3"|1|"2\r\n"\r\nb|2|1 234,5\r\n',
    "t\ty\tGröße\n1\t2\tTräger\n".encode("cp1252"),
    "1,2\n3,4\n".encode("utf-16"),
    "# CofR : (0 0 0)\n# t f(p v) y z\n1\t((1 2 3) (4 5 6))\t2\t(1.0,2.0)\n",
    "Rate,100\nt,y,Start,\nsecond,Volt,-6e-3\n0,2.5,\n1,3.5\n",
    "Record Length,4,,0,1.5,\n,,,1,2.5,\nSource,CH1,,2,3.5,\n",
    " t y t\n-1.0E+00-0.42-104-1.0E+00\n 2.0E+00******** 2.0E+00\n",
)
def table(data, folder):
    path = _saved(data, folder / "table")
    with named_refusal():
        _check_table(path, folder, ("t", "y"))
    _check_table(path, folder, ())


def _workbook_parts():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Run 7"], [], ["part", "t", "y"], ["oak", 1, 2.5], [None, 2, True, "=B4"]):
        book.active.append(row)
    book.active.merge_cells("A4:A5")
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if not name.startswith("docProps")]
        return {name: archive.read(name) for name in names}


def _zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


_PARTS = _workbook_parts()
_SHEET = "xl/worksheets/sheet1.xml"


@target(_zipped(_PARTS), TESTS / "fuzz/fixtures/curve.xls")
def workbook(data, folder):
    _check_table(_saved(data, folder / "table"), folder, ("t", "y"))


@target(*(_PARTS[name] for name in (_SHEET, _SHEET, "xl/workbook.xml")))
def workbook_part(data, folder):
    """Edits within the archive, whose checksums would turn away nearly all others."""
    name = "xl/workbook.xml" if b"<sheets" in data else _SHEET
    workbook(_zipped({**_PARTS, name: data}), folder)


def _check_linear(path):
    problem = read_linear_problem(path)
    assert problem.C.shape == (len(problem.objectives), len(problem.variables))
    assert problem.A.shape == (len(problem.row_lower), len(problem.lower))
    assert np.isfinite([*problem.A.data, *problem.C.data, *problem.constants]).all()
    assert not any(np.isnan(part).any() for part in problem.for_linprog()[1::2])


@target(
    EXAMPLES / "power_mix.mop",
    "OBJSENSE MAX\nOBJNAME\n g\nROWS\n N g 1 -1 0 0\n E e\nCOLUMNS\n a g 1D1 e 2 $ note\n"
    "RHS\n e 1 g 2\nRANGES\n r e -1\nBOUNDS\n MI b a\n UP b a 1e30\nENDATA\n",
    "ROWS\n N  net gain\nCOLUMNS\n    col 1     net gain           1.5\nENDATA\n",
)
def mps(data, folder):
    _check_linear(_saved(data, folder / "problem"))


@target(
    "c note\np vlp max 2 3 2 2 2\na 1 1 2\na 2 3 1.5\no 1 1 1\no 2 2 -3\nk 1 0 1\n"
    "i 1 d 1 6\ni 2 s 0\nj 1 l 0\nj 2 u 4\nj 3 f\ne\n"
)
def vlp(data, folder):
    _check_linear(_saved(data, folder / "problem.vlp"))


def _one_state(path):
    session = json.loads(path.read_text())
    return json.dumps({**session, "states": session["states"][-1:], "now": 0})


@target(_one_state(TESTS / "tailor/fixtures/format_1.json"))
def session(data, folder):
    read = ev.Tailor.load(_saved(data, folder / "session"), line)
    with accepted():
        read.save(folder / "again")
        again = ev.Tailor.load(folder / "again", line)
    np.testing.assert_equal((again.ranked, again.weights), (read.ranked, read.weights))


_GOALS = [Goal("mass"), Goal("gain", maximize=True)]
_ROWS = Alternatives(_GOALS, [[10, 100], [12, 150], [9, 60]])
_QUESTIONS = [
    *(kind("", _ROWS) for kind in (Rank, Score, Pick)),
    Pair("", _ROWS, 0, 1),
    Tradeoff("", _GOALS, _ROWS.values[0], np.array([1.0, 20.0])),
]


@target(TESTS / "decide/fixtures/format_1.json")
def answers(data, folder):
    read = read_journal(_saved(data, folder / "answers"))
    for number, entry in enumerate(read.answers[:10]):
        for question in _QUESTIONS:
            if read.has_asked(number, question):
                with named_refusal():
                    question.checked(entry["answer"])
    with accepted():
        read.write(folder / "again")
        assert repr(read_journal(folder / "again")) == repr(read)


_SHELF = ev.Model(
    None,
    {"depth": (0, 1), "ribs": ev.Integer(2, 6), "wood": ev.Choice(["pine", "oak"])},
    ["load", "mass"],
)


def _check_trials(path, folder):
    study, again = ev.Study(_SHELF), ev.Study(_SHELF)
    study.add(path)
    with accepted():
        study.export(folder / f"again{path.suffix}")
        again.add(folder / f"again{path.suffix}")
    np.testing.assert_equal(again.trials.x, study.trials.x)
    np.testing.assert_equal(again.trials.failed, study.trials.failed)


@target(
    '{"format": 1, "trials": [\n'
    '{"parameters": {"depth": 0.5, "ribs": 2, "wood": "oak"}, "outputs": {"load": 1, "mass": 2.5},'
    ' "state": "finished", "reason": null, "duration": 0.25},\n'
    '{"parameters": {"depth": 1, "ribs": 3, "wood": "pine"}, "outputs": {"load": null, "mass": 1},'
    ' "state": "failed", "reason": "it broke", "duration": null}\n]}\n'
)
def json_export(data, folder):
    _check_trials(_saved(data, folder / "trials.json"), folder)


@target(
    "trial,depth,ribs,wood,load,mass,state,duration,reason\n"
    "0,0.5,2,oak,1,2.5,finished,0.25,\n1,1,3,Pine,nan,1,failed,nan,it broke\n",
    "params_depth,params_ribs,wood,load,values_mass,state\n0.5,2,oak,1,2,COMPLETE\n1,3,oak,,,FAIL\n",
)
def table_export(data, folder):
    _check_trials(_saved(data, folder / "trials.csv"), folder)


@target(
    TESTS / "cli/fixtures/format_1.toml",
    EXAMPLES / "amplifier.toml",
    '[model]\noutputs = ["f", "g"]\n[parameters]\nx = [0, 1]\n[statement]\nminimize = ["f", "g"]\n'
    'concessions = { f = "5%" }\n[method]\nname = "nelder-mead"\n[units]\nx = "mm"\n',
)
def problem_file(data, folder):
    read = read_problem(path := _saved(data, folder / "problem.toml"), load=False)
    with accepted():
        text = problem_text(Draft.of_tables(folder, read_tables(path)), folder)
        again = read_problem(_saved(text.encode(), folder / "again.toml"), load=False)
    assert (again.model.parameters, again.units) == (read.model.parameters, read.units)
    assert repr(again.request) == repr(read.request)


@target(TESTS / "cli/fixtures/format_1.draft")
def draft(data, folder):
    read = keeping.read_answers(_saved(data, folder / "a.draft"))
    with accepted():
        keeping.save_answers(read, folder / "again.draft")
        assert repr(keeping.read_answers(folder / "again.draft")) == repr(read)


@contextmanager
def _harmless():
    """No trial is made, no picture drawn, and to start a program is a fault."""

    def refuse(*_, **__):
        raise OSError("not while fuzzing")

    with (
        mock.patch.object(Workbench, "running", refuse),
        mock.patch("evolvent.cli.dialogue.looking.save_picture", refuse),
        mock.patch("subprocess.Popen", side_effect=AssertionError("a program was started")),
        mock.patch.object(sys, "path", sys.path[:]),
        redirect_stdout(io.StringIO()),
    ):
        yield


def confined(data):
    """Without the signs by which a path could lead out of its folder, spelled or escaped."""
    text = re.sub(r"[/\\~\0]", "_", _text(data))
    return re.sub(r"\.(?=[\"']*\.)|(?<!\w\w):", "_", text)


@target(
    "function plate.py:plate\nrange width 0.1 to 2 log\nrange alloy choice oak 'cast iron'\n"
    "minimize mass, maximize gain\nweights mass = 2, gain = 1\nlimit 1 <= gain <= 3 # safe\n"
    "free gain\nstart 1, oak\nwrite! out.toml\nopen out.toml\nproblem\n",
    "command solver {{x}} case.in\noutputs f g\nrange x 2..9 integer\nrange y 1.5\nmin f\n"
    "find g { key = 'v' }\nfind f 'f: (.*)'\nset timeout 3\nset files [\"plate.py\"]\n"
    "method mgags\nset r = 3\nsettings\nwrite\nworkers 2\nrun 5\nvary g <= 1, 2 run 3\n",
    "new\nparameters a b\nrange a 0 1\nrange b (0, 1)\noutputs u v\nmin u v\nstudy other\n"
    "concessions u = 5%\nreference 1 2\npareto\nbest\nfront u\nexport a.csv\nhelp range\nquit\n",
)
def commands(data, folder):
    (folder / "plate.py").write_text("def plate(width, alloy):\n return {'mass': 1, 'gain': 2}")
    (folder / "case.in").write_text("{{y}}")
    bench = Workbench()
    interpreter = language.Interpreter(bench, Terminal())
    with _harmless(), suppress(Leave):
        for typed in confined(data).split("\n")[:40]:
            with suppress(OSError), named_refusal():
                if order := language.parse(typed):
                    interpreter._obey(order)
        bench.saves_answers = True
        with named_refusal():
            bench.leave()
    with accepted():
        for path in filter(Path.is_file, folder.glob("*.draft")):
            keeping.read_answers(path)


@target(
    "step=3, g = 4 f = 1.0D+03 volts\nTHD: 0.5-101 %\nmodes.0.hz = 2\n",
    'log {\n{"f": nan, "modes": [{"hz": 4}]}\n [{"f": 0.2D+01,},\n{"g": [1]}]\nTHD: 1 %\n',
    " 12.5\n",
)
def program_output(data, folder):
    _saved(data, folder / "stdout.txt")
    for outputs in (
        {"f": {}},
        {"hz": {"key": "modes.0.hz"}, "thd": r"THD: (\S+)"},
        {"g": {"reduce": "sum"}, "f": {"pattern": r"([\d.]+)", "reduce": "mean"}},
        {"f": {"pattern": r"^\s*\w+:? +(\d+\.\d+)", "after": "=", "until": "hz", "reduce": "max"}},
    ):
        with suppress(Unreadable):
            assert all(map(math.isfinite, read_values(readings(outputs, None, ()), folder)))


@target('R1 {{ width:12.5e }} {{1, 2}} ${x}\r\n{{ribs:03d}} {{"{{"}} {{wood}}\n')
def template(data, folder):
    parameters = {"width": ev.Real(0, 1), **_SHELF.parameters}
    read = TemplateFile.read(_saved(data, folder / "deck.in"), parameters)
    with accepted():
        read.write(folder / "filled", {"width": 0.5, "depth": 1.0, "ribs": 3, "wood": "oak"})
    if len(read.text.pieces) == 1:
        assert (folder / "filled").read_bytes() == data
