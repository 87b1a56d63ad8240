"""What earlier releases stored, brought up to date as it is loaded.

| Release | Wrote |
|---|---|
| a07ceb2, "the first" | version 1 of checkpoints, configurations and sweep folders |
| 3de4f13 | version 1 again, with more keys; so only its keys tell such a file from the first's |

In version 2 of checkpoints, each part of the machine holds its own state, and the chips count what
their passes were good for. A change to what a checkpoint holds raises the version, and gets a step
in `checkpoint`.
"""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from grape6.presets import DEFAULT_PRESET, resolve
from grape6.spec import BOARDS_PER_NETWORK_BOARD, TICKS_PER_CLOCK, Spec

# The machine's parameters that every saved configuration has.
_ALWAYS_SAVED = {
    *("hosts", "chips", "chips_per_module", "modules_per_board", "pipelines", "vmp"),
    *("memory_particles", "neighbour_entries", "force_bits", "jerk_bits", "predictor_bits"),
    *("force_accumulator_bits", "jerk_accumulator_bits", "table_segments", "rounding"),
    *("symmetric_softening", "chip_clock_mhz", "port_clock_divider", "memory_latency_clocks"),
    *("pipeline_depth_clocks", "link_latency_port_clocks", "adder_latency_port_clocks"),
    *("bus_mb_per_s", "dma_start_us", "reset_us", "host_step_us", "host_block_us", "overlap"),
    *("network_mode", "scheme", "grid_rows", "ethernet_mb_per_s", "ethernet_latency_us"),
    *("chips_per_memory", "clocks_per_interaction", "j_writes_per_step"),
}
_ADDED = Spec.model_fields.keys() - _ALWAYS_SAVED - {"host_mops", "host_blas_mflops"}
# A stored machine that lacks one of these parameters was simulated as with this value.
WHEN_ABSENT = {"writes": "dma", "j_burst": 2**24, "j_padded_bytes": 0, "host_library_share": 0.0}
WHEN_ABSENT |= {"process_um": 0.25, "supply_volts": 2.5}


def _first_values(preset: str) -> dict[str, Any]:
    """Where the first release's preset differs from today's."""
    values = dict(WHEN_ABSENT)
    if preset.startswith("grape6a"):
        values |= {"memory_particles": 16384, "host_block_us": 10.0}
    if preset != "ngs":
        values["host_step_us"] = 6.11
    return values


def corrected_keys(preset: str) -> set[str]:
    """The parameters of a preset that some release gave other values."""
    return set(_first_values(preset))


class SavedMachine(NamedTuple):
    values: dict[str, Any]
    preset: Callable[[str], Spec]  # gives a preset as it was when these were saved


def saved_machine(given: dict[str, Any], set_since: Collection[str]) -> SavedMachine | None:
    """The `machine` of a results folder's config.yaml, or None if a user wrote these keys.

    `set_since` names the keys that were put in after the file was read.
    """
    if not given.keys() >= _ALWAYS_SAVED:
        return None
    absent = {key: value for key, value in WHEN_ABSENT.items() if key not in given}
    if any(key in _ADDED and key not in set_since for key in given):
        return SavedMachine(absent | given, lambda name: resolve(name, absent))
    return SavedMachine(absent | given, lambda name: resolve(name, _first_values(name)))


def checkpoint(
    state: dict[str, Any], arrays: dict[str, Any], saved_preset: Callable[[], str | None]
) -> list[str]:
    """Upgrade both in place. Return warnings for whoever resumes the run."""
    warnings = []
    absent = {f"machine.{key}": value for key, value in WHEN_ABSENT.items()}
    state["physics"] = absent | state["physics"]
    if state["format_version"] == 1:
        if "machine.memory_bytes_per_clock" not in state["physics"]:
            warnings = _from_first_release(state, saved_preset)
        if "machine" in state:
            _move_state_into_parts(state["machine"], arrays)
            _estimate_pass_counters(state)
        state["former_ends"] = []
        state["format_version"] = 2
    return warnings


