"""The design that is recorded is the one that the program's text gives."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evolvent as ev
from evolvent.model.errors import CannotRun
from evolvent.program.grids import as_written
from evolvent.program.templates import Template
from support import posix_only

pytestmark = posix_only

UNIT = {"a": (0, 1), "b": (0, 1)}
LOCAL = ["trust-region", "nelder-mead", "regular-simplex", "hooke-jeeves"]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(parameters, *layouts, centre=0.314, **options):
    """It logs the texts that it gets. `f` is least at `centre`, and `g` at 1."""
    words = [
        f"{{{{{name}{':' * bool(layout)}{layout}}}}}"
        for name, layout in zip(parameters, layouts, strict=True)
    ]
    script = f"""BEGIN {{
        for (i = 1; i < ARGC; i++) {{
            line = line " " ARGV[i]; f += (ARGV[i] - {centre}) ^ 2; g += (ARGV[i] - 1) ^ 2
        }}
        print line >> "{Path("paid").resolve()}"; printf "f = %.17g\\ng = %.17g\\n", f, g
    }}"""
    return ev.Command(["awk", script, *words], parameters, ["f", "g"], **options)


def texts():
    return [line.split() for line in Path("paid").read_text().splitlines()]


def paid():
    return [[float(text) for text in row] for row in texts()]


def assert_recorded_as_run_and_paid_once(study):
    assert study.trials.x.tolist() == paid()
    assert len(set(map(tuple, paid()))) == len(study.trials)


def written(text, parameter):
    """The template, and the parameter as a Command would have it."""
    template = Template.parse(text, {"a": parameter}, "here")
    return template, as_written({"a": parameter}, [template])["a"]


# Numbers


@pytest.mark.parametrize(
    "parameter",
    [
        ev.Real(1e-5, 9e-5),
        ev.Real(-9e-4, -1e-4),
        ev.Real(1e-150, 1e-90, log=True),
        ev.Real(-1e-101 / 3, -1e-101 / 7),
        ev.Real(1e17 / 7, 1e17 / 3),
        ev.Choice(np.geomspace(1e-7, 3e-5, 5)),
    ],
    ids=repr,
)
def test_a_plain_placeholder_takes_twenty_characters(parameter):
    study = ev.Study(program({"a": parameter}, ""))
    study.sweep(grid=4)
    study.sweep(sobol=4)
    assert_recorded_as_run_and_paid_once(study)
    assert max(len(text) for [text] in texts()) == 20
    if isinstance(parameter, ev.Real):
        assert parameter.low <= study.trials.x.min() < study.trials.x.max() <= parameter.high


def test_a_value_that_fits_stays_as_it_was_typed():
    study = ev.Study(program({"a": (1e-5, 0.1 + 0.2)}, ""))
    study.solve(minimize="f", x0=[0.1], max_trials=1)
    study.sweep(grid=2)
    assert texts() == [["0.1"], ["1e-05"], ["0.30000000000000004"]]


@settings(max_examples=300)
@given(
    st.builds(
        "{}{}{}{}{}".format,
        st.sampled_from(["", "+", " ", "<", "#", "z"]),
        st.sampled_from(["", "30"]),
        st.sampled_from(["", ",", "_"]),
        st.sampled_from(["", ".0", ".1", ".3", ".8"]),
        st.sampled_from(["", *"fFeEgG%"]),
    ),
    st.floats(-1e4, 1e4) | st.floats(-1e-3, 1e-3),
)
def test_any_format_gives_the_recorded_number(layout, number):
    def read(text):
        return float(re.sub("[, _]", "", text).replace("%", "e-2"))

    template, parameter = written(f"{{{{a:{layout}}}}}", ev.Real(-1e5, 1e5))
    recorded = parameter._number("a", number)
    assert read(template.filled({"a": recorded})) == recorded
    if "%" not in layout:  # Python multiplies first, which may decide a tie the other way
        assert recorded == read(template.filled({"a": number}))


@pytest.mark.parametrize(
    ("text", "number", "recorded"),
    [
        ("{{a:.1f}} {{a:.3f}}", 0.12345, 0.123),
        ("{{a:.2f}} {{a:.3g}}", 0.012345, 0.0123),
        ("{{a:.2f}} {{a:.3g}}", 123.4567, 123.46),
        ("{{a:.2f}} {{a}}", 1 / 3, 1 / 3),
        ("{{a:.17e}} {{a}}", 1e-5 / 3, 3.33333333333333e-06),
    ],
)
def test_of_several_formats_the_finest_is_recorded(text, number, recorded):
    assert written(text, ev.Real(0, 1000))[1]._number("a", number) == recorded


def test_the_parameters_are_those_that_were_given_also_on_a_worker():
    given = {"a": ev.Real(0.004, 1, log=True, was=0.5), "b": ev.Real(0.123, 0.123)}
    model = pickle.loads(pickle.dumps(program(given, ".2f", ".2f")))
    assert dict(model.parameters) == given
    assert repr(dict(model.parameters)) == repr(given)
    assert ev.Study(model).ask(minimize="f", x0=[0.2502, 0.123])[0].x.tolist() == [0.25, 0.12]
    # Another program starts from the bounds alone.
    finer = program(model.parameters, ".3f", "")
    assert ev.Study(finer).ask(minimize="f", x0=[0.2512, 0.123])[0].x.tolist() == [0.251, 0.123]


def test_listed_values_are_recorded_as_they_are_written():
    study = ev.Study(program({"a": ev.Choice([1 / 3, 2 / 3, 1]), "b": (1e-5 / 3,) * 2}, ".2f", ""))
    study.add([[1, 1e-5 / 3]], [[5, 5]])
    best = study.solve(minimize="f", x0=[2 / 3, 1e-5 / 3], max_trials=9)
    assert (
        paid() == study.trials.x[1:].tolist() == [[a, 3.33333333333333e-06] for a in (0.67, 0.33)]
    )
    assert best.parameters == {"a": 0.33, "b": 3.33333333333333e-06}
    assert study.solve(minimize="f", x0=best.x, method="hooke-jeeves").nfev == 0


@pytest.mark.parametrize(
    ("parameter", "layout", "words"),
    [
        ((0.251, 0.259), ".2f", r"'a' in \{\{a:.2f\}\}: no value from 0.251 to 0.259.*more digits"),
        ((1.0000000000000002e-5, 1.0000000000000006e-5), "", "no value from .* 20 characters"),
        (ev.Integer(1, 5000), ".2e", "whole number 4999 to 5.00e.03; .* format d"),
        (ev.Integer(-1001, 5), ".3g", "whole number -1001"),
        (ev.Choice([0.251, 0.252]), ".2f", "both 0.251 and 0.252 as 0.25"),
        (ev.Choice([-0.001, 0.001]), ".2f", "rounded to the same"),
        (ev.Choice(["steel", "stone"]), ".2", "both 'steel' and 'stone' as st"),
    ],
)
def test_what_a_format_cannot_write_is_refused(parameter, layout, words):
    with pytest.raises(ValueError, match=words):
        program({"a": parameter}, layout)


@pytest.mark.parametrize("layout", ["", "d", ".0f", ".3g", ".2e", "n", "x"])
def test_whole_numbers_that_a_format_tells_apart_are_taken(layout):
    assert program({"a": ev.Integer(-999, 1000)}, layout).parameters["a"] == ev.Integer(-999, 1000)


# Searches and sweeps


@pytest.mark.parametrize("method", ["auto", "mgags", *LOCAL])
def test_every_method_keeps_to_the_grid_and_within_the_bounds(method):
    study = ev.Study(program({"a": (0.333, 0.996), "b": ev.Real(0.01, 9, log=True)}, ".2f", ".2g"))
    best = study.solve(minimize="f", x0=[0.996, 1.234], method=method, max_trials=70)
    assert_recorded_as_run_and_paid_once(study)
    assert paid()[0] == [0.99, 1.2] or method == "regular-simplex"
    assert 0.34 <= study.trials.x[:, 0].min() <= study.trials.x[:, 0].max() <= 0.99
    assert best.fun < 0.01 * study.trials.outputs[0, 0]


@pytest.mark.parametrize("method", LOCAL)
@pytest.mark.parametrize(("layout", "start"), [(".0f", 1), (".1f", 0.1), (".2e", -3)])
def test_a_local_method_with_open_bounds_leaves_its_start_and_ends(method, layout, start):
    study = ev.Study(program({"a": (None, None)}, layout, centre=7))
    best = study.solve(minimize="f", x0=[start], method=method, max_trials=10_000)
    assert_recorded_as_run_and_paid_once(study)
    assert best.x.tolist() == [7]


@pytest.mark.parametrize("method", ["golden", "fibonacci"])
def test_a_line_search_finds_the_best_value_of_the_grid(method):
    study = ev.Study(program({"a": (0, 1)}, ".2f"))
    assert study.solve(minimize="f", method=method).x.tolist() == [0.31]
    assert_recorded_as_run_and_paid_once(study)


@pytest.mark.parametrize("method", ["auto", "mgags"])
@pytest.mark.parametrize("call", ["solve", "pareto"])
def test_a_small_grid_is_exhausted(method, call):
    study = ev.Study(program({"a": (-0.14, 0.17), "b": (0.75, 3)}, ".1f", ".1g"))
    goals = "f" if call == "solve" else ["f", "g"]
    result = getattr(study, call)(minimize=goals, method=method, max_trials=100)
    assert result.stop_reason == "exhausted"
    assert sorted(paid()) == [[a, b] for a in (-0.1, 0, 0.1) for b in (0.8, 0.9, 1, 2, 3)]
    assert_recorded_as_run_and_paid_once(study)


def test_a_first_simplex_is_rounded_and_may_then_be_flat():
    study = ev.Study(program(UNIT, ".1f", ".1f"))
    flat = ev.NelderMead(initial_simplex=[[0.5, 0.5], [0.7, 0.5], [0.5, 0.52]])
    with pytest.raises(ValueError, match="flat"):
        study.solve(minimize="f", method=flat)
    whole = ev.NelderMead(initial_simplex=[[0.51, 0.5], [0.72, 0.5], [0.5, 0.58]])
    study.solve(minimize="f", method=whole, max_trials=3)
    assert paid() == study.trials.x.tolist() == [[0.5, 0.5], [0.7, 0.5], [0.5, 0.6]]


@pytest.mark.parametrize(
    ("design", "count"),
    [
        ({"grid": 3}, 9),
        ({"grid": 5000}, 16),
        ({"grid": {"a": [0.11, 0.12, 0.29], "b": 1}}, 2),
        ({"sobol": 256}, 16),
        ({"latin": 300}, 16),
        ({"table": [[0.11, 0.2], [0.12, 0.21], [0.36, 0]]}, 2),
        ({"table": "designs.csv"}, 2),
    ],
    ids=str,
)
def test_every_sweep_keeps_to_the_grid(design, count):
    Path("designs.csv").write_text("a,b\n0.11,0.2\n0.12,0.21\n0.36,0\n")
    study = ev.Study(program({"a": (0, 0.36), "b": (0, 0.3)}, ".1f", ".1f"))
    study.sweep(**design)
    assert_recorded_as_run_and_paid_once(study)
    assert len(study.trials) == count
    assert study.trials.x.max() <= 0.3


def test_trials_under_a_finer_format_stay_as_they_ran_and_lead_to_the_new_grid():
    ev.Study(program(UNIT, ".4f", ".4f"), "s.study").solve(minimize="f", max_trials=15)
    with pytest.warns(UserWarning, match="the command changed"):
        study = ev.Study(program(UNIT, ".1f", ".1f"), "s.study")
    best = study.solve(minimize="f", max_trials=4)
    assert study.trials.x.tolist() == paid()
    assert best.x.tolist() == paid()[15] == [0.3, 0.3]


def test_the_file_alone_knows_the_grid():
    ev.Study(program(UNIT, ".2f", ".1e"), "s.study").solve(minimize="f", max_trials=3)
    for trial in ev.Study(path="s.study").ask(5):
        a, b = trial.x
        assert (a, b) == (float(f"{a:.2f}"), float(f"{b:.1e}"))


# Fields


def card(line, **parameters):
    Path("card.txt").write_text(f"title 1\n{line}\n   2.5\n")
    command = ["sh", "-c", f'cat card.txt >> "{Path("paid").resolve()}"; echo 1; : {{{{n}}}}']
    return ev.Command(command, {"t": (1, 2000), "n": (100, 900)} | parameters, templates="card.txt")


@pytest.mark.parametrize(
    "line",
    [
        "{{t:8.4f}}{{n:8.4f}}",
        "{{n:8.4f}}{{t:8.4f}}",
        "{{t:8.4f}} {{n:8.4f}}",
        "{{t:8.4f}}{{n}}",
        "{{t:8.4f}}   250.5",
        "{{t:8.4f}}-1.0",
        "GRID*          7{{t:8.4f}}",
        "{{t:8.4f}}   STEEL{{n:8.4f}} ! thickness, mm",
        "x = {{t:8.4f}}{{n:8.4f}}",
    ],
)
def test_an_overflow_into_a_neighbour_is_refused_at_once(line):
    words = r"card.txt, line 2: \{\{t:8.4f\}\} needs 9 characters for t = 2000.0000, .* more width"
    with pytest.raises(ValueError, match=words):
        card(line)


@pytest.mark.parametrize(
    "line",
    [
        "{{t:8.4f}}",
        "{{n:8.4f}} {{t:8.4f}}  ",
        "{{t:8.4f}}, {{n:8.4f}}, 3",
        "t={{t:8.4f}} n={{n:8.4f}}",
        "({{t:8.4f}} {{n:8.4f}} 0)",
        "-t {{t:8.4f}} -n {{n:8.4f}}",
        "{{t:8.4f}}\t{{n:8.4f}}",
        "{{t:8.4f}}  mm2   ! 3 plies",
        "{{t:8.4f}} {{n}}",
        "case_{{t:8.4f}}_{{n:8.4f}}.dat",
    ],
)
def test_an_overflow_that_harms_nothing_is_written_in_full(line):
    ev.Study(card(line)).sweep(table=[[1234.5678, 250.5]])
    assert "1234.5678" in Path("paid").read_text()


@pytest.mark.parametrize(
    ("layout", "fits", "too_wide"),
    [
        ("8.4f", (0, 999.9999), (0, 1000)),
        ("8.4f", (-99.9999, 0), (-100, 0)),
        ("9.3e", (0, 9e99), (1e-100, 1)),
        ("9.3e", (1, 2), (-1, 2)),
        ("8.4g", (0.001, 1), (0, 1)),
        ("10", (0.5, 0.5), (1, 2)),
        ("3d", ev.Integer(-99, 999), ev.Integer(-100, 5)),
        ("<5", ev.Choice(["oak", "steel"]), ev.Choice(["oak", "copper", "tin"])),
        ("4", ev.Choice([1, 2.25]), ev.Choice([1, 2.125, 3])),
        ("8.4f", (0, None), (1000, None)),
    ],
)
def test_the_bounds_show_whether_a_field_is_wide_enough(layout, fits, too_wide):
    line = f"{{{{t:{layout}}}}}{{{{n:8.4f}}}}"
    card(line, t=fits)
    with pytest.raises(ValueError, match=f"t:{layout}.. needs"):
        card(line, t=too_wide)


def test_a_bound_that_would_round_up_to_another_digit_is_never_written():
    ev.Study(card("{{t:8.4f}}{{n:8.4f}}", t=(1, 999.99996))).sweep(table=[[999.99996, 250.5]])
    assert "\n999.9999250.5000\n" in Path("paid").read_text()


def test_with_an_open_bound_the_trial_is_refused():
    study = ev.Study(card("{{t:8.4f}}{{n:8.4f}}", t=(1, None)))
    with pytest.raises(CannotRun, match=r"card.txt, line 2: .*8.4f.* t = 1000.0000"):
        study.sweep(table=[[5, 250.5], [999.99996, 250.5]], on_error="skip")
    assert study.trials.x.tolist() == [[5, 250.5]]
    assert Path("paid").read_text().count("title") == 1
