"""The machine from a host to its chips: packets go down on the left, results up on the right."""

from collections.abc import Sequence

from grape6.board.chip import Chip
from grape6.machine import Machine
from grape6.network.interface import HostInterface
from grape6.network.network_board import NetworkBoard, ports_heard
from grape6.parts.link import WORD_BYTES, Link
from grape6.parts.part import Resource
from grape6.spec import Spec
from host.drawing.levels import Level, levels_of, noun_of
from host.drawing.svg import HEADING_HEIGHT, MARGIN, Sheet
from host.drawing.usage import Counters, Usage, usage_of
from host.output.wording import byte_rate, counted, speed

BOX_WIDTH, BOX_HEIGHT = 720, 46
DOWN_X, UP_X, NOTE_X = 50, 400, 530  # of the two arrows, and of a box's own counter
SIDE_X, SIDE_WIDTH = 790, 200
BAR_WIDTH = 190


def port_rate(spec: Spec) -> str:
    return byte_rate(WORD_BYTES * spec.chip_clock_mhz / spec.port_clock_divider)


def draw_machine(
    machine: Machine,
    title: str | None,
    counters: Counters | None = None,
    live: bool = False,
    host: int = 0,
) -> Sheet:
    """`counters` shade the parts. With `live`, room is left for a page to say what they do."""
    return _Drawing(machine, machine.hosts[host], title, counters, live).sheet


class _Drawing:
    def __init__(
        self,
        machine: Machine,
        host: HostInterface,
        title: str | None,
        counters: Counters | None,
        live: bool,
    ) -> None:
        self.spec, self.host, self.counters = machine.spec, host, counters
        spec = self.spec
        size = f"{counted(spec.chips, 'chip')} on {counted(spec.hosts, 'host')}"
        width = SIDE_X + SIDE_WIDTH if spec.hosts > 1 else MARGIN + BOX_WIDTH + 8
        self.sheet = Sheet(width + MARGIN, f"A diagram of {size}")
        self.annotated = bool(counters) or live  # else each box gets a sketch in that place
        self.gap = 56 if counters else 44 if live else 38
        self.y = HEADING_HEIGHT if title else 6
        if title:
            self.sheet.heading(
                f"{title}: {size}",
                f"Peak {speed(spec.peak_gflops)}, for up to {spec.capacity:,} particles. "
                "A repeated part is drawn once, with its count.",
            )
        self._host()
        levels = levels_of(host)
        for level in levels:
            self._links(level, is_top=level is levels[0])
            self._level(level)
        if counters:
            self.sheet.usage_key(self.sheet.height + 24)

    def _usage(self, parts: Sequence[Resource]) -> Usage | None:
        return usage_of(self.counters, [part.short_name for part in parts])

    def _box(
        self, name: str, count: int, lines: Sequence[str], note: str, counted_by: Sequence[Resource]
    ) -> None:
        """`note` heads the counter of the part, at its right."""
        sheet, y = self.sheet, self.y
        height = BOX_HEIGHT + 16 * (len(lines) - 1) + (6 if self.counters else 0)
        style = "outer" if name.startswith("Host") else "box"
        part = counted_by[0].short_name if counted_by else ""
        with sheet.group(box=name.partition(" ×")[0], part=part, x=NOTE_X, y=y + 36):
            sheet.stack(MARGIN, y, BOX_WIDTH, height, style, count)
            sheet.text(MARGIN + 12, y + 19, name, "name")
            for k, line in enumerate(lines):
                sheet.text(MARGIN + 12, y + 36 + 16 * k, line)
            if note and self.annotated:
                sheet.text(NOTE_X, y + 17, note, "small dim")
            sheet.usage(NOTE_X, y + 23, BAR_WIDTH, self._usage(counted_by))
        self.y += height

    def _arrow(self, x: int, way: str, label: str, links: Sequence[Resource], **data: str) -> None:
        top, bottom = self.y + 7, self.y + self.gap - 1
        ends = [(x, bottom), (x, top)] if way == "up" else [(x, top), (x, bottom)]
        data.setdefault("link", links[0].short_name if links else "")
        with self.sheet.group(way=way, x=x, top=top, bottom=bottom, **data):
            self.sheet.arrow(ends, both_ways=way == "both")
            self.sheet.text(x + 14, self.y + (26 if self.gap < 40 else 21), label, "small")
            self.sheet.usage(x + 14, self.y + 26, BAR_WIDTH, self._usage(links))

    def _host(self) -> None:
        spec, host = self.spec, self.host
        if spec.hosts > 1:
            self._side(
                "Ethernet",
                [
                    f"to {counted(spec.hosts - 1, 'other host')}",
                    f"{byte_rate(spec.ethernet_mb_per_s)}, {spec.ethernet_latency_us:g} µs",
                    f"{spec.scheme} scheme",
                ],
                host.ethernet.ends_of(host.number),
            )
        costs = (
            f"{spec.host_step_us:g} µs for a particle step, {spec.host_block_us:g} µs for a block"
        )
        name = f"Host × {spec.hosts:,}" if spec.hosts > 1 else "Host"
        self._box(name, spec.hosts, [f"Integrates the orbits: {costs}"], "", [host.cpu])
        bus = f"bus: {byte_rate(spec.bus_mb_per_s)}, and {spec.dma_start_us:g} µs to start a DMA"
        if spec.writes == "pio":
            bus += f"; writes by programmed I/O at {byte_rate(spec.pio_mb_per_s)}"
        self._arrow(DOWN_X, "both", bus, [host.bus])
        self.y += self.gap
        fifos = f"Every link has a FIFO of {counted(spec.fifo_words, 'word')}"
        self._box("Host interface", 1, [f"Joins the bus to 32-bit links. {fifos}"], "", [])

    def _side(self, name: str, lines: Sequence[str], links: Sequence[Resource]) -> None:
        """A box beside the one that comes next."""
        sheet, y = self.sheet, self.y
        sheet.arrow([(MARGIN + BOX_WIDTH + 10, y + 23), (SIDE_X - 2, y + 23)], both_ways=True)
        text_height = 28 + 16 * len(lines)
        with sheet.group(box=name, part=links[0].short_name, x=SIDE_X + 12, y=y + text_height + 8):
            extra = 30 if self.counters else 16 if self.gap > 40 else 0
            sheet.rect(SIDE_X, y, SIDE_WIDTH, text_height + extra, "outer")
            sheet.text(SIDE_X + 12, y + 19, name, "name")
            for k, line in enumerate(lines):
                sheet.text(SIDE_X + 12, y + 36 + 16 * k, line)
            sheet.usage(SIDE_X + 12, y + text_height, SIDE_WIDTH - 24, self._usage(links))

    def _link_label(self, name: str, link: Link) -> str:
        return f"{name}: {port_rate(self.spec)}, {counted(link.registers, 'port clock')} long"

    def _links(self, level: Level, is_top: bool) -> None:
        """Between this level and the one above."""
        if inputs := [self.host.link] if is_top else level.inputs:
            name = "link" if is_top else "input"
            self._arrow(DOWN_X, "down", self._link_label(name, inputs[0]), inputs)
        else:
            self._arrow(DOWN_X, "down", f"broadcast: {port_rate(self.spec)}", [])
        if output := level.output:
            name, tier = "sums" if level.adder else "results", output.tier
            # An adder's counter is shown in its box.
            shaded = [] if level.adder else [tier]
            self._arrow(UP_X, "up", self._link_label(name, tier), shaded, link=tier.short_name)
        else:
            self._arrow(UP_X, "up", "wired through", [])
        self.y += self.gap

    def _level(self, level: Level) -> None:
        spec, part, count = self.spec, level.first, len(level.parts)
        top = self.y
        if isinstance(part, Chip):
            count *= spec.chips_per_memory
        name = level.noun.capitalize()
        if count > 1:
            name += f" × {count:,}" + (" for each host" if spec.hosts > 1 else "")
        if isinstance(part, Chip):
            self._box(name, count, _chip_lines(spec), "pipelines", [part.state])
            if not self.annotated:
                _sketch_slots(self.sheet, spec, top)
            return
        lines, note, adders = [self._passing_on(level)], "", []
        if part is self.host.network_board:
            lines = self._mode_lines(self.host.network_board, lines[0])
        if level.adder and level.output:
            note, adders = "adder", [level.output.tier]
        elif level.adder:
            note = "no adder: it has one input"
        self._box(name, count, lines, note, adders)
        if adders and not self.annotated:
            _sketch_adder(self.sheet, len(part.below), top)

    def _passing_on(self, level: Level) -> str:
        below = level.first.below[0]
        each = self.spec.chips_per_memory if isinstance(below, Chip) else 1
        counts = [each * len(part.below) for part in level.parts]
        what = counted(max(counts), noun_of(below))
        if max(counts) == 1:
            return f"Passes each word on to its {noun_of(below)}"
        uneven = f" (the last: {counts[-1]})" if counts[-1] < max(counts) else ""
        return f"Repeats each word to {what}{uneven}, and adds their results"

    def _mode_lines(self, board: NetworkBoard, passing_on: str) -> list[str]:
        mode = self.spec.network_mode
        if board.cables:
            in_use = [board.cables[port] for port in board.banks if port]
            lines = [
                f"{counted(len(board.cables), 'cable')}, {len(in_use)} in use",
                f"{port_rate(self.spec)} each",
            ]
            self._side("Other network boards", lines, in_use or list(board.cables.values()))
        if mode == "broadcast":
            return [passing_on, "Mode: broadcast. All its boards hear its own host"]
        ports = ", ".join(map(str, ports_heard(mode)))
        return [passing_on, f"Mode: {mode}. Its four quarters take j-particles from ports {ports}"]


