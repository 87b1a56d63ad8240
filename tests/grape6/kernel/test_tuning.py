"""Hand-tuned code serves the netlists that it was written for, and no others."""

import inspect
from random import Random

import pytest

from grape6.arithmetic.formats import Formats
from grape6.chip import force
from grape6.kernel import tuning
from grape6.kernel.scan import EXACT, FAST
from grape6.netlist import netlist
from tests.support import passes
from tests.support.scenes import SPOILERS, scene, some_formats


def test_it_serves_every_machine_of_todays_pipelines():
    draw = Random(1)
    for formats in Formats(), *(some_formats(draw) for _ in range(30)):
        assert tuning.knows_force(formats) and tuning.knows_predictor(formats)


@pytest.fixture
def edit(monkeypatch):
    def forget():
        for cached in netlist.force_netlist, tuning._is_known, passes._kernel:
            cached.cache_clear()

    def editing(old, new):
        source, names = inspect.getsource(force.interact), dict(vars(force))
        assert old in source
        exec(source.replace(old, new), names)
        for module in netlist, passes:
            monkeypatch.setattr(module, "interact", names["interact"])
        forget()

    yield editing
    forget()


@pytest.mark.parametrize(
    ("old", "new", "formats", "path"),
    [
        ("xx, yy, zz = map", "u.triple(eps2); xx, yy, zz = map", Formats(), FAST),  # it is unused
        ("u.add(xx, yy), u.add(zz, eps2)", "u.add(xx, zz), u.add(yy, eps2)", Formats(), EXACT),
        ("narrow(mr5))", "mr5)", Formats(), EXACT),
        ("u.triple(rv)", "rv if n == 18 else u.triple(rv)", Formats(18, 14), EXACT),
        ("u.triple(rv)", "rv if n == 18 else u.triple(rv)", Formats(), FAST),
        ("u.exceeds(wide(i.h2), term_r2)", "u.exceeds(term_r2, wide(i.h2))", Formats(), EXACT),
        ("u.or_far(r2, live)", "u.or_far(u.triple(r2), live)", Formats(), EXACT),
        ("u.multiply(v, narrow(mr3))", "u.multiply(narrow(j.v[0]), mr3)", Formats(18, 14), EXACT),
    ],
)
def test_an_edited_pipeline_gives_the_readable_models_bits(edit, old, new, formats, path):
    edit(old, new)
    draw, tree = Random(new), (3, 4, 32)
    for kind in SPOILERS if path == EXACT else ["ordinary"]:
        i, js = scene(draw, kind, 9, formats)
        expected = passes.readable_pass(formats, tree, i, js)
        assert passes.kernel_pass(formats, tree, i, js) == (*expected, path)
