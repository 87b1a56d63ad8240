"""The kernel as Python sees it: words in, words out, on one thread or several."""

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.chip.cutoff import Cutoff
from grape6.chip.neighbours import NeighbourLists, memories_for
from grape6.chip.registers import (
    I_COLUMNS,
    RESULT_COLUMNS,
)
from grape6.compiling.arrays import Integers, Reals, Words, aligned_zeros
from grape6.compiling.jit import address_of
from grape6.compiling.lanes import LANES
from grape6.compiling.threads import parts_for, share
from grape6.kernel import exact, force, layout, ordered, predictor, scaling, scan, singles, words
from grape6.kernel.doubles import SHORT_BITS
from grape6.kernel.layout import TILE
from grape6.netlist.tables import tables_for

# One scan takes so many i-particles and pairs at most, unless a single pass has more.
MOST_PARTICLES, MOST_PAIRS = 1024, 2**26
_ROW = np.zeros(1, np.int64)
_ROWS = np.zeros((1, 1), np.int64)
_NOTES = np.zeros(1)
_OF_PARTICLES = "particles", "notes", "hits", "results"
_OF_PARTS = "work", "short", "registers", "chips"
# The large routines that a run needs last, which a second process can compile meanwhile.
LAST_ROUTINES = exact.evaluate, scan.scan


def _netlist_address() -> int:
    return address_of(exact.evaluate, _ROW, _ROWS, 0, _ROW, _ROWS, _ROW, _ROWS)


def compile_last_routines() -> None:
    """Those of `LAST_ROUTINES`. None depends on the machine, so any kernel shows their types."""
    _netlist_address()
    no_results, space = np.zeros((0, 1), np.uint32), Kernel(Formats(), (1, 1, 1), 1).space
    address_of(scan.scan, (no_results, *space), 0, 1)


