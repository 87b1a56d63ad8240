import pytest

from host.engines.software import SoftwareEngine
from host.estimating import nbody1
from host.particles.reading import read_particles


def matched(figures):
    assert len(figures) == 39
    return sum(figure.hardware == figure.simulated for figure in figures)


def test_all_figures_of_the_hardware_log_and_the_fitted_time(nbody1_input):
    figures, seconds_per_step = nbody1.on_machine(read_particles(nbody1_input))
    assert matched(figures) == 39
    # This is no check of the timing model. It says that benchmarks/fit_host_cost.py is up to date.
    assert seconds_per_step == pytest.approx(nbody1.SECONDS_PER_STEP, rel=0.01)


def test_the_figures_do_not_depend_on_the_machine(nbody1_input):
    assert matched(nbody1.on_machine(read_particles(nbody1_input), "cluster")[0]) == 39


def test_the_log_tells_other_arithmetic_apart(nbody1_input):
    particles = read_particles(nbody1_input)
    assert matched(nbody1.replay(nbody1.started(SoftwareEngine("float64"), particles))) < 20
    assert matched(nbody1.on_machine(particles, rounding="nearest-even")[0]) < 20


@pytest.mark.long
def test_all_figures_at_clock_fidelity(nbody1_input):
    assert matched(nbody1.on_machine(read_particles(nbody1_input), fidelity="clock")[0]) == 39
