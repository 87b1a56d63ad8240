"""An exported ports.md is enough to drive the Verilog: all here follows that page alone."""

import math
import re
import shlex
import struct
from pathlib import Path

import numpy as np
import pytest

from tests.support.verilog import NEEDS_TOOLS, tool

pytestmark = NEEDS_TOOLS

BENCH = shlex.quote(str(Path(__file__).with_name("page_bench.v")))
XUNIT, TUNIT = 50, 51
# Each of these is in the order acceleration, jerk, potential.
POWERS = (2 * XUNIT, 2 * XUNIT + TUNIT, XUNIT)
TARGETS = (51, 25, 51)
# Each of these is in the order c1 to c4.
SPARE_BITS = (1, 6, 10, 16)
MAGNITUDE_BITS = (24, 20, 16, 10)
FIRST_BITS = ((192, 224, 256), (288, 309, 330), (351, 368, 385), (402, 413, 424))
UNDERFLOWS = 0o4444444


def e(c):
    return math.frexp(c)[1] if c else -1022


def single(number):
    return int.from_bytes(struct.pack("<f", number), "little")


def position(x):
    return int(x * 2**XUNIT) % 2**64


def j_words(index, tj, dt, mass, x, c):
    k = e(dt) - 1
    top = max(e(cn) + (n + 1) * k + SPARE_BITS[n] for n in range(4) for cn in c[n])
    whole = sum(position(x[axis]) << (64 * axis) for axis in range(3))
    if top + XUNIT > 0:
        whole |= sum((top + XUNIT) << bit for bit in (217, 249, 281))
        for (n, axis), cn in np.ndenumerate(c):
            magnitude = math.floor(abs(cn) * dt ** (n + 1) * 2.0 ** (24 - top) + 0.5)
            whole |= (magnitude | (int(cn < 0) << MAGNITUDE_BITS[n])) << FIRST_BITS[n][axis]
    whole |= ((k + TUNIT) << 435) | ((int(tj / dt) % 2) << 441)
    whole |= (single(mass) << 448) | (index << 480)
    return list(struct.unpack("<16I", whole.to_bytes(64, "little")))


def scales(hints):
    return [(512 + p + t - e(h)) % 1024 for p, t, h in zip(POWERS, TARGETS, hints, strict=True)]


def i_words(index, x, v, eps2, h2, hints):
    acc, jerk, pot = scales(hints)
    return [
        *(half for axis in x for half in divmod(position(axis), 2**32)),
        *(single(axis * 2.0 ** (XUNIT - TUNIT)) for axis in v),
        *(single(square * 2.0 ** (2 * XUNIT)) for square in (eps2, h2)),
        index,
        jerk | (acc << 10) | (pot << 20),
    ]


def physical(result, hints):
    """The acceleration, jerk and potential in a chip's result."""
    acc, jerk, pot = (2.0 ** (512 + p - s) for p, s in zip(POWERS, scales(hints), strict=True))
    return np.array(result[:3]) * acc, np.array(result[3:6]) * jerk, -result[6] * pot


def squared_distance(word, bits):
    exponent, mantissa = word >> (bits + 2), word % 2**bits
    return mantissa * 2.0 ** (exponent - 512 - bits - 2 * XUNIT)


def hexes(text):
    return [int(word, 16) for word in re.findall(r"\b[0-9a-f]{8}\b", text)]


