"""Where the person is pointing in the list, on the way to placing the candidate."""

from dataclasses import dataclass, field


@dataclass
class Cursor:
    """A list of `count` entries has `count + 1` slots: slot k lies just above entry k."""

    count: int
    compared: int = field(init=False)
    slot: int | None = field(init=False)  # which the marker shows
    _spans: list[tuple[int, int]] = field(init=False)  # the slots still open after each answer

    def __post_init__(self) -> None:
        self._spans = [(0, self.count)]
        self._halve()

    @property
    def span(self) -> tuple[int, int]:
        return self._spans[-1]

    def answer(self, candidate_wins: bool) -> int | None:
        """Takes the verdict on the compared entry, and gives the slot once only one is left.

        Of two answers that contradict each other, the later holds.
        """
        first, last = self.span
        if candidate_wins:
            last = min(last, self.compared)
            first = first if first <= last else 0
        else:
            first = max(first, self.compared + 1)
            last = last if first <= last else self.count
        if first == last:
            return first
        self._spans.append((first, last))
        self._halve()
        return None

    def take_back(self) -> bool:
        """The last answer, if there is one."""
        if len(self._spans) == 1:
            return False
        self._spans.pop()
        self._halve()
        return True

    def point(self, index: int, slot: int) -> None:
        self.compared, self.slot = index, slot

    def step(self, upward: bool) -> None:
        """Moves the marker past one entry, which becomes the compared one."""
        if self.slot is None:
            passed = self.compared
        else:
            passed = min(max(self.slot - upward, 0), self.count - 1)
        self.point(passed, passed if upward else passed + 1)

    def _halve(self) -> None:
        first, last = self.span
        self.compared, self.slot = (first + last - 1) // 2, None
