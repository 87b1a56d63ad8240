"""A clock is not free: it needs short stages, or a fine process."""

import json
from pathlib import Path

import pytest

from grape6.netlist.area import logic_depth
from grape6.netlist.clock import clock_warnings, fastest_mhz, longest_path
from grape6.presets import PRESETS, resolve
from grape6.spec import Spec
from host import Grape6, estimate, run, study
from host.libg6.session import Session
from host.settings.machine import checked_machine
from tests.conftest import ROOT

FREE_LUNCH = {"chip_clock_mhz": 2000, "pipeline_depth_clocks": 22}
WARNING = "chip_clock_mhz: 2000 is faster than this chip could run"


def test_no_preset_and_no_shipped_machine_gets_the_warning():
    files = [checked_machine(file, {}).spec for file in ROOT.glob("machines/*.yaml")]
    assert files
    for spec in *files, *(resolve(name, {}) for name in PRESETS):
        assert clock_warnings(spec) == []


def test_the_warning_starts_at_the_limit_which_follows_the_process():
    limit = fastest_mhz(Spec())
    assert not clock_warnings(Spec(chip_clock_mhz=limit - 1))
    assert clock_warnings(Spec(chip_clock_mhz=limit + 1))
    assert fastest_mhz(Spec(process_um=0.125)) == pytest.approx(2 * limit)


def test_stages_buy_clock_rate_up_to_the_last_cut():
    rates = [fastest_mhz(Spec(pipeline_depth_clocks=depth)) for depth in (22, 48, 130, 1000)]
    assert rates[0] < rates[1] < rates[2] == rates[3] and rates[3] > 2 * rates[0]


def test_operators_with_no_register_add_their_gates():
    """The sum of three squares and eps2 then takes at least two adders in a row."""
    assert longest_path(Spec(add_latency_clocks=0)).gates > 2 * logic_depth("add", (24, 24), 0)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"pipeline_depth_clocks": 22}, "process_um, or raise pipeline_depth_clocks."),
        ({"table_latency_clocks": 1}, "process_um, or raise table_latency_clocks."),
        ({"pipeline_depth_clocks": 1000}, "Lower the clock or process_um."),
    ],
)
def test_it_advises_only_what_would_help(settings, advice):
    (warning,) = clock_warnings(Spec(chip_clock_mhz=2000, **settings))
    assert warning.endswith(advice)


def test_every_way_to_time_a_machine_gives_the_warning(cli):
    assert any(WARNING in note for note in estimate({"machine": FREE_LUNCH})["notes"])
    with pytest.warns(UserWarning, match=WARNING):
        run({"machine": FREE_LUNCH, "particles": {"n": 8}, "integrator": {"t_end": 0}})
    with pytest.warns(UserWarning, match=WARNING):
        Grape6(**FREE_LUNCH)
    with pytest.warns(UserWarning, match=WARNING):
        few = {"n": [256], "chips": [1, 2], "hosts": [1], "machines": ["board"]}
        study("throughput", few | {"machine": FREE_LUNCH})
    said = []
    Session(checked_machine(None, FREE_LUNCH), False, said.append)
    assert WARNING in said[0]
    Path("fast.yaml").write_text(json.dumps(FREE_LUNCH))
    small = "--set", "machine.pipelines=1"
    for command in (
        ("presets", "fast.yaml"),
        ("estimate", "--preset", "fast.yaml"),
        ("rtl", "--preset", "fast.yaml", *small),
    ):
        status, _, err = cli(*command)
        assert (status, WARNING in err) == (0, True)
