"""The passes of a block computed together, which saves the simulator time and the machine none."""

from collections.abc import Callable

from grape6.compiling.arrays import Words

MOST_PARTICLES = 2**14  # at a time, since each Dask worker returns a result for each


class Lookahead:
    """A result serves only the very words and state that gave it, so a wrong guess is harmless."""

    def __init__(self, i_words: Words) -> None:
        self.i_words = i_words.copy()  # a retry changes the host's own
        self.results = self.i_words[:0]
        self.state: object = None

    def take(
        self, i_words: Words, state: object, compute: Callable[[Words], Words]
    ) -> Words | None:
        """The results of this pass, if it is the one that was expected next."""
        count = len(i_words)
        if not count or self.i_words[:count].tobytes() != i_words.tobytes():
            return None
        if state != self.state or len(self.results) < count:
            self.results, self.state = compute(self.i_words[: max(MOST_PARTICLES, count)]), state
        taken, self.results, self.i_words = (
            self.results[:count],
            self.results[count:],
            self.i_words[count:],
        )
        return taken
