import numpy as np
import pytest

from grape6.compiling.threads import on_threads
from host import Grape6
from host.driver import arguments
from host.engines.software import SoftwareEngine
from host.settings.units import Units
from tests.support.systems import cloud, direct, relative_error


def forces(engine, particles, t):
    everyone = np.arange(len(particles["mass"]))
    common = {"index": everyone, "eps2": 1e-4}
    _, j = arguments.j_table(
        arguments.broadcast(particles | common | {"t": 0, "dt": 1 / 16}), Units()
    )
    unhinted = dict.fromkeys(["h2", "hint_acc", "hint_jerk", "hint_pot"])
    i = {"x": particles["x"], "v": particles["v"]} | common | unhinted
    engine.use(len(everyone))
    engine.run(lambda rank: engine.write(rank, everyone, everyone, j))
    return engine.forces_on(
        t, *arguments.i_table(arguments.broadcast(i), Units()), 0 * everyone
    ).forces


@pytest.mark.parametrize(("name", "low", "high"), [("float64", 0, 1e-12), ("mixed", 1e-9, 2e-5)])
def test_against_numpy(name, low, high):
    particles = cloud(300)
    ours = forces(SoftwareEngine(name), particles, 0)
    for columns, exact in zip(np.split(ours, [3, 6], axis=1), direct(particles, 1e-4), strict=True):
        assert low <= relative_error(columns, exact).max() < high
    with on_threads(2):
        assert (forces(SoftwareEngine(name), particles, 0) == ours).all()


def test_all_engines_predict_alike():
    particles = cloud(100)
    ours, hardware = (
        forces(e, particles, 3 / 64) for e in (SoftwareEngine("float64"), Grape6()._engine)
    )
    assert relative_error(hardware[:, :3], ours[:, :3]).max() < 1e-5
    assert relative_error(hardware[:, 3:6], ours[:, 3:6]).max() < 2e-4
