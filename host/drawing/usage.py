"""How a run's parts spent their time, from its counters."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from host.output.wording import percent

# A row for each part, by its name, as in counters.csv.
Counters = Mapping[str, Mapping[str, float]]


class Usage(NamedTuple):
    """Shares of the simulated time. The rest is idle."""

    busy: float
    stalled: float

    def words(self) -> str:
        stalled = f", {percent(self.stalled)} stalled" if self.stalled else ""
        return f"{percent(self.busy)} busy{stalled}"


def totals(counters: Counters | None, names: Iterable[str]) -> dict[str, float] | None:
    """The sum of the rows of these parts, under all hosts. None if there are no such rows."""
    wanted = set(names)
    rows = [row for name, row in (counters or {}).items() if name.partition(".")[2] in wanted]
    if not rows:
        return None
    columns = "busy_ticks", "stalled_ticks", "idle_ticks", "bytes"
    sums = {column: sum(row[column] for row in rows) for column in columns}
    return sums | {"ticks": sum(sums[column] for column in columns[:3]) or 1}


def usage_of(counters: Counters | None, names: Iterable[str]) -> Usage | None:
    sums = totals(counters, names)
    if sums is None:
        return None
    return Usage(sums["busy_ticks"] / sums["ticks"], sums["stalled_ticks"] / sums["ticks"])
