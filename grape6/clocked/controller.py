"""A chip's controller: it takes a word in each port clock, and puts it where its header says."""

import numpy as np

from grape6.chip import packets
from grape6.chip.layouts import I_WORDS
from grape6.chip.packets import COMMAND_BIT, CUTOFF_WORDS, HEADER_WORDS
from grape6.chip.registers import I_COLUMNS, load_i
from grape6.clocked.registers import NI, SLOTS, Registers, place_of
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import inline, routine
from grape6.netlist.program import RING_BITS, RING_FIRST
from grape6.netlist.tables import CUTOFF_ON, CUTOFF_SCALE
from grape6.netlist.words import compiled_set_word

# The chips of a board hear the same words, so their controllers are in one state. POSITION counts
# the words of this command so far.
COMMAND, ARGUMENT, ADDRESS, POSITION, STATE_COLUMNS = range(5)


@inline
def _length(state: Integers, j_words: int) -> int:
    """Of a command's data, in the order of their codes."""
    rows = state[ADDRESS]
    lengths = (
        j_words,  # WRITE_J
        I_WORDS,  # WRITE_I
        2,  # SET_TIME
        1,  # SET_NI
        1,  # SET_NJ
        CUTOFF_WORDS,  # LOAD_CUTOFF
        rows * j_words,  # STORE_J
        rows,  # SELECT_J
    )
    return int(lengths[state[COMMAND]])


@inline
def _put_half(array: Integers, row: int, column: int, half: int, word: int) -> None:
    array[row, column] = array[row, column] | (word << 32) if half & 1 else word


@inline
def _load_i(r: Registers, virtual: int, first: int, stop: int) -> None:
    load_i(r.i_words, r.i_fields)
    pipeline, slot = divmod(virtual, r.shape.vmp)
    for field in range(I_COLUMNS):
        for chip in range(first, stop):
            bank, lane = place_of(r.shape, pipeline, chip)
            ring, registers = r.force.inputs[field], r.force.registers[bank]
            row = ring[RING_FIRST] + slot
            compiled_set_word(registers, row, lane, ring[RING_BITS], r.i_fields[field])


@inline
def _take(
    r: Registers,
    memory: Integers,
    store: Words,
    state: Integers,
    place: tuple[int, int, int],
    word: int,
) -> None:
    chip_zero, first, stop = place
    chips, j_words = r.shape.chips, r.shape.j_words
    command, k = state[COMMAND], state[POSITION] - HEADER_WORDS
    if command == packets.WRITE_J:
        chip = chip_zero + state[ARGUMENT]
        if first <= chip < stop:
            _put_half(memory, k >> 1, state[ADDRESS] * chips + chip, k, word)
    elif command == packets.WRITE_I:
        r.i_words[k] = word
        if k == I_WORDS - 1:
            _load_i(r, state[ADDRESS], first, stop)
    elif command == packets.SET_TIME:
        for chip in range(first, stop):
            bank, lane = place_of(r.shape, 0, chip)
            _put_half(r.predictor.registers[bank], r.predictor.inputs[0, 0], lane, k, word)
    elif command == packets.LOAD_CUTOFF:
        r.tables[CUTOFF_ON] = state[ARGUMENT]
        r.tables[CUTOFF_SCALE + k] = word
    elif command == packets.STORE_J:
        store[k // j_words, k % j_words] = word
    elif command == packets.SELECT_J:
        for half in range(j_words if first <= k % chips < stop else 0):
            _put_half(memory, half >> 1, k, half, int(np.int64(store[word, half])))
    else:
        for sequencer in range(len(r.control)):
            r.control[sequencer, NI if command == packets.SET_NI else SLOTS] = word


@routine
def hear(
    r: Registers,
    memory: Integers,
    store: Words,
    state: Integers,
    place: tuple[int, int, int],
    words: Words,
) -> None:
    """`place` is the chip that a j write calls number 0, and the range of this board's chips."""
    for k in range(len(words)):
        word = int(np.int64(words[k]))
        if state[POSITION] == 0:
            state[COMMAND] = word >> COMMAND_BIT
            state[ARGUMENT] = word & ((1 << COMMAND_BIT) - 1)
        elif state[POSITION] == 1:
            state[ADDRESS] = word
        else:
            _take(r, memory, store, state, place, word)
        state[POSITION] += 1
        if state[POSITION] == HEADER_WORDS + _length(state, r.shape.j_words):
            state[POSITION] = 0
