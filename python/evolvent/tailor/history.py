"""The states of a session in order, for undo and redo."""

from dataclasses import dataclass

from evolvent.tailor.state import State


@dataclass
class History:
    states: list[State]
    now: int = 0
    unsaved: bool = False

    def add(self, state: State) -> None:
        """What could have been redone is dropped."""
        self.states[self.now + 1 :] = [state]
        self.move(+1)

    def amend(self, state: State) -> None:
        """In place of the present one, which is no step."""
        self.states[self.now] = state

    def can_move(self, steps: int) -> bool:
        return 0 <= self.now + steps < len(self.states)

    def move(self, steps: int) -> bool:
        if not self.can_move(steps):
            return False
        self.now += steps
        self.unsaved = True
        return True