class Kernel:
    """Computes the passes of all chips under one host, with their adder tree."""

    def __init__(
        self, formats: Formats, tree: tuple[int, int, int], virtual_pipelines: int
    ) -> None:
        """`tree` is the number of chips in all, in a module, and on a board."""
        self.formats, self.tree = formats, tree
        self.result_words = formats.result_words
        self.in_use, self.virtual_pipelines = 0, virtual_pipelines
        self.cutoff: Cutoff | None = None
        real = (formats.rounding, formats.force_bits, formats.predictor_bits) == ("jam", 24, 24)
        self._predict = predictor.predictor_for(real)
        self._halves = aligned_zeros(predictor.WORK_ROWS, TILE // 2).view(np.int32)
        settings = layout.settings(formats, *tree, None)
        table = layout.power_table(formats.force_bits, formats.table_segments)
        program = exact.program_for(formats)
        self.space = scan.Workspace(
            settings=settings,
            table=table,
            terms=0,
            scan_again=0,
            wanted=np.zeros(1, np.int64),
            singles=0,
            evaluate=0,
            operators=program.operators,
            tables=tables_for(formats),
            tiles=aligned_zeros(0, layout.TILE_ROWS, TILE),
            columns=0,
            extremes=np.zeros(layout.EXTREMES),
            work=aligned_zeros(1, force.WORK_ROWS, TILE),
            short=aligned_zeros(1, singles.ROWS, singles.COLUMNS // 2).view(np.float32),
            registers=aligned_zeros(1, program.rows + 1, LANES),
            chips=aligned_zeros(1, tree[0] + 1, ordered.CHIP_COLUMNS),
            particles=aligned_zeros(virtual_pipelines, I_COLUMNS),
            notes=np.zeros((virtual_pipelines, layout.NOTE_COLUMNS)),
            hits=aligned_zeros(virtual_pipelines, 0),
            results=aligned_zeros(virtual_pipelines, RESULT_COLUMNS),
        )

    def _link(self) -> None:
        """The routines that every scan needs. The arguments only show their types."""
        row, rows = _ROW, _ROWS
        formats = self.formats
        if scaling.suits(formats):
            scanner = singles.scanner_for((formats.force_bits, formats.jerk_bits) == (24, 20))
            given = row, 0, row, rows, self.space.short[0], rows, row, _NOTES
            self.space = self.space._replace(singles=address_of(scanner, *given))
        self.space = self.space._replace(evaluate=_netlist_address())

    def _link_the_rest(self) -> None:
        row, rows = _ROW, _ROWS
        formats = self.formats
        long = formats.force_bits > SHORT_BITS, formats.jerk_bits > SHORT_BITS
        terms = force.terms_for(int(self.space.settings[layout.MODE]), *long)
        ways = (0, rows, rows, row, _NOTES), (0, rows, row, rows)
        self.space = self.space._replace(
            terms=address_of(terms, row, rows, 0, row, rows, rows, row, _NOTES, True),
            scan_again=address_of(
                ordered.scan_again, row, self.space.tiles, 0, row, *ways, rows, row, 0
            ),
            wanted=np.zeros(1, np.int64),
        )

    def _widen(self, names: tuple[str, ...], rows: int) -> None:
        if rows > len(getattr(self.space, names[0])):
            for name in names:
                one = getattr(self.space, name)
                wider = aligned_zeros(rows, *one.view(np.int64).shape[1:]).view(one.dtype)
                self.space = self.space._replace(**{name: wider})

    def reserve(self, columns: int) -> None:
        tiles = -(-columns // TILE)
        if tiles > len(self.space.tiles):
            self.space = self.space._replace(
                tiles=aligned_zeros(tiles, layout.TILE_ROWS, TILE),
                hits=aligned_zeros(len(self.space.hits), tiles * TILE // 64),
            )
        if columns != self.space.columns:
            self.space = self.space._replace(columns=columns)

    def predict(self, memory: Integers, columns: int, time: int, dead: Integers) -> None:
        """Predict the j-particles, for any number of later passes. `time` is unsigned."""
        self.reserve(columns)
        space, signed = self.space, time - ((time >> 63) << 64)
        self._predict(
            memory, columns, signed, dead, space.settings, self._halves, space.tiles, space.extremes
        )

    def predictions(self) -> tuple[Integers, Reals]:
        """The position and the velocity of each column, in the machine's units."""
        by_column = self.space.tiles.transpose(0, 2, 1).reshape(-1, layout.TILE_ROWS)
        rows = by_column[: self.space.columns]
        return rows[:, layout.X : layout.X + 3], rows.view(np.float64)[:, layout.V : layout.V + 3]

    def load_i(self, i_words: Words) -> None:
        self._widen(_OF_PARTICLES, len(i_words))
        words.unpack_i(i_words, self.space.particles)
        self.in_use = len(i_words)

    def run(self, cutoff: Cutoff | None = None) -> Words:
        if cutoff is not self.cutoff:
            self.cutoff = cutoff
            settings = layout.settings(self.formats, *self.tree, cutoff)
            self.space = self.space._replace(
                settings=settings, tables=tables_for(self.formats, cutoff)
            )
        if not self.space.evaluate:
            self._link()
        self._widen(_OF_PARTS, parts_for(self.in_use, self.space.columns))
        results = np.empty((self.in_use, self.result_words), np.uint32)
        share(scan.scan, (results, *self.space), self.in_use, self.space.columns)
        if self.space.wanted[0]:  # it has left out some work, so its results are of no use
            self._link_the_rest()
            return self.run(cutoff)
        return results

    def compute(self, i_words: Words, cutoff: Cutoff | None = None) -> Words:
        """The result words for any number of i-particles."""
        size = max(
            min(MOST_PARTICLES, MOST_PAIRS // (self.space.columns or 1)), self.virtual_pipelines
        )
        if cutoff:  # on that slow path, an interrupt would wait for seconds
            size = self.virtual_pipelines
        if len(i_words) > size:
            parts = (i_words[first : first + size] for first in range(0, len(i_words), size))
            return np.concatenate([self.compute(part, cutoff) for part in parts])
        self.load_i(i_words)
        return self.run(cutoff)

    def neighbours(self, capacity: int) -> NeighbourLists:
        """The neighbour memories after the last pass."""
        space = self.space
        overflow = np.zeros((self.tree[0], memories_for(self.virtual_pipelines)), np.bool_)
        hits = space.hits[: self.in_use]
        entries = words.list_neighbours(hits, space.tiles, space.columns, capacity, overflow)
        return NeighbourLists(entries, overflow)
