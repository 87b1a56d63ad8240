"""A run that skips the events that it does not need equals one that makes them all."""

import pytest
from simpy.core import EmptySchedule

from grape6 import saving
from grape6.machine import Machine
from grape6.parts.agenda import Agenda
from grape6.spec import Spec
from host import Simulation

NO_DELAYS = dict.fromkeys(("dma_start_us", "ethernet_latency_us", "host_step_us"), 0)


def make_every_event(patch):
    patch.setattr(Agenda, "is_empty", False)
    patch.setattr(Agenda, "skip_to", lambda env, tick: False)
    patch.setattr(Agenda, "run_alone", lambda env, program: env.run(env.process(program)))


def outcome(settings, patch):
    """All that a short run did, and the number of its events."""
    simulation = Simulation(settings | {"particles": {"n": 20}})
    machine, spans, events = simulation._setup.hardware.machine, [], []
    for part in machine.all_resources:
        part.tally.spans = spans
    patch.setattr(machine.env, "step", lambda: events.append(Agenda.step(machine.env)))
    simulation.advance(1 / 32)
    state, _ = saving.state_of(machine)
    spans.sort(key=lambda span: span.start)
    return (simulation.particles.x.tobytes(), state, spans), len(events)


@pytest.mark.parametrize(
    "settings",
    [
        {"machine": "node"},
        {"machine": {"chips": 1, "pipelines": 1, "overlap": True}},
        {"machine": {"chips": 2}, "faults": {"parity_error_rate": 1e-3}},
        {"machine": {"chips": 2}, "fidelity": "clock"},
        {"machine": {"chips": 3, "hosts": 3, "scheme": "ring"} | NO_DELAYS},
        {"machine": {"chips": 8, "hosts": 2, "network_mode": "pairs"} | NO_DELAYS},
    ],
    ids=str,
)
def test_fewer_events_change_nothing(settings, monkeypatch):
    short_way, few = outcome(settings, monkeypatch)
    make_every_event(monkeypatch)
    long_way, many = outcome(settings, monkeypatch)
    assert short_way == long_way
    assert few < many


def test_a_host_that_is_alone_makes_no_event(monkeypatch):
    assert outcome({"machine": "board"}, monkeypatch)[1] == 0


def test_time_does_not_skip_to_an_event_or_past_it():
    env = Agenda()
    env.until(10)
    assert [env.skip_to(tick) for tick in (11, 10, 9)] == [False, False, True]
    assert env.now == 9


def test_a_lone_program_that_waits_for_ever_is_an_error():
    machine = Machine(Spec(hosts=2))
    with pytest.raises(EmptySchedule):
        machine.run({0: machine.hosts[0].exchange(1, None, 0, 1)})
    assert machine.running
