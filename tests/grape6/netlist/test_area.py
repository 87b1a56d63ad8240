import json

import numpy as np
import pytest

from grape6.netlist import delays
from grape6.netlist.area import GRAPE6_TRANSISTORS, TABLE, area_of, chip_cost
from grape6.netlist.schedule import schedules
from grape6.presets import PRESETS, resolve
from grape6.spec import Spec
from host import estimate, run
from host.runs.config import read_config
from host.settings.document import Document


def test_grape6_is_the_unit_and_the_parts_add_up():
    assert area_of(Spec()).total == GRAPE6_TRANSISTORS
    found = estimate({})
    assert (found["chip_area"], found["chip_watts"]) == (1, 12)
    for spec in (resolve(name, {}) for name in PRESETS):
        cost = chip_cost(spec)
        for split in "chip_area_by_part", "chip_area_by_operator":
            assert sum(cost[split].values()) == pytest.approx(cost["chip_area"])
            assert min(cost[split].values()) > 0
    assert chip_cost(Spec(chip_clock_mhz=180, chips=4))["chip_watts"] == 24


@pytest.mark.parametrize(
    ("change", "watts"), [({"process_um": 0.125}, 6), ({"supply_volts": 1.25}, 3)], ids=str
)
def test_process_and_voltage_change_the_power_and_nothing_else(change, watts):
    assert chip_cost(Spec(**change)) == chip_cost(Spec()) | {"chip_watts": watts}
    short = {"particles": {"n": 16}, "integrator": {"t_end": 1 / 16}}
    usual, other = (run(short | {"machine": machine}) for machine in ({}, change))
    assert other["machine_seconds"] == usual["machine_seconds"]
    assert usual["joules"] - other["joules"] == pytest.approx(
        32 * (12 - watts) * usual["machine_seconds"]
    )


def test_a_machine_that_was_saved_without_its_process_keeps_its_power():
    ngs = resolve("ngs", {})
    saved = {"preset": "ngs"} | ngs.model_dump(exclude={"process_um", "supply_volts"})
    former = read_config(Document({"machine": saved})).machine.spec
    shrink = (0.09 / 0.25) * (1.2 / 2.5) ** 2
    assert chip_cost(ngs)["chip_watts"] == pytest.approx(shrink * chip_cost(former)["chip_watts"])


def test_operators_cost_what_the_table_says_of_them():
    rows = json.loads(TABLE.read_text())["transistors"]
    by_operator = area_of(Spec(pipelines=2, rounding="truncate")).by_operator
    assert by_operator["separation"] == 2 * 3 * rows["separation"]["truncate"][5]
    assert by_operator["power"] == 2 * rows["power"]["jam"][2][3]
    assert by_operator["displace"] == 3 * rows["displace"]["truncate"][1]


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        ({"force_bits": 25}, {"pipelines"}),
        ({"jerk_bits": 21}, {"pipelines"}),
        ({"table_segments": 1024}, {"pipelines"}),
        ({"predictor_bits": 23}, {"predictor"}),
        ({"jerk_accumulator_bits": 40}, {"pipelines", "vmp_registers"}),
        ({"pipelines": 7}, {"pipelines", "vmp_registers"}),
        ({"rounding": "nearest-even"}, {"pipelines", "predictor"}),
        ({"pipeline_depth_clocks": 90}, {"pipelines", "predictor"}),
    ],
)
def test_each_width_and_count_has_its_price(change, parts):
    usual, other = area_of(Spec()).by_part, area_of(Spec(**change)).by_part
    assert {part for part in usual if other[part] != usual[part]} == parts
    assert (sum(other.values()) < sum(usual.values())) == ("predictor_bits" in change)


def test_each_slot_of_the_vmp_has_i_registers_and_accumulators_of_its_own():
    one, two = (area_of(Spec(vmp=vmp, pipeline_depth_clocks=40 + vmp)) for vmp in (8, 16))
    for part in "i_registers", "accumulators":
        assert 1.5 < two.by_operator[part] / one.by_operator[part] < 2.2
    # At least a flip-flop for every bit of the three positions, in each of 6 pipelines.
    flip_flop = json.loads(TABLE.read_text())["transistors"]["register"]["jam"]
    more = two.by_operator["i_registers"] - one.by_operator["i_registers"]
    assert more > 6 * 8 * 3 * 64 * flip_flop


@pytest.mark.parametrize(
    ("latency", "operator", "count", "bits"),
    [("add", "separation", 3, 36), ("multiply", "times", 21, 11), ("table", "power", 1, 36)],
)
def test_every_extra_stage_costs_its_registers(latency, operator, count, bits):
    """Within the operator itself, and not only in the delays beside it."""
    flip_flop = json.loads(TABLE.read_text())["transistors"]["register"]["jam"]
    costs = [
        area_of(
            Spec(pipelines=1, pipeline_depth_clocks=400, **{f"{latency}_latency_clocks": n})
        ).by_operator[operator]
        for n in range(1, 11)
    ]
    assert min(np.diff(costs)) > 0.5 * count * bits * flip_flop


def test_a_j_particle_s_value_needs_a_register_for_each_turn_and_a_pair_s_for_each_clock():
    timed = schedules(Spec())[1]
    copies, outputs = delays.copies(timed, 8), timed.netlist.outputs
    assert copies[outputs["term_j_index"]] == [8, 16, 21]
    assert copies[r2 := outputs["term_r2"]] == list(range(timed.ready[r2] + 1, 22))
