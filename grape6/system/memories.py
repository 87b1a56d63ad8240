"""A chip's j-memory and its neighbour memories, in block RAM."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out, Signature

from grape6.chip.neighbours import OVERFLOW_BIT, PIPELINES_PER_MEMORY
from grape6.rtl.block import Block, Cell, chosen, clocks, register
from grape6.rtl.reader import memory_port, words_of
from grape6.spec import Spec
from grape6.system.streams import REPLY

# The chip's address has a register, and so has a block RAM's data.
LEAST_MEMORY_LATENCY = 2


class Ram(Cell):
    """By hand, since Amaranth would write a line of Verilog for every word's first value."""

    kind = "grape6_ram"

    def __init__(self, bits: int, depth: int) -> None:
        self.bits, self.depth = bits, max(depth, 2)  # so that there is an address
        address = (self.depth - 1).bit_length()
        self.verilog_parameters = {"BITS": bits, "DEPTH": self.depth, "ADDRESS_BITS": address}
        write = {"write": In(1), "write_address": In(address), "write_data": In(bits)}
        super().__init__(write | {"read_address": In(address), "read_data": Out(bits)})

    def build(self, m: Module) -> None:
        m.submodules.words = words = memory.Memory(shape=self.bits, depth=self.depth, init=[])
        write, read = words.write_port(), words.read_port()
        m.d.comb += write.en.eq(self.write), write.addr.eq(self.write_address)
        m.d.comb += write.data.eq(self.write_data), read.addr.eq(self.read_address)
        m.d.comb += self.read_data.eq(read.data)


def memory_write(spec: Spec) -> Signature:
    address = memory_port(spec).members["address"].shape
    return Signature({"enable": Out(1), "address": Out(address), "data": Out(64)})


class JMemory(Block):
    """Where the chip takes several words in a clock, consecutive words lie in different banks."""

    kind = "grape6_j_memory"

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.about = (
            f"The memory for {spec.memory_particles} j-particles, in words of 64 bits. Latency: "
            f"{clocks(spec.memory_latency_clocks - 1)} from the address to the data."
        )
        super().__init__({"write": In(memory_write(spec)), "read": In(memory_port(spec))})

    def build(self, m: Module) -> None:
        spec, write = self.spec, self.write
        at_once = len(self.read.data) // 64
        bank_bits = (at_once - 1).bit_length()
        banks, words = 2**bank_bits, spec.memory_particles * words_of(spec)

        # Spare clocks go to the long wires of a large memory: the data's, and then the address's.
        spare = spec.memory_latency_clocks - LEAST_MEMORY_LATENCY
        address = self.read.address
        for stage in range(spare // 2):
            address = register(m, f"address_q{stage}", address)

        read = []
        for bank in range(banks):
            ram = Ram(64, -(-words // banks)).placed(m, f"bank{bank}")
            is_mine = write.address[:bank_bits] == bank if bank_bits else 1
            m.d.comb += ram.write.eq(write.enable & is_mine), ram.write_data.eq(write.data)
            m.d.comb += ram.write_address.eq(write.address[bank_bits:])
            # This bank's first word at the address or above it.
            m.d.comb += ram.read_address.eq((address + (banks - 1 - bank))[bank_bits:])
            read.append(ram.read_data)
        first_bank = register(m, "first_bank", address[:bank_bits]) if bank_bits else []
        data = Cat(chosen(read[word:] + read[:word], first_bank) for word in range(at_once))
        for stage in range(spare - spare // 2):
            data = register(m, f"data_q{stage}", data)
        m.d.comb += self.read.data.eq(data)


class NeighbourMemory(Block):
    """After `send`, its words go out once, and `sent` is high as the last one leaves."""

    kind, resets = "grape6_neighbour_memory", True

    def __init__(self, entries: int) -> None:
        self.entries = entries
        self.about = (
            f"It keeps the first {entries} j-particles of a pass that are neighbours of any of "
            f"{PIPELINES_PER_MEMORY} i-particles. After send, it gives its count and then each "
            "entry's mask and index. Latency: 1 clock to the count, and 3 for each entry."
        )
        found = {"valid": In(1), "mask": In(PIPELINES_PER_MEMORY), "index": In(32)}
        sending = {"send": In(1), "sent": Out(1), "reply": Out(REPLY)}
        super().__init__({"clear": In(1)} | found | sending)

    def build(self, m: Module) -> None:
        ram = Ram(PIPELINES_PER_MEMORY + 32, self.entries).placed(m, "entries")
        count, overflow = Signal(range(self.entries + 1)), Signal()
        offered, is_full = self.valid & self.mask.any(), count == self.entries
        m.d.comb += ram.write.eq(offered & ~is_full), ram.write_address.eq(count)
        m.d.comb += ram.write_data.eq(Cat(self.mask, self.index))
        m.d.sync += count.eq(Mux(self.clear, 0, count + ram.write))
        m.d.sync += overflow.eq(~self.clear & (overflow | (offered & is_full)))

        # At most one of these four is high. Each but `fetching` lasts until its word is taken.
        at_count, fetching, at_mask, at_index = Signal(), Signal(), Signal(), Signal()
        ready, fetched = self.reply.ready, Signal.like(count)
        rests = (at_count | at_index) & ready
        is_last = (at_count | at_index) & (fetched == count)
        m.d.sync += [
            at_count.eq(self.send | (at_count & ~ready)),
            fetching.eq(rests & ~is_last),
            at_mask.eq(fetching | (at_mask & ~ready)),
            at_index.eq(Mux(ready, at_mask, at_index)),
            fetched.eq(Mux(self.send, 0, fetched + fetching)),
        ]
        m.d.comb += ram.read_address.eq(fetched)
        entry = register(m, "entry", ram.read_data, fetching)
        mask, index = entry[:PIPELINES_PER_MEMORY], entry[PIPELINES_PER_MEMORY:]
        header = count | (overflow << OVERFLOW_BIT)
        payload = self.reply.payload
        m.d.comb += payload.word.eq(Mux(at_count, header, Mux(at_mask, mask, index)))
        m.d.comb += payload.last.eq(is_last), payload.lists.eq(1)
        m.d.comb += self.reply.valid.eq(at_count | at_mask | at_index)
        m.d.comb += self.sent.eq(is_last & ready)
