"""The netlists give the readable model's values, and their latencies fill the depth."""

import json
from random import Random

import pytest

from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.chip.force import interact
from grape6.chip.layouts import unpack_j
from grape6.chip.operators import Exact
from grape6.chip.predictor import predict
from grape6.netlist.area import TABLE
from grape6.netlist.operators import OPERATORS
from grape6.netlist.schedule import depth_of, latencies_of, schedules
from grape6.netlist.wires import PAIR, Wire, Wires
from grape6.spec import PIPELINE_STAGES, Spec
from host import Grape6, InputError
from tests.support.netlists import pair_on_netlist, prediction_on_netlist
from tests.support.scenes import SPOILERS, scene, some_formats
from tests.support.systems import ask, bits, cloud, loaded


@pytest.mark.parametrize("kind", SPOILERS)
def test_every_named_value_of_a_pair(kind):
    draw = Random(kind)
    for formats in (some_formats(draw) for _ in range(12)):
        i, js = scene(draw, kind, 8, formats)
        for j in js:
            p, ours = interact(Exact(formats), i, j), pair_on_netlist(formats, i, j)
            floats = {name: getattr(p, name) for name in ("r2", "mr5", "mr3", "mr1", "rv", "w")}
            for prefix, values in ("d", p.dx), ("dv", p.dv), ("a", p.acc), ("j", p.jerk):
                floats |= {prefix + axis: a for axis, a in zip("xyz", values, strict=True)}
            expected = {name: a.word for name, a in (floats | {"term_r2": p.term_r2}).items()}
            expected |= {f"term_{c}": term for c, term in zip(CHANNELS, p.terms, strict=True)}
            expected |= {"term_flags": p.flags, "neighbour": p.neighbour}
            assert {name: ours[name] for name in expected} == expected, formats


@pytest.mark.parametrize("seed", range(20))
def test_a_prediction_from_any_words(seed):
    draw = Random(seed)
    formats = some_formats(draw)
    for _ in range(30):
        words = [draw.getrandbits(32) & draw.getrandbits(32) for _ in range(formats.j_words)]
        time = draw.getrandbits(64)
        j = predict(Exact(formats), unpack_j(words), time).j
        ours = prediction_on_netlist(formats, words, time)
        assert [ours[axis] for axis in "xyz"] == list(j.x)
        assert [ours[f"v{axis}"] for axis in "xyz"] == [v.word for v in j.v]
        assert (ours["mass"], ours["index"]) == (j.mass.word, j.number)


@pytest.mark.parametrize("depth", [PIPELINE_STAGES + 7, 31, 48, 200])
def test_the_default_latencies_fill_the_depth(depth):
    spec = Spec(pipeline_depth_clocks=depth)
    latencies = latencies_of(spec)
    assert depth_of(spec, latencies) <= depth == sum(s.latency for s in schedules(spec)) + 1 + 7
    assert all(depth_of(spec, latencies | {k: v + 1}) > depth for k, v in latencies.items())


@pytest.mark.filterwarnings("ignore:chip_clock_mhz")
def test_latencies_that_do_not_fit_make_the_pipeline_deeper_or_are_refused():
    particles = cloud(4)
    usual, slow = (
        ask(loaded(particles, "chip", fidelity="clock", **more), particles, hinted=True)
        for more in ({}, {"multiply_latency_clocks": 9})
    )
    least = 48 + slow.chip_clocks - usual.chip_clocks
    assert least > 48
    assert bits(slow) == bits(usual)
    assert Grape6(multiply_latency_clocks=9, pipeline_depth_clocks=least)
    with pytest.raises(InputError, match=r"pipeline_depth_clocks.* must be at least \d+ for the"):
        Grape6(multiply_latency_clocks=9, pipeline_depth_clocks=48)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda u, wide, narrow: u.add(wide, narrow), "of add must be a float of 24 bits"),
        (lambda u, wide, narrow: u.subtract(narrow, wide), "of subtract must be a float of 20"),
        (lambda u, wide, narrow: u.exceeds(wide, narrow), "not a float of 20; use resize"),
        (lambda u, wide, narrow: u.inverse_fifth_power(narrow), "must be a float of 24 bits"),
        (lambda u, wide, narrow: u.resize(wide, 31), "2 to 30 bits, not 31"),
        (lambda u, wide, narrow: u.float(24, "cube", (wide,)), "cube needs a row in"),
    ],
)
def test_what_the_fidelities_would_not_agree_on_is_refused(build, message):
    with pytest.raises((TypeError, LookupError), match=message):
        build(Wires(Formats(), PAIR), Wire("float", 24, PAIR), Wire("float", 20, PAIR))


def test_every_operator_has_its_own_opcode_and_a_price():
    assert len({kind.code for kind in OPERATORS.values()}) == len(OPERATORS)
    priced = json.loads(TABLE.read_text())["transistors"]
    assert {kind.area for kind in OPERATORS.values()} - {None} <= priced.keys()
