"""The bits and the simulated time of `plummer.yaml` and of every example."""

import hashlib

import numpy as np
from ruamel.yaml import YAML

from grape6.presets import first_released
from host import run, sweep
from tests.conftest import ROOT

NAMES = "plummer", "ahmad-cohen", "tree", "fmm", "sph", "evrard", "lennard-jones", "sweep"


def rounding_here():
    """Powers and matrix products round differently on some processors, and so do their users."""
    a = np.random.default_rng(1).random((200, 128))
    values = a ** (1 / 3), a.view(complex) @ a.view(complex)[:64]
    return hashlib.sha256(b"".join(v.tobytes() for v in values)).hexdigest()[:16]


def facts_of(name):
    file = ROOT / ("plummer.yaml" if name == "plummer" else f"examples/{name}.yaml")
    settings = YAML(typ="safe").load(file)
    # The hosts' timing has been corrected since. These values give it as it was.
    settings.get("base", settings).setdefault("machine", {}).update(first_released("board"))
    for k, summary in enumerate(sweep(settings, "out") if name == "sweep" else [run(settings)]):
        for key in "state_sha256", "machine_seconds":
            yield f"run {k} ends with {key} = {summary[key]}"
