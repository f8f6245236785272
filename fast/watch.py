"""The time limit, as the long stages heed it."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Watch:
    """A kernel calls it now and then. Being Python, the call also lets Ctrl-C through."""

    deadline: float = math.inf
    """On the clock of `time.perf_counter`."""

    def __call__(self) -> None:
        if time.perf_counter() > self.deadline:
            raise TimeoutError


NO_LIMIT = Watch()
