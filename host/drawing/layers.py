"""Places a graph's nodes in given columns, so that its edges cross little and pass behind none.

It is Sugiyama's method: an edge gets a thin lane in each column that it skips, and each column is
sorted by where its neighbours are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

LANE_HEIGHT, SPACE, SWEEPS = 1, 4, 12


@dataclass(eq=False)
class Place:
    """A node, or a lane that carries a node's value through a column."""

    column: int
    height: float
    origin: "Place | None" = None  # of a lane's value
    sources: list["Place"] = field(default_factory=list)  # in this column or the one before
    middle: float = 0


def laid_out(nodes: Sequence[Place]) -> list[Place]:
    """Set each one's `middle`, from 0 down. Return them with the lanes that they need."""
    lanes: dict[tuple[Place, int], Place] = {}

    def reaching(source: Place, column: int) -> Place:
        if column <= source.column:
            return source
        if (source, column) not in lanes:
            lanes[source, column] = Place(
                column, LANE_HEIGHT, source, [reaching(source, column - 1)]
            )
        return lanes[source, column]

    for node in nodes:
        node.sources = [reaching(source, node.column - 1) for source in node.sources]
    places = [*nodes, *lanes.values()]
    columns = [
        [p for p in places if p.column == k] for k in range(1 + max(p.column for p in nodes))
    ]
    height = max(sum(place.height + SPACE for place in column) for column in columns)
    targets: dict[Place, list[Place]] = {place: [] for place in places}
    for place in places:
        for source in place.sources:
            targets[source].append(place)
    for column in columns:
        _stack(column, [height * (k + 0.5) / len(column) for k in range(len(column))], height)
    for sweep in range(SWEEPS + 1):
        forward = sweep % 2 == 0
        for column in columns[1:] if forward else columns[-2::-1]:
            wishes = {}
            for place in column:
                neighbours = place.sources if forward else targets[place]
                wishes[place] = fmean(other.middle for other in neighbours or [place])
            column.sort(key=wishes.__getitem__)
            _stack(column, [wishes[place] for place in column], height)
    return places


def _stack(column: Sequence[Place], wishes: Sequence[float], height: float) -> None:
    """Keep their order, and bring each as near to its wish as the others allow."""
    packed, used = [], 0.0
    for place in column:
        packed.append(used + (place.height + SPACE) / 2)
        used += place.height + SPACE
    # Neighbours that would overlap move as one run, by the mean of their shifts.
    runs: list[list[float]] = []
    for wish, tight in zip(wishes, packed, strict=True):
        runs.append([wish - tight])
        while len(runs) > 1 and fmean(runs[-2]) > fmean(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    shifts = [min(max(fmean(run), 0), height - used) for run in runs for _ in run]
    for place, tight, shift in zip(column, packed, shifts, strict=True):
        place.middle = tight + shift
