"""Both models against the outputs of the designers' emulator."""

import numpy as np
import pytest

from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.chip.force import interact
from grape6.chip.layouts import IParticle, JParticle, nearest_word, unpack_j
from grape6.chip.memory import Memory
from grape6.chip.operators import Exact
from grape6.chip.predictor import predict
from grape6.kernel import layout
from grape6.kernel.kernel import Kernel
from tests.support import vectors
from tests.support.netlists import pair_on_netlist, prediction_on_netlist
from tests.support.passes import kernel_pass, readable_pass

FORMATS, FAR = Formats(), Float.far(24)


def test_pairs_on_the_readable_model():
    for case in vectors.load("pairs"):
        pair = interact(
            Exact(FORMATS), vectors.i_particle(case["i"]), vectors.j_particle(case["j"])
        )
        ours = {"terms": pair.terms, "r2": pair.term_r2.word, "flags": pair.flags}
        assert ours | {"neighbour": pair.neighbour} == case["out"], case["kind"]


def test_pairs_on_the_netlist():
    for case in vectors.load("pairs"):
        ours = pair_on_netlist(
            FORMATS, vectors.i_particle(case["i"]), vectors.j_particle(case["j"])
        )
        assert [ours[f"term_{channel}"] for channel in CHANNELS] == case["out"]["terms"]
        rest = {key: ours[f"term_{key}"] for key in ("r2", "flags")}
        assert case["out"] == case["out"] | rest | {"neighbour": ours["neighbour"]}, case["kind"]


def test_pairs_on_the_kernel():
    for case in vectors.load("pairs"):
        i, j, out = vectors.i_particle(case["i"]), vectors.j_particle(case["j"]), case["out"]
        result, neighbours, _ = kernel_pass(FORMATS, (1, 4, 32), i, [j])
        assert list(result.sums) == out["terms"], case["kind"]
        assert (result.flags, len(neighbours)) == (out["flags"], out["neighbour"]), case["kind"]
        r2 = Float.from_word(out["r2"])
        nearest = (nearest_word(r2), j.number) if FAR.exceeds(r2) else (nearest_word(FAR), 0)
        assert (result.nearest_r2, result.nearest) == nearest, case["kind"]


@pytest.mark.parametrize("model", [readable_pass, kernel_pass])
@pytest.mark.parametrize(
    ("r2", "nearest"),
    [(FAR, 0), (FAR._replace(sign=1), 0), (FAR._replace(man=FAR.man - 1), 5)],
)
def test_a_pair_as_far_as_the_far_value_does_not_become_the_nearest(model, r2, nearest):
    one = Float.from_single(0x3F800000)
    i = IParticle((0, 0, 0), (one,) * 3, r2, one, 1, (0, 0, 0))
    j = JParticle(i.x, i.v, one, 5)
    assert interact(Exact(FORMATS), i, j).term_r2 == r2
    result = model(FORMATS, (1, 4, 32), i, [j])[0]
    assert (result.nearest_r2, result.nearest) == (nearest_word(FAR), nearest)


@pytest.mark.parametrize("model", [readable_pass, kernel_pass])
def test_sums(model):
    for case in vectors.load("sums"):
        js = [vectors.j_particle(j) for j in case["j"]]
        result = model(FORMATS, (case["chips"], 4, 32), vectors.i_particle(case["i"]), js)[0]
        assert result._asdict() | {"sums": list(result.sums)} == case["out"], case["kind"]


@pytest.mark.parametrize("axis", range(3))
def test_predictor_on_the_readable_model(axis):
    for case in vectors.load("predictor"):
        j = predict(Exact(FORMATS), unpack_j(vectors.j_words(case, axis)), case["t"]).j
        assert {"x": j.x[axis], "v": j.v[axis].word} == case["out"], case["kind"]


@pytest.mark.parametrize(("axis", "name"), list(enumerate("xyz")))
def test_predictor_on_the_netlist(axis, name):
    for case in vectors.load("predictor"):
        ours = prediction_on_netlist(FORMATS, vectors.j_words(case, axis), case["t"])
        assert {"x": ours[name], "v": ours[f"v{name}"]} == case["out"], case["kind"]


@pytest.mark.parametrize("axis", range(3))
def test_predictor_on_the_kernel(axis):
    kernel, memory, zero = Kernel(FORMATS, (1, 4, 32), 1), Memory(1, 1, 16), np.zeros(1, np.int64)
    for case in vectors.load("predictor"):
        memory.write(range(1), zero, zero, np.array([vectors.j_words(case, axis)], np.uint32))
        kernel.predict(memory.words, 1, case["t"], zero[:0])
        column = kernel.space.tiles[0, :, 0]
        ours = {"x": column[layout.X + axis], "v": column[layout.V + axis]}
        assert ours == case["out"], case["kind"]
