"""Priorities from pairwise comparisons: the analytic hierarchy process of Saaty (1980)."""

import math
from itertools import combinations

import numpy as np

from evolvent.decide.questions import STRONGEST, Alternatives, Asking, Note, Pair, Revise
from evolvent.support.arrays import Floats

ACCEPTABLE = 0.1
# Saaty's mean consistency index of random matrices, by their size.
RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}


def principal(matrix: Floats) -> tuple[Floats, float]:
    """A reciprocal matrix's principal eigenvector, with sum 1, and its consistency ratio."""
    roots, vectors = np.linalg.eig(matrix)
    largest, size = np.argmax(roots.real), len(matrix)
    priorities = vectors[:, largest].real / vectors[:, largest].real.sum()
    if size < 3:
        return priorities, 0.0
    index = max(float(roots[largest].real) - size, 0.0) / (size - 1)
    # Past Saaty's table, the line that Alonso and Lamata (2006) fitted to the mean largest root.
    return priorities, index / RANDOM_INDEX.get(size, (1.7699 * size - 4.3513) / (size - 1))


def worst_judgement(matrix: Floats, priorities: Floats) -> tuple[int, int, float]:
    """The pair that is furthest from the priorities, and the ratio that the others imply for it."""
    logs = np.log(matrix)
    misfit = np.abs(logs - np.log(priorities[:, None] / priorities))
    # Of three rows all pairs are equally far, and rounding must not choose among them.
    first, second = max(combinations(range(len(logs)), 2), key=lambda pair: round(misfit[pair], 9))
    detours = np.delete(logs[first] + logs[:, second], [first, second])
    return first, second, min(max(math.exp(detours.mean()), 1 / STRONGEST), STRONGEST)


def compare_pairs(title: str, alternatives: Alternatives) -> Asking[Floats]:
    """Asks about each pair, offers revisions while the answers disagree, and gives priorities."""
    matrix = np.ones((len(alternatives), len(alternatives)))
    pairs = list(combinations(range(len(matrix)), 2))
    for number, (first, second) in enumerate(pairs, 1):
        ratio = yield Pair(f"{title}, pair {number} of {len(pairs)}", alternatives, first, second)
        matrix[first, second], matrix[second, first] = ratio, 1 / ratio
    while True:
        priorities, inconsistency = principal(matrix)
        if len(matrix) > 2:
            yield Note(f"Consistency ratio {inconsistency:.2f}; up to {ACCEPTABLE:.2f} is good.")
        if inconsistency <= ACCEPTABLE:
            return priorities
        first, second, implied = worst_judgement(matrix, priorities)
        given = float(matrix[first, second])
        ratio = yield Revise(f"{title}, revision", alternatives, first, second, given, implied)
        if ratio in (None, given):
            return priorities
        matrix[first, second], matrix[second, first] = ratio, 1 / ratio
