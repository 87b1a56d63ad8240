"""The processor chip: what it does with a packet, in a pass, and at a read-out.

`grape6/chip/` says what its pipelines compute. `state` holds the memories and registers of all.
"""

import numpy as np

from grape6.board.branch import Branch
from grape6.board.site import Site
from grape6.chip.packets import Calculate, LoadCutoff, Packet, SelectJ, StoreJ, WriteJ
from grape6.clocked.links import TimedWords
from grape6.parts.part import Process, later
from grape6.parts.probe import PortWords
from grape6.parts.streams import Reading, Readout, Stream
from grape6.spec import TICKS_PER_CLOCK


class Chip(Branch):
    """A controller, a memory, a predictor, the force pipelines and the neighbour memories.

    The chip that is called acts for all that are in lock-step with it: those of its board while a
    packet arrives, and all under its host in a pass and a read-out.
    """

    def __init__(self, site: Site, place: int, chips: range) -> None:
        """`place` counts the chips on its module. `chips` holds its own number under its host."""
        spec = site.spec
        self.env, self.spec, self.state = site.env, spec, site.chips
        self.board = chips.start // spec.tree[2]
        self.first_on_board = self.board * spec.tree[2]
        self.is_on_last_board = self.first_on_board + spec.tree[2] >= site.chips.count
        self.port = site.output("chip_ports", spec.link_latency_port_clocks, "port", chips)
        super().__init__(f"chip{place}", chips, (self.state, self.port))

    def down(self, stream: Stream) -> int:
        """The controller puts each word where its header says. Setting nj starts a pass."""
        state, packet = self.state, stream.packet
        # Several boards may hear a packet. What is done once for all is left to the first.
        is_first = self.first_on_board == stream.bank.start
        if stream.stepped is not None:
            self._take_by_clock(packet, stream.stepped, stream.bank, is_first)
        elif is_first:
            self._take_whole(packet, stream.bank)
        if isinstance(packet, Calculate):
            state.nj_set_at = later(state.nj_set_at, stream.tail)
            if self.is_on_last_board:
                self._start_pass(packet, stream.stepped is not None)
        return stream.tail

    def _take_whole(self, packet: Packet, bank: range) -> None:
        state = self.state
        if isinstance(packet, Calculate):
            if packet.time is not None:
                state.time = packet.time
        elif isinstance(packet, LoadCutoff):
            state.cutoff = packet.cutoff
        elif isinstance(packet, StoreJ):
            state.store = packet.payload
        elif state.computing and isinstance(packet, WriteJ):
            state.calculator.write(bank, packet.chips, packet.slots, packet.payload)
        elif state.computing and isinstance(packet, SelectJ):
            slots, numbers = np.divmod(np.arange(len(packet.rows)), state.count)
            state.calculator.write(bank, numbers, slots, state.store[packet.rows])

    def _take_by_clock(
        self, packet: Packet, arriving: TimedWords, bank: range, is_first: bool
    ) -> None:
        state, clocked = self.state, self.state.clocked
        if is_first:
            state.make_room_for(packet)
            # A reset or the other fidelity may have changed these.
            clocked.load(state.time, state.cutoff)
        words, ticks = arriving
        arrays = state.memory.words, state.store
        done = 0
        while done < len(words) and state.probe and state.probe.wants(ticks[done]):
            whole_command = clocked.hear(self.board, bank, *arrays, words[done : done + 1])
            state.probe.heard(int(ticks[done]), whole_command)
            done += 1
        clocked.hear(self.board, bank, *arrays, words[done:])
        state.time = clocked.time.item(0)
        if isinstance(packet, LoadCutoff):
            state.cutoff = clocked.read_cutoff()

    def _start_pass(self, packet: Calculate, by_clock: bool) -> None:
        """It runs beside the host. Where nothing else can come between, it needs no process."""
        if self.env.is_empty and not by_clock:
            self.state.last_pass = None
            self._pass(packet, by_clock)
        else:
            self.state.last_pass = self.env.process(self._pass_in_turn(packet, by_clock))

    def _pass_in_turn(self, packet: Calculate, by_clock: bool) -> Process[None]:
        yield self.env.until(self.state.nj_set_at)
        self._pass(packet, by_clock)
        yield self.env.until(self.state.pass_end)

    def _pass(self, packet: Calculate, by_clock: bool) -> None:
        """Every j-particle in the memory meets every i-particle."""
        state, slots = self.state, packet.slots
        state.read_memory(slots)
        if by_clock:
            state.results, clocks = None, self._pass_by_clock(state.nj_set_at)
        else:
            state.results = state.compute(packet.payload, slots)
            clocks = self.spec.pass_clocks(slots)
        state.book_pass(state.nj_set_at, clocks, packet)

    def _pass_by_clock(self, start: int) -> int:
        """Return its clocks. The results stay in the accumulators."""
        state, clocked = self.state, self.state.clocked
        clocked.start()
        while clocked.in_pass:
            tick = start + clocked.clock * TICKS_PER_CLOCK
            if state.probe and state.probe.wants(tick):
                clocked.step(state.memory.words, 1)
                state.probe.stepped(tick)
            else:
                clocked.step(state.memory.words, clocked.clocks_at_a_time)
        return clocked.clock

    def up(self, what: Reading) -> Readout:
        """Results leave as soon as the pass ends, and neighbour lists when the host asks."""
        state = self.state
        ready = state.pass_end if what == "results" else self.env.now
        if state.results is None:
            readout = self._send_by_clock(what, ready)
        elif what == "results":
            readout = Readout(what, state.results.size, ready, results=state.results)
        else:
            lists = state.calculator.neighbours(self.spec.neighbour_entries)
            readout = Readout(what, lists.words, ready, lists=lists)
        return self.port.up(readout)

    def _send_by_clock(self, what: Reading, ready: int) -> Readout:
        clocked, numbers = self.state.clocked, np.arange(self.state.count)
        if what == "results":
            sent = PortWords(clocked.result_words(), numbers)
        else:
            words, turns = clocked.list_words()
            sent = PortWords(words[None], numbers, turns)
        return Readout(what, sent.words.shape[1], ready, stepped=sent)
