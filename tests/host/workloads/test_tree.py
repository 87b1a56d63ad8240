import math
from itertools import pairwise

import numpy as np
import pytest

from host import run
from host.workloads import octree
from host.workloads.tree import domains
from host.workloads.tree.solver import groups
from tests.support.workloads import plain_gravity, rms_error, saved, started

STARS = {"n": 1500}


def tree(particles=STARS, machine="board", engine="grape6", **keys):
    keys = {"name": "tree", "group_size": 64} | keys
    return started(keys, particles, machine=machine, engine=engine)


def test_an_octree_holds_each_particle_inside_its_cells():
    x = np.random.default_rng(1).standard_normal((700, 3)) ** 3
    built = octree.build(x, 5)
    for cell in range(len(built.first)):
        inside = x[built.order[built.members(cell)]]
        assert abs(inside - built.centre[cell]).max() <= built.side[cell] / 2 * (1 + 1e-9)
        children = built.children[cell][built.children[cell] >= 0]
        assert built.size[children].sum() == (len(inside) if len(inside) > 5 else 0)
    found = groups(built, built.order % 3 == 0, 20)
    assert sorted(built.order[np.concatenate(found)]) == list(range(0, 700, 3))
    assert 10 < max(map(len, found)) <= 20


def test_the_error_falls_with_the_opening_angle_to_the_pipelines_own():
    errors = [rms_error(tree(opening_angle=angle)) for angle in (0.5, 0.25, 0.125, 0)]
    assert errors[0] < rms_error(tree(opening_angle=1)) < 0.01
    assert all(wide > 4 * narrow for wide, narrow in pairwise(errors))  # monopoles: second order
    assert 1e-8 < errors[-1] < 3e-7
    assert rms_error(tree(opening_angle=0, engine="float64")) < 1e-14


def test_the_reported_error_and_energy_are_the_true_ones():
    solver = tree()
    assert solver.summary(None)["force_error"] == pytest.approx(rms_error(solver), rel=1e-6)
    potential = plain_gravity(solver.mass, solver.state["x"], solver.softening)[1]
    assert solver.observe(0).potential == pytest.approx(solver.mass @ potential / 2, rel=1e-3)


def test_the_leapfrog_is_of_second_order():
    def error(dt):
        settings = {"workload": {"name": "tree", "opening_angle": 0}, "particles": {"n": 50}}
        return run(settings | {"integrator": {"softening": 0.2, "dt": dt}})["energy_error"]

    assert error(1 / 32) / error(1 / 64) == pytest.approx(4, rel=0.1)


def test_indices_change_the_bytes_sent_and_no_force():
    whole, indices = (tree(send=send) for send in ("particles", "indices"))
    assert (whole.state["acc"] == indices.state["acc"]).all()
    a, b = (s.engine.machine.hosts[0].cpu.time_split["j_writes"] for s in (whole, indices))
    assert 5 < a / b < 18


def test_lists_longer_than_the_memories_go_in_parts():
    small = tree(machine={"chips": 3, "memory_particles": 50})
    assert np.allclose(small.state["acc"], tree().state["acc"], rtol=0, atol=1e-9)


@pytest.mark.parametrize("hosts", [2, 3, 4, 6, 7, 8, 12])
def test_any_number_of_hosts_gives_the_same_forces_within_the_error(hosts):
    solver = tree(machine={"hosts": hosts})
    assert rms_error(solver) < 1.5 * rms_error(tree())
    assert np.ptp(solver.shares(solver.state)) <= 2
    assert rms_error(tree(machine={"hosts": hosts}, opening_angle=0)) < 3e-7
    machine = solver.engine.machine
    assert machine.ledger.issued == machine.ledger.retired
    assert all(sender.tally.bytes for sender in machine.ethernet.senders)


def test_domains_are_boxes_with_equal_shares():
    assert [domains.sections(k) for k in (1, 7, 12, 16)] == [
        (1, 1, 1), (7, 1, 1), (3, 2, 2), (4, 2, 2),
    ]  # fmt: skip
    assert all(math.prod(domains.sections(k)) == k for k in range(1, 70))
    x = np.random.default_rng(2).standard_normal((1200, 3))
    owner = domains.owners(x, x, (3, 2, 2))
    for host in range(12):
        own = x[owner == host]
        assert (
            len(own) == ((x >= own.min(axis=0)) & (x <= own.max(axis=0))).all(axis=1).sum() == 100
        )


def test_a_cluster_s_hosts_keep_their_boards_and_may_have_no_particle():
    assert rms_error(tree({"n": 5}, machine="full")) < 0.1
    assert rms_error(tree(machine="cluster")) < 0.01


@pytest.mark.parametrize("name", ["tree", "fmm"])
def test_tracers_twins_and_lone_particles(name):
    x = np.random.default_rng(3).random((300, 3))
    x[:20], x[20] = x[0], 1000
    solver = started(name, saved(np.arange(300) % 2 / 150, x), integrator={"softening": 1e-3})
    assert rms_error(solver) < 0.01
    assert not started(name, {"n": 1}).state["acc"].any()
    weightless = {"particles": saved(0, x[19:]), "integrator": {"softening": 0, "t_end": 1 / 32}}
    assert run({"workload": name} | weightless)["force_error"] == 0