def _from_first_release(state: dict[str, Any], saved_preset: Callable[[], str | None]) -> list[str]:
    """It noted its preset only in config.yaml, and not at all which values were the user's."""
    state["preset"] = state.get("preset") or saved_preset()
    state.setdefault("stated", [])
    state["counts"] = state.get("counts") or {"interactions": state["interactions"]}
    physics = state["physics"]
    if "machine" not in state:
        return []
    values = {k: physics[f"machine.{k}"] for k in Spec.model_fields if f"machine.{k}" in physics}
    unheeded = []
    with suppress(ValueError):  # such settings are refused later, with the reason
        spec = resolve(state["preset"] or DEFAULT_PRESET, values)
        if spec.turn_clocks > spec.vmp * spec.clocks_per_interaction:
            unheeded.append("memory_bytes_per_clock")
        if spec.team_size > 1 and spec.tree[0] > BOARDS_PER_NETWORK_BOARD * spec.tree[2]:
            unheeded.append("modules_per_board")
    return [
        f"The release that began this run did not heed machine.{key}, and this one does. "
        "Its simulated time and counters mix the two; its particles are exact."
        for key in unheeded
    ]


def _move_state_into_parts(machine: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Version 1 kept a record for each host beside those of the parts."""
    for number, host in enumerate(machine.pop("hosts")):
        cpu, chips = (machine["parts"][f"host{number}.{name}"] for name in ("cpu", "chips"))
        cpu["time_split"] = host["time_split"]
        error = host["node"].pop("error")
        chips |= host["node"] | {"time": host["chip_time"]}
        if host["injector"]:
            chips["faults"] = host["injector"] | {"error": error, "random": host["random"]}
        if f"memory{number}" in arrays:
            arrays[f"host{number}.chips.memory"] = arrays.pop(f"memory{number}")


def _estimate_pass_counters(state: dict[str, Any]) -> None:
    """Version 1 did not count what each pass was good for. Its passes are taken to be all alike."""
    parts, physics = state["machine"]["parts"], state["physics"]
    spec = {key.removeprefix("machine."): value for key, value in physics.items()}
    hosts = [f"host{number}" for number in range(spec["hosts"])]
    passes = sum(parts[f"{host}.chips"]["passes"] for host in hosts)
    retried = min(state["engine"]["retries"] / (passes or 1), 1)
    for number, host in enumerate(hosts):
        chips, cpu = parts[f"{host}.chips"], parts[f"{host}.cpu"]
        parts[f"{host}.bus"]["words_read"] = parts[f"{host}.chip_ports"]["bytes"] // 4
        clocks, waited = chips["pass_clocks"], cpu["time_split"]["passes"] // TICKS_PER_CLOCK
        # A host's time for a recovery includes the passes that it repeats.
        recovery = min(clocks - waited, cpu["time_split"]["recovery"] // TICKS_PER_CLOCK)
        retry = round((clocks - recovery) * retried)
        chips["repeated_clocks"] = {"retry": retry, "neighbours": 0, "recovery": recovery}
        first = clocks - recovery - retry
        share = first / (clocks or 1)
        depth = spec["memory_latency_clocks"] + spec["pipeline_depth_clocks"]
        chips["fill_clocks"] = int(share * chips["passes"] * depth)
        chips["memory_clocks"] = int(share * (clocks - chips["busy"] // TICKS_PER_CLOCK))
        turns = (first - chips["fill_clocks"] - chips["memory_clocks"]) / (
            spec["vmp"] * spec["clocks_per_interaction"]
        )
        memories = spec["chips"] // spec["hosts"] // spec["chips_per_memory"]
        mean_ni = chips["filled_clocks"] / (clocks or 1)
        share_of_all = len(range(number, state["counts"].get("interactions", 0), len(hosts)))
        chips["real_pairs"] = share_of_all
        chips["pairs"] = max(int(turns * mean_ni * memories), share_of_all)


def point_identity(config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that name a sweep's point in its folder.

    A parameter that came after the first release counts only where it differs from the preset's,
    so that adding one renames no point.
    """
    machine = config["machine"]
    plain = dict(resolve(machine["preset"], {}))
    own = {key: value for key, value in machine.items() if key not in _ADDED or value != plain[key]}
    return {**config, "machine": own}


def former_identity(config: Mapping[str, Any], stated: Collection[str]) -> dict[str, Any]:
    """The same in the first release. `stated` has the machine's keys that the user gave."""
    identity = point_identity(config)
    machine = identity["machine"]
    for key, value in _first_values(machine["preset"]).items():
        if key in machine and key not in stated:
            machine[key] = value
    return identity


def former_points(folder: Path, how_many: str) -> str:
    return (
        f"{folder} keeps {how_many} from the first release, whose timing has since been "
        "corrected. Use another folder to time all points alike."
    )
