"""The command that races Evolvent and its peers."""

import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

import peers
from races import SHARED
from races.catalog import SHORT, SUITES
from races.report import report
from races.running import race
from races.solvers import PEERS
from races.standings import PUBLISHED, Entry, Standings, records
from races.suites import gkls
from support import ROOT

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")

SMALL = ["gkls", "--groups", "2-simple", "--count", "3", "--processes", "1"]


def rows(text):
    cells = [line[2:-2].split(" | ") for line in text.splitlines() if line.startswith("|")]
    return {first: rest for first, *rest in cells}


@needs_shared
def test_it_prints_the_tables_and_draws_the_chart(capsys, tmp_path):
    chart = tmp_path / "peers.png"
    peers.main([*SMALL, "--rerun", "scipy-direct", "--mirrored", "--chart", str(chart)])
    printed = capsys.readouterr().out
    table = rows(printed)
    assert table["class"] == ["`auto`", "mirrored", "best peer"]
    assert table["unsolved"][:2] == ["0", "0"]
    source, _, found, on_record, *_ = table["SciPy's DIRECT"]
    assert (source, on_record) == ("rerun", "213")
    assert found != on_record
    assert "a sample" in printed
    assert table["NLopt's AGS"][:3] == ["recorded", "1 of 1", "2,770"]
    assert np.ptp(imread(chart)[..., :3]) > 0.5


def test_short_suites_have_a_chart_of_their_own_and_a_column_of_rounds(capsys, tmp_path):
    small = ["classic", "--groups", "branin", "--count", "1", "--processes", "1", "--recorded"]
    peers.main([*small, "--rounds", "--variant", "2", "--chart", str(tmp_path / "peers.png")])
    table = rows(capsys.readouterr().out)
    assert table["function"] == ["`auto`", "held out", "rounds of 8", "best peer"]
    assert table["BoTorch"][0] == "recorded"
    assert [file.name for file in tmp_path.iterdir()] == ["peers_short.png"]


def test_held_out_problems_get_rows_of_their_own():
    ours = [Entry("`auto`", {"spring": 0.5}), Entry("held out", {"weld": 0.25, "truss": 0.75})]
    peer = Entry("peer", {"spring": 0.1}, "recorded", {"spring": 0.1})
    table = rows(report(Standings(SUITES["engineering"], ours, [peer])))
    assert table["spring"] == ["0.50", "", "0.10, peer"]
    assert table["weld"] == ["", "0.25", ""]
    assert table["mean"] == ["0.50", "0.50", "0.10, peer"]


@needs_shared
def test_a_missing_peer_is_named_and_its_record_stands(capsys, monkeypatch):
    monkeypatch.setitem(PEERS, "nlopt-ags", replace(PEERS["nlopt-ags"], module="absent_peer"))
    peers.main([*SMALL, "--rerun", "nlopt-ags"])
    printed, remarks = capsys.readouterr()
    assert "pip install absent_peer" in remarks
    assert rows(printed)["NLopt's AGS"][0] == "recorded"


def test_only_a_whole_race_replaces_the_chart_of_the_docs():
    assert peers.read_arguments(["--recorded"]).chart == peers.CHART
    short = peers.read_arguments(["short"])
    assert (short.suites, short.chart) == (list(SHORT), peers.CHART)
    for part in (["gkls"], ["--count", "5"], ["--groups", "g8"], ["--method", "mgags"]):
        assert peers.read_arguments(part).chart is None


@needs_shared
def test_a_rerun_gives_the_recorded_score():
    cases = [case for case in gkls() if case.group == "2-simple"]
    trials = race(PEERS["scipy-direct"], cases)["2-simple"]
    assert np.mean(trials) == pytest.approx(records("gkls")["scipy-direct"]["2-simple"])


@needs_shared
def test_every_peer_on_record_can_be_rerun():
    assert {name for suite in SUITES for name in records(suite)} == {*PEERS, *PUBLISHED}


WITHOUT_SHARED = """
import peers
from races.catalog import SUITES
from races.standings import records

names = peers.read_arguments([]).suites
assert set(SUITES) - set(names) == {"gkls"}
assert all(map(records, names))
peers.main("short-fronts --groups bnh --recorded --processes 1".split())
"""


def test_a_plain_clone_races_all_but_gkls(tmp_path):
    pytest.importorskip("pymoo", reason="needs the extra `dev`")
    folder = shutil.copytree(ROOT / "benchmarks", tmp_path / "clone" / "benchmarks")
    command = [sys.executable, "-c", WITHOUT_SHARED]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert "gkls is left out" in done.stderr
    assert float(rows(done.stdout)["bnh"][0]) == pytest.approx(0.98, abs=0.03)
