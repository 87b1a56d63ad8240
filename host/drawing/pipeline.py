"""The predictor or a force pipeline: its scheduled netlist, in columns of clocks."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from grape6.netlist.operators import OPERATORS
from grape6.netlist.schedule import Schedule, schedules
from grape6.netlist.wires import Wire
from grape6.spec import Spec
from host.drawing.layers import Place, laid_out
from host.drawing.svg import HEADING_HEIGHT, MARGIN, Sheet, text_width
from host.output.wording import counted

Pipeline = Literal["force", "predictor"]

NODE_WIDTH, LINE = 86, 11
WIDE_PITCH, PAGE_PITCH = 128, 104  # of the columns: in a file, and where a page must hold them all
# The inputs in their order, in groups: a name, and how many wires have it. The last takes the rest.
_INPUTS = {
    "force": (
        *(("i position", 3), ("i velocity", 3), ("i eps2", 1), ("i h2", 1), ("i index", 1)),
        *(("i scales", 3), ("j position", 3), ("j velocity", 3), ("j mass", 1), ("j index", 1)),
        ("j eps2", 1),
    ),
    "predictor": (("time", 1), ("j-particle", 99)),
}


class Node(NamedTuple):
    name: str
    clock: int  # after the inputs
    wires: list[Wire]  # one, or those of a group of inputs
    operator: str  # empty for an input, and for an output that is only delayed
    sources: list[str]

    @property
    def meaning(self) -> str:
        if self.operator:
            return OPERATORS[self.operator].meaning or self.operator
        return "its input, delayed" if self.sources else "an input"

    @property
    def sign(self) -> str:
        return OPERATORS[self.operator].sign if self.operator else ""

    @property
    def widths(self) -> str:
        """A float's width is that of its mantissa."""
        wire, count = self.wires[0], len(self.wires)
        size = f"f{wire.bits}" if wire.kind == "float" else counted(wire.bits, "bit")
        return size if count == 1 else f"{count} × {size}"


def schedule_of(spec: Spec, pipeline: Pipeline) -> Schedule:
    predictor, force = schedules(spec)
    return force if pipeline == "force" else predictor


def nodes_of(spec: Spec, pipeline: Pipeline) -> list[Node]:
    """The registers under the names that a waveform gives them, and the inputs that they use."""
    timed = schedule_of(spec, pipeline)
    netlist, inputs, waiting = timed.netlist, [], list(timed.netlist.inputs)
    for name, count in _INPUTS[pipeline]:
        inputs.append(Node(name, 0, waiting[:count], "", []))
        del waiting[:count]
    makers = {wire: op for op in netlist.operators for wire in op.outputs}
    names = {wire: name for name, wire in (netlist.outputs | netlist.registers).items()}
    names |= {wire: node.name for node in inputs for wire in node.wires}

    def named_before(wire: Wire) -> Iterator[str]:
        """Plain wiring has no register, so look through it."""
        op = makers[wire]
        for earlier in op.inputs:
            if earlier in names:
                yield names[earlier]
            elif makers[earlier].outputs[0] in names:  # a second output, such as a term's flags
                yield names[makers[earlier].outputs[0]]
            else:
                yield from named_before(earlier)

    def node(name: str, wire: Wire, clock: int) -> Node:
        if wire not in makers:
            return Node(name, clock, [wire], "", [names[wire]])
        op = makers[wire]
        known = op.name if op.kind.sign or name in netlist.registers else ""
        return Node(name, clock, [wire], known, list(dict.fromkeys(named_before(wire))))

    nodes = [node(name, wire, timed.ready[wire]) for name, wire in netlist.registers.items()]
    nodes += [node(name, wire, timed.latency) for name, wire in netlist.outputs.items()]
    used = {source for one in nodes for source in one.sources}
    return [one for one in inputs if one.name in used] + nodes


def _name_lines(name: str) -> list[str]:
    """A long name breaks after an underscore."""
    lines = [""]
    for word in name.replace("_", "_\n").split("\n"):
        if lines[-1] and text_width(lines[-1] + word, 10) > NODE_WIDTH:
            lines.append("")
        lines[-1] += word
    return lines


def draw_pipeline(spec: Spec, pipeline: Pipeline, title: str | None) -> Sheet:
    nodes = nodes_of(spec, pipeline)
    clocks = sorted({node.clock for node in nodes})
    places = {
        node.name: Place(clocks.index(node.clock), 6 + LINE * (len(_name_lines(node.name)) + 1))
        for node in nodes
    }
    for node in nodes:
        if node.operator != "either":  # it would only hide the terms beside it behind its wires
            places[node.name].sources = [places[source] for source in node.sources]
    everything = laid_out(list(places.values()))

    what = "force pipeline" if pipeline == "force" else "predictor"
    margin, pitch = (MARGIN, WIDE_PITCH) if title else (12, PAGE_PITCH)
    width = 2 * margin + NODE_WIDTH + pitch * (len(clocks) - 1)
    sheet = Sheet(max(width, 900), f"The {what}, in columns of clocks")
    top = (HEADING_HEIGHT + 26) if title else 46
    if title:
        sheet.heading(
            f"{title}: the {what}, {counted(clocks[-1], 'clock')} long",
            "A box is a register, under the clock in which it has its value. "
            "f24 is a float with a 24-bit mantissa. Lines carry values from left to right.",
        )
    for column, clock in enumerate(clocks):
        x = margin + column * pitch + NODE_WIDTH / 2
        with sheet.group(clock=clock, x=x):
            sheet.text(x, top - 10 if title else 13, f"clock {clock}", "strong small", "middle")
    names = {place: name for name, place in places.items()}
    for place in everything:
        _wires_into(sheet, place, names, (margin, top), pitch)
    for node in nodes:
        place = places[node.name]
        x, y = margin + place.column * pitch, top + place.middle - place.height / 2
        tooltip = f"{node.name}: {node.meaning}" + (
            f", from {', '.join(node.sources)}" if node.sources else ""
        )
        with sheet.group(tooltip, register=node.name):
            sheet.rect(x, y, NODE_WIDTH, place.height, "box" if node.sources else "outer")
            lines, sign = _name_lines(node.name), node.sign
            for k, line in enumerate(lines, 1):
                sheet.text(x + NODE_WIDTH / 2, y + 1 + k * LINE, line, "tiny", "middle")
            detail = f"{sign} → {node.widths}" if sign else node.widths
            sheet.text(
                x + NODE_WIDTH / 2, y + place.height - 4, detail, "tiny dim detail", "middle"
            )
    return sheet


def _wires_into(
    sheet: Sheet, place: Place, names: dict[Place, str], corner: tuple[int, int], pitch: int
) -> None:
    margin, top = corner
    x, y = margin + place.column * pitch, top + place.middle
    for source in place.sources:
        start, from_y = x - pitch + NODE_WIDTH, top + source.middle
        if source.column == place.column:  # an operator that takes no clock
            steps = f"M{x} {from_y:.1f}C{x - 12} {from_y:.1f} {x - 12} {y:.1f} {x} {y:.1f}"
        else:
            half = (start + x) / 2
            steps = f"M{start} {from_y:.1f}C{half:g} {from_y:.1f} {half:g} {y:.1f} {x} {y:.1f}"
        if place.origin:
            steps += f"h{NODE_WIDTH}"
        ends = {"source": names[source.origin or source], "target": names.get(place, "")}
        with sheet.group(**ends, column=place.column):
            sheet.path(steps, "wire")
