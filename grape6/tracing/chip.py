"""A chip's signals. Those of its pipelines come from their netlists."""

from functools import partial
from typing import TypeAlias

from grape6.arithmetic.formats import CHANNELS
from grape6.chip import registers as columns
from grape6.chip.neighbours import memories_for
from grape6.clocked import controller
from grape6.clocked.chips import ClockedChips
from grape6.clocked.registers import (
    ADDRESS,
    DATA_ROW,
    LATCHED,
    NI,
    NONE,
    SLOTS,
    VMP_SLOT,
    Pipeline,
    places_of,
    programs,
    shape_of,
)
from grape6.netlist.program import BUBBLE, Ring
from grape6.netlist.wires import PAIR, SIGN_BIT, SLOT, Wire
from grape6.netlist.words import word_at
from grape6.spec import Spec
from grape6.tracing.leaves import Children, Register, result_fields

Place: TypeAlias = tuple[int, int]  # a bank, and a lane in it


def _staged(
    force: bool, wire: Wire, ring: Ring, delay: int, place: Place, counts: bool = False
) -> Register:
    """A wire as it stands `delay` clocks after a pair or a particle has entered its pipeline."""
    bank, lane = place

    def read(chips: ClockedChips) -> int | None:
        pipeline: Pipeline = chips.r.force if force else chips.r.predictor
        issues = pipeline.issues[0]
        issue = issues[(chips.clock - 1 - delay) & (len(issues) - 1)].tolist()
        if issue[PAIR] == BUBBLE or (force and not chips.r.enabled.item(bank, issue[SLOT], lane)):
            return None
        row = ring.first + (issue[ring.pace] & ring.mask)
        word = word_at(pipeline.registers[bank], row, lane, ring.bits)
        return (1 << SIGN_BIT) - word if wire.kind == "signed" and word >> SIGN_BIT else word

    return Register(
        wire.width, read, form="signed" if wire.kind == "signed" else "dec" if counts else "hex"
    )


def _pipeline(spec: Spec, force: bool, place: Place) -> Children:
    timed, program = programs(spec)[force]
    delays = {name: (wire, timed.ready[wire]) for name, wire in timed.netlist.registers.items()}
    delays |= {name: (wire, timed.latency) for name, wire in timed.netlist.outputs.items()}
    signals: Children = {}
    for name, (wire, delay) in delays.items():
        register = _staged(
            force, wire, program.rings[wire], delay, place, name.endswith(("index", "address"))
        )
        is_term = name.removeprefix("term_") in CHANNELS and name.startswith("term_")
        signals[name] = register._replace(form="signed") if is_term else register
    return signals


def _virtual(spec: Spec, chip: int, number: int) -> Children:
    (pipeline, slot), (timed, program) = divmod(number, spec.vmp), programs(spec)[1]
    bank, lane = places_of(shape_of(spec), pipeline, chip)
    signals = Children()

    def i_register(ring: Ring, chips: ClockedChips) -> int:
        return word_at(chips.r.force.registers[bank], ring.first + slot, lane, ring.bits)

    def accumulator(row: int, chips: ClockedChips) -> int | None:
        return (
            chips.r.sums.item(bank, row, lane) if chips.r.enabled.item(bank, slot, lane) else None
        )

    for name, wire in zip(columns.I_NAMES, timed.netlist.inputs, strict=False):
        read = partial(i_register, program.rings[wire])
        signals[f"i_{name}"] = Register(
            wire.width, read, "command", "dec" if name == "index" else "hex"
        )
    fields = result_fields(spec.formats.accumulator_bits)
    fields.insert(columns.NEAREST_R2, ("nearest_r2", spec.force_bits + 12, "hex"))
    for row, (name, bits, form) in enumerate(fields, slot * columns.RESULT_COLUMNS):
        signals[name] = Register(bits, partial(accumulator, row), form=form)
    return signals


def _neighbours(spec: Spec, chip: int, memory: int) -> Children:
    most = spec.neighbour_entries
    return {
        "entries": Register(21, lambda c: min(c.r.offered.item(chip, memory), most), form="dec"),
        "overflow": Register(1, lambda c: int(c.r.offered.item(chip, memory) > most)),
    }


def chip_signals(spec: Spec, chip: int, board: int) -> Children:
    shape = shape_of(spec)
    bank, lane = places_of(shape, 0, chip)

    def control(which: int, chips: ClockedChips) -> int | None:
        value: int = chips.r.control.item(which)
        return None if value == NONE else value

    def data(chips: ClockedChips) -> int | None:
        row = control(DATA_ROW, chips)
        return None if row is None else chips.r.predictor.registers.item(bank, row, lane)

    def state(which: int, bits: int) -> Register:
        return Register(bits, lambda c: c.controllers.item(board, which), "word", "dec")

    timed, program = programs(spec)[1]
    index = timed.netlist.outputs["term_j_index"]
    ring = program.rings[index]

    def j_index(chips: ClockedChips) -> int | None:
        row = ring.first + (chips.r.control.item(LATCHED) & ring.mask)
        latched = control(VMP_SLOT, chips) is not None
        return chips.r.force.registers.item(bank, row, lane) if latched else None

    signals: Children = {
        "controller": lambda: {
            "command": state(controller.COMMAND, 4),
            "position": state(controller.POSITION, 32),
            "ni": Register(32, partial(control, NI), "command", "dec"),
            "slots": Register(32, partial(control, SLOTS), "command", "dec"),
        },
        "address": Register(32, partial(control, ADDRESS), form="dec"),
        "data": Register(64, data),
        "time": Register(64, lambda c: c.time.item(bank, lane), "command"),
        "predictor": partial(_pipeline, spec, False, (bank, lane)),
        "j_index": Register(32, j_index, form="dec"),
        "vmp_slot": Register(6, partial(control, VMP_SLOT), form="dec"),
    }
    for k in range(spec.pipelines):
        signals[f"pipeline{k}"] = partial(_pipeline, spec, True, places_of(shape, k, chip))
    signals |= {f"vp{k}": partial(_virtual, spec, chip, k) for k in range(spec.virtual_pipelines)}
    for k in range(memories_for(spec.virtual_pipelines)):
        signals[f"neighbours{k}"] = partial(_neighbours, spec, chip, k)
    return signals
