import pytest

from grape6.network.ethernet import Ethernet
from grape6.network.network_board import ports_heard
from grape6.parts.agenda import Agenda
from grape6.parts.part import Ledger
from grape6.spec import Spec
from host import Grape6, InputError
from tests.support.systems import ask, bits, cloud, direct, fill, loaded, relative_error


def test_the_three_modes():
    assert ports_heard("broadcast") == (0, 0, 0, 0)
    assert ports_heard("pairs") == (0, 0, 2, 2)
    assert ports_heard("point-to-point") == (0, 1, 2, 3)


def test_each_board_of_a_cluster_holds_one_hosts_particles():
    for host in loaded(cloud(512), "cluster")._engine.machine.hosts:
        indices = host.chips.memory.words[7, :512].reshape(4, 4, 32) >> 32
        groups = [set((indices[:, board] % 4).flat) for board in range(4)]
        assert groups == [{host.number ^ other} for other in (0, 2, 1, 3)]


@pytest.mark.parametrize("mode", ["broadcast", "pairs"])
def test_a_wrong_mode_gives_wrong_forces(mode):
    particles, machine = cloud(400), Grape6("cluster")
    machine._engine.machine.set_network_mode(mode)
    machine._engine.switches += 1  # behind the driver's back
    wrong = ask(fill(machine, particles), particles)
    assert relative_error(wrong.pot, direct(particles, 1e-4)[2]).min() > 0.2


def test_a_cluster_as_four_machines_then_two_then_one():
    parts = [Grape6("cluster")]
    for mode, count in ("broadcast", 4), ("pairs", 2), ("point-to-point", 1):
        old, parts = parts[-1], parts[0].partition(mode)
        systems = [cloud(150 + k, seed=k) for k in range(count)]
        for part, particles in zip(parts, systems, strict=True):
            fill(part, particles)
        for part, particles in zip(parts, systems, strict=True):
            assert bits(ask(part, particles)) == bits(ask(loaded(particles, "chip"), particles))
        with pytest.raises(InputError, match="replaced"):
            fill(old, systems[0])


def test_a_mode_that_the_machine_cannot_take():
    with pytest.raises(InputError, match="pairs needs a multiple of 2 hosts"):
        Grape6("node").partition("pairs")
    with pytest.raises(InputError, match="must be one of"):
        Grape6("cluster").partition("ring")


def arrivals_us(messages, **parameters):
    env, spec, times = Agenda(), Spec(hosts=4, **parameters), []
    ethernet = Ethernet(env, spec, Ledger(), 4)
    for source, target in messages:
        ethernet.send(source, target, None, 6000 - 64)
        ethernet.receive(source, target).callbacks.append(lambda _: times.append(env.now / 90e3))
    env.run()
    return times


def test_ethernet_has_latency_bandwidth_and_contention():
    assert arrivals_us([(0, 1)]) == [60 + 100]
    assert arrivals_us([(0, 1)], ethernet_mb_per_s=30) == [60 + 200]
    assert arrivals_us([(0, 1), (1, 0), (2, 3)]) == [160, 160, 160]
    assert arrivals_us([(0, 1), (0, 2)]) == [160, 260]
    assert arrivals_us([(0, 3), (1, 3), (2, 3)]) == [160, 260, 360]
