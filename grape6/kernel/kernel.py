"""The kernel as Python sees it: words in, words out, on one thread or several."""

from collections.abc import Callable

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
from grape6.compiling.threads import parts_for, share
from grape6.kernel import (
    exact,
    in_doubles,
    layout,
    ordered,
    predictor,
    scaling,
    scan,
    singles,
    tuning,
    words,
)
from grape6.kernel.layout import ROW_LENGTH, TILE
from grape6.netlist.interpreter import interpreter_address
from grape6.netlist.netlist import force_netlist, predictor_netlist
from grape6.netlist.program import at_once
from grape6.netlist.tables import tables_for

# One scan takes so many i-particles and pairs at most, unless a single pass has more.
MOST_PARTICLES, MOST_PAIRS = 1024, 2**26
_ROW = np.zeros(1, np.int64)
_ROWS = np.zeros((1, 1), np.int64)
_NOTES = np.zeros(1)
_OF_PARTICLES = "particles", "notes", "hits", "results"
_OF_PARTS = "work", "short", "registers", "chips"


def compile_scan() -> None:
    """Ahead of its use. Any kernel shows its types."""
    kernel = Kernel(Formats(), (1, 1, 1), 1)
    address_of(scan.scan, (np.zeros((0, 1), np.uint32), *kernel.space), 0, 1)


def compile_interpreter(formats: Formats) -> int:
    """That of the force pipeline. Return its address."""
    return interpreter_address(force_netlist(formats), formats.rounding)


def _predictor_for(formats: Formats) -> tuple[Callable[..., None], object]:
    """A routine, and what it works with."""
    if not tuning.knows_predictor(formats):
        return exact.predict, exact.loaded(predictor_netlist(formats), formats)
    real = (formats.rounding, formats.predictor_bits) == ("jam", 24)
    return predictor.predictor_for(real), aligned_zeros(predictor.WORK_ROWS, TILE // 2).view(
        np.int32
    )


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
        self._linked = False
        self._predict, self._predictor_work = _predictor_for(formats)
        program = at_once(force_netlist(formats))
        self.space = scan.Workspace(
            settings=layout.settings(formats, *tree, None),
            proven=tuning.knows_force(formats),
            doubles=0,
            scan_again=0,
            wanted=np.zeros(scan.WANTS, np.int64),
            singles=0,
            table=layout.power_table(formats.force_bits, formats.table_segments),
            interpreter=0,
            operators=program.operators,
            inputs=program.inputs,
            outputs=program.outputs,
            tables=tables_for(formats),
            tiles=aligned_zeros(0, layout.TILE_ROWS, TILE),
            columns=0,
            extremes=np.zeros(layout.EXTREMES),
            work=aligned_zeros(1, in_doubles.WORK_ROWS, ROW_LENGTH),
            short=aligned_zeros(1, singles.ROWS, singles.COLUMNS // 2).view(np.float32),
            registers=aligned_zeros(1, program.rows + 1, ROW_LENGTH),
            chips=aligned_zeros(1, tree[0] + 1, ordered.CHIP_COLUMNS),
            particles=aligned_zeros(virtual_pipelines, I_COLUMNS),
            notes=np.zeros((virtual_pipelines, layout.NOTE_COLUMNS)),
            hits=aligned_zeros(virtual_pipelines, 0),
            results=aligned_zeros(virtual_pipelines, RESULT_COLUMNS),
        )

    def _link(self) -> None:
        """The routine that most scans need. The arguments only show their types."""
        formats, space = self.formats, self.space
        if space.proven and scaling.suits(formats):
            scanner = singles.scanner_for((formats.force_bits, formats.jerk_bits) == (24, 20))
            given = _ROW, 0, _ROW, _ROW, space.short[0], _ROWS, _ROW, _NOTES
            self.space = space._replace(singles=address_of(scanner, *given))
        self._linked = True

    def _link_what_is_wanted(self) -> None:
        space = self.space
        if space.wanted[scan.WANTS_DOUBLES]:  # without them, nothing else that it wants is sure
            given = _ROW, 0, _ROWS, _ROW, _ROWS, _ROW, _NOTES
            space = space._replace(doubles=address_of(in_doubles.terms_for(self.formats), *given))
        elif not space.interpreter:  # which `scan_again` needs too
            space = space._replace(interpreter=compile_interpreter(self.formats))
        else:
            netlist = exact.Loaded(0, _ROWS, _ROWS, _ROWS, _ROW, _ROWS)
            address = address_of(
                ordered.scan_again, _ROW, space.tiles, 0, _ROW, netlist, _ROWS, _ROW
            )
            space = space._replace(scan_again=address)
        self.space = space._replace(wanted=np.zeros(scan.WANTS, np.int64))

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
            memory,
            columns,
            signed,
            dead,
            space.settings,
            self._predictor_work,
            space.tiles,
            space.extremes,
        )

    def predictions(self) -> tuple[Integers, Reals]:
        """The position and the velocity of each column, in the machine's units."""
        by_column = self.space.tiles.transpose(0, 2, 1).reshape(-1, layout.TILE_ROWS)
        rows = by_column[: self.space.columns]
        return rows[:, layout.X : layout.X + 3], words.values_of(
            rows[:, layout.V : layout.V + 3], self.space.settings
        )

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
        if not self._linked:
            self._link()
        self._widen(_OF_PARTS, parts_for(self.in_use, self.space.columns))
        results = np.empty((self.in_use, self.result_words), np.uint32)
        share(scan.scan, (results, *self.space), self.in_use, self.space.columns)
        if np.count_nonzero(self.space.wanted):  # it left out some work, so the results are void
            self._link_what_is_wanted()
            return self.run(cutoff)
        return results

    def compute(self, i_words: Words, cutoff: Cutoff | None = None) -> Words:
        """The result words for any number of i-particles."""
        size = max(
            min(MOST_PARTICLES, MOST_PAIRS // (self.space.columns or 1)), self.virtual_pipelines
        )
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
