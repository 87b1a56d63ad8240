"""The bits and the simulated time of `plummer.yaml` and of every example."""

import hashlib

import numpy as np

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
    for k, summary in enumerate(sweep(file, "out") if name == "sweep" else [run(file)]):
        for key in "state_sha256", "machine_seconds":
            yield f"run {k} ends with {key} = {summary[key]}"
