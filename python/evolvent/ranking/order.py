"""A ranked list, and the weights that explain it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from evolvent.ranking import pairs as partial_order
from evolvent.ranking.checks import read_distance, read_share, read_vector, read_weights
from evolvent.ranking.conflict import InconsistentRanking
from evolvent.ranking.maxima import Maxima, least_share
from evolvent.ranking.nearest import Answer
from evolvent.ranking.pairs import Pair
from evolvent.ranking.sums import Sums
from evolvent.support.arrays import Floats
from evolvent.support.checks import unknown, whole

TermsOf = Callable[[int], ArrayLike]

COMBINATIONS: dict[str, type[Sums | Maxima]] = {"sum": Sums, "max": Maxima}
UNSEEN = 1e-8  # a smaller violation is rounding


@dataclass(frozen=True, eq=False)
class RankedList:
    """Entries from best to worst, each with a key and one term for each weight.

    A list never changes: each method returns a new one, so to undo is to keep the old. Edits only
    record what was said, and cannot conflict. `learn` then moves the weights.

    Attributes
    ----------
    keys
        The listed entries, best first.
    terms
        Of the listed and the shelved entries. They are not negative, and lower is better.
    pairs
        The fewest (better, worse) that imply all that was said.
    tolerances
        By pair, the share of the better one's value that is forgiven.
    anchor
        The first weights, or the last that were set by hand.
    combine
        Whether an entry's value is the "sum" or the "max" of its weighted terms.
    margin
        The share by which the worse of a pair should lose, where that can be had.
    """

    weights: Floats
    anchor: Floats
    distance: str
    combine: str
    margin: float
    keys: tuple[int, ...] = ()
    terms: Mapping[int, Floats] = field(default_factory=dict)
    pairs: tuple[Pair, ...] = ()
    tolerances: Mapping[Pair, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        read_distance(self.distance)
        read_share("margin", self.margin)
        if self.combine not in tuple(COMBINATIONS):
            raise unknown("way to combine terms", self.combine, COMBINATIONS)
        self.weights.flags.writeable = self.anchor.flags.writeable = False

    @classmethod
    def empty(
        cls,
        m: int,
        distance: str = "l1",
        weights: ArrayLike | None = None,
        combine: str = "sum",
        margin: float = 0.0,
    ) -> Self:
        first = read_weights(weights, m)
        return cls(first, first, distance, combine, margin)

    def value(self, terms: ArrayLike) -> Any:
        """Of one entry, or of each row of a matrix. It is infinite where a term is not finite."""
        with np.errstate(all="ignore"):
            weighted = np.asarray(terms, dtype=float) * self.weights
            value = weighted.sum(axis=-1) if self.combine == "sum" else weighted.max(axis=-1)
        return np.where(np.isnan(value), np.inf, value)[()]

    def violations(self) -> dict[Pair, float]:
        """The pairs that the weights get wrong, each with the tolerance that it would take."""
        pairs, rankings = self._rankings()
        if rankings is None:
            return {}
        shares = _shortfalls(*rankings.values(self.weights)).tolist()
        return {pair: share for pair, share in zip(pairs, shares, strict=True) if share > UNSEEN}

    def insert(self, key: int, terms: ArrayLike, position: int, informative: bool = True) -> Self:
        """Lists a new entry. Unless it is `informative`, its place says nothing of the weights."""
        if key in self.terms:
            raise ValueError(f"entry {key} is ranked already; unrank it first")
        position = whole("position", position, most=len(self.keys))
        above, below = self.keys[:position], self.keys[position:]
        known = {**self.terms, int(key): self._read_terms(terms)}
        listed = replace(self, keys=(*above, int(key), *below), terms=known)
        usable = {each for each in listed.keys if np.isfinite(known[each]).all()}
        if not informative or key not in usable:
            return listed
        said = [(each, int(key)) for each in above if each in usable]
        said += [(int(key), each) for each in below if each in usable]
        return listed._with_pairs(partial_order.essential([*self.pairs, *said]))

    def shelve(self, *keys: int) -> Self:
        """Takes entries off the list, and keeps what was said of them."""
        return replace(self, keys=tuple(key for key in self.keys if key not in keys))

    def unrank(self, key: int) -> Self:
        """Forgets an entry, and so the learned weights: they go back to the anchor."""
        if key not in self.terms:
            raise ValueError(f"entry {key!r} is not ranked")
        terms = {each: values for each, values in self.terms.items() if each != key}
        rest = replace(self.shelve(key), terms=terms, weights=self.anchor)
        return rest._with_pairs(partial_order.without(self.pairs, key))

    def invert(self, pair: Pair) -> Self:
        pair = self._read_pair(pair)
        pairs = partial_order.inverted(self.pairs, pair)
        kept = {each: share for each, share in self.tolerances.items() if each != pair}
        turned = replace(self, keys=partial_order.in_order(self.keys, pairs), tolerances=kept)
        return turned._with_pairs(pairs)

    def tolerate(self, shares: float | Mapping[Pair, float]) -> Self:
        """Sets the tolerances of some pairs. A single share is the least that any pair gets."""
        if isinstance(shares, Mapping):
            new = {self._read_pair(p): read_share("a tolerance", s) for p, s in shares.items()}
        else:
            least = read_share("a tolerance", shares)
            new = {pair: max(least, self.tolerances.get(pair, 0)) for pair in self.pairs}
        merged = {**self.tolerances, **new}
        return replace(self, tolerances={pair: share for pair, share in merged.items() if share})

    def with_weights(self, weights: ArrayLike) -> Self:
        anchor = read_weights(weights, len(self.weights))
        return replace(self, weights=anchor, anchor=anchor)

    def with_settings(self, distance: str | None = None, margin: float | None = None) -> Self:
        return replace(
            self,
            distance=self.distance if distance is None else distance,
            margin=self.margin if margin is None else margin,
        )

    def with_terms(self, terms_of: TermsOf, combine: str = "sum") -> Self:
        """The same rankings under another criterion, to which the tolerances do not carry over."""
        terms = {key: self._read_terms(terms_of(key)) for key in self.terms}
        return replace(self, terms=terms, combine=combine, tolerances={})

    def learn(self) -> Self:
        """Moves the weights as little as the pairs need.

        Raises
        ------
        InconsistentRanking
            Its `rankings` are pairs.
        """
        pairs, rankings = self._rankings()
        if rankings is None:
            return self
        tolerances = self._tolerances_of(pairs)
        # Entries with equal terms can only tie.
        strict = (tolerances == 0) & [(self.terms[a] != self.terms[b]).any() for a, b in pairs]
        for margin in dict.fromkeys(self.margin * cut for cut in (1, 1 / 4, 1 / 16, 0)):
            answer = rankings.nearest(self.weights, self.distance, tolerances, margin * strict)
            if not answer.conflict:
                break
        return self._adopt(answer, pairs)

    def least_violation(self, held: Iterable[Pair] = ()) -> Self:
        """Learns weights that violate the pairs least, and tolerates those violations from now on.

        Raises
        ------
        InconsistentRanking
            The held pairs conflict among themselves.
        """
        firm = {self._read_pair(pair) for pair in held}
        pairs, rankings = self._rankings()
        if rankings is None or self._is_consistent():
            return self.learn()
        tolerances = self._tolerances_of(pairs)
        rows = [row for row, pair in enumerate(pairs) if pair in firm]
        least = self._adopt(rankings.least_violating(self.weights, tolerances, rows), pairs)
        shares = {
            pair: min(share * (1 + 1e-6), 1.0)
            for pair, share in least.violations().items()
            if share > self.tolerances.get(pair, 0) and pair not in firm
        }
        try:
            return self.tolerate(shares).learn()  # of all such weights, the nearest
        except InconsistentRanking:
            return least.tolerate(shares)  # they are the only ones, up to rounding

    def least_tolerance(self) -> float:
        """The least share, to three digits, with which `tolerate` ends the conflict."""
        if self._is_consistent():
            return 0.0
        return least_share(lambda share: self.tolerate(share)._is_consistent())

    def to_data(self) -> dict[str, Any]:
        """All but the terms, as JSON can hold it."""
        return {
            "weights": self.weights.tolist(),
            "anchor": self.anchor.tolist(),
            "distance": self.distance,
            "combine": self.combine,
            "margin": self.margin,
            "listed": list(self.keys),
            "shelved": [key for key in self.terms if key not in self.keys],
            "pairs": [[*pair, self.tolerances.get(pair, 0.0)] for pair in self.pairs],
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any], terms_of: TermsOf) -> Self:
        try:
            weights, anchor = (
                read_weights(data[name], len(data["weights"])) for name in ("weights", "anchor")
            )
            bare = cls(weights, anchor, data["distance"], data["combine"], data["margin"])
            listed, every = tuple(data["listed"]), [*data["listed"], *data["shelved"]]
            shares = {(better, worse): share for better, worse, share in data["pairs"]}
            named = [key for pair in shares for key in pair]
            if any(type(key) is not int for key in every + named) or len(set(every)) < len(every):
                raise ValueError("the keys must be distinct whole numbers")
            if not set(named) <= set(every):
                raise ValueError("a pair names an unknown entry")
            pairs = tuple(shares)
            if partial_order.essential(pairs) != pairs:
                raise ValueError("a pair follows from the others")
            if partial_order.in_order(listed, pairs) != listed:
                raise ValueError("the list is at odds with its pairs")
            terms = {key: bare._read_terms(terms_of(key)) for key in every}
            return replace(bare, keys=listed, terms=terms, pairs=pairs).tolerate(shares)
        except (LookupError, TypeError, ValueError) as error:
            reason = f"{error} is missing" if isinstance(error, KeyError) else error.args[0]
            raise ValueError(f"the saved rankings are damaged: {reason}") from None

    def _rankings(self) -> tuple[list[Pair], Sums | Maxima | None]:
        """The pairs that bear on the weights: those whose terms are finite."""
        finite = {key for key, terms in self.terms.items() if np.isfinite(terms).all()}
        pairs = [pair for pair in self.pairs if finite.issuperset(pair)]
        if not pairs:
            return [], None
        better, worse = ([self.terms[key] for key in side] for side in zip(*pairs, strict=True))
        return pairs, COMBINATIONS[self.combine](better, worse)

    def _tolerances_of(self, pairs: list[Pair]) -> Floats:
        return np.array([self.tolerances.get(pair, 0.0) for pair in pairs])

    def _is_consistent(self) -> bool:
        try:
            self.with_settings("l1", margin=0).learn()
        except InconsistentRanking:
            return False
        return True

    def _adopt(self, answer: Answer, pairs: list[Pair]) -> Self:
        if answer.conflict:
            conflict = [pairs[row] for row in answer.conflict]
            words = ", ".join(f"{better} before {worse}" for better, worse in conflict)
            raise InconsistentRanking(f"no weights rank {words}", conflict)
        return replace(self, weights=answer.weights)

    def _with_pairs(self, pairs: tuple[Pair, ...]) -> Self:
        """A new pair takes over the tolerance of a retired one with which it shares an end."""
        old, new = set(self.pairs), set(pairs)
        tolerances = {pair: share for pair, share in self.tolerances.items() if pair in new}
        for retired in self.tolerances.keys() - new:
            for pair in new - old:
                if pair[0] == retired[0] or pair[1] == retired[1]:
                    tolerances[pair] = max(tolerances.get(pair, 0), self.tolerances[retired])
        return replace(self, pairs=pairs, tolerances=tolerances)

    def _read_pair(self, pair: Pair) -> Pair:
        if tuple(pair) not in self.pairs:
            raise ValueError(f"{pair!r} is not among the ranked pairs")
        return int(pair[0]), int(pair[1])

    def _read_terms(self, terms: ArrayLike) -> Floats:
        own = read_vector("terms", terms, len(self.weights)).copy()
        if np.any(own < 0):
            raise ValueError("terms must not be negative")
        own.flags.writeable = False
        return own


def _shortfalls(better: Floats, worse: Floats) -> Floats:
    return np.asarray(np.maximum(better - worse, 0) / np.where(better > 0, better, 1))
