import pytest

from host import Grape6
from host.driver.software import SoftwareEngine
from host.particles.reading import read_particles
from host.studies import nbody1


def matches(engine, path):
    figures = nbody1.replay(nbody1.started(engine, read_particles(path)))
    assert len(figures) == 39
    return [figure for figure in figures if figure.hardware == figure.simulated]


@pytest.mark.parametrize("preset", ["board", "full"])
def test_all_figures_of_the_hardware_log(nbody1_input, preset):
    assert len(matches(Grape6(preset)._engine, nbody1_input)) == 39


def test_the_log_tells_other_arithmetic_apart(nbody1_input):
    assert len(matches(SoftwareEngine("float64"), nbody1_input)) < 20
    assert len(matches(Grape6(rounding="nearest-even")._engine, nbody1_input)) < 20
