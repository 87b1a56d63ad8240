"""One chip: its memory, predictor, pipelines and VMP registers, and the turn of a j-particle."""

from grape6.chip.neighbours import PIPELINES_PER_MEMORY, memories_for
from grape6.netlist.schedule import schedules
from grape6.spec import TICKS_PER_CLOCK, Spec
from host.drawing.machine import port_rate
from host.drawing.svg import MARGIN, Sheet
from host.drawing.usage import Counters, Usage, totals, usage_of
from host.output.wording import byte_rate, counted

WIDTH, LEFT_WIDTH = 1000, 220
PIPE_X, PIPE_Y, PIPE_WIDTH, PIPE_HEIGHT = 300, 76, 660, 290
MOST_SLOTS, SLOT_HEIGHT = 8, 20  # that are drawn one by one
LEVEL = 236  # of the arrows through a pipeline


def draw_chip(spec: Spec, title: str, counters: Counters | None = None) -> Sheet:
    sheet = Sheet(WIDTH, "A diagram of one chip")
    note = " It is modelled for timing only." if spec.timing_only else ""
    sheet.heading(
        f"{title}: one chip, at {spec.chip_clock_mhz:g} MHz",
        f"It computes the forces of all j-particles in its memory on "
        f"{counted(spec.pipelines * spec.vmp, 'i-particle')} at once.{note}",
    )
    predictor, force = schedules(spec)
    _supply(sheet, spec, predictor.latency, counters)
    _pipelines(sheet, spec, force.latency, counters)
    _ways_out(sheet, spec, counters)
    _turn(sheet, spec, top=520)
    if counters:
        sheet.usage_key(sheet.height + 28)
    return sheet


def _box(sheet: Sheet, x: int, y: int, width: int, height: int, name: str, *lines: str) -> None:
    with sheet.group(box=name):
        sheet.rect(x, y, width, height, "box")
        sheet.text(x + 12, y + 20, name, "name")
        for k, line in enumerate(lines):
            sheet.text(x + 12, y + 38 + 16 * k, line)


def _supply(sheet: Sheet, spec: Spec, predictor_clocks: int, counters: Counters | None) -> None:
    """The controller, the memory and the predictor."""
    x, middle, right = MARGIN, MARGIN + 40, MARGIN + LEFT_WIDTH
    _box(
        sheet,
        x,
        PIPE_Y,
        LEFT_WIDTH,
        66,
        "Controller",
        "takes 32-bit words from",
        f"its module, at {port_rate(spec)}",
    )
    sheet.arrow([(middle, 142), (middle, 180)])
    sheet.text(middle + 12, 165, "j-particles", "small")
    sheet.arrow([(right, 126), (270, 126), (270, LEVEL), (PIPE_X + 15, LEVEL)])
    size = f"{spec.memory_particles:,} j-particles"
    _box(sheet, x, 181, LEFT_WIDTH, 98, "Memory", size, f"of {spec.particle_bytes} bytes, with ECC")
    if sums := totals(counters, ["chips"]):
        clocks = sums["bytes"] / spec.tree[0] / spec.memory_bytes_per_clock
        sheet.usage(
            x + 12, 246, LEFT_WIDTH - 24, Usage(clocks * TICKS_PER_CLOCK / sums["ticks"], 0)
        )
    sheet.arrow([(middle, 279), (middle, 330)])
    reading = byte_rate(spec.memory_bytes_per_clock * spec.chip_clock_mhz)
    sheet.text(middle + 12, 300, f"{spec.memory_bytes_per_clock:g} B in a clock,", "small")
    sheet.text(middle + 12, 315, reading, "small")
    lines = (
        "moves each to the current time",
        f"{predictor_clocks} clocks, {spec.predictor_bits} bits",
    )
    _box(sheet, x, 331, LEFT_WIDTH, 82, "Predictor", *lines)


def _slots(sheet: Sheet, spec: Spec, x: int, name: str, what: str) -> None:
    """A register for each slot of the VMP."""
    rows = [f"{what} {slot}" for slot in range(spec.vmp)]
    if len(rows) > MOST_SLOTS:
        rows[MOST_SLOTS - 2 : -1] = ["…"]
    top = LEVEL - SLOT_HEIGHT * len(rows) / 2
    sheet.text(x, top - 8, name, "strong")
    for k, row in enumerate(rows):
        sheet.rect(x, top + k * SLOT_HEIGHT, 130, SLOT_HEIGHT, "cell")
        sheet.text(x + 8, top + k * SLOT_HEIGHT + 14, row, "small")


