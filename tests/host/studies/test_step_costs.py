"""The time of a step, found without computing it."""

import pytest

from host import run
from host.engines.schemes import Copy
from host.settings.machine import checked_machine
from host.studies import dry_runs, rows, step_costs
from host.workloads.tree.solver import Tree


@pytest.mark.parametrize("method", [step_costs.tree(), step_costs.fmm(height=2, near_field="host")])
def test_a_timed_step_costs_what_a_computed_one_does(method):
    def seconds(steps):
        how = {"softening": 0, "t_end": steps / 2**20, "dt": 2**-20}
        settings = {"workload": method.model_dump(), "particles": {"model": "cube", "n": 3000}}
        return run(settings | {"integrator": how, "output": {"interval": 1}})["machine_seconds"]

    particles = step_costs.model("cube", 3000, 1)
    timed = step_costs.step_cost(checked_machine("board", {}), particles, method)
    assert timed["seconds"] == pytest.approx(seconds(2) - seconds(1), rel=0.02)


@pytest.mark.parametrize(
    "keys", [{}, {"overlap": True}, {"writes": "pio", "port_clock_divider": 7}, {"hosts": 2}]
)
def test_skipping_equal_passes_changes_no_time(keys, monkeypatch):
    machine, particles = checked_machine("board", keys), step_costs.model("cube", 4000, 1)
    cost = step_costs.step_cost(machine, particles, step_costs.tree(group_size=2048))
    assert cost["mean_group_size"] > 48 * dry_runs.SIMULATED_PASSES
    monkeypatch.setattr(dry_runs.DryEngine, "compute", Copy.compute)
    assert step_costs.step_cost(machine, particles, step_costs.tree(group_size=2048)) == cost


def test_on_several_hosts_the_first_step_need_only_move_the_particles(monkeypatch):
    machine, particles = checked_machine("board", {"hosts": 2}), step_costs.model("cube", 4000, 1)
    seconds = step_costs.step_cost(machine, particles, step_costs.tree())["seconds"]
    monkeypatch.setattr(step_costs, "DryTree", Tree)
    whole = step_costs.step_cost(machine, particles, step_costs.tree())["seconds"]
    assert seconds == pytest.approx(whole, rel=1e-4)


def test_a_long_list_is_thinned_to_fit_a_summary():
    assert rows.thinned([1, 2, 3]) == [1, 2, 3]
    assert rows.thinned(list(range(15))) == list(range(0, 15, 2))
