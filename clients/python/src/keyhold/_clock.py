"""Time on two clocks: the monotonic one can stand still while a machine sleeps, and the wall clock can be set back."""

import time
from typing import NamedTuple


class Moment(NamedTuple):
    steady: float
    wall: float

    @classmethod
    def now(cls) -> "Moment":
        return cls(time.monotonic(), time.time())

    def plus(self, seconds: float) -> "Moment":
        return Moment(self.steady + seconds, self.wall + seconds)

    def left(self) -> float:
        """Seconds until the moment, by the clock that has fewer. Negative once it is past."""
        return min(self.steady - time.monotonic(), self.wall - time.time())

    def age(self) -> float:
        return -self.left()


LONG_AGO = Moment(float("-inf"), float("-inf"))
