"""What a sitting asks of the user: which gestures, in what order, and for how long."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from emgc.errors import EmgcError


@dataclass(frozen=True)
class Routine:
    rounds: int = 6
    seconds: float = 3.0  # of each trial
    countdown: float = 3.0  # the rest before it
    check: bool = True

    def __post_init__(self) -> None:
        for name, low, high in (("rounds", 1, 1000), ("seconds", 0.1, 600), ("countdown", 0, 600)):
            if not low <= getattr(self, name) <= high:
                raise EmgcError(f"--{name} cannot be {getattr(self, name):g}", f"give {low} to {high}")

    def order(self, gestures: Sequence[str], seed: int) -> list[str]:
        """Every gesture once a round, so that fatigue and drift touch them all alike."""
        shuffler = random.Random(seed)
        order: list[str] = []
        for _ in range(self.rounds):
            shuffled = shuffler.sample(gestures, len(gestures))
            # Twice running would be nearly one trial. With two gestures, avoiding that leaves no shuffle.
            if len(gestures) > 2 and order and shuffled[0] == order[-1]:
                shuffled.reverse()
            order += shuffled
        return order
