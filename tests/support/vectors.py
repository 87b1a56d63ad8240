import json
from pathlib import Path

from grape6.arithmetic.floats import Float
from grape6.chip.layouts import IParticle, JParticle


def _decoded(value):
    if isinstance(value, dict):
        return {key: _decoded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_decoded(item) for item in value]
    return float.fromhex(value) if isinstance(value, str) and "0x" in value else value


def load(name):
    path = Path(__file__).parent.parent / "vectors" / f"{name}.jsonl"
    return [_decoded(json.loads(line)) for line in path.read_text().splitlines()]


def i_particle(i):
    v = tuple(map(Float.from_word, i["v"]))
    eps2, h2 = Float.from_word(i["eps2"]), Float.from_word(i["h2"])
    return IParticle(tuple(i["x"]), v, eps2, h2, i["index"], tuple(i["scales"]))


def j_particle(j):
    v = tuple(map(Float.from_word, j["v"]))
    return JParticle(tuple(j["x"]), v, Float.from_word(j["mass"]), j["index"])


def columns(rows):
    return {key: [row[key] for row in rows] for key in rows[0]}
