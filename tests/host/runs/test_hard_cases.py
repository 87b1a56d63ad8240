"""Each gives a right run, or a stop that names the particles, the time and the way out."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from host import (
    EnergyErrorTooLarge,
    InputError,
    OutOfRange,
    StepTooSmall,
    read_particles,
    run,
)
from host.settings.document import Document
from tests.conftest import FAULTS

ENGINES = pytest.mark.parametrize("engine", ["grape6", "float64", "mixed"])


def config(rows, t_end=1, softening=0, **more):
    Path("p.txt").write_text(rows.replace("|", "\n") + "\n")
    integrator = {"t_end": t_end, "softening": softening} | more.pop("integrator", {})
    return {"particles": {"file": "p.txt"}, "integrator": integrator, **more}


def ended(*arguments, **more):
    summary = run(config(*arguments, **more), "out", overwrite=True)
    return summary, read_particles(max(Path("out/snapshots").iterdir()))


@ENGINES
def test_one_particle(engine):
    summary, final = ended("2 1 0 0 0.5 0 -1", engine=engine)
    assert (final.x.tolist(), summary["energy_error"]) == ([[1.5, 0, -1]], 0)


@ENGINES
def test_a_tracer_on_a_circle_with_a_total_energy_of_0(engine):
    summary, final = ended("1 0 0 0 0 0 0|0 1 0 0 0 1 0", 3, engine=engine, machine="node")
    assert final.x == pytest.approx(np.array([[0, 0, 0], [np.cos(3), np.sin(3), 0]]), abs=1e-5)
    assert (summary["energy_initial"], summary["energy_error"]) == (0, 0)


@ENGINES
def test_tracers_alone(engine):
    assert ended("0 0 0 0 1 0 0|0 2 1 0 -1 0 0", engine=engine)[1].x.tolist() == [
        [1, 0, 0],
        [1, 1, 0],
    ]


def test_a_parabolic_pair():
    summary = ended("1 -0.5 0 0 0 1 0|1 0.5 0 0 0 -1 0")[0]
    assert (summary["energy_initial"], summary["energy_error"]) == pytest.approx((0, 0), abs=1e-6)


@ENGINES
@pytest.mark.parametrize("shift", [0, 0.1, 1 / 3, 77.7])
def test_three_at_rest_in_a_line(engine, shift):
    _, final = ended("|".join(f"1 {x + shift} 0 0 0 0 0" for x in (-1, 0, 1)), 0.5, engine=engine)
    # The outer two fall radially, as onto a mass of 5/4: r = cos^2 u, and t follows from u.
    u = np.arccos(np.sqrt(final.x[2, 0] - shift))
    assert (u + np.sin(u) * np.cos(u)) / np.sqrt(2.5) == pytest.approx(0.5, abs=1e-5)
    assert final.x[1] == pytest.approx([shift, 0, 0], abs=1e-6)


@ENGINES
def test_a_star_at_the_centre_of_a_turning_ring(engine):
    turns = np.exp(2j * np.pi * np.arange(7) / 7)
    ring = "|".join(f"0.001 {z.real} {z.imag} 0 {-z.imag} {z.real} 0" for z in turns.tolist())
    summary, final = ended(f"1 0 0 0 0 0 0|{ring}", 4, engine=engine)
    assert summary["particle_steps"] < 2000
    assert abs(final.x[0]).max() < 1e-7


def test_a_cold_start_with_a_close_pair():
    cold = {
        "particles": {"model": "uniform", "n": 64, "virial_ratio": 0},
        "integrator": {"t_end": 2},
    }
    assert run(cold)["energy_error"] < 1e-5
    assert (
        ended("1 0 0 0 0 0 0|1 1e-3 0 0 0 0 0|1 1 1 0 0 0 0", 2e-4, 1e-3)[0]["energy_error"] < 1e-4
    )


@pytest.mark.parametrize("start", [-3, 0.3, 1e6])
def test_a_start_at_any_time(start):
    rows = "1 -0.5 0 0 0 0.5 0|1 0.5 0 0 0 -0.5 0"
    expected, (summary, final) = ended(rows)[1], ended(f"2 {start}|{rows}", start + 1)
    assert summary["t"] == final.t == start + 1
    assert final.x == pytest.approx(expected.x, abs=1e-12)


def stopped(kind, settings):
    with pytest.raises(kind) as stop:
        run(settings, "out")
    assert Path("out/checkpoint.npz").exists()
    assert "nan" not in Path("out/diagnostics.csv").read_text()
    assert f"t = {stop.value.time:.10g}" in str(stop.value)
    with pytest.raises(kind) as again:
        run(settings, "out", resume=True)
    assert str(again.value) == str(stop.value)
    return stop.value


@ENGINES
def test_a_head_on_collision(engine):
    stop = stopped(
        StepTooSmall, config("0 9 9 9 0 0 0|1 -0.5 0 0 0 0 0|1 0.5 0 0 0 0 0", engine=engine)
    )
    assert (stop.particles, stop.time) == ((1, 2), pytest.approx(np.pi / 4, rel=1e-4))
    assert "particles 1 and 2" in str(stop)
    assert "softening" in str(stop)


def test_a_step_below_the_resolution_and_the_way_out():
    tight = config("1 -0.005 0 0 0 7 0|1 0.005 0 0 0 -7 0", 0.01, machine={"tunit": 22})
    assert "raise machine.tunit" in str(stopped(StepTooSmall, tight))
    assert run(tight | {"machine": {"tunit": 40}}, "out", resume=True)["energy_error"] < 1e-2


def test_an_escaper_stops_the_run_before_its_prediction_wraps():
    fast = config("1 0 0 0 0 0 0|1e-9 1 0 0 5000 0 0", 2)
    stop = stopped(OutOfRange, fast)
    assert stop.particles == (1,)
    assert 4096 / 5000 - 1 / 16 < stop.time < 4096 / 5000
    run(fast | {"machine": {"xunit": 44}}, "out", resume=True)
    assert read_particles("out/snapshots/snapshot_0008.hdf5").x[1, 0] == pytest.approx(
        10001, rel=1e-6
    )


@pytest.mark.filterwarnings("ignore:The run will stop at t = 4")
def test_time_beyond_its_range():
    late = config("1 0 0 0 0 0 0|0 1 0 0 0 1 0", 6, machine={"tunit": 60})
    assert 3.9 < stopped(OutOfRange, late).time < 4
    assert run(late | {"machine": {"tunit": "auto"}}, "out", resume=True)["t"] == 6


def test_an_energy_error_past_the_limit(cli):
    rough = {"particles": {"n": 32}, "integrator": {"eta": 0.5, "energy_error_limit": 1e-9}}
    assert stopped(EnergyErrorTooLarge, rough).time == 0.125
    status, _, err = cli("run", "out/config.yaml", "--out", "again")
    assert status == 1
    assert err.endswith(
        "The last checkpoint is in again; --resume continues from it.\n"
        "Its results so far are in again/report.html.\n"
    )


@pytest.mark.parametrize(
    ("rows", "more", "message"),
    [
        ("# nobody", {}, "holds no particles"),
        ("nan 0 0 0 0 0 0", {}, "the mass is not finite"),
        ("1 0 0 0 0 0 0|-1 1 0 0 0 0 0", {}, "p.txt:2: particle 1: the mass is negative"),
        ("1 0 inf 0 0 0 0", {}, "the position is not finite"),
        (
            "1 1 2 3 0 0 0|2 0 0 0 0 0 0|1 1 2 3 1 0 0",
            {},
            "particles 0 and 2 are at the same place",
        ),
        ("1 0 0 0 0 0 0|1 5e3 0 0 0 0 0", {}, "particle 1: outside the position range .*xunit"),
        ("1 0 0 0 0 0 0|1 1 0 0 1e30 0 0", {}, "particle 1: fast enough"),
        ("1e40 0 0 0 0 0 0", {}, "the machine holds masses"),
        ("1 0 0 0 0 0 0|1 1e-9 0 0 0 0 0", {}, "few bits"),
        ("1 5|1 0 0 0 0 0 0", {}, "t_end: must not be before the particles' own time, 5"),
        ("1 0 0 0 0 0 0", {"output": {"interval": 1e-9}}, "the shortest that works is 0.0001"),
        (
            "1 0 0 0 0 0 0|1 1 0 0 0 0 0",
            {"machine": {"chips": 1, "memory_particles": 1}},
            "capacity is 1",
        ),
        ("1 0 0 0 0 0 0|1 1 0 0 9 0 0", {"units": {"scale": "standard"}}, "need a bound system"),
        ("1 0 0 0 0 0 0", {"units": {"length": "pc"}}, "must all be named"),
    ],
)
def test_refused_before_the_run_starts(rows, more, message):
    with pytest.raises(InputError, match=message):
        run(config(rows, **more), "out")
    assert not Path("out").exists()


GM_SUN, AU, YEAR = 1.3271244e20, 149597870700.0, 31557600.0
SPEED = (GM_SUN / AU) ** 0.5
PERIOD = 2 * np.pi * AU / SPEED


@pytest.mark.parametrize("scale", ["auto", "standard"])
@pytest.mark.parametrize(
    ("units", "mass", "length", "speed", "time"),
    [
        ({"G": 6.6743e-11}, GM_SUN / 6.6743e-11, AU, SPEED, 1),
        (
            {"length": "AU", "mass": "Msun", "time": "yr", "velocity": "km/s"},
            1,
            1,
            SPEED / 1000,
            YEAR,
        ),
        (
            {"length": "km", "mass": "kg", "time": "day"},
            GM_SUN / 6.6743e-11,
            AU / 1000,
            SPEED * 86.4,
            86400,
        ),
    ],
)
def test_a_quarter_of_a_circular_orbit_in_the_users_units(units, mass, length, speed, time, scale):
    rows = (
        f"{mass / 2} {length / 2} 0 0 0 {speed / 2} 0|{mass / 2} {-length / 2} 0 0 0 {-speed / 2} 0"
    )
    summary, final = ended(
        rows, PERIOD / 4 / time, units=units | {"scale": scale}, integrator={"eta": 0.002}
    )
    assert final.t == PERIOD / 4 / time
    assert final.mass.tolist() == [mass / 2] * 2
    assert final.x[0] / length == pytest.approx([0, 0.5, 0], abs=1e-5)
    assert final.v[0] / speed == pytest.approx([-0.5, 0, 0], abs=1e-5)
    assert summary["energy_initial"] == pytest.approx(-mass * speed**2 / 8)
    assert run("out/config.yaml") == summary


def test_softening_is_in_the_users_units_and_must_be_given():
    rows = "1e30 0 0 0 0 0 0|1e30 3e12 0 0 0 0 0"
    assert ended(rows, 0, 4e12, units={"g": 1e-10})[0]["energy_initial"] == pytest.approx(
        -1e50 / 5e12
    )
    with pytest.raises(InputError, match=r"integrator\.softening: is needed"):
        run({"particles": {"file": "p.txt"}, "units": {"g": 1}, "integrator": {"t_end": 1}})


def test_automatic_binary_points():
    wide = "5e5 5e5 0 0 0 0.5 0|5e5 -5e5 0 0 0 -0.5 0"
    summary, final = ended(
        wide, np.pi * 1e6, machine={"xunit": "auto", "tunit": "auto"}, integrator={"max_step": 1e5}
    )
    assert (summary["xunit"], summary["tunit"]) == (31, 39)
    assert final.x[0] == pytest.approx([-5e5, 0, 0], abs=100)


@pytest.mark.parametrize(
    "particles",
    [
        {"model": "king", "w0": 3},
        {"model": "king"},
        {"mass_ratio": 10},
        {"model": "disc", "eccentricity": 0.1},
    ],
    ids=str,
)
def test_the_models_run(particles):
    softening = 1e-4 if particles.get("model") == "disc" else 1 / 64
    integrator = {"t_end": 0.5, "softening": softening}
    summary = run({"particles": {"n": 48, **particles}, "integrator": integrator})
    assert summary["energy_error"] < 1e-5
    assert (
        summary["energy_initial"]
        != run({"particles": {"n": 48}, "integrator": {"t_end": 0}})["energy_initial"]
    )


def test_a_binary_far_from_the_origin_and_in_fast_motion():
    units = {"length": "pc", "mass": "msun", "time": "myr", "velocity": "km/s"}
    summary, final = ended("1 8000 0 0 0 220 0|1 8000.1 0 0 0 220.29 0", 2, units=units)
    assert summary["particle_steps"] < 1000
    assert np.linalg.norm(final.x[0] - final.x[1]) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("off_centre", [0, 1e-6, 1e-3, 1e-2])
def test_a_start_at_or_near_a_point_of_balance_takes_the_usual_steps(off_centre):
    stars = np.loadtxt(FAULTS / "runs" / "eight.txt")
    stars[2, 1] += off_centre
    np.savetxt("eight.txt", stars)
    shutil.copy(FAULTS / "runs" / "eight.yaml", ".")
    ours, doubles = (
        run(Document.load("eight.yaml").assign([f"engine={engine}"]))
        for engine in ("grape6", "float64")
    )
    assert ours["block_steps"] <= 2 * doubles["block_steps"] < 30
    assert ours["energy_error"] < 1e-7
