"""A self-checking bench for the system: the model's packets, and the words that it replies."""

from collections.abc import Callable, Iterable

from grape6.chip import packets
from grape6.compiling.arrays import Words
from grape6.machine import Machine
from grape6.network.interface import HostInterface
from grape6.parts.part import Process
from grape6.spec import Spec
from host.designers.bench import DATA, rendered
from host.designers.edge_cases import edge_cases

SEND, EXPECT, EXPECT_LAST, PASS_CLOCKS, END = range(5)


class SystemBench:
    """It follows the first host of a machine at clock fidelity, and calls `on_pass` after each."""

    def __init__(self, spec: Spec, seed: int, on_pass: Callable[[int], None]) -> None:
        self.spec, self.passes, self.words = spec, 0, 0
        self._lines: list[str] = []
        machine = Machine(spec, "clock")
        machine.set_network_mode("broadcast")
        for packet in edge_cases(spec, seed):
            machine.run({0: self._follow(machine.hosts[0], packet)})
            on_pass(self.passes)

    def _note(self, what: int, values: Iterable[int]) -> None:
        self._lines += [f"{what:x} {value:x}\n" for value in values]

    def _reply(self, words: Words) -> None:
        *others, last = words.ravel().tolist()
        self._note(EXPECT, others)
        self._note(EXPECT_LAST, [last])
        self.words += words.size

    def _follow(self, host: HostInterface, packet: packets.Packet) -> Process[None]:
        before = host.chips.pass_clocks
        self._note(SEND, packet.stream().tolist())
        yield from host.send(packet)
        if isinstance(packet, packets.Calculate):
            results = yield from host.read_results()
            self._note(PASS_CLOCKS, [host.chips.pass_clocks - before])
            self._reply(results)
            self._note(SEND, packets.read_lists().tolist())
            self._reply(host.chips.clocked.list_words()[0])
            self.passes += 1

    def verilog(self) -> str:
        return rendered("system_bench.v.j2", data=DATA, chips=self.spec.tree[0])

    def data(self) -> str:
        return "".join(self._lines) + f"{END} 0\n"
