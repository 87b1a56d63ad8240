"""A pass, one chip clock at a time. Its results are whatever the accumulators hold at the end."""

from typing import NamedTuple

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.chip.neighbours import PIPELINES_PER_MEMORY
from grape6.chip.registers import FLAGS, I_COLUMNS, NEAREST, NEAREST_R2, RESULT_COLUMNS
from grape6.clocked.registers import (
    ADDRESS,
    CLOCK,
    DATA_ROW,
    ENDED,
    LATCHED,
    NI,
    NONE,
    READS_LEFT,
    RETIRED,
    SLOTS,
    VMP_SLOT,
    Pipeline,
    Registers,
)
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline, routine
from grape6.compiling.lanes import STEP_LANES, Lanes, bitmask, leading_zeros, select
from grape6.compiling.loads import load_step, prefetch, store
from grape6.netlist import interpreter
from grape6.netlist.floats import is_greater
from grape6.netlist.program import BUBBLE, RING_BITS, row_of
from grape6.netlist.schedule import ACCUMULATOR_CLOCKS
from grape6.netlist.wires import PAIR, PARTICLE, SLOT
from grape6.netlist.words import (
    compiled_set_word,
    compiled_word_at,
    from_words,
    load_floats,
    to_words,
)

# The force pipeline's outputs are a result's columns, then the i-particle's index, then this.
NEIGHBOUR = RESULT_COLUMNS + 1


class Bank(NamedTuple):
    """Some chips: their sequencer, and their share of the registers."""

    first_chip: int
    chips: int
    control: Integers
    requests: Integers
    predictor_issues: Integers
    force_issues: Integers
    predictor: Integers
    force: Integers
    sums: Integers
    enabled: Integers


@inline
def _at(ring: Integers, clock: int) -> int:
    return clock & (len(ring) - 1)


@inline
def _read_word(r: Registers, bank: Bank, words: Integers, slot: int, row: int) -> None:
    """From a row of the memory, into one of the predictor's."""
    first = slot * r.shape.chips + bank.first_chip
    if bank.chips < STEP_LANES:
        for chip in range(bank.chips):
            bank.predictor[row, chip] = words[0, first + chip]
        return
    store(bank.predictor, row, 0, load_step(words, 0, first))
    for chip in 0, STEP_LANES - 1:  # the next slot's two cache lines
        prefetch(words, 0, first + chip - r.shape.chips)


