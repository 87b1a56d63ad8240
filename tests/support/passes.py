"""A pass over predicted j-particles, by the readable model and by the kernel."""

import functools

import numpy as np

from grape6.board.adder import summed
from grape6.chip.force import interact
from grape6.chip.layouts import pack_result, unpack_result
from grape6.chip.operators import Exact
from grape6.chip.vmp import VirtualPipeline
from grape6.compiling.jit import compiled
from grape6.kernel import layout, tiles
from grape6.kernel.kernel import Kernel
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
def _finish(predicted, columns, settings, extremes):
    tiles.finish(predicted, columns, settings[:0], settings, extremes)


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
    space = kernel.space
    for address, j in enumerate(js):
        v, mass, eps2 = [a.word for a in j.v], j.mass.word, j.eps2.word
        tile, column = divmod(address, layout.TILE)
        space.tiles[tile, :, column] = [*j.x, *v, mass, j.number, eps2]
    _finish(space.tiles, len(js), space.settings, space.extremes)
    space.particles[0] = [*i.x, *(a.word for a in (*i.v, i.eps2, i.h2)), i.number, *i.scales]
    kernel.in_use = 1
    result = unpack_result(kernel.run(cutoff)[0], formats)
    neighbours = {a for a in range(len(js)) if space.hits[0, a // 64] >> a % 64 & 1}
    return result, neighbours, int(space.notes[0, layout.PATH])
