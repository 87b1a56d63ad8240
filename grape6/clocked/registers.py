"""The registers of all chips under one host, which last from pass to pass.

Chips run in lock-step, so each is a lane of the predictor's rows, and each of its pipelines a lane
of the force pipeline's and of the accumulators'. Within a pass they are independent. So they are
stepped in banks, which fit the processor's cache and can go to different threads. Every bank has a
sequencer, and all these are in one state between two calls. The bank is an array's first index.
With their lanes side by side in one row, two threads would keep fetching each other's cache lines.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from grape6.chip.neighbours import memories_for
from grape6.chip.registers import I_COLUMNS, RESULT_COLUMNS
from grape6.compiling.arrays import Integers, Words, aligned_zeros
from grape6.compiling.jit import inline
from grape6.compiling.lanes import STEP_LANES
from grape6.netlist.interpreter import interpreter_address
from grape6.netlist.program import Program, in_time, ring_size
from grape6.netlist.schedule import ACCUMULATOR_CLOCKS, Schedule, schedules
from grape6.netlist.tables import tables_for
from grape6.spec import Spec

# A sequencer's registers. ADDRESS and DATA_ROW are NONE in a clock that has none.
NI, SLOTS, CLOCK, READS_LEFT, LATCHED, VMP_SLOT, RETIRED, ADDRESS, DATA_ROW, ENDED = range(10)
CONTROLS = 32  # so many, that two threads' sequencers never share a cache line
NONE = -1


class Shape(NamedTuple):
    chips: int
    bank_chips: int
    bank_lanes: int
    vmp: int
    turn: int
    memory_latency: int
    force_bits: int
    j_words: int
    neighbour_entries: int


class Pipeline(NamedTuple):
    """A program and its registers. For each bank, `issues` is a ring of what entered when."""

    interpreter: int  # its address
    operators: Integers
    inputs: Integers
    outputs: Integers
    registers: Integers
    issues: Integers
    latency: int


class Registers(NamedTuple):
    shape: Shape
    control: Integers  # for each bank
    requests: Integers  # for each bank, a ring of the reads that the memory has not answered yet
    predictor: Pipeline
    force: Pipeline
    tables: Integers
    widths: Integers  # of each channel's accumulator
    sums: Integers  # for each bank and slot of the VMP, the rows of a result
    enabled: Integers  # by bank and slot, -1 in the lanes of live chips that hold an i-particle
    # By chip and neighbour memory: who has found this j-particle, how many entries were offered,
    # and those that were kept.
    masks: Integers
    offered: Integers
    entries: Words
    # What a controller has of an i-particle: its words, and then its fields.
    i_words: Words
    i_fields: Integers


def places_of(shape: Shape, pipeline: Any, chip: Any) -> tuple[Any, Any]:
    """The bank and the lane of a chip's pipeline, for numbers or for arrays of them.

    The chip's predictor has the lane of its pipeline 0.
    """
    return chip // shape.bank_chips, pipeline * shape.bank_chips + chip % shape.bank_chips


place_of = inline(places_of)  # for compiled code


def _in_vectors(lanes: int) -> int:
    return -(-lanes // STEP_LANES) * STEP_LANES


def shape_of(spec: Spec) -> Shape:
    bank_chips = min(spec.tree[0], STEP_LANES)
    return Shape(
        chips=spec.tree[0],
        bank_chips=bank_chips,
        bank_lanes=_in_vectors(bank_chips * spec.pipelines),
        vmp=spec.vmp,
        turn=spec.turn_clocks,
        memory_latency=spec.memory_latency_clocks,
        force_bits=spec.force_bits,
        j_words=spec.formats.j_words,
        neighbour_entries=spec.neighbour_entries,
    )


@cache
def programs(spec: Spec) -> list[tuple[Schedule, Program]]:
    """The predictor's and the force pipeline's."""
    predictor, force = schedules(spec)
    summed = force._replace(latency=force.latency + ACCUMULATOR_CLOCKS)  # the terms wait so long
    shape = spec.vmp, spec.turn_clocks
    return [(predictor, in_time(predictor, *shape)), (force, in_time(summed, *shape))]


def registers_for(spec: Spec) -> Registers:
    shape, memories = shape_of(spec), memories_for(spec.virtual_pipelines)
    chips = shape.chips
    banks = -(-chips // shape.bank_chips)
    counts = shape.bank_chips, shape.bank_lanes
    predictor, force = (
        Pipeline(
            interpreter=interpreter_address(timed.netlist, spec.rounding),
            operators=program.operators,
            inputs=program.inputs,
            outputs=program.outputs,
            registers=aligned_zeros(banks, program.rows, _in_vectors(count)),
            issues=aligned_zeros(banks, ring_size(timed.latency + ACCUMULATOR_CLOCKS + 1), 3),
            latency=timed.latency,
        )
        for (timed, program), count in zip(programs(spec), counts, strict=True)
    )
    return Registers(
        shape=shape,
        control=aligned_zeros(banks, CONTROLS),
        requests=aligned_zeros(banks, max(ring_size(spec.memory_latency_clocks + 1), CONTROLS)),
        predictor=predictor,
        force=force,
        tables=tables_for(spec.formats),
        widths=np.array(spec.formats.accumulator_bits),
        sums=aligned_zeros(banks, spec.vmp * RESULT_COLUMNS, shape.bank_lanes),
        enabled=aligned_zeros(banks, spec.vmp, shape.bank_lanes),
        masks=np.zeros((chips, memories), np.int64),
        offered=np.zeros((chips, memories), np.int64),
        entries=np.zeros((chips, memories, 0, 2), np.uint32),
        i_words=np.zeros(16, np.uint32),
        i_fields=np.zeros(I_COLUMNS, np.int64),
    )
