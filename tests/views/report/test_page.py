"""What the report says, for each kind of study."""

import re
import sys
from urllib.parse import unquote

import numpy as np
import pytest

import curves
import evolvent as ev
from evolvent.views.report.curves import outline
from reports import LIMITS, contents, explorer_data, plate, plate_study, unpacked, words


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


def test_it_says_what_solve_said_with_units_and_changes_nothing(tmp_path, path):
    study = plate_study(tmp_path / "plate.study")
    best = study.solve("mass", subject_to=LIMITS, max_trials=40)
    before = study.path.read_bytes()
    assert ev.Study(path=study.path).report(path) == path
    assert study.path.read_bytes() == before
    said, stress = words(path, "answer"), best.outputs["stress"]
    assert "Minimize mass (kg) subject to stress ≤ 40 MPa, sag ≤ 3 mm" in said
    assert f"mass = {best.fun:.6g} kg" in said
    assert f"stress ≤ 40 MPa {stress:.6g} MPa {40 - stress:.3g} MPa" in said
    assert f"active 0.4 MPa looser would gain about {best.prices[LIMITS[0]]:.2g} kg" in said
    assert "predicted" in words(path, "sensitivities")
    assert "stress (MPa) good: R² = " in words(path, "quality")
    assert not re.search(r"(src|href)=.?(https?:)?//", contents(path))


def test_a_near_miss_and_a_design_at_its_bound(path):
    study = plate_study(trials=0)
    study.add([[4, 3], [3, 3]], [[12, 39, 1], [9, 40.1, 1]])
    said = words(study.report(path, minimize="mass", subject_to=LIMITS))
    assert "better by 3 kg (25%), but misses stress ≤ 40 MPa by 0.25%" in said
    assert "t 4 mm 1 to 4 mm at the upper bound" in said
    assert "Nothing can be said yet" in said


@pytest.mark.parametrize("reopened", [False, True])
def test_other_optima_are_those_of_the_search(tmp_path, path, reopened):
    model = ev.Model(lambda x: np.cos(9 * x[0]) + x[0] / 2, {"a": (0, 2)})
    study = ev.Study(model, tmp_path / "waves.study" if reopened else None)
    _, *others = study.solve(max_trials=100).optima
    (ev.Study(path=study.path) if reopened else study).report(path)
    said = words(path, "answer").partition("Other local optima")[2]
    assert others
    assert all(f"{each.fun:.6g} {each.x[0]:.6g}" in said for each in others)


def test_no_trials_no_statement_and_no_feasible_design(path):
    study = plate_study(trials=0)
    assert "No trial has finished" in words(study.report(path))
    study.sweep(sobol=4)
    assert "No goal has been stated" in words(study.report(path))
    study.ask(2, minimize="mass", subject_to="stress <= 1")
    said = words(study.report(path))
    assert "No feasible design" in said
    assert "broken" in said
    assert "2 pending" in said
    assert f"{study.pending[0].x[0]:.6g}" in words(path, "pending")


def test_failures_are_grouped_by_reason_and_linked_to_their_folders(tmp_path, path):
    script = (
        "import sys; a = {{a}}; print(f'mesh 7\\nelement {a} is bad'); sys.exit(3 if a < 4 else 4)"
    )
    program = ev.Command(
        [sys.executable, "-S", "-c", script], {"a": ev.Integer(1, 5)}, {"f": {}},
        folder=tmp_path / "my #1 trials",
    )  # fmt: skip
    study = ev.Study(program)
    study.sweep(grid={"a": [1, 2, 3, 4]})
    assert "Every trial failed" in words(study.report(path))
    said = words(path, "failures")
    assert "4 of 4 trials failed, for 2 reasons" in said
    assert re.search(
        r"3 \S+ exited with status 3 element … is bad .* 1 \S+ exited with status 4", said
    )
    links = set(re.findall(r'href="(\./[^"]*)"', contents(path)))
    assert {str(tmp_path / unquote(each)) for each in links} == set(study.trials.folders)


def test_a_front_and_a_varied_limit(path):
    study = plate_study(trials=32)
    front = study.pareto(["mass", "stress"], max_trials=0)
    said = words(study.report(path))
    assert f"{len(front)} efficient designs" in said
    assert f"mass from {front.values[0, 0]:.4g} to {front.values[-1, 0]:.4g} kg" in said
    swept = study.vary_limit("stress <=", [1, 30], minimize="mass", max_trials=0)
    said = words(study.report(path), "front")
    assert f"1 MPa no trial meets all limits 30 MPa {swept.numbers[1]} {swept.fun[1]:.6g}" in said


