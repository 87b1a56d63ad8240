import json
from pathlib import Path

import pytest

from grape6.arithmetic.floats import Float, FloatUnit
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.arithmetic.rounding import wrap
from grape6.chip.layouts import IParticle, JParticle
from host import Grape6
from tests.support.passes import kernel_pass


def stages(cli, *options):
    return json.loads(cli("explain", *options, "--json")[1])["stages"]


def test_a_pair_ends_in_what_the_machine_returns(cli):
    rows = stages(
        cli,
        "--xi=-1,0.5,0",
        "--vi=0,0,1",
        "--xj=2,3,0.1",
        "--vj=0.5,0.25,0",
        "--mass=3",
        "--softening=0.1",
    )
    machine = Grape6("chip")
    machine.write(0, 1, 0, 1, 3, [2, 3, 0.1], [0.5, 0.25, 0])
    result = machine.forces(0, 0, [-1, 0.5, 0], [0, 0, 1], 0.1**2)
    assert [row["value"] for row in rows[-7:]] == [*result.acc[0], *result.jerk[0], -result.pot[0]]
    assert max(abs(row["error"]) for row in rows) < 2e-5


def test_narrower_widths_show_in_every_stage(cli):
    narrow = "--set", "machine.force_bits=12", "--set", "machine.jerk_bits=12"
    assert 1e-4 < max(abs(row["error"]) for row in stages(cli, *narrow)) < 1e-2


def test_a_prediction(cli):
    rows = stages(cli, "prediction", "--orbit=1,2,3,40,500", "--dt=1/16", "--elapsed=0.05")
    x, v = rows[-2:]
    assert x["exact"] == pytest.approx(
        1 + 0.1 + 1.5 * 0.05**2 + 40 / 6 * 0.05**3 + 500 / 24 * 0.05**4
    )
    assert v["exact"] == pytest.approx(2 + 0.15 + 20 * 0.05**2 + 500 / 6 * 0.05**3)
    assert max(abs(x["error"]), abs(v["error"])) < 3e-6
    assert max(abs(row["error"]) for row in rows) < 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--xi=1,2"], "--xi takes 3 numbers"),
        (["--dt=1"], "no meaning for a pair"),
        (["prediction", "--dt=0.3"], "power of two"),
        (["prediction", "--elapsed=1"], "below two steps"),
        (["--xi=0,0,0", "--xj=0,0,0", "--softening=0"], "at one place"),
    ],
)
def test_what_cannot_be_explained(cli, options, message):
    status, _, err = cli("explain", *options)
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize(
    "changed", [{}, {"force_bits": 16, "jerk_bits": 12, "jerk_accumulator_bits": 40}]
)
def test_exported_vectors_hold_for_the_kernel_in_both_forms(cli, changed):
    options = [
        word for key, value in changed.items() for word in ("--set", f"machine.{key}={value}")
    ]
    manifest = json.loads(cli("vectors", "--count", 90, "--out", "v", "--json", *options)[1])
    for name in "predictor", "pairs":
        cases = [json.loads(line) for line in Path(f"v/{name}.jsonl").read_text().splitlines()]
        for side in "in", "out":
            lines = Path(f"v/{name}_{side}.memh").read_text().splitlines()
            words = [int(line, 16) for line in lines if not line.startswith("//")]
            fields = manifest["files"][f"{name}_{side}.memh"]["fields"].items()
            unpacked = [
                {key: f"{w % 2 ** (high + 1) >> low:x}" for key, (high, low) in fields}
                for w in words
            ]
            assert unpacked == [case[side] for case in cases]
    formats, flags = Formats(**changed), 0
    for case in cases:
        given, out = (
            {key: int(value, 16) for key, value in case[side].items()} for side in ("in", "out")
        )
        floats = {
            k: FloatUnit().resize(Float.from_word(w, formats.force_bits), 24)
            for k, w in given.items()
        }
        (xi, vi), (xj, vj) = (
            (
                tuple(wrap(given[f"{s}_{a}"], 64) for a in "xyz"),
                tuple(floats[f"{s}_v{a}"] for a in "xyz"),
            )
            for s in "ij"
        )
        scales = tuple(given[f"scale_{name}"] for name in ("acc", "jerk", "pot"))
        i = IParticle(xi, vi, floats["eps2"], floats["h2"], given["i_index"], scales)
        result = kernel_pass(
            formats, (1, 4, 32), i, [JParticle(xj, vj, floats["mass"], given["j_index"])]
        )[0]
        assert list(result.sums) == list(
            map(wrap, (out[c] for c in CHANNELS), formats.accumulator_bits)
        )
        assert result.flags == out["flags"]
        flags |= result.flags
    assert flags == 0o5555555  # every flag that one pair can raise


def test_vectors_are_seeded(cli):
    for folder, seed in ("a", 1), ("b", 1), ("c", 2):
        cli("vectors", "--count", 5, "--seed", seed, "--out", folder)
    a, b, c = (Path(folder, "pairs_in.memh").read_text() for folder in "abc")
    assert a == b != c