def _sketch_adder(sheet: Sheet, inputs: int, top: int) -> None:
    """A square for each input, as far as they fit."""
    drawn, middle = min(inputs, 12), NOTE_X + 110
    for k in range(drawn):
        x = middle + 15 * (k - (drawn - 1) / 2)
        sheet.path(f"M{x:g} {top + 33}L{middle} {top + 13}", "wire")
        sheet.rect(x - 5, top + 32, 10, 9, "cell")
    sheet.circle(middle, top + 13, 8, "cell")
    sheet.path(f"M{middle - 4} {top + 13}h8m-4 -4v8", "line")


def _sketch_slots(sheet: Sheet, spec: Spec, top: int) -> None:
    """A row for each pipeline and a square for each of its slots, as far as they fit."""
    rows, columns = min(spec.pipelines, 6), min(spec.vmp, 16)
    for row in range(rows):
        for column in range(columns):
            x = NOTE_X + 110 + 11 * (column - columns / 2)
            sheet.rect(x, top + 31 + 8 * (row - rows / 2), 11, 6, "cell")


def _chip_lines(spec: Spec) -> list[str]:
    slots = spec.pipelines * spec.vmp
    reading = byte_rate(spec.memory_bytes_per_clock * spec.chip_clock_mhz)
    shared = f" of {spec.chips_per_memory} chips" if spec.chips_per_memory > 1 else ""
    return [
        f"{counted(spec.pipelines, 'pipeline')} × {counted(spec.vmp, 'slot')} = "
        f"{counted(slots, 'i-particle')} at once, at {spec.chip_clock_mhz:g} MHz",
        f"The memory{shared} holds {spec.memory_particles:,} j-particles, and gives {reading}",
    ]
