import json

import pytest

from grape6.presets import PRESETS, resolve, source_of
from grape6.ranges import ranges_of
from grape6.spec import Spec
from host import InputError, estimate, run
from host.estimating import nbody4
from host.estimating.blocks import drawn


@pytest.mark.long
@pytest.mark.parametrize(
    ("machine", "n", "integrator"),
    [
        ("board", 1500, {}),
        ("chip", 700, {"softening": 0.002}),
        ("grape6a", 3000, {"eta": 0.04}),
        ("cluster", 1200, {}),
        ({"preset": "grape6a", "hosts": 4, "scheme": "grid"}, 900, {}),
    ],
    ids=str,
)
def test_estimates_against_runs_that_the_fit_never_saw(machine, n, integrator):
    config = {"machine": machine, "particles": {"n": n, "seed": 7}, "integrator": integrator}
    real = run(config | {"output": {"interval": 1, "snapshots": "none"}}, "out")
    for found, tolerance in (estimate(config), 0.1), (estimate(config, blocks="out"), 0.03):
        assert found["gflops"] == pytest.approx(real["gflops"], rel=tolerance)
        assert found["seconds_per_time_unit"] == pytest.approx(
            real["machine_seconds"], rel=tolerance
        )
        assert found["bottleneck"] == max(real["time_split"], key=real["time_split"].get)


def test_drawn_blocks_form_a_hierarchy():
    sizes, counts = zip(*drawn(5000, 1 / 256, 0.02, 1 / 16).sizes, strict=True)
    assert (sizes[0], counts[:3]) == (5000, pytest.approx((16, 16, 32)))
    assert list(sizes) == sorted(sizes, reverse=True)
    assert drawn(10**6, 0, 0.02, 1 / 16).notes[0].startswith("Block sizes are extrapolated")


def test_a_large_block_on_one_node_has_the_closed_form():
    found = estimate({"machine": "node", "particles": {"n": 2**21}})
    a_pass = (8 * 16384 + 50) / 90e6
    others = 5.12e-6 + 5e-6 / 8 + 120 / 100e6 + (60 + 56) / 90e6
    assert found["seconds_per_step"] == pytest.approx(a_pass / 48 + others, rel=0.02)
    assert found["bottleneck"] == "passes"


def test_the_command(cli):
    def gflops(*options):
        return json.loads(cli("estimate", "--n", "1e5", "--json", *options)[1])["gflops"]

    board = gflops("--preset", "board")
    assert gflops("--preset", "chip", "--chips", 32) == board
    assert gflops("--set", "machine.port_clock_divider=8") < board < gflops("--preset", "node")
    assert "Bottleneck" in cli("estimate", "--preset", "ngs", "--n", "2e6")[1]
    assert (
        cli("estimate", "--preset", "cluster", "--n", "8e6", "--set", "machine.scheme=ring")[0] == 0
    )
    assert "ring scheme" in cli("estimate", "--preset", "cluster", "--n", "8e6")[2]
    assert "--n many: particles.n: expected a number" in cli("estimate", "--n", "many")[2]


@pytest.mark.parametrize("n", [1, 2, 47])
def test_tiny_systems(n):
    assert estimate({"machine": "full", "particles": {"n": n}})["mean_block_size"] <= n


def test_what_cannot_be_estimated():
    with pytest.raises(InputError, match="--blocks"):
        estimate({"particles": {"file": "a.txt"}})
    with pytest.raises(InputError, match="folder of a finished run"):
        estimate({}, blocks="nowhere")
    with pytest.raises(InputError, match="no faults"):
        estimate({"faults": {"seed": 1}})


@pytest.mark.parametrize("preset", PRESETS)
def test_every_assumed_or_fitted_parameter_has_a_range_that_holds_it(preset):
    ranges, spec = ranges_of(preset), resolve(preset, {})
    guessed = [key for key in Spec.model_fields if source_of(preset, key) in ("assumed", "fitted")]
    assert list(ranges) == guessed
    for key, ((low, high), reason, _) in ranges.items():
        assert reason and (getattr(spec, key) is None or low <= getattr(spec, key) <= high), key


def test_the_range_narrows_with_what_the_user_knows(cli):
    def found(**known):
        return estimate({"machine": known, "particles": {"n": 256}})

    usual, ranges = found(), ranges_of("board")
    first, second = usual["assumptions"]
    narrower = found(**{first: getattr(Spec(), first)})
    assert narrower["assumptions"][0] == second and narrower["gflops"] == usual["gflops"]
    assert (
        usual["gflops_low"]
        < narrower["gflops_low"]
        < narrower["gflops_high"]
        < usual["gflops_high"]
    )
    known = found(**{key: getattr(Spec(), key) for key in ranges})
    assert (known["gflops_low"], known["assumptions"]) == (usual["gflops"], [])
    assert (
        "Plausible range" in cli("estimate")[1] and "Plausible from" in cli("presets", "board")[1]
    )


def test_the_card_holds_its_particles_and_its_host_is_fitted_to_its_log():
    assert [resolve(name, {}).capacity for name in ("grape6a", "grape6a-cluster")] == [2**17, 2**22]
    # This is no check of the model. It says that benchmarks/fit_host_cost.py is up to date.
    assert nbody4.seconds() == pytest.approx([row[3] for row in nbody4.LOG], abs=3.5)


def test_the_library_s_share_counts_only_where_several_hosts_handle_a_particle():
    def host_seconds(share, **machine):
        settings = {"machine": machine | {"host_library_share": share}, "particles": {"n": 512}}
        return estimate(settings)["time_split"]["host"]

    assert host_seconds(0) == host_seconds(1)
    assert host_seconds(1, hosts=4, scheme="grid") > 2 * host_seconds(0, hosts=4, scheme="grid")
