"""docs/limits.md states the code's own constants."""

import re
from pkgutil import resolve_name

from support import ROOT

PAGE = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")

# By the words with which the row begins.
CONSTANTS = {
    "Free parameters of a global": "_core:PeanoCurve.max_dimension",
    "Free parameters of `trust-region`": "search.methods.surrogate:MOST_PARAMETERS",
    "Bounds of an integer": "model.parameters:LARGEST_INTEGER",
    "Goals of a statement": "statement.statement:MOST_GOALS",
    "Limits of a statement": "cpp/evolvent/core/statement.hpp:max_limits",
    "Values of a varied limit": "statement.limits:MOST_VALUES",
    "Points of a sweep": "execution.sweep_points:MOST_POINTS",
    "Numbers of a sweep": "execution.sweep_points:MOST_NUMBERS",
    "Trials of one `ask`": "search.asking:MOST_ASKED",
    "Workers": "execution.call:MOST_WORKERS",
    "`density`": "_core:PeanoCurve.max_density",
    "`trials` of a Fibonacci": "_core:SectionSettings.max_trials",
    "Objectives of `asimolp`": "decide.molp.problem:MOST_GOALS",
    "Variables of `tradeoff`": "decide.tradeoff.region:MOST_VARIABLES",
    "Weights of": "ranking.checks:MOST_WEIGHTS",
    "`resolution`": "views.plots.survey:FINEST",
    "Terms of a formula": "formula.vocabulary:MOST_STEPS",
    "Characters of a formula": "formula.parser:MAX_LENGTH",
    "Depth of a formula": "formula.parser:MAX_DEPTH",
    "Characters of a command": "cli.dialogue.language:LONGEST_LINE",
    "Width or precision": "program.templates:MOST_WIDTH",
    "A problem file": "formats.text:MOST_TYPED_BYTES",
    "An MPS or VLP file": "formats.text:MOST_BYTES",
    "A JSON export": "archive.exchange.document:MOST_BYTES",
    "Depth of lists": "formats.nested:MOST_DEPTH",
    "Digits of": "formats.nested:MOST_DIGITS",
    "Rows or columns that a VLP": "formats.linear.vlp:MOST_ROWS_OR_COLUMNS",
    "Objectives that a VLP": "formats.linear.vlp:MOST_OBJECTIVES",
    "A table's file": "formats.tables.grid:MAX_BYTES",
    "A workbook, unpacked": "formats.tables.xlsx:MOST_UNPACKED_BYTES",
    "Cells": "formats.tables.grid:MAX_CELLS",
    "Columns of": "formats.tables.grid:MAX_COLUMNS",
    "Rows, other than blank": "formats.tables.grid:SAMPLE_ROWS",
    "Characters that one match": "program.outputs.blocks:LONGEST_MATCH",
    "A JSON document": "program.outputs.blocks:LONGEST_JSON",
    "The part of a file": "cli.dialogue.guessing:MOST_BYTES",
    "Bytes of a script": "program.helpers:MOST_SCRIPT_BYTES",
    "Scripts of a command": "program.helpers:MOST_SCRIPTS",
    "Helper files": "program.helpers:MOST_HELPERS",
    "Characters kept": "model.evaluator:LONGEST_REASON",
}


def in_code(place):
    if not place.startswith("cpp/"):
        return resolve_name(f"evolvent.{place}")
    file, name = place.split(":")
    return int(re.search(rf"{name} = ([\d']+);", (ROOT / file).read_text())[1].replace("'", ""))


def on_page(figure):
    if figure.startswith("2^"):
        return 2 ** int(figure[2:])
    return int(figure.removesuffix(" MiB").replace(",", "")) << 20 * figure.endswith(" MiB")


def test_each_row_has_the_value_of_its_constant():
    stated = {}
    for what, figure in re.findall(r"^\| (?!what )(.+) \| (.+) \|$", PAGE, re.MULTILINE):
        [start] = filter(what.startswith, CONSTANTS)
        stated[start] = on_page(figure)
    assert stated == {start: in_code(place) for start, place in CONSTANTS.items()}
