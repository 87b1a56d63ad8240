"""A pass, one chip clock at a time. Its results are whatever the accumulators hold at the end."""

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.chip.neighbours import PIPELINES_PER_MEMORY
from grape6.chip.registers import FLAGS, I_COLUMNS, NEAREST, NEAREST_R2, RESULT_COLUMNS
from grape6.clocked.registers import (
    ADDRESS,
    CLOCK,
    DATA_ROW,
    LATCHED,
    NI,
    NONE,
    READS_LEFT,
    RETIRED,
    SLOTS,
    VMP_SLOT,
    Registers,
)
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline, routine
from grape6.compiling.lanes import LANES, Lanes, bitmask, leading_zeros, load, select, store
from grape6.netlist.floats import rank
from grape6.netlist.force import step_force
from grape6.netlist.predictor import step_predictor
from grape6.netlist.program import BUBBLE, row_of
from grape6.netlist.schedule import ACCUMULATOR_CLOCKS
from grape6.netlist.wires import PAIR, PARTICLE, SLOT

# The force pipeline's outputs are a result's columns, then the i-particle's index, then this.
NEIGHBOUR = RESULT_COLUMNS + 1


@inline
def _at(ring: Integers, clock: int) -> int:
    return clock & (len(ring) - 1)


@inline
def _read_memory(r: Registers, memory: Integers, clock: int) -> None:
    """The address counts down. A particle's words are spread over its turn: in GRAPE-6, one to a
    clock. With the last, it enters the predictor.
    """
    control, turn = r.control, r.shape.turn
    rows = len(memory)
    control[READS_LEFT] = request = max(control[READS_LEFT] - 1, NONE)
    control[ADDRESS] = NONE if request == NONE else request * rows // turn
    r.requests[_at(r.requests, clock)] = request
    answered = r.requests[_at(r.requests, clock - r.shape.memory_latency)]
    issue = r.predictor.issues[_at(r.predictor.issues, clock)]
    issue[PAIR] = BUBBLE
    control[DATA_ROW] = NONE
    if answered != NONE:
        slot, beat = divmod(answered, turn)
        issue[PARTICLE] = slot
        for word in range(rows * (beat + 1) // turn - 1, rows * beat // turn - 1, -1):
            control[DATA_ROW] = row = row_of(r.predictor.inputs, 1 + word, 0, issue)
            for chip in range(r.shape.chips):
                r.predictor.registers[row, chip] = memory[word, slot * r.shape.chips + chip]
        issue[PAIR] = BUBBLE if beat else 0


@inline
def _issue(r: Registers, clock: int, pipelines: int) -> None:
    """A predicted particle goes to all pipelines, and meets the i-particles of one slot a clock."""
    control, chips = r.control, r.shape.chips
    predicted = r.predictor.issues[_at(r.predictor.issues, clock - r.predictor.latency)]
    if predicted[PAIR] != BUBBLE:
        control[LATCHED] = predicted[PARTICLE]
        control[VMP_SLOT] = 0
        for field in range(len(r.predictor.outputs)):
            source = r.predictor.registers[row_of(r.predictor.outputs, field, 0, predicted)]
            target = r.force.registers[row_of(r.force.inputs, I_COLUMNS + field, 0, predicted)]
            for pipeline in range(pipelines):
                for chip in range(chips):
                    target[pipeline * chips + chip] = source[chip]
    elif control[VMP_SLOT] != NONE:
        following = control[VMP_SLOT] + 1
        control[VMP_SLOT] = following if following < r.shape.vmp else NONE
    issue = r.force.issues[_at(r.force.issues, clock)]
    slot = control[VMP_SLOT]
    issue[PAIR] = clock if 0 <= slot < control[NI] else BUBBLE
    issue[SLOT], issue[PARTICLE] = slot, control[LATCHED]


@inline
def _output(r: Registers, k: int, issue: Integers, lane: int) -> Lanes:
    return load(r.force.registers, row_of(r.force.outputs, k, 0, issue), lane)


@inline
def _accumulate(r: Registers, issue: Integers, lane: int) -> None:
    first = issue[SLOT] * RESULT_COLUMNS
    enabled = load(r.enabled, issue[SLOT], lane)
    flags = load(r.sums, first + FLAGS, lane) | (_output(r, FLAGS, issue, lane) & enabled)
    for channel in range(len(r.widths)):
        before = load(r.sums, first + channel, lane)
        term = _output(r, channel, issue, lane) & enabled
        exact = before + term
        half = 1 << (r.widths[channel] - 1)
        wrapped = ((exact + half) & (2 * half - 1)) - half
        overflow = (wrapped != exact) | (((before ^ exact) & (term ^ exact)) < 0)
        flags = flags | select(overflow, OVERFLOW << (FLAG_BITS * channel), 0)
        store(r.sums, first + channel, lane, wrapped)
    store(r.sums, first + FLAGS, lane, flags)

    held, r2 = load(r.sums, first + NEAREST_R2, lane), _output(r, NEAREST_R2, issue, lane)
    nearer = (rank(held, r.shape.force_bits) > rank(r2, r.shape.force_bits)) & (enabled != 0)
    index = select(nearer, _output(r, NEAREST, issue, lane), load(r.sums, first + NEAREST, lane))
    store(r.sums, first + NEAREST_R2, lane, select(nearer, r2, held))
    store(r.sums, first + NEAREST, lane, index)

    found = bitmask((_output(r, NEIGHBOUR, issue, lane) & enabled) != 0)
    while found:
        bit = 63 - leading_zeros(found)
        pipeline, chip = divmod(lane + bit, r.shape.chips)
        memory, place = divmod(pipeline * r.shape.vmp + issue[SLOT], PIPELINES_PER_MEMORY)
        r.masks[chip, memory] |= 1 << place
        found ^= 1 << bit


@inline
def _store_neighbours(r: Registers, issue: Integers) -> None:
    """At the end of its turn, a j-particle makes an entry in each memory that has found it."""
    indices = r.force.registers[row_of(r.force.outputs, NEAREST, 0, issue)]
    for chip in range(r.shape.chips):
        for memory in range(r.masks.shape[1]):
            mask, entry = r.masks[chip, memory], r.offered[chip, memory]
            if mask and entry < r.shape.neighbour_entries:
                r.entries[chip, memory, entry, 0] = mask
                r.entries[chip, memory, entry, 1] = indices[chip]
            r.offered[chip, memory] = entry + (mask != 0)
            r.masks[chip, memory] = 0


@routine
def step(r: Registers, memory: Integers, clocks: int) -> bool:
    """Step so many clocks, or to the end of the pass. True if it goes on."""
    control, shape = r.control, r.shape
    pipelines = -(-control[NI] // shape.vmp)  # those with no i-particle get no clock
    summed = r.force.latency + ACCUMULATOR_CLOCKS
    # With nothing to read, the end of the pass still has to travel down the pipelines.
    drain = shape.memory_latency + r.predictor.latency + summed + shape.vmp - 1
    for clock in range(control[CLOCK], control[CLOCK] + clocks):
        _read_memory(r, memory, clock)
        step_predictor(
            r.predictor.operators, r.predictor.registers, shape.chips, r.predictor.issues, clock
        )
        _issue(r, clock, pipelines)
        lanes = pipelines * shape.chips
        step_force(r.force.operators, r.force.registers, lanes, r.force.issues, clock, r.tables)
        leaving = r.force.issues[_at(r.force.issues, clock - summed)]
        for lane in range(0, 0 if leaving[PAIR] == BUBBLE else lanes, LANES):
            _accumulate(r, leaving, lane)
        if leaving[SLOT] == shape.vmp - 1:
            _store_neighbours(r, leaving)
            control[RETIRED] += 1
        control[CLOCK] = clock + 1
        if control[RETIRED] == control[SLOTS] and clock + 1 >= drain:
            return False
    return True
