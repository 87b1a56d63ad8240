"""The keys, columns and rows of what each command prints and writes, as one fact to a line."""

import csv
import json
import re
import shlex
import shutil
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import h5py
from ruamel.yaml import YAML

from host.cli.app import main
from tests.conftest import ROOT, STORED

_SHORT = "integrator.t_end=1/32 output.interval=1"
_CLUSTER = "machine.preset=cluster particles.n=24 faults.dead_chips=[1] output.snapshots=text"
_JOINED = "machine.hosts=4 machine.chips=32 machine.network_mode=point-to-point"
# A command, and what it is given with --set.
CASES = {
    "run": ("run plummer.yaml --out out", f"particles.n=8 {_SHORT}"),
    "run-cluster": ("run plummer.yaml --out out", f"{_CLUSTER} {_SHORT}"),
    "run-float64": ("run plummer.yaml --out out", f"engine=float64 particles.n=8 {_SHORT}"),
    **{
        f"run-{name}": (f"run examples/{name}.yaml --out out", f"particles.n={n} {_SHORT}")
        for name, n in {"tree": 40, "fmm": 40, "sph": 45, "lennard-jones": 300}.items()
    },
    "run-ahmad-cohen": ("run examples/ahmad-cohen.yaml --out out", f"particles.n=8 {_SHORT}"),
    "run-clock": ("run plummer.yaml --out out", f"fidelity=clock particles.n=8 {_SHORT}"),
    "trace-cluster": ("trace traces/three-bodies.yaml --out out", _JOINED),
    "trace": ("trace traces/three-bodies.yaml --out out", "machine.chips=33"),
    "inspect": ("inspect traces/three-bodies.txt", ""),
    "presets": ("presets", ""),
    "preset": ("presets board", ""),
    "estimate": ("estimate --n 256", ""),
    "explain-pair": ("explain pair", ""),
    "explain-prediction": ("explain prediction", ""),
    "vectors": ("vectors --count 15 --out out", ""),
    "rtl": ("rtl --out out", "machine.pipelines=1 machine.vmp=2"),
    "replay": ("replay recording/calls", ""),
    "sweep": ("sweep sweep/sweep.yaml --processes 1 --out out", ""),
    "validate": ("validate", ""),
    "study-accuracy": (
        "study accuracy --out out",
        "base_n=32 n=32 force_bits=[20,24] table_segments=64 xunit=40 softening=0 eta=0.16 "
        "energy_n=8 t_end=1/8",
    ),
    "study-overflow": (
        "study overflow --out out",
        "n=32 jerk_accumulator_bits=27 steps=200 stress_steps=200 hint_excess_bits=0 list_n=300 "
        "radius=0.1 chips=1",
    ),
    "study-throughput": ("study throughput --out out", "n=256 what_if_n=256"),
    "study-design": (
        "study design --out out",
        "error=1e-4 force_bits=20 table_segments=64 error_n=32 seeds=1 vmp=8 n=256",
    ),
    "study-methods": (
        "study methods --out out",
        "n=256 error_n=256 opening_angle=1 order=2 share_n=300",
    ),
    "study-tree": (
        "study tree --out out",
        "n=256 group_size=64 opening_angle=1 error_n=256 hosts=2 parallel_n=256",
    ),
    "study-fmm": ("study fmm --out out", "order=2 error_n=64 error_height=2 n=64 height_order=1"),
    "study-ahmad-cohen": ("study ahmad-cohen --out out", "n=32"),
}
# What says which row a row is. All else is a result, which a later release may correct.
_LABELS = {"part", "figure", "stage", "name", "kind", "factor", "quantity", "engine", "eta", "n"}
_LABELS |= {"scene", "jerk_hint", "jerk_accumulator_bits", "hint_excess_bits", "chips", "radius"}
_LABELS |= {"machine", "against", "what_if", "method", "setting", "workload", "hosts", "model"}
_LABELS |= {"opening_angle", "order", "near_field", "status"}


