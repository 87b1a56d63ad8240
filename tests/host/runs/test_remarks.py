"""What a run says when its input or its result is doubtful. Every way out is tried."""

import re

import numpy as np
import pytest

from host import InputError, run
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
