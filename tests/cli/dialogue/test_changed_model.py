"""The dialogue, on a study whose model has changed since."""

import pytest

import evolvent as ev

ROD = 'def rod(t, w):\n    return {"mass": t * w, "stress": 100 / t**2 / w}\n'
LONGER = 'def rod(t, w, size):\n    return {"mass": t * w * size, "stress": 100 / t, "sag": size}\n'
SHORTER = 'def rod(t):\n    return {"mass": t}\n'


@pytest.fixture(autouse=True)
def solved(script, folder):
    (folder / "rod.py").write_text(ROD)
    lines = "function rod.py|range t 1 10|range w 1 5|minimize mass|limit stress <= 30|run 12"
    assert script(f"{lines}|write rod.toml").status == 0


def test_a_look_at_the_best_design_says_that_it_is_stale(script, folder):
    assert "stale" not in script("best", "rod.toml").out
    (folder / "rod.py").write_text(ROD.replace("100", "1100"))
    assert "It is stale" in script("best", "rod.toml").out


def test_a_broken_model_does_not_bar_a_look(script, folder):
    (folder / "rod.py").write_text("raise RuntimeError")
    assert "Lowest mass" in script("best", "rod.toml").out


def test_a_study_takes_the_later_model_of_the_problem_file_beside_it(script, folder):
    (folder / "rod.py").write_text(LONGER)
    stated = (folder / "rod.toml").read_text()
    stated = stated.replace("[parameters]", "[parameters]\nsize = {low = 1, high = 2, was = 1}")
    (folder / "rod.toml").write_text(stated)
    assert "3 new" in script("run 3", "rod.study").out


@pytest.mark.parametrize(
    ("source", "answers", "names"),
    [(LONGER, "1 2|1|", "t w size mass stress sag"), (SHORTER, "", "t mass")],
)
def test_the_guide_adopts_a_study_with_other_names(dialogue, folder, source, answers, names):
    (folder / "rod.py").write_text(source)
    said = dialogue(f"new|function|rod.py||yes|{answers}commands|run 3|quit")
    model = ev.Study(path="rod.study").model
    assert [*model.parameters, *model.outputs] == names.split(), said.out
    assert len(ev.Study(path="rod.study").trials) == 15
