"""What the process behind the library does for careless programs. These need no compiler."""

import numpy as np
import pytest

from host import InputError
from host.libg6 import protocol
from host.libg6.protocol import Message
from host.libg6.session import Session
from host.settings.machine import checked_machine
from tests.support.systems import ask, cloud, direct, loaded, relative_error

P = cloud(40)


class Program:
    def __init__(self, strict=False, **machine):
        self.notes = []
        self.session = Session(
            checked_machine(None, {"chips": 4} | machine), strict, self.notes.append
        )

    def send(self, kind, value=0, rows=None):
        return self.session.handle(Message(kind, 0, value, rows))

    def write(self, tj=0, dt=1 / 16, p=P):
        n = np.arange(len(p["mass"]))
        return self.send(
            protocol.WRITE, rows=np.column_stack([n, n, 0 * n + tj, 0 * n + dt, *p.values(), 0 * n])
        )

    def forces(self, t=0.0, p=P, hints=None, nj=40, h2=0):
        self.send(protocol.TIME, t)
        n = np.arange(len(p["x"]))[:40]
        hints = np.zeros((len(n), 7)) if hints is None else hints
        rows = np.column_stack([n, p["x"][:40], p["v"][:40], 0 * n + 1e-4, 0 * n + h2, hints])
        answer = self.send(protocol.CALCULATE, nj, rows)
        return (
            answer[16:].decode()
            if protocol.failed(answer)
            else np.frombuffer(answer[16:]).reshape(-1, 8)[:, :7]
        )


def moved(h):
    x = P["x"] + h * (P["v"] + h * (P["aby2"] + h * (P["a1by6"] + 0.75 * h * P["a2by18"])))
    return P | {"x": x, "v": P["v"] + h * (2 * P["aby2"] + 3 * h * (P["a1by6"] + h * P["a2by18"]))}


def errors(found, p):
    parts = zip(np.split(found, [3, 6], axis=1), direct(p, 1e-4), strict=True)
    return np.array([relative_error(ours, exact).max() for ours, exact in parts])


RIGHT = np.array([1e-5, 2e-4, 1e-6])


@pytest.mark.parametrize(
    ("tj", "dt", "times"),
    [
        (0.3, 0, [0.3, 0.31]),
        (0.3, 0.07, [0.33]),
        (7.9, 100, [7.9, 8]),
        (0.01, 1 / 16, [0.05]),
        (0, 1 / 64, [0.01, 0.2, 0.21]),
        (1, 1 / 16, [0.9]),
        (-0.125, 1 / 8, [0]),
    ],
)
def test_steps_that_the_hardware_refuses_give_right_forces(tj, dt, times):
    program = Program()
    program.write(tj, dt)
    for t in times:
        assert (errors(program.forces(t, moved(t - tj)), moved(t - tj)) < RIGHT).all()
    assert len(program.notes) == 1
    assert program.session.finish()["reexpressed"] >= 40


def test_strict_mode_refuses_them_and_lets_the_predictor_wrap():
    program = Program(strict=True)
    assert [
        protocol.failed(program.write(*step))
        for step in ((0, 0), (0, 0.07), (0.01, 1), (0, 1 / 64))
    ] == [True] * 3 + [False]
    assert errors(program.forces(0.2, moved(0.2)), moved(0.2))[0] > 0.1


def test_usable_hints_give_the_hardwares_bits_and_useless_ones_right_forces():
    program = Program()
    program.write()
    true = np.column_stack(direct(P, 1e-4))
    hardware = ask(
        loaded(P), P, hint_acc=4 * true[:, :3], hint_jerk=4 * true[:, 3:6], hint_pot=4 * true[:, 6]
    )
    assert (
        program.forces(hints=4 * true)
        == np.column_stack([hardware.acc, hardware.jerk, hardware.pot])
    ).all()
    assert not program.notes
    for hints in 1e7 * true, 1e-7 * true, -true, true[::-1], np.nan * true, 1e300 * true:
        assert (errors(program.forces(hints=hints), P) < [1e-5, 5e-3, 1e-6]).all()
    assert not program.notes and program.session.summary()["poor_hints"] >= 40
    strict = Program(strict=True)
    strict.write()
    assert errors(strict.forces(hints=1e7 * true), P)[1] > 0.1


@pytest.mark.parametrize("machine", [{}, {"pipelines": 2}], ids=str)
def test_poor_hints_cost_no_simulated_time(machine):
    """As under MPI, where a rank's part of the jerk may be far below the hint for the whole."""
    whole = np.column_stack(direct(P, 1e-4)) * [1, 1, 1, 1e4, 1e4, 1e4, 1]
    ours, hardware = Program(**machine), Program(strict=True, **machine)
    found, lists = [], []
    for program in ours, hardware:
        program.write()
        found.append(errors(program.forces(hints=whole, h2=0.3), P))
        lists.append(program.send(protocol.LISTS))
    assert (found[0] < RIGHT).all() and found[1][1] > RIGHT[1] and lists[0] == lists[1]
    assert ours.session.finish() == hardware.session.finish() | {"strict": False, "poor_hints": 40}


