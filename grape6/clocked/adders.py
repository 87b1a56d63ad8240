"""What goes up the tree in one port clock: a word from each chip, and a word from each adder."""

from typing import NamedTuple

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.arithmetic.formats import Formats
from grape6.chip.layouts import NEAREST_BITS, RESULT_ORDER
from grape6.chip.neighbours import OVERFLOW_BIT
from grape6.chip.registers import FLAGS, NEAREST, NEAREST_R2, RESULT_COLUMNS, nearest_word, rank
from grape6.clocked.registers import Registers
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline

WORD = 0xFFFFFFFF
# A sender's state. An adder keeps its children's carries with them.
FIRST_CHILD, CHILDREN_END, CARRY, OVERFLOWS, WINNER, STATE_COLUMNS = range(6)


class Tree(NamedTuple):
    """The senders are numbered tier by tier, from the chips up."""

    tiers: Integers  # where each starts, and where the last ends
    senders: Integers
    fields: (
        Integers  # for each word of a result: its column, its lowest bit, and the bits from there
    )
    token: Integers  # the neighbour memory whose turn it is, and its next word


def fields_of(formats: Formats) -> Integers:
    widths = formats.accumulator_bits
    sums = [(k, low, widths[k] - low) for k in RESULT_ORDER for low in range(0, widths[k], 32)]
    return np.array([*sums, (NEAREST_R2, 0, 32), (NEAREST, 0, 32), (FLAGS, 0, 32)])


@inline
def send_results(r: Registers, tree: Tree, k: int, words: Integers) -> None:
    """Word k of every chip, straight from its accumulators."""
    virtual, position = divmod(k, len(tree.fields))
    (pipeline, slot), column = divmod(virtual, r.shape.vmp), tree.fields[position, 0]
    for chip in range(r.shape.chips):
        value = r.sums[slot * RESULT_COLUMNS + column, pipeline * r.shape.chips + chip]
        value = nearest_word(value, r.shape.force_bits) if column == NEAREST_R2 else value
        words[chip] = value >> tree.fields[position, 1] & WORD


@inline
def send_lists(r: Registers, tree: Tree, words: Integers) -> None:
    """The memories take turns, and the other chips send zeros meanwhile."""
    for chip in range(r.shape.chips):
        words[chip] = 0
    (chip, memory), position = divmod(tree.token[0], r.offered.shape[1]), tree.token[1]
    held = min(r.offered[chip, memory], r.shape.neighbour_entries)
    if position:
        words[chip] = r.entries[chip, memory, position - 1 >> 1, position - 1 & 1]
    else:
        words[chip] = int(r.offered[chip, memory] > held) << OVERFLOW_BIT | held
    tree.token[0] += position == 2 * held
    tree.token[1] = 0 if position == 2 * held else position + 1


@inline
def either(tree: Tree, adder: int, words: Integers) -> int:
    total = 0
    for child in range(tree.senders[adder, FIRST_CHILD], tree.senders[adder, CHILDREN_END]):
        total |= words[child]
    return total


@inline
def _wrap(value: int, bits: int) -> int:
    return value << 64 - bits >> 64 - bits


@inline
def add(tree: Tree, adder: int, k: int, words: Integers) -> int:
    """Word k of a sum. The children are added in rising order, with a carry for each."""
    state, position, total = tree.senders[adder], k % len(tree.fields), 0
    column, bits = tree.fields[position, 0], tree.fields[position, 2]
    if column == FLAGS:
        total, state[OVERFLOWS] = either(tree, adder, words) | state[OVERFLOWS], 0
        return int(total)
    if column == NEAREST:
        return int(words[state[WINNER]])
    for child in range(state[FIRST_CHILD], state[CHILDREN_END]):
        if column == NEAREST_R2:  # the later child wins a tie
            first = child == state[FIRST_CHILD]
            if first or rank(words[child], NEAREST_BITS) <= rank(total, NEAREST_BITS):
                total, state[WINNER] = words[child], child
        elif bits > 32:
            tree.senders[child, CARRY], total = (
                total + words[child] >> 32,
                total + words[child] & WORD,
            )
        else:
            exact = total + _wrap(words[child], bits) + tree.senders[child, CARRY]
            total, tree.senders[child, CARRY] = _wrap(exact, bits), 0
            state[OVERFLOWS] |= (OVERFLOW << FLAG_BITS * column) * (total != exact)
    return total & WORD
