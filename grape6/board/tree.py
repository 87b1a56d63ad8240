"""The shape of the adder tree under one host."""

from typing import NamedTuple

from grape6.spec import BOARDS_PER_NETWORK_BOARD


class Level(NamedTuple):
    name: str
    nodes: list[range]  # each node's children, as positions in the level below


def _runs(start: int, stop: int, size: int) -> list[range]:
    return [range(k, min(k + size, stop)) for k in range(start, stop, size)]


def boards_of(tree: tuple[int, int, int]) -> list[range]:
    """The chips of each processor board."""
    chips, _, per_board = tree
    return _runs(0, chips, per_board)


def levels_of(tree: tuple[int, int, int]) -> list[Level]:
    """From the modules up, until one node is left. A lone chip has no tree.

    Beyond four boards, network boards are stacked.
    """
    chips, per_module, _ = tree
    modules: list[range] = []
    boards = []
    for board in boards_of(tree):
        on_board = _runs(board.start, board.stop, per_module)
        boards.append(range(len(modules), len(modules) + len(on_board)))
        modules += on_board
    levels = [Level("module", modules), Level("board", boards)][: (chips > 1) + (len(modules) > 1)]
    while levels and (below := len(levels[-1].nodes)) > 1:
        name = "network_board" + ("" if len(levels) == 2 else f"_tier{len(levels) - 1}_")
        levels.append(Level(name, _runs(0, below, BOARDS_PER_NETWORK_BOARD)))
    return levels