def _pipelines(sheet: Sheet, spec: Spec, clocks: int, counters: Counters | None) -> None:
    sheet.stack(PIPE_X, PIPE_Y, PIPE_WIDTH, PIPE_HEIGHT, "box", spec.pipelines)
    count = f" × {spec.pipelines}" if spec.pipelines > 1 else ""
    sheet.text(PIPE_X + 16, PIPE_Y + 22, f"Force pipeline{count}", "name")
    pace = spec.clocks_per_interaction
    each = "in each clock" if pace == 1 else f"every {pace} clocks"
    turns = f"{counted(spec.vmp, 'virtual pipeline')} (VMP): a slot {each}"
    sheet.text(PIPE_X + 16, PIPE_Y + 40, f"Each serves {turns}")
    sheet.usage(PIPE_X + PIPE_WIDTH - 206, PIPE_Y + 12, 190, usage_of(counters, ["chips"]))
    sheet.arrow([(PIPE_X - 1, LEVEL), (PIPE_X + 15, LEVEL)])
    _slots(sheet, spec, PIPE_X + 16, "i-registers", "i-particle in slot")
    _slots(sheet, spec, PIPE_X + 514, "Accumulators", "sums of slot")

    left, width = PIPE_X + 180, 300
    sheet.arrow([(PIPE_X + 146, LEVEL), (left - 1, LEVEL)])
    sheet.arrow([(left + width, LEVEL), (PIPE_X + 513, LEVEL)])
    stages = clocks if clocks <= 60 else 1
    for stage in range(stages):
        sheet.rect(left + width * stage / stages, LEVEL - 20, width / stages, 40, "cell")
    sheet.text(left, LEVEL - 60, f"{counted(clocks, 'stage')}, with a pair in each", "strong")
    sheet.text(left, LEVEL - 44, f"force and potential in {spec.force_bits} bits,", "small")
    sheet.text(left, LEVEL - 29, f"jerk in {spec.jerk_bits} bits", "small")
    widths = f"{spec.force_accumulator_bits} bits; jerk {spec.jerk_accumulator_bits}"
    last_slot = LEVEL + SLOT_HEIGHT * min(spec.vmp, MOST_SLOTS) / 2
    sheet.text(PIPE_X + 514, last_slot + 16, widths, "small dim")

    entry = left + 8
    sheet.arrow([(MARGIN + LEFT_WIDTH, 396), (entry, 396), (entry, LEVEL + 21)])
    sheet.text(entry + 12, LEVEL + 62, "one predicted j-particle,", "small")
    sheet.text(entry + 12, LEVEL + 77, "the same for all pipelines,", "small")
    sheet.text(entry + 12, LEVEL + 92, f"for {counted(spec.turn_clocks, 'clock')}", "small")


def _ways_out(sheet: Sheet, spec: Spec, counters: Counters | None) -> None:
    top, memories = 410, memories_for(spec.pipelines * spec.vmp)
    sheet.arrow([(PIPE_X + 420, LEVEL + 20), (PIPE_X + 420, top - 1)])
    lines = (
        f"{spec.neighbour_entries:,} entries each,",
        f"for {PIPELINES_PER_MEMORY} i-particles",
    )
    _box(sheet, 510, top, 230, 76, f"Neighbour memory × {memories}", *lines)
    last_slot = LEVEL + SLOT_HEIGHT * min(spec.vmp, MOST_SLOTS) / 2
    sheet.arrow([(PIPE_X + 634, last_slot), (PIPE_X + 634, top - 1)])
    sheet.arrow([(740, top + 38), (765, top + 38)])
    _box(sheet, 766, top, 202, 76, "Port", f"to its adder, at {port_rate(spec)}")
    sheet.usage(778, top + 46, 178, usage_of(counters, ["chip_ports"]))


def _turn(sheet: Sheet, spec: Spec, top: int) -> None:
    """Two turns, clock by clock: the reason for the VMP."""
    computing = spec.vmp * spec.clocks_per_interaction
    reading = spec.read_clocks
    verdict = "so the pipelines never wait"
    if reading > computing:
        verdict = f"so the pipelines wait for {reading - computing} of them"
    sheet.text(MARGIN, top, "The turn of a j-particle", "name")
    sheet.text(
        MARGIN,
        top + 18,
        f"Reading one takes {counted(reading, 'clock')}. Meanwhile the one before it meets "
        f"{counted(spec.vmp, 'i-particle')} in each pipeline, {verdict}.",
    )
    left, turn_width = 130, 415
    per_clock = turn_width / spec.turn_clocks
    sheet.text(MARGIN, top + 47, "The memory", "small")
    sheet.text(MARGIN, top + 75, "A pipeline", "small")
    for turn, (read, used) in enumerate([("B", "A"), ("C", "B")]):
        x = left + turn * turn_width
        sheet.rect(x, top + 32, reading * per_clock, 22, "cell")
        if reading * per_clock > 130:
            sheet.text(x + 8, top + 47, f"reads j-particle {read}", "small")
        cell = spec.clocks_per_interaction * per_clock
        for slot in range(spec.vmp if cell >= 3 else 0):
            sheet.rect(x + slot * cell, top + 60, cell, 22, "cell")
            if cell >= 44:
                sheet.text(x + (slot + 0.5) * cell, top + 75, f"{used}, i{slot}", "small", "middle")
        if cell < 3:
            sheet.rect(x, top + 60, computing * per_clock, 22, "cell")
        if (waiting := (spec.turn_clocks - computing) * per_clock) > 0:
            sheet.rect(x + computing * per_clock, top + 60, waiting, 22, "stalled")
        clocks = f"{counted(spec.turn_clocks, 'clock')} with j-particle {used}"
        stripes = "; stripes are a wait" if waiting else ""
        sheet.text(x + turn_width / 2, top + 98, clocks + stripes, "small dim", "middle")
