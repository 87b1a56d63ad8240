"""Seeded stimuli and the readable model's answers, to test another pipeline against."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from random import Random
from typing import Any

from grape6.arithmetic import power
from grape6.arithmetic.floats import BIAS, Float
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.arithmetic.rounding import wrap
from grape6.chip.force import interact
from grape6.chip.layouts import (
    COEFFICIENT_BITS,
    IParticle,
    JParticle,
    Polynomial,
    Signed,
    StoredParticle,
)
from grape6.chip.operators import Exact
from grape6.chip.predictor import predict, widths
from host.output import folder
from host.output.files import replacing, write_json, write_text

FORMAT_VERSION = 1
FILES = (
    "manifest.json",
    "pairs*.jsonl",
    "predictor*.jsonl",
    "pairs_*.memh",
    "predictor_*.memh",
    "table.memh",
)

# Name, then width and value. Values are unsigned, as on a wire.
Fields = dict[str, tuple[int, int]]
Case = tuple[str, Fields, Fields]

_ZERO = Float.from_single(0)
PAIR_KINDS = (
    *["ordinary"] * 4,
    *("zero_mass", "zero_velocity", "equal_velocity", "shared_coordinate", "coincident"),
    *("same_index", "close", "position_wrap", "too_large", "underflow", "any_exponents"),
)


def _single(draw: Random, exp: int, spread: int = 3, signed: bool = True) -> Float:
    man = draw.choice([2**23, 2**24 - 1, *(draw.randrange(2**23, 2**24) for _ in range(6))])
    return Float(
        (exp + draw.randint(-spread, spread)) % 1024, signed * draw.randrange(2), 0, man, 24
    )


def particles_of_kind(draw: Random, kind: str, formats: Formats) -> tuple[IParticle, JParticle]:
    """Two particles about 2^50 apart, with scales that suit them, and then what `kind` says."""
    spread = BIAS if kind == "any_exponents" else 3
    xi, xj = (tuple(draw.randint(-(2**50), 2**50) for _ in "xyz") for _ in "ij")
    vi, vj = (tuple(_single(draw, BIAS, spread) for _ in "xyz") for _ in "ij")
    mass, eps2, own_eps2, h2 = (_single(draw, BIAS + k, spread, False) for k in (-4, 88, 88, 101))
    shift = {
        "too_large": draw.randint(8, 30),
        "underflow": -draw.randint(15, 60),
        "close": -40,
    }.get(kind, 0)
    wide = formats.force_accumulator_bits - 64
    scales = tuple((base + shift) % 1024 for base in (-361 + wide, -339, -411 + wide))
    if kind == "zero_mass":
        mass = _ZERO
    elif kind == "zero_velocity":
        vi, vj = (draw.choice([v, (_ZERO,) * 3, (_ZERO,) * 3]) for v in (vi, vj))
    elif kind == "equal_velocity":
        vj = (*vi[:2], draw.choice([vi[2], vj[2]]))
    elif kind in ("shared_coordinate", "coincident"):
        xj = xi if kind == "coincident" else (*xj[:2], xi[2])
        eps2, own_eps2 = draw.choice([(eps2, own_eps2), (_ZERO, _ZERO)])
    elif kind == "close":
        xj, eps2 = tuple(x + draw.randint(-(2**33), 2**33) for x in xi), _ZERO
    elif kind == "position_wrap":
        xj = tuple(wrap(draw.getrandbits(64), 64) for _ in "xyz")
    index = draw.getrandbits(31)
    j_index = index if kind == "same_index" else index + 1
    return IParticle(xi, vi, eps2, h2, index, scales), JParticle(xj, vj, mass, j_index, own_eps2)


def _pair(draw: Random, number: int, formats: Formats) -> Case:
    kind = PAIR_KINDS[number % len(PAIR_KINDS)]
    i, j = particles_of_kind(draw, kind, formats)
    unit, bits = Exact(formats), formats.force_bits
    pair = interact(unit, i, j)

    def word(a: Float) -> tuple[int, int]:
        return bits + 12, unit.resize(a, bits).word

    inputs: Fields = {}
    for side, p in ("i", i), ("j", j):
        inputs |= {f"{side}_{a}": (64, x % 2**64) for a, x in zip("xyz", p.x, strict=True)}
        inputs |= {f"{side}_v{a}": word(v) for a, v in zip("xyz", p.v, strict=True)}
        inputs[f"{side}_index"] = 32, p.number
    inputs |= {"mass": word(j.mass), "eps2": word(i.eps2), "h2": word(i.h2)}
    inputs |= {"j_eps2": word(j.eps2)} if formats.symmetric_softening else {}
    inputs |= {
        f"scale_{name}": (10, s) for name, s in zip(("acc", "jerk", "pot"), i.scales, strict=True)
    }
    terms = zip(CHANNELS, formats.accumulator_bits, pair.terms, strict=True)
    outputs = {name: (width, term % 2**width) for name, width, term in terms}
    return (
        kind,
        inputs,
        outputs
        | {
            "r2": word(pair.term_r2),
            "flags": (21, pair.flags),
            "neighbour": (1, int(pair.neighbour)),
        },
    )


def _prediction(draw: Random, number: int, formats: Formats) -> Case:
    """One component."""
    kind = ("ordinary", "ordinary", "step_ends", "zeros", "any_bits")[number % 5]
    wild = kind == "any_bits"
    step_bit, vexp = (
        (draw.randrange(64), draw.randrange(128))
        if wild
        else (draw.randint(30, 48), draw.randint(30, 50))
    )
    steps = draw.getrandbits(12)
    part = draw.choice([0, 1 << step_bit]) if kind == "step_ends" else draw.getrandbits(step_bit)
    time = draw.getrandbits(64) if wild else (steps << step_bit) + part
    coefficients = [
        Signed(
            draw.randrange(2),
            0
            if kind == "zeros" and draw.random() < 0.6
            else draw.getrandbits(bits if wild else bits - 2),
        )
        for bits in COEFFICIENT_BITS
    ]
    x = wrap(draw.getrandbits(64), 64 if wild else 52)
    stored = StoredParticle(
        (Polynomial(x, *coefficients),), vexp, step_bit, steps % 2, _ZERO, 0, _ZERO
    )
    unit = Exact(formats)
    j = predict(unit, stored, time).j
    inputs = {
        "time": (64, time),
        "parity": (1, steps % 2),
        "step_bit": (6, step_bit),
        "vexp": (7, vexp),
        "x": (64, x % 2**64),
    }
    for name, c, bits in zip(
        ("v", "aby2", "a1by6", "a2by18"), coefficients, widths(formats), strict=True
    ):
        inputs[name] = bits + 1, (c.sign << bits) | unit.read(c).magnitude
    v = unit.resize(j.v[0], formats.force_bits)
    return kind, inputs, {"x": (64, j.x[0] % 2**64), "v": (formats.force_bits + 12, v.word)}


def _hex(fields: Fields) -> dict[str, str]:
    return {name: f"{value:x}" for name, (_, value) in fields.items()}


def _layout(fields: Fields) -> Iterator[tuple[str, int, int]]:
    """The first field is at the top of the word."""
    top = sum(width for width, _ in fields.values())
    for name, (width, _) in fields.items():
        yield name, top - 1, top - width
        top -= width


class _Memh:
    """A file for $readmemh. It keeps each row as its line, which takes far less memory."""

    def __init__(self) -> None:
        self.layout: list[tuple[str, int, int]] = []
        self.lines: list[str] = []

    @property
    def width(self) -> int:
        return self.layout[0][1] + 1

    def add(self, row: Fields) -> None:
        self.layout = self.layout or list(_layout(row))
        word = sum(row[name][1] << low for name, _, low in self.layout)
        self.lines.append(f"{word:0{(self.width + 3) // 4}x}")

    def write(self, path: Path) -> dict[str, Any]:
        """Returns its entry in the manifest."""
        words = len(self.lines)
        head = [f"// format {FORMAT_VERSION}: reg [{self.width - 1}:0] words [0:{words - 1}];"]
        head += [f"// [{high}:{low}] {name}" for name, high, low in self.layout]
        write_text(path, "\n".join(head + self.lines) + "\n")
        fields = {name: [high, low] for name, high, low in self.layout}
        return {"width": self.width, "words": words, "fields": fields}


def export(
    formats: Formats,
    count: int,
    seed: int,
    out: Path,
    overwrite: bool,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Any]:
    """Write the files, and return the manifest that describes them."""
    folder.prepare(out, FILES, overwrite)
    makers: dict[str, Callable[[Random, int, Formats], Case]] = {
        "pairs": _pair,
        "predictor": _prediction,
    }
    files = {}
    for done, (name, make) in enumerate(makers.items()):
        draw, stimuli, expected = Random(f"{name} {seed}"), _Memh(), _Memh()
        with replacing(out / f"{name}.jsonl") as partial, partial.open("w", newline="\n") as file:
            for k in range(count):
                kind, inputs, outputs = make(draw, k, formats)
                print(
                    json.dumps({"kind": kind, "in": _hex(inputs), "out": _hex(outputs)}), file=file
                )
                stimuli.add(inputs)
                expected.add(outputs)
                progress((done + (k + 1) / count) / len(makers))
        files[f"{name}_in.memh"] = stimuli.write(out / f"{name}_in.memh")
        files[f"{name}_out.memh"] = expected.write(out / f"{name}_out.memh")
    table = power.table(formats.force_bits, formats.table_segments)
    columns = [(-s.exp, s.c0, s.c1, s.c2) for s in table]
    sizes = [max(max(column).bit_length(), 1) for column in zip(*columns, strict=True)]
    segments = _Memh()
    for row in columns:
        sized = zip(sizes, row, strict=True)
        segments.add(dict(zip(("minus_exp", "c0", "c1", "c2"), sized, strict=True)))
    files["table.memh"] = segments.write(out / "table.memh")
    manifest = {
        "format_version": FORMAT_VERSION,
        "count": count,
        "seed": seed,
        "formats": asdict(formats),
        "files": files,
    }
    write_json(out / "manifest.json", manifest)
    return manifest
