import re
from pathlib import Path

PROBLEM = """
[model]
function = "rod.py:rod"
outputs = ["mass", "sag"]
[parameters]
width = [1, 2]
[statement]
minimize = "mass"
[units]
width = "mm"
mass = "kg"
"""


def test_numbers_are_printed_with_their_units(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rod.py").write_text("def rod(x):\n    return x[0], 1 / x[0]\n")
    Path("rod.toml").write_text(PROBLEM)
    best = r"width = [\d.]+ mm\n.*mass = [\d.]+ kg, sag = [\d.]+\n"
    solved = command("solve", "rod.toml", "--max-trials", 5).out
    assert re.search(rf"(?s)mass found: [\d.]+ kg\. .*{best}", solved)
    assert re.search(rf"(?s)width from 1 to 2 mm\n.*{best}", command("show", "rod.study").out)
    front = command("pareto", "rod.toml", "--minimize", "mass,sag", "--max-trials", 3).out
    assert re.search(r"mass \(kg\) +sag +width \(mm\)\n", front)
    assert re.search(r"mass from [\d.]+ to [\d.]+ kg\n", command("show", "rod.study").out)
