"""The further files of a model, in the dialogue and in the problem file."""

import pytest

from evolvent.cli.problem.file import read_problem


@pytest.mark.parametrize("model", ["function one.py", "command echo {{x}}"])
def test_they_are_found_from_a_problem_file_in_another_folder(script, folder, model):
    (folder / "out").mkdir()
    (folder / "one.py").write_text("def one(x):\n    return x\n")
    (folder / "steel.csv").write_text("1")
    assert script(f"{model}|range x 0 1|set depends_on steel.csv|write out/p.toml").status == 0
    assert "the file ../steel.csv" in read_problem(folder / "out/p.toml").model._sources()
    (folder / "steel.csv").unlink()
    with pytest.raises(ValueError, match=r"p\.toml: there is no file .*steel\.csv"):
        read_problem(folder / "out/p.toml")


def test_the_problem_file_is_no_part_of_its_model(folder):
    path = folder / "p.toml"
    path.write_text('[model]\ndepends_on = "."\n[parameters]\nx = [0, 1]\n')
    before = read_problem(path).model._sources()
    path.write_text(path.read_text() + "[stop]\nmax_trials = 5\n")
    assert read_problem(path).model._sources() == before != {}
