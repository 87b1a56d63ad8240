from pathlib import Path

import pytest

from host import Grape6, InputError
from host.runs.config import read_config
from host.settings.document import Document
from host.settings.values import number


def config(text, *assignments, encoding="utf-8"):
    Path("run.yaml").write_bytes(text.encode(encoding))
    return read_config(Document.load("run.yaml").assign(assignments))


@pytest.mark.parametrize(
    ("text", "value"),
    [("1e-4", 1e-4), ("1/64", 1 / 64), ("1 / 64", 1 / 64), ("2^-6", 1 / 64), ("2**-6", 1 / 64),
     ("2^(-6)", 1 / 64), ("1/2^6", 1 / 64), ("1.5D-2", 0.015), (".5", 0.5), ("10_000", 10000),
     ("-2^2", -4), ("010", 10), ("1/0", None), ("9^9999", None), ("1,5", None), ("1 5", None),
     ("nan", None), (".inf", None), ("", None)],
)  # fmt: skip
def test_numbers_as_people_type_them(text, value):
    assert number(text) == value


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_files_as_people_save_them(encoding):
    read = config(
        "# Étoiles\r\nParticles: {N: 1e3}\r\nmachine: Node\r\nengine: Mixed\r\n", encoding=encoding
    )
    assert (read.particles.n, read.machine.spec.chips, read.choices.engine) == (1000, 128, "mixed")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "engine: grape6\nintegrater: {}",
            "run.yaml:2: integrater: unknown key; did you mean integrator?",
        ),
        (
            "integrator:\n  eta: 0.1\n  softning: 1",
            "run.yaml:3: integrator.softning: unknown key; did you mean softening?",
        ),
        (
            "integrator:\n  eta: 0.1\n  ETA: 0.2",
            "run.yaml:3: integrator.eta: given twice, first on line 2",
        ),
        ("integrator:\n  eta: -1", "run.yaml:2: integrator.eta: must be greater than 0, not -1"),
        ("machine:\n  preset:", "run.yaml:2: machine.preset: has no value"),
        ("machine:\n  file:", "run.yaml:2: machine.file: has no value"),
        ("particles:\n  model:", "run.yaml:2: particles.model: has no value"),
        ("workload:\n  name: ''", "run.yaml:2: workload.name: has no value"),
        ("integrator:\n  eta:", "run.yaml:2: integrator.eta: has no value"),
        ("integrator:\n  eta: 0,02", "run.yaml:2: integrator.eta: expected a number"),
        ("integrator:\n  t_end: 1e999", "run.yaml:2: integrator.t_end: must be a finite number"),
        (
            "particles: {model: king, width: 1}",
            "particles.width: width has no meaning for the king model",
        ),
        ("integrator: 3", "run.yaml:1: integrator: expected keys such as"),
        ("particles: {n: 10.5}", "particles.n: must be a whole number, not 10.5"),
        ("particles: {n: true}", "particles.n: expected a number"),
        ("particles: {n: 0}", "particles.n: must be greater than or equal to 1"),
        ("particles: {n: 1e12}", "particles.n: must be less than or equal to 16777216"),
        ("particles: {n:5}", "put a space after the colon"),
        ("particles:\n  file: a\n  n: 4", "run.yaml:3: particles.n: n has no meaning for a file"),
        ("engine: gpu", "run.yaml:1: engine: must be 'grape6', 'float64' or 'mixed', not 'gpu'"),
        ("engine: mixed\nfidelity: clock", "run.yaml:2: fidelity: needs engine: grape6"),
        (
            "machine:\n  preset: nod",
            "run.yaml:2: machine.preset: there is no preset 'nod'; did you mean node?",
        ),
        (
            "machine:\n  preset: cluster\n  chips: 100",
            "run.yaml:3: machine.chips: 100 chips cannot be shared",
        ),
        (
            "machine:\n  force_bits: 16",
            "run.yaml:2: machine.force_bits: jerk_bits (20) cannot exceed",
        ),
        ("machine: {table_segments: 100}", "power of two"),
        ("machine: {vmp: 40}", "pipeline_depth_clocks must be at least 54"),
        ("machine: {network_mode: pairs}", "hosts must be a multiple of 2"),
        ("machine: {hosts: 4, scheme: grid, grid_rows: 3}", "do not form 3 equal rows"),
        ("machine: {overlap: maybe}", "machine.overlap: must be true or false"),
        ("version: 2", "run.yaml:1: version"),
        ("a:\n\tb: 1", "run.yaml:2: this is not valid YAML"),
        ("particles: {n: 3\nengine: mixed", "this is not valid YAML"),
        ("- 1", "expected settings of the form"),
        ("# nothing", "holds no settings"),
        ("engine: mixed\n---\nengine: mixed", "run.yaml:3: a second YAML document"),
        ("a: " + "[" * 5000, "nested more than 16 deep"),
        ("a: &a [*a]", "has no anchor before it"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(9)),
            "more than 100,000 values",
        ),
        ("#" * 300_000, "the limit for such a file is 262,144"),
        ("a: \x01", "this is not YAML text"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_name_the_file_the_line_and_the_key(text, message):
    with pytest.raises(InputError) as error:
        config(text)
    assert message in str(error.value)


def test_assignments():
    read = config(
        "machine: node", "machine.chips=12", "integrator.eta=1/100", "faults.dead_chips=[1, 2]"
    )
    assert (read.machine.preset, read.machine.spec.chips) == ("node", 12)
    assert (read.integrator.eta, read.faults.dead_chips) == (0.01, (1, 2))
    with pytest.raises(InputError, match=r"^--set particles\.n=x: particles\.n: expected a number"):
        config("particles: {n: 3}", "particles.n=x")
    with pytest.raises(InputError, match=r"expected key\.path=value"):
        config("machine: node", "particles")


def test_a_machine_of_ones_own():
    Path("mine.yaml").write_text("preset: node\npipelines: 12\nchip_clock_mhz: 120\n")
    spec = config("machine: {file: mine.yaml, pipelines: 10}").machine.spec
    assert (spec.chips, spec.pipelines, spec.chip_clock_mhz) == (128, 10, 120)
    assert Grape6("mine.yaml")._engine.spec.pipelines == 12
    Path("mine.yaml").write_text("preset: node\npipelines: 0\n")
    with pytest.raises(InputError, match=r"^mine\.yaml:2: machine\.pipelines: must be"):
        config("machine: mine.yaml")
