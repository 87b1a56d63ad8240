"""What a run says when its input or its result is doubtful. Every way out is tried."""

import re
from pathlib import Path

import numpy as np
import pytest

from host import InputError, run
from host.hermite import noise, steps
from host.settings.document import Document
from tests.conftest import FAULTS


def settings(name, *assignments):
    return Document.load(FAULTS / "runs" / f"{name}.yaml").assign(assignments)


def refusal(document):
    with pytest.raises(InputError) as raised:
        run(document)
    return str(raised.value)


@pytest.mark.parametrize(
    "taken",
    [(), ("units.scale=auto",), ("machine.xunit=auto",), ("machine.xunit=auto", "units.G=1")],
)
def test_an_outlier_is_named_in_the_user_s_units(taken):
    message = refusal(settings("outlier", *taken))
    assert "particle 4: up to 1.0e+09" in message and "within about 1.0e+00" in message
    assert "auto" not in message
    xunit = re.search(r"machine.xunit: (\d+), or use engine: float64", message)[1]
    for way_out in f"machine.xunit={xunit}", "engine=float64":
        assert run(settings("outlier", *taken, way_out))["energy_error"] < 1e-5


@pytest.mark.parametrize(
    ("size", "offset", "mass", "advice"),
    [
        (1e6, 0, 1, "; set machine.xunit to auto, or have them scaled with `units: {scale: auto}`"),
        (1e30, 0, 1, "; have them scaled with `units: {scale: auto}`"),
        (1, 1e10, 1, "; subtract their centre from their positions, "),
        (1, 0, 1e-60, "; change those masses, or use engine: float64"),
    ],
)
def test_only_ways_out_that_work_are_advised(cli, size, offset, mass, advice):
    table = np.loadtxt(FAULTS / "runs" / "outlier.txt")[:4]
    table[:, 1:4], table[0, 0] = size * table[:, 1:4] + offset, mass
    np.savetxt("stars.txt", table)
    assert advice in refusal({"particles": {"file": "stars.txt"}})
    assert advice in " ".join(cli("inspect", "stars.txt")[1].split())


@pytest.mark.parametrize(("name", "step"), [("kepler", "eta"), ("pair", "dt")])
def test_an_absurd_energy_error_names_the_step_and_the_softening(cli, name, step):
    status, _, err = cli("run", FAULTS / "runs" / f"{name}.yaml")
    assert status == 0 and err.count("these orbits are wrong") == 1
    assert f"a smaller integrator.{step} or a larger integrator.softening than 0." in err
    assert run(settings(name, "integrator.softening=0.1"))["energy_error"] < 1e-3


def test_an_absurd_energy_error_names_a_narrowed_width():
    with pytest.warns(UserWarning, match="than 0 or a larger machine.table_segments"):
        run(settings("kepler", "machine.table_segments=256"))


def test_the_predictor_s_rounding_sets_a_moon_s_steps_and_the_advice_ends_that():
    shorter = "integrator.t_end=0.003", "output.interval=0.003"
    with pytest.warns(
        UserWarning, match="noise makes the steps too short.*particle 2.*particle 1"
    ) as said:
        noisy = run(settings("moon", *shorter))
    (advised,) = re.findall(r"lower integrator.max_step to (\S+)\.$", str(said[0].message))
    calm = run(settings("moon", f"integrator.max_step={advised}"))
    exact = run(settings("moon", "engine=float64"))
    assert len(said) == 1
    assert calm["block_steps"] < 1.1 * exact["block_steps"] < noisy["block_steps"] / 3


@pytest.mark.parametrize(
    ("integrator", "machine", "advice"),
    [
        ({"eta": 1e-5, "t_end": 0.2}, {}, "Raise integrator.eta"),
        ({"eta": 0.002}, {"table_segments": 8}, "Raise machine.table_segments"),
        ({"eta": 0.002}, {"xunit": 13}, "raise machine.xunit"),
    ],
)
def test_other_noise_names_its_own_setting(integrator, machine, advice):
    Path("binary.txt").write_text("0.5 0.5 0 0 0 0.4 0.1\n0.5 -0.5 0 0 0 -0.4 -0.1\n")
    given = {"particles": {"file": "binary.txt"}, "machine": machine}
    with pytest.warns(UserWarning, match=f"noise makes the steps too short.*{advice}"):
        run(given | {"integrator": {"softening": 0, "t_end": 2} | integrator})


def test_the_exact_step_of_a_circular_orbit():
    stars = np.zeros((2, steps.COLUMNS))
    for star, sign in zip(stars, (1, -1), strict=True):
        star[steps.MASS] = 2  # one apart, so they turn at a rate of 2
        star[[steps.X, steps.V + 1, steps.ACC, steps.JERK + 1]] = sign * np.array([0.5, 1, -2, -4])
    assert noise.wanted_step(stars, 0, 0, 0.04) == pytest.approx(0.2 / 2)


def test_a_parabolic_encounter_is_not_called_wrong():
    Path("two.txt").write_text("1 -5 0 0 0.30358 0.088544 0\n1 5 0 0 -0.30358 -0.088544 0\n")
    given = {"particles": {"file": "two.txt"}, "integrator": {"softening": 0, "t_end": 30}}
    assert run(given)["energy_error"] > 0.1


def test_the_neighbour_scheme_notices_noise_too():
    given = {"particles": {"n": 16}, "integrator": {"eta": 1e-5, "t_end": 1 / 32}}
    with pytest.warns(UserWarning, match="noise makes the steps too short.*Raise integrator.eta"):
        run(given | {"workload": "ahmad-cohen"})
