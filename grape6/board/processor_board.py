"""The processor board."""

from grape6.board.module import Branch, Module, runs
from grape6.parts.link import Link


class ProcessorBoard(Branch):
    """Eight modules, a broadcast network down to their chips, and a reduction network back."""

    NAME = "board"
    # The broadcast only repeats each word, so it is one link with the delay of every tier.
    down: Link

    def __init__(self, chips: range, module_chips: int) -> None:
        super().__init__(chips, [Module(some) for some in runs(chips, module_chips)])
