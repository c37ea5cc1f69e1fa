"""The columns that a statement's formulas add to the outputs of each trial."""

from collections.abc import Iterable

import numpy as np

from evolvent import _core
from evolvent.formula.expression import Expression
from evolvent.formula.pieces import pieces
from evolvent.formula.vocabulary import Vocabulary
from evolvent.support.arrays import Floats

Signed = tuple[int, float]  # a column, and the factor that makes it one to keep low


class Derivation:
    """The columns are the outputs, then the formulas by name, then the nameless pieces of those.

    `subjects` are the goals and the sides of the limits, each as a name and a sign.
    """

    def __init__(self, vocabulary: Vocabulary, subjects: Iterable[tuple[str, float]]) -> None:
        self._vocabulary, outputs = vocabulary, set(vocabulary.outputs)
        signed = [each for each in dict.fromkeys(subjects) if each[0] not in outputs]
        named = {name: vocabulary.meaning(name) for name, _ in signed}
        self.names = (*vocabulary.outputs, *named)
        self._formulas = list(named.values())
        self.splits: list[tuple[Signed, list[Signed]]] = []
        positive = vocabulary.positive - outputs
        for name, sign in signed:
            if len(found := pieces(named[name], sign, positive)) > 1:
                columns = [(self._column_for(piece), own) for own, piece in found]
                self.splits.append(((self.names.index(name), sign), columns))
        self.width = len(outputs) + len(self._formulas)

    def _column_for(self, piece: Expression) -> int:
        outputs = self._vocabulary.outputs
        if piece.name in outputs:
            return outputs.index(piece.name)
        if piece not in self._formulas:
            self._formulas.append(piece)
        return len(outputs) + self._formulas.index(piece)

    def formulas(self) -> list[_core.Formula]:
        return [each.core(self._vocabulary.inputs) for each in self._formulas]

    def rows(self, x: Floats, outputs: Floats) -> Floats:
        """All columns, for rows of designs and of their outputs."""
        given = outputs[:, : len(self._vocabulary.outputs)]
        derived = [self._vocabulary.evaluate(each, x, given) for each in self._formulas]
        return np.column_stack([given, *derived]) if derived else given
