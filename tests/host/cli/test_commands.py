import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from grape6.spec import Spec
from tests.conftest import ROOT

SMALL = "--set", "particles.n=16", "--set", "integrator.t_end=1/8"


def test_init_writes_the_starter_and_never_over_a_file(cli, plummer_yaml):
    assert cli("init")[0] == 0
    assert Path("plummer.yaml").read_text() == plummer_yaml.read_text()
    assert cli("init") == (2, "", "Error: plummer.yaml exists already; give another name\n")


def test_init_writes_every_example_under_its_own_name_or_yours(cli):
    for path in (ROOT / "examples").rglob("*.*"):
        status, out, _ = cli("init", "--example", path.stem)
        assert (status, Path(path.name).read_bytes()) == (0, path.read_bytes())
        assert ("grape6-sim run" in out) == (path.suffix == ".yaml" and path.stem != "sweep")
    Path("plummer.yaml").unlink()
    assert cli("init", "plummer.yaml", "--example", "tree")[0] == 0
    assert Path("plummer.yaml").read_text() == Path("tree.yaml").read_text()
    assert "no example '../app'; they are ahmad-cohen, " in cli("init", "--example", "../app")[2]


def test_run_prints_a_table_and_takes_a_new_folder_each_time(cli, plummer_yaml):
    for folder in "plummer", "plummer.run2":
        status, out, _ = cli("run", plummer_yaml, *SMALL)
        assert status == 0
        for words in "Energy error", "Steps", "Retries", "Gflops", "occupancy", "j writes", folder:
            assert words in out
        assert Path("results", folder, "summary.json").exists()


def test_json_is_all_that_is_printed(cli, plummer_yaml):
    _, out, err = cli(
        "run", plummer_yaml, *SMALL, "--set", "machine.preset=grape4", "--out", "[b]x", "--json"
    )
    assert json.loads(out) == json.loads(Path("[b]x/summary.json").read_text())
    assert "timing only" in err


def test_bad_input_gives_status_2_and_one_line(cli, plummer_yaml):
    assert cli("run", "absent.yaml") == (2, "", "Error: absent.yaml: no such file\n")
    Path("taken").touch()
    assert cli("run", plummer_yaml, *SMALL, "--out", "taken")[::2] == (
        2,
        "Error: cannot write results to taken: it is a file\n",
    )
    assert cli("run", plummer_yaml, "--threads", 0)[0] == 2
    assert not Path("results").exists()


def test_presets(cli):
    assert "63.04 Tflops" in cli("presets")[1]
    assert "timing only" in cli("presets", "grape4")[1]
    parameters = json.loads(cli("presets", "grape6a", "--json")[1])["parameters"]
    assert list(parameters) == list(Spec.model_fields)
    assert [parameters["chip_clock_mhz"][key] for key in ("value", "unit", "source")] == [
        96,
        "MHz",
        "published",
    ]
    assert [parameters[key]["source"] for key in ("dma_start_us", "host_step_us")] == [
        "assumed",
        "fitted",
    ]
    assert cli("presets", "ful")[0] == 2


def test_help_loads_no_heavy_library():
    heavy = {"numpy", "numba", "pydantic", "matplotlib"}
    code = f"import sys, host.cli.app; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_saved_configuration_takes_another_preset_and_is_never_replaced(cli, plummer_yaml):
    cli("run", plummer_yaml, *SMALL, "--set", "machine.jerk_bits=18", "--out", "a")
    cli("run", "a/config.yaml", "--set", "machine.preset=cluster", "--out", "b")
    for line in "hosts: 4", "chips: 512", "jerk_bits: 18":
        assert line in Path("b/config.yaml").read_text()
    assert "would replace the input" in cli("run", "a/config.yaml", "--out", "a", "--overwrite")[2]


def test_a_file_on_the_command_line_replaces_the_model(cli, plummer_yaml):
    Path("two.txt").write_text("1 0 0 0 0 0 0\n1 3 0 0 0 1 0\n")
    assert (
        json.loads(cli("run", plummer_yaml, "--set", "particles.file=two.txt", "--json")[1])["n"]
        == 2
    )


@pytest.mark.parametrize(("encoding", "micro"), [("cp1252", "µ"), ("latin-1", "µ"), ("ascii", "u")])
def test_output_in_an_encoding_that_lacks_some_signs(encoding, micro):
    command = [sys.executable, "-m", "host", "init", "N ≈ 1 µs \u661f"]
    said = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert said.decode(encoding).startswith(rf"Wrote N ~ 1 {micro}s \u661f.")
