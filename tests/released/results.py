"""The bits, steps, simulated time and counters of `plummer.yaml` and of every example."""

import csv
import hashlib
import re
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

from host import run, sweep
from tests.conftest import FIRST_HOST, ROOT

NAMES = "plummer", "ahmad-cohen", "tree", "fmm", "sph", "evrard", "lennard-jones", "sweep"
# These use no power and no matrix product, so they end with the same bits on every processor.
PORTABLE = "plummer", "tree", "sweep"
# How far the steps and the time of the others may be from their pins, where the bits differ.
TOLERANCE = 0.01
_COLUMNS = "part", "copies", "busy_ticks", "stalled_ticks", "idle_ticks", "bytes", "vmp_occupancy"
_FIGURES = "machine_seconds", "particle_steps", "block_steps", "interactions"
_FIGURE = re.compile(rf"(.* with (?:{'|'.join(_FIGURES)})) = (\S+)")


def rounding_here():
    """Powers and matrix products round differently on some processors, and so do their users."""
    a = np.random.default_rng(1).random((200, 128))
    values = a ** (1 / 3), a.view(complex) @ a.view(complex)[:64]
    return hashlib.sha256(b"".join(v.tobytes() for v in values)).hexdigest()[:16]


def _summaries(name, machine, out):
    file = ROOT / ("plummer.yaml" if name == "plummer" else f"examples/{name}.yaml")
    settings = YAML(typ="safe").load(file)
    settings.get("base", settings).setdefault("machine", {}).update(machine)
    return sweep(settings, out) if name == "sweep" else [run(settings, out)]


def facts_of(name):
    """Each runs with the host of the first release, and then as it stands."""
    for label, machine, out in ("run", FIRST_HOST, "first"), ("default run", {}, "out"):
        for k, summary in enumerate(_summaries(name, machine, out)):
            for key in "state_sha256", *_FIGURES:
                yield f"{label} {k} ends with {key} = {summary[key]}"
    for counters in Path("out").glob("counters.csv"):
        for row in csv.DictReader(counters.read_text().splitlines()):
            yield f"counters.csv has {','.join(row[column] for column in _COLUMNS)}"


def figures(facts):
    """What holds within the tolerance on every processor."""
    return {found[1]: float(found[2]) for found in map(_FIGURE.fullmatch, facts) if found}
