"""A pass over predicted j-particles, by the readable model and by the kernel."""

import functools

import numpy as np

from grape6.arithmetic.floats import FloatUnit
from grape6.board.adder import summed
from grape6.chip.force import interact
from grape6.chip.layouts import pack_result, unpack_result
from grape6.chip.operators import Exact
from grape6.chip.vmp import VirtualPipeline
from grape6.compiling.jit import compiled
from grape6.kernel import layout
from grape6.kernel.kernel import Kernel
from grape6.kernel.predictor import survey
from grape6.parts.probe import PortWords


def readable_pass(formats, tree, i, js, cutoff=None):
    """The result, and the addresses of the neighbours."""
    unit, chips, neighbours = Exact(formats, cutoff), tree[0], set()
    virtual = [VirtualPipeline(i, formats) for _ in range(chips)]
    for address in reversed(range(len(js))):
        pair = interact(unit, i, js[address])
        virtual[address % chips].take(pair.terms, pair.flags, pair.term_r2, js[address].number)
        neighbours |= {address} if pair.neighbour else set()

    words = [pack_result(one.result, formats) for one in virtual]
    ports = PortWords(np.array(words, np.uint32), np.arange(chips))
    _, on_module, on_board = tree
    boards = range(0, chips, on_board)
    modules = [k for b in boards for k in range(b, min(b + on_board, chips), on_module)]
    ports = summed(ports, modules, formats)
    while len(ports.words) > 1:
        ports = summed(ports, list(boards), formats)
        boards = boards[::4]
    return unpack_result(ports.words[0], formats), neighbours


@compiled
def _survey(tile, count, extremes):
    survey(tile, count, extremes)


@functools.lru_cache(64)
def _kernel(formats, tree, portable):
    kernel = Kernel(formats, tree, 1)
    if portable:  # as on a processor with no fused multiply-add
        kernel._link()
        kernel.space = kernel.space._replace(singles=0)
    return kernel


def kernel_pass(formats, tree, i, js, cutoff=None, portable=False):
    """The same, and the path of the kernel that gave them."""
    kernel = _kernel(formats, tree, portable)
    kernel.reserve(len(js))
    space, unit = kernel.space, FloatUnit(formats.rounding)
    for address, j in enumerate(js):
        column = space.tiles[address // layout.TILE, :, address % layout.TILE]
        *v, mass, eps2 = (unit.resize(a, formats.force_bits).value for a in (*j.v, j.mass, j.eps2))
        column[layout.X : layout.X + 3], column[layout.INDEX], column[layout.ZEROS] = (
            j.x,
            j.number,
            j.mass.word,
        )
        reals = column.view(np.float64)
        reals[layout.V : layout.V + 3], reals[layout.MASS], reals[layout.EPS2] = v, mass, eps2
    space.extremes[0::2], space.extremes[1::2] = np.inf, 0
    for first in range(0, len(js), layout.TILE):
        _survey(
            space.tiles[first // layout.TILE], min(layout.TILE, len(js) - first), space.extremes
        )
    space.particles[0] = [*i.x, *(a.word for a in (*i.v, i.eps2, i.h2)), i.number, *i.scales]
    kernel.in_use = 1
    result = unpack_result(kernel.run(cutoff)[0], formats)
    neighbours = {a for a in range(len(js)) if space.hits[0, a // 64] >> a % 64 & 1}
    return result, neighbours, int(space.notes[0, layout.PATH])