def table(text):
    """Each row's cells by its label: words, or else numbers."""
    rows = (line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| "))
    return {
        label: [hexes(cell) if "`" in cell else [*map(float, cell.split(","))] for cell in cells]
        for label, *cells in rows
    }


class Example:
    """The page's worked example, in numbers and in words."""

    def __init__(self, page):
        text = page.split("## An example")[1]
        self.t, self.eps2, self.h2 = (
            float(re.search(rf"`{name} = (.+?)`", text)[1]) for name in ("t", "eps2", "h2")
        )
        self.j, self.i, self.results = map(table, re.findall(r"(?m)(?:^\|.*\n)+", text))
        self.hints = self.i["hints: acceleration, jerk, potential"]
        self.stream, self.reply = map(hexes, re.findall(r"(?s)```text\n(.*?)```", text))


@pytest.fixture
def example(cli):
    settings = ("--set", "machine.chips=2", "--set", "machine.pipelines=1")
    status, _, err = cli("rtl", "--system", "--out", ".", *settings)
    assert status == 0, err
    return Example(Path("ports.md").read_text())


def simulate(top, files, **parameters):
    """The numbers that a bench prints, line by line, under each line's first word."""
    for name, words in files.items():
        Path(name).write_text("".join(f"{word:08x}\n" for word in words))
    options = " ".join(f"-P{top}.{name}={value}" for name, value in parameters.items())
    sources = f"{BENCH} grape6_chip.v grape6_system.v"
    run = tool(f"iverilog -g2005 -s {top} {options} -o page.out {sources} && vvp page.out")
    # Icarus only warns of a port whose width is not the page's.
    assert (run.returncode, run.stderr) == (0, "")
    printed = {}
    for kind, *numbers in map(str.split, run.stdout.splitlines()):
        if kind in {"neighbour", "busy", "result", "reply", "end"}:
            printed.setdefault(kind, []).append([*map(int, numbers)])
    return printed


def chip_pass(t, j, i):
    files = {"j.hex": np.ravel(j), "i.hex": np.ravel(i)}
    printed = simulate("page_chip_bench", files, N=len(j), T=int(t * 2**TUNIT))
    assert printed["busy"] == [[8 * len(j) + 49]]
    return printed


def neighbour_masks(x, eps2, h2):
    """Each j-particle's mask by its index, for particles that are numbered from 1."""
    near = ((x[:, None] - x) ** 2).sum(axis=2) + eps2 < h2
    np.fill_diagonal(near, False)
    return {p + 1: int(row @ 2 ** np.arange(len(x))) for p, row in enumerate(near) if row.any()}


def test_the_rules_and_the_chip_give_the_example_s_words_and_results(example):
    j, i = example.j, example.i
    for p in range(3):
        c = [j[f"c{n}"][p] for n in range(1, 5)]
        assert j_words(p + 1, *j["tj, dt, mass"][p], j["x"][p], c) == j["words, from bit 0 up"][p]
        words = i_words(p + 1, i["x"][p], i["v"][p], example.eps2, example.h2, example.hints[p])
        assert words == i["words"][p]
        assert scales(example.hints[p]) == i["scales: acceleration, jerk, potential"][p]

    printed = chip_pass(example.t, j["words, from bit 0 up"], i["words"])
    assert len(printed["result"]) == 3
    for p, result in enumerate(printed["result"]):
        page = {label: cells[p] for label, cells in example.results.items()}
        assert result[:7] == page["sums: ax, ay, az"] + page["sums: jx, jy, jz"] + page["sum: pot"]
        assert result[8:] == page["nearest, flags"]
        names = ("acceleration", "jerk", "potential")
        for name, value in zip(names, physical(result, example.hints[p]), strict=True):
            np.testing.assert_allclose(value, page[name], rtol=1e-8)


def random_particles(rng, t):
    """Six j-particles, and their positions and velocities at t by Taylor's series."""
    words, masses, xs, vs = [], rng.uniform(0.1, 1, 6), [], []
    for p, mass in enumerate(masses):
        dt = 2.0 ** -(2 + p % 3)
        tj = t // dt * dt
        x = rng.uniform(-1, 1, 3)
        # Each term is nearly as large as vexp allows, and they take turns to set it.
        sizes = [2.0 ** -(SPARE_BITS[n] + (n != p % 4)) / dt ** (n + 1) for n in range(4)]
        c = rng.choice([-1, 1], (4, 3)) * rng.uniform(0.5, 1, (4, 3)) * np.c_[sizes]
        c[:, 0] = 0.99 * np.array(sizes)  # All of one sign, so that the sums need the spare bits.
        v, a, jerk, snap = c * np.c_[[1, 2, 6, 18]]
        d = t - tj
        words.append(j_words(p + 1, tj, dt, mass, x, c))
        xs.append(x + v * d + a * d**2 / 2 + jerk * d**3 / 6 + snap * d**4 / 24)
        vs.append(v + a * d + jerk * d**2 / 2 + snap * d**3 / 6)
    return words, masses, np.array(xs), np.array(vs)


def direct_sum(p, masses, x, v, eps2):
    """Particle p's acceleration, jerk and potential, and its r2 to each particle."""
    dx, dv = x - x[p], v - v[p]
    r2 = (dx**2).sum(axis=1) + eps2
    r2[p] = np.inf
    weights = masses / r2**1.5
    jerk = weights @ (dv - 3 * dx * ((dx * dv).sum(axis=1) / r2)[:, None])
    return (weights @ dx, jerk, -masses @ r2**-0.5), r2


@pytest.mark.usefixtures("example")
def test_the_rules_hold_for_other_particles():
    # The steps 1/4, 1/8 and 1/16 are all nearly over at t, and have odd parity.
    t, eps2, h2 = 1.5 - 2**-8, 0.01, 1.5
    j, masses, x, v = random_particles(np.random.default_rng(6), t)
    exact = [direct_sum(p, masses, x, v, eps2) for p in range(6)]
    hints = [[np.abs(value).max() for value in values] for values, _ in exact]
    printed = chip_pass(t, j, [i_words(p + 1, x[p], v[p], eps2, h2, hints[p]) for p in range(6)])

    for result, (values, r2), hint in zip(printed["result"], exact, hints, strict=True):
        for got, want, limit in zip(
            physical(result, hint), values, (1e-6, 1e-4, 1e-6), strict=True
        ):
            assert np.linalg.norm(got - want) < limit * np.linalg.norm(want)
        assert squared_distance(result[7], 24) == pytest.approx(r2.min(), rel=1e-6)
        assert result[8:] == [r2.argmin() + 1, 0]
    # Addresses count down, so the last particle is reported first.
    masks = sorted(neighbour_masks(x, eps2, h2).items(), reverse=True)
    assert printed["neighbour"] == [[57 + 8 * (6 - index), index, mask] for index, mask in masks]


def test_the_system_gives_the_example_s_reply_and_neighbours(example):
    stream = [*example.stream, 8 << 28, 0]
    printed = simulate("page_system_bench", {"stream.hex": stream}, WORDS=len(stream))
    assert printed["end"] == [[8 * 2 + 50, 0]]
    words = [word for word, _ in printed["reply"]]
    assert [n + 1 for n, (_, last) in enumerate(printed["reply"]) if last] == [42, len(words)]
    assert words[:42] == example.reply

    x = np.array(example.i["x"])
    for p, fields in enumerate(struct.iter_unpack("<4q3i3I", struct.pack("<42I", *words[:42]))):
        *sums, r2, nearest, flags = fields
        page = {label: cells[p] for label, cells in example.results.items()}
        assert sums == page["sums: ax, ay, az"] + page["sum: pot"] + page["sums: jx, jy, jz"]
        # The padding's terms are 0, which the chip flags as underflows.
        assert [nearest, flags & ~UNDERFLOWS] == page["nearest, flags"]
        exact = ((x[p] - x[nearest - 1]) ** 2).sum() + example.eps2
        assert squared_distance(r2, 20) == pytest.approx(exact, rel=1e-5)

    lists, masks = iter(words[42:]), neighbour_masks(x, example.eps2, example.h2)
    for chip in range(2):
        entries = [(next(lists), next(lists)) for _ in range(next(lists))]
        held = [(mask, index) for index, mask in masks.items() if (index - 1) % 2 == chip]
        assert sorted(entries) == sorted(held)
    assert not list(lists)
