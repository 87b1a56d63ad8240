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


def j_words(case, axis):
    """The vector's one component, in the place of x, y or z."""
    words = [0] * 16
    words[2 * axis : 2 * axis + 2] = case["x"] % 2**32, case["x"] % 2**64 >> 32
    words[6:9] = [case["vexp"] << 25 | (case["v"] if k == axis else 0) for k in range(3)]
    high = case["aby2"] << 21 * axis | case["a1by6"] << 63 + 17 * axis
    high |= case["a2by18"] << 114 + 11 * axis | case["step_bit"] << 147 | case["parity"] << 153
    words[9:14] = [high >> 32 * k & 0xFFFFFFFF for k in range(5)]
    return words


def call(machine, case, hinted=True):
    j, i = columns(case["j"]), columns(case["i"])
    machine.write(t=j.pop("tj"), dt=j.pop("dtj"), **j)
    hints = {f"hint_{key}": i.pop(key) for key in ("acc", "jerk", "pot")}
    return machine.forces(
        t=case["t"], nj=case["nj"], eps2=case["eps2"], **i, **(hints if hinted else {})
    )
