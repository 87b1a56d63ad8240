"""A program's calls, from the C library or from a recording, and what they cost."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from grape6 import counters
from grape6.machine import Machine
from grape6.netlist.area import machine_watts
from grape6.netlist.clock import clock_warnings
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.engines.limits import Work, limits, spent_by
from host.engines.opening import open_machine
from host.errors import InputError, RunStopped
from host.libg6 import parked, protocol, steps
from host.libg6.device import Device
from host.libg6.protocol import Message, reply
from host.settings.document import Document
from host.settings.machine import Fidelity, MachineSettings
from host.settings.text import check_file
from host.settings.units import Units
from host.settings.values import checked

FORMAT_VERSION = 1
FEWEST_LIKELY_BITS = 10


class Session:
    def __init__(
        self,
        machine: MachineSettings,
        strict: bool,
        say: Callable[[str], None],
        fidelity: Fidelity = "transfer",
    ) -> None:
        if machine.spec.hosts > 1:
            raise InputError(
                f"this machine has {machine.spec.hosts} hosts, but a g6 program is one; "
                f"use a preset up to node, or set hosts to 1"
            )
        self.machine, self.strict, self.say = machine, strict, say
        self.fidelity = fidelity
        self.checks = 7
        self.devices: dict[int, Device] = {}
        self.said: set[str] = set()
        for warning in clock_warnings(machine.spec):
            say(warning)

    def _say_once(self, note: str) -> None:
        if note not in self.said:
            self.said.add(note)
            self.say(note)

    def device(self, number: int) -> Device:
        if number not in self.devices:
            engine = open_machine(self.machine, self.fidelity)
            self.devices[number] = Device(engine, self.strict, self._say_once)
        return self.devices[number]

    def handle(self, message: Message) -> bytes | None:
        """The reply, if this kind of message has one."""
        kind, value = message.kind, message.value
        if kind == protocol.WRITE:
            return self._write(message)
        if kind in (protocol.CALCULATE, protocol.LISTS):
            self.device(message.id).flush()  # a write that fails is lost, so that ends the program
            try:
                return self._results(message)
            except (InputError, RunStopped) as error:
                return reply(-1, str(error).encode())
        if kind == protocol.HELLO:
            if value != protocol.VERSION:
                raise InputError("this program was linked for another release; link it again")
            return reply(self.strict)
        if kind == protocol.TIME:
            self.device(message.id).set_time(value)
        elif kind == protocol.CHECKS:
            self.checks = int(value) if value in range(8) else 7
        elif kind == protocol.RESET and message.id in self.devices:
            self.devices[message.id].reset()
        elif kind in (protocol.XUNIT, protocol.TUNIT):
            self._set_unit("xunit" if kind == protocol.XUNIT else "tunit", value)
        return None

    def _set_unit(self, name: str, bits: float) -> None:
        # A double that is passed by value leaves the int to chance, and a small one is likely.
        doubt = f"g6_set_{name} got {bits:g} bits; it takes an int, and some headers say double"
        try:
            units = checked(Units, Document({}), (), self.machine.units.model_dump() | {name: bits})
        except InputError as error:
            raise InputError(f"{error}. {doubt}") from None
        if bits < FEWEST_LIKELY_BITS:
            self._say_once(f"positions are rounded to steps of {2**-bits:g}, since {doubt}")
        self.machine = self.machine._replace(units=units)
        for device in self.devices.values():
            device.set_units(units)

    def _write(self, message: Message) -> bytes | None:
        device = self.device(message.id)
        if (
            self.strict
            and len(message.rows)
            and steps.refused(message.rows[:, 2:].copy(), device.engine.units.tunit)
            and not len(parked.among(message.rows[:1, 2:], device.engine.units))
        ):
            self._say_once(
                "a j-particle was refused: dtj must be a power of two, and tj a multiple of it"
            )
            device.refused = True
            return reply(-1)
        device.queued.append(message.rows)
        if len(message.rows) > 1000 or len(device.queued) > 10_000:
            device.flush()
        return reply(0) if self.strict else None

    def _results(self, message: Message) -> bytes:
        device = self.device(message.id)
        if message.kind == protocol.LISTS:
            overflow, lists = device.lists()
            return reply(overflow, lists.astype(np.int64).astype(np.int32).tobytes())
        if not 0 <= message.value < 2**31 or len(message.rows) > protocol.PIPES:
            raise InputError(f"nj must be 0 or more, not {message.value:g}")
        device.checks = self.checks
        return reply(0, device.calculate(int(message.value), message.rows).tobytes())

    def summary(self) -> dict[str, Any]:
        """Machines with different ids work side by side, so the time is the busiest one's."""
        spec, devices = self.machine.spec, list(self.devices.values()) or [self.device(0)]
        machines = [device.engine.machine for device in devices]
        busiest = max(machines, key=lambda machine: machine.now)
        seconds, interactions = spec.seconds(busiest.now), sum(d.interactions for d in devices)
        gflops = OPERATIONS_PER_INTERACTION * interactions / (seconds or 1) / 1e9
        blocks = sum(device.blocks for device in devices) / len(devices)
        work = Work(blocks, retries=sum(d.engine.retries for d in devices), n_is_a_setting=False)
        return {
            "format_version": FORMAT_VERSION,
            "preset": self.machine.preset,
            "chips": spec.chips,
            "machines": len(devices),
            "strict": self.strict,
            "i_particles": sum(device.steps for device in devices),
            "interactions": interactions,
            "passes": sum(map(counters.passes, machines)),
            "retries": work.retries,
            "reexpressed": sum(device.reexpressed for device in devices),
            "poor_hints": sum(device.poor_hints for device in devices),
            "chip_clocks": counters.chip_clocks(busiest),
            "machine_seconds": seconds,
            "gflops": gflops,
            "peak_gflops": spec.peak_gflops * len(devices),
            "pipeline_occupancy": gflops / spec.peak_gflops / len(devices),
            "vmp_occupancy": counters.vmp_occupancy(busiest),
            "time_split": counters.time_split(busiest),
            "joules": machine_watts(spec) * seconds * len(devices),
            **limits(spec, self._spent(machines, seconds), work),
        }

    @staticmethod
    def _spent(machines: list[Machine], seconds: float) -> dict[str, float]:
        """The mean over the machines. One that ends early waits for the others."""
        each = [spent_by(machine) for machine in machines]
        for machine, spent in zip(machines, each, strict=True):
            spent["network"] += seconds - machine.spec.seconds(machine.now)
        return {key: sum(spent[key] for spent in each) / len(each) for key in each[0]}

    def finish(self) -> dict[str, Any]:
        for device in self.devices.values():
            device.flush()
        return self.summary()


def replay(
    path: Path, machine: MachineSettings, progress: Callable[[float], None]
) -> dict[str, Any]:
    """The summary of a recording's calls on this machine. The forces are computed again."""
    check_file(path, 2**50)
    with path.open("rb") as file:
        mode = file.readline(100) == protocol.RECORDING and file.readline(100)
        if mode not in (b"strict\n", b"default\n"):
            raise InputError(f"{path} is no recording of format 1; GRAPE6_RECORD makes one")
        session = Session(machine, mode == b"strict\n", lambda note: None)
        size = path.stat().st_size
        try:
            for message in protocol.messages(file):
                answer = session.handle(message)
                if answer and protocol.failed(answer) and not session.strict:
                    raise InputError(answer[16:].decode())
                progress(file.tell() / size)
            return session.finish()
        except InputError as error:
            raise InputError(f"{path}, byte {file.tell():,}: {error}") from None
