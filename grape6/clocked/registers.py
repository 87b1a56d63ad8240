"""The registers of all chips under one host, which last from pass to pass.

Chips run in lock-step, so each is a lane of the predictor's rows, and its pipeline p is lane
`p * chips + chip` of the force pipeline's and of the accumulators'.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from grape6.chip.neighbours import memories_for
from grape6.chip.registers import I_COLUMNS, RESULT_COLUMNS
from grape6.compiling.arrays import Integers, Words, aligned_zeros
from grape6.compiling.lanes import LANES
from grape6.netlist.program import Program, in_time, ring_size
from grape6.netlist.schedule import ACCUMULATOR_CLOCKS, Schedule, schedules
from grape6.netlist.tables import tables_for
from grape6.spec import Spec

# What the chips' sequencers share. ADDRESS and DATA_ROW are NONE in a clock that has none.
NI, SLOTS, CLOCK, READS_LEFT, LATCHED, VMP_SLOT, RETIRED, ADDRESS, DATA_ROW, CONTROLS = range(10)
NONE = -1


class Shape(NamedTuple):
    chips: int
    vmp: int
    turn: int
    memory_latency: int
    force_bits: int
    j_words: int
    neighbour_entries: int


class Pipeline(NamedTuple):
    """A program and its registers. `issues` is a ring of what entered in each clock."""

    operators: Integers
    inputs: Integers
    outputs: Integers
    registers: Integers
    issues: Integers
    latency: int


class Registers(NamedTuple):
    shape: Shape
    control: Integers
    requests: Integers  # a ring of the reads that the memory has not answered yet
    predictor: Pipeline
    force: Pipeline
    tables: Integers
    widths: Integers  # of each channel's accumulator
    sums: Integers  # for each slot of the VMP, the rows of a result
    enabled: Integers  # for each slot, -1 in the lanes of live chips that hold an i-particle
    # By chip and neighbour memory: who has found this j-particle, how many entries were offered,
    # and those that were kept.
    masks: Integers
    offered: Integers
    entries: Words
    # What a controller has of an i-particle: its words, and then its fields.
    i_words: Words
    i_fields: Integers


def _lanes(rows: int, count: int) -> Integers:
    return aligned_zeros(rows, -(-count // LANES) * LANES)


@cache
def programs(spec: Spec) -> list[tuple[Schedule, Program]]:
    """The predictor's and the force pipeline's."""
    predictor, force = schedules(spec)
    summed = force._replace(latency=force.latency + ACCUMULATOR_CLOCKS)  # the terms wait so long
    shape = spec.rounding, spec.vmp, spec.turn_clocks
    return [(predictor, in_time(predictor, *shape)), (force, in_time(summed, *shape))]


def registers_for(spec: Spec) -> Registers:
    chips, memories = spec.tree[0], memories_for(spec.virtual_pipelines)
    lanes = chips * spec.pipelines
    predictor, force = (
        Pipeline(
            operators=program.operators,
            inputs=program.inputs,
            outputs=program.outputs,
            registers=_lanes(program.rows, count),
            issues=np.zeros((ring_size(timed.latency + ACCUMULATOR_CLOCKS + 1), 3), np.int64),
            latency=timed.latency,
        )
        for (timed, program), count in zip(programs(spec), (chips, lanes), strict=True)
    )
    shape = Shape(
        chips=chips,
        vmp=spec.vmp,
        turn=spec.turn_clocks,
        memory_latency=spec.memory_latency_clocks,
        force_bits=spec.force_bits,
        j_words=spec.formats.j_words,
        neighbour_entries=spec.neighbour_entries,
    )
    return Registers(
        shape=shape,
        control=np.zeros(CONTROLS, np.int64),
        requests=np.zeros(ring_size(spec.memory_latency_clocks + 1), np.int64),
        predictor=predictor,
        force=force,
        tables=tables_for(spec.formats),
        widths=np.array(spec.formats.accumulator_bits),
        sums=_lanes(spec.vmp * RESULT_COLUMNS, lanes),
        enabled=_lanes(spec.vmp, lanes),
        masks=np.zeros((chips, memories), np.int64),
        offered=np.zeros((chips, memories), np.int64),
        entries=np.zeros((chips, memories, 0, 2), np.uint32),
        i_words=np.zeros(16, np.uint32),
        i_fields=np.zeros(I_COLUMNS, np.int64),
    )
