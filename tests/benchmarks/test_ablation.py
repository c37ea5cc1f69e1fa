"""The command that leaves out each proposer of the default method."""

from dataclasses import replace

import pytest

import ablation
from races import SHARED
from races.catalog import SUITES
from races.running import score
from races.scarce import classic
from races.solvers import evolvent

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")


def test_an_empty_mask_is_the_default_method_and_a_bit_changes_the_search():
    case = replace(next(classic()), budget=15, score=lambda box: box.outputs)
    default = score(evolvent(), case)
    assert score(evolvent(ablation.Ablated(left_out=())), case) == default
    assert score(evolvent(ablation.Ablated(left_out=("opening",))), case) != default


def test_it_prints_a_row_for_each_proposer(capsys):
    ablation.main(["classic", "--groups", "branin", "--count", "1", "--processes", "1"])
    lines = capsys.readouterr().out.splitlines()
    table = dict(line[2:-2].split(" | ") for line in lines if line.startswith("|"))
    rows = ["whole", *(f"without {name}" for name in ablation.proposers(1))]
    assert {"without opening", "without CMA-ES"} < set(rows)
    assert list(table) == ["method", "---", *rows, "cases"]
    assert len({table[row] for row in rows}) > 1


@needs_shared
def test_gkls_is_set_against_the_best_peer_and_tells_of_runs_cut_off():
    suite = SUITES["gkls"]
    cases = ablation.cases_of(suite, ablation.read_arguments(["--count", "1"]))
    best = ablation.best_peers(suite)
    runs = {case.group: [best[case.group] / 2] for case in cases}
    assert ablation.cell(suite, cases, runs) == "0.50"
    assert ablation.cell(suite, cases, {c.group: [c.budget] for c in cases}) == "10.00 (4)"
