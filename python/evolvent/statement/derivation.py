"""The columns that a statement's formulas add to the outputs of each trial."""

from collections.abc import Iterable, Sequence

import numpy as np

from evolvent import _core
from evolvent.formula.expression import Expression
from evolvent.formula.pieces import pieces
from evolvent.formula.vocabulary import Vocabulary
from evolvent.support.arrays import Floats

Signed = tuple[int, float]  # a column, and the factor that makes it one to keep low


class Derivation:
    """The columns are the `outputs`, then the formulas by name, then the nameless pieces of those.

    The outputs are the model's numbers, and then the readouts that the formulas take of its series.
    `subjects` are the goals and the sides of the limits, each as a name and a sign.
    """

    def __init__(self, vocabulary: Vocabulary, subjects: Iterable[tuple[str, float]]) -> None:
        signed = list(dict.fromkeys(subjects))
        meanings = {name: vocabulary.meaning(name) for name, _ in signed}
        self._readouts, self._series = vocabulary.readouts_in(meanings.values()), vocabulary.series
        readouts = [each.name for each in self._readouts]
        self.as_read = (*vocabulary.outputs, *readouts)
        """The outputs, by the names that they have in a formula's meaning."""
        self._vocabulary = Vocabulary(self.as_read, vocabulary.parameters)
        # A subject that is just one readout, in other words, lends it its name.
        lent = {each.name: name for name, each in meanings.items() if each.name not in meanings}
        self.outputs = (*vocabulary.outputs, *(lent.get(each, each) for each in readouts))
        outputs = set(self.outputs)
        signed = [each for each in signed if each[0] not in outputs]
        named = {name: meanings[name] for name, _ in signed}
        self.names = (*self.outputs, *named)
        self._formulas = list(named.values())
        self.splits: list[tuple[Signed, list[Signed]]] = []
        positive = vocabulary.positive - outputs
        for name, sign in signed:
            if len(found := pieces(named[name], sign, positive)) > 1:
                columns = [(self._column_for(piece), own) for own, piece in found]
                self.splits.append(((self.names.index(name), sign), columns))

    def _column_for(self, piece: Expression) -> int:
        outputs = self._vocabulary.outputs
        if piece.name in outputs:
            return outputs.index(piece.name)
        if piece not in self._formulas:
            self._formulas.append(piece)
        return len(outputs) + self._formulas.index(piece)

    def core(
        self,
        goals: Sequence[Signed],
        limits: Sequence[tuple[int, float, float]] = (),
        further: Sequence[int] = (),
    ) -> _core.Statement:
        """The core's statement on these columns."""
        inputs, width = self._vocabulary.inputs, len(self.outputs) + len(self._formulas)
        formulas = [each.core(inputs) for each in self._formulas]
        readouts = [each.core(inputs, self._series) for each in self._readouts]
        return _core.Statement(width, goals, limits, further, formulas, self.splits, readouts)

    def rows(self, x: Floats, outputs: Floats) -> Floats:
        """All columns, for rows of designs and of their `outputs`, readouts included."""
        given = outputs[:, : len(self._vocabulary.outputs)]
        derived = [self._vocabulary.evaluate(each, x, given) for each in self._formulas]
        return np.column_stack([given, *derived]) if derived else given


def column(vocabulary: Vocabulary, text: str, store: _core.Trials) -> Floats:
    """Any name or formula, for each trial. NaN where it is undefined, or lacks an output."""
    if not vocabulary.readouts_in([vocabulary.meaning(text)]):
        count = len(store)  # a run in another thread may go on meanwhile
        return vocabulary.values(text, store.x(0, count), store.outputs(0, count))
    derivation = Derivation(vocabulary, [(text, 1.0)])
    place = derivation.names.index(text)
    values = _core.mirrored(derivation.core([(place, 1.0)]), store).outputs()[:, place]
    return np.where(np.isfinite(values), values, np.nan)
