"""The time of a step, found without computing it."""

import pytest

from host import run
from host.settings.machine import checked_machine
from host.studies import step_costs


@pytest.mark.parametrize("method", [step_costs.tree(), step_costs.fmm(height=2, near_field="host")])
def test_a_timed_step_costs_what_a_computed_one_does(method):
    def seconds(steps):
        how = {"softening": 0, "t_end": steps / 2**20, "dt": 2**-20}
        settings = {"workload": method.model_dump(), "particles": {"model": "cube", "n": 3000}}
        return run(settings | {"integrator": how, "output": {"interval": 1}})["machine_seconds"]

    particles = step_costs.model("cube", 3000, 1)
    timed = step_costs.step_cost(checked_machine("board", {}), particles, method)
    assert timed["seconds"] == pytest.approx(seconds(2) - seconds(1), rel=0.02)