@inline
def _read_memory(r: Registers, bank: Bank, memory: Integers, clock: int) -> None:
    """The address counts down. A particle's words are spread over its turn: in GRAPE-6, one to a
    clock. With the last, it enters the predictor.
    """
    control, turn = bank.control, r.shape.turn
    rows = len(memory)
    control[READS_LEFT] = request = max(control[READS_LEFT] - 1, NONE)
    control[ADDRESS] = NONE if request == NONE else request * rows // turn
    bank.requests[_at(bank.requests, clock)] = request
    answered = bank.requests[_at(bank.requests, clock - r.shape.memory_latency)]
    issue = bank.predictor_issues[_at(bank.predictor_issues, clock)]
    issue[PAIR] = BUBBLE
    control[DATA_ROW] = NONE
    if answered != NONE:
        slot, beat = divmod(answered, turn)
        issue[PARTICLE] = slot
        for word in range(rows * (beat + 1) // turn - 1, rows * beat // turn - 1, -1):
            control[DATA_ROW] = row = row_of(r.predictor.inputs[1 + word], 0, issue)
            _read_word(r, bank, memory[word : word + 1], slot, row)
        issue[PAIR] = BUBBLE if beat else 0


@inline
def _broadcast(r: Registers, bank: Bank, field: int, predicted: Integers, pipelines: int) -> None:
    source = row_of(r.predictor.outputs[field], 0, predicted)
    target = row_of(r.force.inputs[I_COLUMNS + field], 0, predicted)
    chips, bits = r.shape.bank_chips, r.predictor.outputs[field, RING_BITS]
    for first in range(0, pipelines * chips, chips):
        if chips == STEP_LANES:
            store(bank.force, target, first, load_step(bank.predictor, source, 0))
            continue
        for chip in range(chips):
            word = compiled_word_at(bank.predictor, source, chip, bits)
            compiled_set_word(bank.force, target, first + chip, bits, word)


@inline
def _issue(r: Registers, bank: Bank, clock: int, pipelines: int) -> None:
    """A predicted particle goes to all pipelines, and meets the i-particles of one slot a clock."""
    control = bank.control
    predicted = bank.predictor_issues[_at(bank.predictor_issues, clock - r.predictor.latency)]
    if predicted[PAIR] != BUBBLE:
        control[LATCHED] = predicted[PARTICLE]
        control[VMP_SLOT] = 0
        for field in range(len(r.predictor.outputs)):
            _broadcast(r, bank, field, predicted, pipelines)
    elif control[VMP_SLOT] != NONE:
        following = control[VMP_SLOT] + 1
        control[VMP_SLOT] = following if following < r.shape.vmp else NONE
    issue = bank.force_issues[_at(bank.force_issues, clock)]
    slot = control[VMP_SLOT]
    issue[PAIR] = clock if 0 <= slot < control[NI] else BUBBLE
    issue[SLOT], issue[PARTICLE] = slot, control[LATCHED]


@inline
def _output(r: Registers, bank: Bank, k: int, issue: Integers, lane: int) -> Lanes:
    return load_step(bank.force, row_of(r.force.outputs[k], 0, issue), lane)


@inline
def _accumulate(r: Registers, bank: Bank, issue: Integers, lane: int) -> None:
    first = issue[SLOT] * RESULT_COLUMNS
    enabled = load_step(bank.enabled, issue[SLOT], lane)
    flags = load_step(bank.sums, first + FLAGS, lane) | (
        _output(r, bank, FLAGS, issue, lane) & enabled
    )
    for channel in range(len(r.widths)):
        before = load_step(bank.sums, first + channel, lane)
        term = _output(r, bank, channel, issue, lane) & enabled
        after = before + term
        if r.widths[channel] == 64:
            overflow = ((before ^ after) & (term ^ after)) < 0
        else:
            half, exact = 1 << (r.widths[channel] - 1), after
            after = ((exact + half) & (2 * half - 1)) - half
            overflow = after != exact
        flags = select(overflow, flags | (OVERFLOW << (FLAG_BITS * channel)), flags)
        store(bank.sums, first + channel, lane, after)
    store(bank.sums, first + FLAGS, lane, flags)

    bits, held = r.shape.force_bits, load_step(bank.sums, first + NEAREST_R2, lane)
    r2 = load_floats(bank.force, row_of(r.force.outputs[NEAREST_R2], 0, issue), lane)
    nearer = is_greater(from_words(held, bits), r2) & (enabled != 0)
    if bitmask(nearer):
        index = load_step(bank.sums, first + NEAREST, lane)
        store(
            bank.sums,
            first + NEAREST,
            lane,
            select(nearer, _output(r, bank, NEAREST, issue, lane), index),
        )
        store(bank.sums, first + NEAREST_R2, lane, select(nearer, to_words(r2, bits), held))

    found = bitmask((_output(r, bank, NEIGHBOUR, issue, lane) & enabled) != 0)
    while found:
        bit = 63 - leading_zeros(found)
        pipeline, chip = divmod(lane + bit, r.shape.bank_chips)
        memory, place = divmod(pipeline * r.shape.vmp + issue[SLOT], PIPELINES_PER_MEMORY)
        r.masks[bank.first_chip + chip, memory] |= 1 << place
        found ^= 1 << bit


@inline
def _store_neighbours(r: Registers, bank: Bank, issue: Integers) -> None:
    """At the end of its turn, a j-particle makes an entry in each memory that has found it."""
    indices = bank.force[row_of(r.force.outputs[NEAREST], 0, issue)]
    for chip in range(bank.first_chip, bank.first_chip + bank.chips):
        for memory in range(r.masks.shape[1]):
            mask, entry = r.masks[chip, memory], r.offered[chip, memory]
            if not mask:
                continue
            if entry < r.shape.neighbour_entries:
                r.entries[chip, memory, entry, 0] = mask
                r.entries[chip, memory, entry, 1] = indices[chip - bank.first_chip]
            r.offered[chip, memory] = entry + 1
            r.masks[chip, memory] = 0


@inline
def _clock(
    r: Registers, pipeline: Pipeline, registers: Integers, lanes: int, issues: Integers, clock: int
) -> None:
    interpreter.step(
        pipeline.interpreter, pipeline.operators, registers, (0, lanes), issues, clock, r.tables
    )


@inline
def _step_bank(r: Registers, bank: Bank, memory: Integers, clocks: int) -> None:
    control, shape, predictor, force = bank.control, r.shape, r.predictor, r.force
    pipelines = -(-control[NI] // shape.vmp)  # those with no i-particle get no clock
    lanes = pipelines * shape.bank_chips
    summed = force.latency + ACCUMULATOR_CLOCKS
    # With nothing to read, the end of the pass still has to travel down the pipelines.
    drain = shape.memory_latency + predictor.latency + summed + shape.vmp - 1
    for clock in range(control[CLOCK], control[CLOCK] + clocks):
        _read_memory(r, bank, memory, clock)
        _clock(r, predictor, bank.predictor, bank.chips, bank.predictor_issues, clock)
        _issue(r, bank, clock, pipelines)
        issues = bank.force_issues
        _clock(r, force, bank.force, lanes, issues, clock)
        leaving = issues[_at(issues, clock - summed)]
        if leaving[PAIR] != BUBBLE:
            for lane in range(0, lanes, STEP_LANES):
                _accumulate(r, bank, leaving, lane)
        if leaving[SLOT] == shape.vmp - 1:
            _store_neighbours(r, bank, leaving)
            control[RETIRED] += 1
        control[CLOCK] = clock + 1
        if control[RETIRED] == control[SLOTS] and clock + 1 >= drain:
            control[ENDED] = True
            return


@routine
def step(arguments: tuple[Registers, Integers, int], part: int, parts: int) -> float:
    """Step one part of the banks by so many clocks, or to the end of the pass."""
    r, memory, clocks = arguments
    for k in range(part, len(r.control), parts):
        first = k * r.shape.bank_chips
        bank = Bank(
            first,
            min(r.shape.bank_chips, r.shape.chips - first),
            r.control[k],
            r.requests[k],
            r.predictor.issues[k],
            r.force.issues[k],
            r.predictor.registers[k],
            r.force.registers[k],
            r.sums[k],
            r.enabled[k],
        )
        _step_bank(r, bank, memory, clocks)
    return 0.0
