"""Synthesis of the RTL. It needs the extra `rtl`, and `yosys`.

table   synthesises each operator over a range of widths and latencies, and stores its transistors
        and its logic depth
check   sets the sums from that table beside syntheses of whole chips
"""

import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from amaranth.lib.wiring import In, Out

from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import ROUNDERS
from grape6.netlist import area
from grape6.netlist.operators import OPERATORS
from grape6.netlist.schedule import latencies_of
from grape6.netlist.wires import PAIR, Wire, Wires
from grape6.rtl.block import Block, register
from grape6.rtl.chip import Chip
from grape6.rtl.datapath import module_for
from grape6.rtl.registers import Accumulators, RegisterFile, slot_bits
from grape6.rtl.verilog import verilog
from grape6.spec import Spec

# The count is that of the smallest gates, and the depth that of the fastest.
TO_CMOS = (
    "synth -flatten -noabc; dffunmap; design -save plain; "
    "abc -g cmos2 -script +strash;dc2;map,-a; stat -tech cmos; "
    "design -load plain; abc -g cmos2 -script +strash;map; ltp -noff"
)
MANTISSAS, FEW, STAGES = [4, 8, 12, 16, 20, 24, 30], [4, 16, 30], [2, 8, 16, 24]
SLOTS = [1, 2, 4, 8, 16, 64]
# Each kind's sizes, and how the pipelines ask for it. The first ones round.
ROUNDING = {
    "separation": ([MANTISSAS], lambda u, n: u.separation(word(64), word(64), n)),
    "resize": ([FEW, FEW], lambda u, n, k: u.float(k, "resize", (real(n),), n, k)),
    "add": ([MANTISSAS, FEW], lambda u, n, k: u.add(real(n), real(n), k)),
    "multiply": ([FEW, FEW], lambda u, n, k: u.multiply(real(n), real(k))),
    "triple": ([FEW], lambda u, n: u.triple(real(n))),
    "to_fixed": (
        [FEW, [24, 32, 33, 64]],
        lambda u, n, width: u.word(width, "to_fixed", (real(n), word(10), word(1)), n, width),
    ),
    "scale": ([[2, 3], STAGES], lambda u, factor, n: u.scale(signed(n), factor, factor - 2, n)),
    "times": ([STAGES], lambda u, n: u.times(signed(n), word(24), n)),
    "displace": ([[16, 24]], lambda u, n: u.displace(word(64), signed(n), word(7))),
}
OTHERS = {
    "power": (
        [[8, 16, 24, 30], [8, 64, 256, 512, 2048, 8192]],
        lambda u, n, _: u.inverse_fifth_power(real(n)),
    ),
    "distance": ([[8, 30]], lambda u, n: u.word(12, "distance", (real(n),), n)),
    "factor": ([], lambda u: u.cutoff_factors(real(24))),
    "differ": ([], lambda u: u.differ(word(32), word(32))),
    "or_far": ([[8, 30]], lambda u, n: u.or_far(real(n), word(1))),
    "exceeds": ([[8, 30]], lambda u, n: u.exceeds(real(n), real(n))),
    "elapsed": ([], lambda u: u.elapsed(word(64), word(6), word(1))),
    "plus": ([STAGES], lambda u, n: u.plus(signed(max(n - 4, 1)), signed(n), n)),
    "to_float": ([[16, 24]], lambda u, n: u.to_float(signed(n), word(7), word(6))),
}
STORES = {
    "register": [],
    "held_register": [],
    "register_file": [SLOTS],
    "accumulators": [SLOTS, [24, 64]],
}
STORE_BITS = 32
# What latency does to each kind: the place of the size that counts most, and the sizes to try.
STAGED = {
    "separation": (0, [(n,) for n in FEW]),
    "resize": (0, [(n, 4) for n in FEW]),
    "add": (0, [(n, n) for n in FEW]),
    "multiply": (0, [(n, n) for n in (4, 16, 20, 24, 30)]),
    "triple": (0, [(n,) for n in FEW]),
    "to_fixed": (1, [(20, 24), (20, 32), (24, 64)]),
    "scale": (1, [(3, n) for n in (2, 24)]),
    "times": (0, [(n,) for n in STAGES]),
    "displace": (0, [(24,)]),
    "power": (0, [(n, 512) for n in (8, 24, 30)]),
    "distance": (0, [(24,)]),
    "factor": (0, [()]),
    "differ": (0, [()]),
    "or_far": (0, [(30,)]),
    "exceeds": (0, [(8,), (30,)]),
    "elapsed": (0, [()]),
    "plus": (0, [(n,) for n in (2, 16, 24)]),
    "to_float": (0, [(24,)]),
    "accumulators": (1, [(8, 24), (8, 64)]),
}
LAST_CUT = {"add": 6, "multiply": 4, "table": 7, "shift": 4}  # more registers only delay a result
# None of these widths or table sizes is in the table.
CHECKS = [
    {"force_bits": 14, "jerk_bits": 10, "predictor_bits": 18, "table_segments": 32, "vmp": 3},
    {
        "force_bits": 21,
        "jerk_bits": 17,
        "force_accumulator_bits": 48,
        "table_segments": 128,
        "rounding": "truncate",
        "pipelines": 2,
    },
    {
        "force_bits": 27,
        "jerk_bits": 23,
        "jerk_accumulator_bits": 40,
        "table_segments": 1024,
        "rounding": "nearest-even",
        "vmp": 12,
        "pipeline_depth_clocks": 70,
    },
]