def test_an_overflow_that_is_not_to_be_tested_causes_no_retry():
    program = Program()
    program.write()
    small_jerk = np.column_stack(direct(P, 1e-4)) * [1, 1, 1, 1e-5, 1e-5, 1e-5, 1]
    program.send(protocol.CHECKS, 0b101)
    assert errors(program.forces(hints=small_jerk), P)[1] > 0.1
    assert program.session.summary()["retries"] == 0
    program.send(protocol.CHECKS, 0b111)
    assert (errors(program.forces(hints=small_jerk), P) < RIGHT).all()


def test_particles_survive_a_lower_nj_new_units_and_a_reset():
    program = Program()
    program.write()
    program.forces(nj=37)
    assert (errors(program.forces(), P) < RIGHT).all()
    program.send(protocol.XUNIT, 45)
    program.send(protocol.RESET)
    assert (errors(program.forces(), P) < RIGHT).all()
    assert program.session.summary()["time_split"]["recovery"] == pytest.approx(100e-6)


@pytest.mark.parametrize("strict", [False, True])
def test_a_reset_empties_the_chips_and_what_is_not_written_again_is_restored(strict):
    def j_writes(program):
        return program.session.summary()["time_split"]["j_writes"]

    careful, careless = Program(strict), Program(strict)
    for program in careful, careless:
        program.write()
        before = program.forces(1 / 32)
        once = j_writes(program)
        program.send(protocol.RESET)
        assert not program.session.devices[0].engine.machine.hosts[0].chips.memory.words.any()
        if program is careful:
            program.write()
        assert (program.forces(1 / 32) == before).all()
        assert j_writes(program) == pytest.approx(2 * once, rel=0.01)


@pytest.mark.parametrize(
    ("machine", "overflow", "length"),
    [({"chips": 1}, True, 256), ({}, False, 299), ({"vmp": 2}, False, 299)],
)
def test_lists_are_the_hardwares(machine, overflow, length):
    program, p = Program(**machine), cloud(300)
    program.write(p=p)
    program.forces(p=p, nj=300, h2=1e3)
    answer = program.send(protocol.LISTS)
    starts = np.frombuffer(answer[16:], np.int32)[:49]
    assert (np.frombuffer(answer[:8])[0], np.diff(starts).tolist()) == (
        overflow,
        [length] * 40 + [0] * 8,
    )


def test_what_cannot_be_delivered():
    program = Program()
    program.write()
    assert "address 40 never got a particle" in program.forces(nj=41)
    assert "outside the machine's range, 0 to 2048" in program.forces(t=3000)
    assert "x is not finite" in program.forces(p=P | {"x": np.nan * P["x"]})
    wide = P | {"x": P["x"] + np.outer(np.arange(40) % 2 - 0.5, [9000, 0, 0])}
    program.write(p=wide)
    assert "their difference would wrap" in program.forces(p=wide)
    program.write(p=P | {"x": 1e10 * P["x"], "mass": 0 * P["mass"]})
    assert not program.forces().any()
    program.write(p=P | {"x": 1e10 * P["x"]})
    with pytest.raises(InputError, match="x is outside the machine's range"):
        program.forces()
    escaping = Program()
    escaping.write(p=P | {"x": P["x"] + [4000, 0, 0], "v": P["v"] + [1000, 0, 0]})
    assert "would wrap" in escaping.forces(t=3.5, p=P | {"x": P["x"] - [1000, 0, 0]})
    escaping.write(p=P | {"mass": 1e-42 * P["mass"]})
    with pytest.raises(InputError, match="single precision"):
        escaping.forces()
    with pytest.raises(InputError, match="a g6 program is one"):
        Program(hosts=2)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("nj", [37, 40])
def test_parked_particles_get_their_forces_and_disturb_nobody(strict, nj):
    parked = np.arange(40) >= 37
    p = P | {"mass": P["mass"] * ~parked, "x": P["x"] + np.outer(parked, [1e6, 0, -3e8])}
    program = Program(strict)
    program.write(tj=1e6 * parked, p=p | {k: 0 * p[k] for k in ("aby2", "a1by6", "a2by18")})
    assert (errors(program.forces(p=p, nj=nj, h2=1e30), p) < RIGHT).all()
    assert not protocol.failed(program.send(protocol.LISTS))
    assert "x is outside the machine's range" in program.forces(p=p | {"x": p["x"][::-1]}, nj=nj)


def test_strict_mode_takes_a_parked_particle_whatever_its_step():
    program, ghost = Program(strict=True), {key: 0 * value[:1] for key, value in P.items()}
    assert protocol.failed(program.write(1e6, 0.3, ghost))
    assert not protocol.failed(program.write(1e6, 0.3, ghost | {"x": ghost["x"] + 1e6}))
    assert not program.forces(nj=1).any()


def test_units_that_may_have_been_passed_as_doubles_are_named():
    program = Program()
    program.send(protocol.XUNIT, 1)
    assert "steps of 0.5, since g6_set_xunit got 1 bits; it takes an int" in program.notes[0]
    with pytest.raises(InputError, match=r"g6_set_tunit got 0 bits.*some headers say double"):
        program.send(protocol.TUNIT, 0)
