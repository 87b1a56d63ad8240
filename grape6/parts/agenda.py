"""The simulated time, and the events that are due in it."""

from operator import attrgetter
from typing import TYPE_CHECKING

import simpy

from grape6.parts.part import Process


class Agenda(simpy.Environment):
    """SimPy's environment, in whole ticks. It makes no event where none is needed.

    Events only settle who goes first. A host that has the machine to itself would spend a seventh
    of a small block on them, and so it moves the time on by itself.
    """

    if TYPE_CHECKING:

        @property
        def now(self) -> int: ...

    else:
        now = property(attrgetter("_now"))  # no Python frame, since every part asks for it

    @property
    def is_empty(self) -> bool:
        """Whether nothing will happen but what the running program does."""
        return not self._queue

    def until(self, tick: int) -> simpy.Timeout:
        return simpy.Timeout(self, tick - self._now)

    def skip_to(self, tick: int) -> bool:
        """Move on to a tick, unless an event is due by then. If one is, wait `until` the tick."""
        assert tick >= self._now
        if self._queue and self._queue[0][0] <= tick:
            return False
        self._now = tick
        return True

    def run_alone(self, program: Process[object]) -> None:
        """Run the only program, which needs no process. A deadlock raises `EmptySchedule`."""
        for event in program:
            while not event.processed:
                self.step()
        while not self.skip_to(self.now):
            self.step()