def word(bits):
    return Wire("word", bits, PAIR)


def real(bits):
    return Wire("float", bits, PAIR)


def signed(bits):
    return Wire("signed", bits, PAIR)


class Store(Block):
    about = "Registers."

    def __init__(self, kind, vmp=1):
        self.kind, self.vmp, slot = kind, vmp, In(slot_bits(vmp))
        ports = {"a": In(STORE_BITS), "load": In(1), "written": slot, "read": slot}
        super().__init__(ports | {"y": Out(STORE_BITS)})

    def build(self, m):
        if self.kind == "register_file":
            file = RegisterFile(m, "file", STORE_BITS, self.vmp)
            file.write(self.load, self.written, self.a)
            m.d.comb += self.y.eq(file.read(self.read))
        else:
            load = self.load if self.kind == "held_register" else None
            m.d.comb += self.y.eq(register(m, "held", self.a, load))


def synthesised(block):
    """Its transistors, and the gates on its longest path between registers."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.v").write_text(verilog(block))
        script = f"read_verilog in.v; hierarchy -top {block.kind}; {TO_CMOS}"
        log = subprocess.check_output(["yosys", "-p", script], cwd=folder, text=True)
    (count,) = re.findall(r"number of transistors: *(\S+)", log)
    (depth,) = re.findall(r"Longest topological path .*length=(-?\d+)", log)
    return int(count), max(int(depth), 0)  # the count would end in + if a cell had no price


def operator_of(kind, rounding, sizes):
    formats = Formats(rounding=rounding)
    if kind == "power":
        formats = Formats(force_bits=sizes[0], jerk_bits=4, table_segments=sizes[1])
    (ROUNDING | OTHERS)[kind][1](wires := Wires(formats, PAIR), *sizes)
    return next(op for op in wires.operators.values() if op.name == kind), formats


def measured(kind, rounding, sizes, latency=None):
    if kind == "accumulators":
        vmp, width = sizes
        return synthesised(Accumulators(Formats(24, 20, 24, width, width), vmp))
    if kind in STORES:
        return synthesised(Store(kind, *sizes))[0] / STORE_BITS, 0
    op, formats = operator_of(kind, rounding, sizes)
    usual = latencies_of(Spec()).get(op.kind.latency, 0)
    return synthesised(module_for(op, formats, usual if latency is None else latency))


def by_size(pool, kind, sizes):
    row = {"sizes": sizes}
    for rounding in ROUNDERS if kind in ROUNDING else ["jam"]:
        jobs = [pool.submit(measured, kind, rounding, at) for at in itertools.product(*sizes)]
        row[rounding] = np.reshape([job.result()[0] for job in jobs], [*map(len, sizes)]).tolist()
    return row


def by_latency(pool, kind, axis, places):
    latency = OPERATORS[kind].latency if kind in OPERATORS else None
    latencies = list(range(LAST_CUT.get(latency, 0) + 1))
    cases = itertools.product(places, latencies)
    jobs = [pool.submit(measured, kind, "jam", at, clocks) for at, clocks in cases]
    counts, depths = np.reshape([job.result() for job in jobs], (len(places), -1, 2)).transpose(
        2, 0, 1
    )
    row = {"axis": axis, "sizes": [[at[axis] if at else 0 for at in places], latencies]}
    return row | {"transistors": counts.tolist(), "depth": depths.tolist()}


def table(pool):
    def section(name, rows):
        lines = []
        for kind, row in rows:
            lines.append(f'    "{kind}": {json.dumps(row)}')
            print(name, kind, flush=True)
        return f'  "{name}": {{\n' + ",\n".join(lines) + "\n  }"

    axes = {kind: row[0] for kind, row in (ROUNDING | OTHERS).items()} | STORES
    tool = subprocess.check_output(["yosys", "-V"], text=True).strip()
    about = {"tool": tool, "script": TO_CMOS, "latencies": latencies_of(Spec())}
    parts = [f'  "{key}": {json.dumps(value)}' for key, value in about.items()]
    parts.append(section("by_latency", ((k, by_latency(pool, k, *r)) for k, r in STAGED.items())))
    parts.append(section("transistors", ((k, by_size(pool, k, s)) for k, s in axes.items())))
    area.TABLE.write_text("{\n" + ",\n".join(parts) + "\n}\n")


def checked(settings):
    spec = Spec(**{"pipelines": 1} | settings)
    whole, summed = synthesised(Chip(spec))[0], area.area_of(spec).total
    return f"{settings}: {whole:,} transistors; the table gives {summed / whole - 1:+.1%}"


if __name__ == "__main__":
    with ProcessPoolExecutor(os.cpu_count()) as processes:
        match sys.argv[1:]:
            case ["table"]:
                table(processes)
            case ["check"]:
                print(*processes.map(checked, CHECKS), sep="\n")
            case _:
                sys.exit(__doc__)
