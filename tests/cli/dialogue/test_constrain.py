"""Constraints on parameters in the problem file, the options and the dialogue."""

import json

import evolvent as ev


def test_the_file_and_the_option_keep_every_trial_within_them(command, folder):
    text = (folder / "symop.toml").read_text()
    assert command("solve", "symop.toml", "--max-trials", 40).status == 0
    (folder / "symop.toml").write_text(text.replace("[model]", '[model]\nconstraints = "y1 <= y2"'))
    assert command("sweep", "symop.toml", "--sobol", 16).status == 0
    command("solve", "symop.toml", "--subject-to", "y1 + y2 <= 3", "--max-trials", 20)
    y1, y2 = ev.Study(path="symop.study").trials.x[40:].T
    assert len(y1) == 36
    assert (y1 <= y2).all()
    assert (y1 + y2)[16:].max() <= 3
    best = json.loads(command("show", "symop.study", "--json").out)["best"]["parameters"]
    assert best["y1"] <= min(best["y2"], 3 - best["y2"])
    assert "breaking a constraint" in command("show", "symop.study").out


def test_the_dialogue_states_writes_and_refuses_them(script, folder):
    done = script("open symop.toml|constrain y1 + y2 <= 2|run 20|problem|write new.toml")
    assert "subject to  y1 + y2 <= 2" in done.out
    assert ev.Study(path="symop.study").trials.x.sum(axis=1).max() <= 2
    assert "y1 + y2 <= 2" in (folder / "new.toml").read_text()
    assert "found no design" in script("open new.toml|constrain y1 + y2 >= 3").err
