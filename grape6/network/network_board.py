"""The network board: two splitters (A, B) and three selectors (C, D, E) that route j-particles."""

from collections.abc import Sequence
from typing import Self, cast

from grape6.board.module import Branch, runs
from grape6.board.processor_board import ProcessorBoard
from grape6.parts.link import Link
from grape6.spec import BOARDS_PER_NETWORK_BOARD, NetworkMode

UPPER, LOWER = 0, 1

# The settings of C, D and E. Their lower inputs are ports 2, 1 and 3.
SELECTORS: dict[NetworkMode, tuple[int, int, int]] = {
    "broadcast": (UPPER, UPPER, UPPER),
    "pairs": (LOWER, UPPER, UPPER),
    "point-to-point": (LOWER, LOWER, LOWER),
}

# The cables of a cluster: port p of host h's board comes from host `h ^ CABLES[p]`. Port 0 is the
# board's own host and port 2 the other of its pair, as the narrower modes need.
CABLES = (0, 2, 1, 3)


def ports_heard(mode: NetworkMode) -> tuple[int, int, int, int]:
    """The input port that reaches each of the four processor boards."""
    select_c, select_d, select_e = SELECTORS[mode]
    a = 0
    b = a
    c = (a, 2)[select_c]
    d = (b, 1)[select_d]
    e = (c, 3)[select_e]
    return b, d, c, e


class NetworkBoard(Branch):
    """Four processor boards and their adder. For more, network boards are stacked."""

    NAME = "network_board"

    def __init__(self, below: Sequence[Branch]) -> None:
        while len(below) > BOARDS_PER_NETWORK_BOARD:
            groups = runs(range(len(below)), BOARDS_PER_NETWORK_BOARD)
            below = [NetworkBoard(below[group.start : group.stop]) for group in groups]
        super().__init__(range(below[0].chips.start, below[-1].chips.stop), below)
        self.boards: list[ProcessorBoard] = []
        for part in below:
            self.boards += (
                part.boards if isinstance(part, NetworkBoard) else [cast(ProcessorBoard, part)]
            )
        self.cables: dict[int, Link] = {}  # by port, from the other network boards
        self.mode: NetworkMode = "broadcast"

    @classmethod
    def over(cls, tree: tuple[int, int, int]) -> Self:
        """With all that is under one host. `tree` is a spec's."""
        chips, on_module, on_board = tree
        return cls([ProcessorBoard(some, on_module) for some in runs(range(chips), on_board)])

    @property
    def switchable(self) -> bool:
        """Whether its boards fall into equal quarters, as all modes but broadcast need."""
        alike = len({len(board.chips) for board in self.boards}) == 1
        return alike and len(self.boards) % BOARDS_PER_NETWORK_BOARD == 0

    def boards_hearing(self, port: int) -> list[ProcessorBoard]:
        heard, count = ports_heard(self.mode), len(self.boards)
        return [
            board for k, board in enumerate(self.boards) if heard[len(heard) * k // count] == port
        ]