def _row(row):
    labels = [f"{key} = {value}" for key, value in row.items() if key in _LABELS]
    return [f"has the row {', '.join(labels)}"] * bool(labels)


def _tree(data, path=""):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"has {path}{key}"
            alike = path.endswith(("presets.", "parameters."))  # so one stands for all
            yield from _tree(value, f"{path}{'*' if alike else key}.")
    elif isinstance(data, list):
        for item in data:
            yield from _tree(item, f"{path}*.")
            yield from _row(item) if isinstance(item, dict) else ()


def _table(path):
    """The format's version stays last, so it alone may move."""
    rows = csv.DictReader(path.read_text().splitlines())
    *columns, last = rows.fieldnames
    yield from (f"has {name} in column {k}" for k, name in enumerate(columns))
    yield f"ends with {last}"
    yield from (fact for row in rows for fact in _row(row))


def _hdf5(path):
    found = []
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.extend(f"{name}/{a}" for a in ["", *item.attrs]))
    return (f"has {name}" for name in found)


def _waveform(path):
    scopes = []
    for words in map(str.split, path.read_text().partition("$enddefinitions")[0].splitlines()):
        if words[0] in ("$scope", "$upscope"):
            scopes = [*scopes, words[2]] if words[0] == "$scope" else scopes[:-1]
        elif words[0] == "$var":
            yield f"has {'.'.join(scopes[1:])}.{words[4]} of {words[2]} bits"


def _json(path):
    data = json.loads(path.read_text())
    yield from _tree(data)
    for event in data.get("traceEvents", ()):
        yield from [f"has the track {event['args']['name']}"] if "name" in event["args"] else ()


def _ports(path):
    """Of the top module. A machine file decides their widths, so these are the case's."""
    top = re.search(r"^module grape6_chip\b.*?^endmodule", path.read_text(), re.DOTALL | re.M)
    declared = r"^ *(input|output) (?:\[(\d+):0\] )?(\w+);"
    for way, high, name in sorted(re.findall(declared, top[0] if top else "", re.M)):
        yield f"has the {way} {name} of {int(high or 0) + 1} bits"


_READERS = {
    ".v": _ports,
    ".csv": _table,
    ".hdf5": _hdf5,
    ".vcd": _waveform,
    ".json": _json,
    ".yaml": lambda path: _tree(YAML(typ="safe").load(path)),
    ".jsonl": lambda path: _tree([json.loads(line) for line in path.read_text().splitlines()]),
    ".memh": lambda path: (f"says {s}" for s in path.read_text().splitlines() if s[:2] == "//"),
    ".txt": lambda path: (f"says {s}" for s in path.read_text().splitlines() if s[0] == "#"),
}


def printed(*arguments):
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as errors:
        try:
            main(list(arguments))
        except SystemExit as ended:
            assert ended.code == 0, errors.getvalue()
    return out.getvalue()


def facts_of(case):
    """Runs in the current folder, which must be empty."""
    shutil.copy(ROOT / "plummer.yaml", ".")
    for folder in ROOT / "examples", ROOT / "traces", STORED / "recording", STORED / "sweep":
        shutil.copytree(folder, folder.name)
    command, settings = CASES[case]
    arguments = shlex.split(command) + [word for s in settings.split() for word in ("--set", s)]
    yield from (f"--json {fact}" for fact in _tree(json.loads(printed(*arguments, "--json"))))
    for path in sorted(Path("out").rglob("[!.]*.*")):
        name = re.sub(r"\w{24}", "POINT", path.relative_to("out").as_posix())
        yield f"{name} is written"
        yield from (f"{name} {fact}" for fact in _READERS.get(path.suffix, lambda _: ())(path))
    if not case.startswith(("study", "sweep", "validate", "rtl")):  # these print no more
        shutil.rmtree("out", ignore_errors=True)
        labels = re.findall(r"^(\w[\w -]*?)  ", printed(*arguments), re.MULTILINE)
        yield from (f"prints a row {label}" for label in labels)