def test_noise_is_not_ranked_and_has_its_errors(path):
    rng = np.random.default_rng(0)
    study = ev.Study(ev.Model(lambda x: rng.normal(), dict.fromkeys("ab", (0, 1)), noisy=True))
    best = study.solve(max_trials=40)
    said = words(study.report(path))
    assert f"{best.fun:.2f} ± {best.stderr['f']:.2f}" in said
    assert "too poor to rank the parameters" in said
    assert 'class="indices"' not in path.read_text("utf-8")


def test_an_answer_of_an_older_model_says_so(tmp_path, path):
    file = tmp_path / "plate.study"
    plate_study(file, 8).solve("mass", max_trials=0)
    with pytest.warns(UserWarning, match="changed after"):
        study = plate_study(file, 0, lambda x: np.multiply(plate(x), 2))
    assert "It is stale" in words(study.report(path), "answer")
    study.sweep(table=[[3, 3]])
    assert "mass = 18 kg" in words(study.report(path), "answer")
    assert re.search(r"1 – 8 8 2 \(present\) the model's code.* 1 0", words(path, "record"))  # noqa: RUF001


def test_under_scatter_the_answer_is_the_reliable_design(path):
    study = plate_study(trials=16)
    best = study.solve(
        "mass", subject_to=LIMITS, scatter={"t": 0.1}, reliability=0.99, max_trials=12
    )
    said = words(study.report(path), "answer")
    assert "with a probability of 0.99 under scatter in t (mm): ± 0.1" in said
    assert f"mass = {best.fun:.6g} kg" in said
    shown = re.search(r"keeps them with a probability of ([\d.]+) predicted", said)
    assert float(shown[1]) == pytest.approx(best.reliability, abs=1e-3)
    assert "with no scatter" in words(path, "explorer")


def test_series_are_drawn_even_with_no_statement(path):
    study = curves.study_of(curves.bump, [ev.Series("s")], units={"s": "V"})
    study.sweep(sobol=64)
    assert "30 of 64 curves are drawn" in words(study.report(path))
    assert "Maximize max(s) (V)" in words(study.report(path, maximize="max(s)"))


def test_a_thinned_curve_keeps_its_peaks_and_its_ends():
    t, values = np.arange(5000.0), np.zeros(5000)
    values[[1234, 3210]] = 7, -3
    kept = outline(t, values, 100)
    assert kept.shape[1] <= 100
    assert {(0, 0), (1234, 7), (3210, -3), (4999, 0)} <= set(map(tuple, kept.T))


def test_open_bounds_and_a_penalty_near_the_largest_float(path):
    model = ev.Model(lambda x: (x[0] - 3) ** 2 if x[0] < 3.5 else 1.7e308, {"a": (None, None)})
    study = ev.Study(model)
    study.add([[4.0]], [[1.7e308]])
    best = study.solve(method="nelder-mead", x0=[1], max_trials=10)
    assert f"f = {best.fun:.6g}" in words(study.report(path))


def test_every_kind_of_parameter(path):
    box = {
        "rate": ev.Real(1e-6, 1, log=True),
        "alloy": ev.Choice(["steel", "brass"]),
        "ribs": ev.Integer(1, 4),
        "width": (2, 2),
        "mesh": ev.Fidelity([8.0, 2.0], cost=[0.1, 1]),
    }
    study = ev.Study(ev.Model(lambda x: np.log10(x[0]) + 3 * x[1] + x[2] + x[4] / 10, box))
    best = study.solve(max_cost=12)
    said = words(study.report(path))
    assert f"{best.coarse} coarse" in said
    assert "logarithmic" in said
    assert "width 2 fixed at 2 mesh 2 2 at full fidelity; coarse 8" in said
    columns = {each["name"]: each for each in explorer_data(path)["columns"]}
    assert columns["rate"]["log"]
    assert columns["alloy"]["labels"] == ["steel", "brass"]
    assert (unpacked(columns["rate"]["values"]) == study.trials.x[:, 0]).all()


def test_of_sixty_parameters_the_important_ones_get_the_axes(path):
    study = ev.Study(ev.Model(lambda x: 5 * x[41] + x[17], {f"p{i}": (0, 1) for i in range(60)}))
    study.sweep(sobol=64)
    axes = explorer_data(study.report(path))["axes"]
    assert axes[:3] == ["output f", "parameter p41", "parameter p17"]
    assert len(axes) == 14


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("plate.pdf", "end the name"), ("nowhere/plate.html", "no folder"), ("s.html", "is a study")],
)
def test_a_bad_path_is_refused(tmp_path, name, complaint):
    with pytest.raises(ValueError, match=complaint):
        plate_study(tmp_path / "s.html", 0).report(tmp_path / name)
