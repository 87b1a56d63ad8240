"""Whether the designers chose well: error against area, and speed over pipelines and VMP."""

from itertools import count, product
from statistics import median
from typing import Annotated, Any

from pydantic import Field

from grape6.netlist.area import chip_cost
from grape6.spec import Spec, Strict
from host.engines.opening import open_machine
from host.estimating.bands import Uncertainty
from host.estimating.blocks import drawn
from host.estimating.estimate import estimate_blocks
from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies.bench import Bench
from host.studies.interface import MachineFile, Summary
from host.studies.measuring import (
    energy_error,
    forces,
    i_table,
    j_table,
    load,
    reference,
    statistics,
    widths_for,
)
from host.studies.rows import column, groups, where
from host.studies.throughput.chip_count import near_best

METHOD = (
    "An error is the median relative error of the acceleration in a Plummer model with a softening "
    "of 1/64, on the design's own arithmetic. A design is judged by its worst seed. The jerk is 4 "
    "bits narrower than the force, and the predictor follows from 16 to 24 bits. A best design is "
    "one that no other beats in both area and error.",
    "Areas are relative to GRAPE-6's chip. They are first-order transistor counts of our own "
    "logic, not of the real chip, and whole syntheses differ from them by some per cent.",
    "Speeds are estimates, for chips of GRAPE-6's widths and memory bandwidth that fit the given "
    "area. By default that is exactly GRAPE-6's, which favours it a little. For each VMP, the "
    "pipelines go up to the most that fit. Ranges come from the assumed "
    "parameters; where those make the host the limit, the designs come closer together. Beyond N = "
    "32,768 block sizes are extrapolated.",
)
RUN_TIME, GIVE_UP = 1 / 4, 5  # of the run that tries the cheapest design
_DESIGN = "force_bits", "jerk_bits", "predictor_bits", "table_segments"
_CHIP = "pipelines", "vmp", "formats", "turn_clocks"
_REAL = Spec()


class Settings(Strict):
    error: float = Field(default=1e-6, gt=0)  # that the cheapest design must meet
    force_bits: tuple[Annotated[int, Field(ge=8, le=30)], ...] = Field(
        tuple(range(14, 27)), min_length=1
    )
    table_segments: tuple[int, ...] = Field((16, 32, 64, 128, 256, 512, 1024, 2048), min_length=1)
    error_n: Count = 1024
    seeds: int = Field(default=3, ge=1, le=100)
    area: float = Field(default=1, gt=0, le=16)  # of a chip, while pipelines and VMP vary
    vmp: tuple[Annotated[int, Field(ge=1, le=64)], ...] = (1, 2, 4, 8, 16, 32, 64)
    n: tuple[Count, ...] = (256, 4096, 65536)
    chips: int = Field(default=4, ge=1, le=65536)
    softening: Softening = 0
    eta: Eta = 0.02


def _errors(settings: Settings, bench: Bench) -> Rows:
    points = list(product(settings.force_bits, settings.table_segments))
    points = sorted({*points, (_REAL.force_bits, _REAL.table_segments)})
    machines = [bench.machine(**widths_for(bits), table_segments=size) for bits, size in points]
    models = [plummer(settings.error_n, seed) for seed in range(1, settings.seeds + 1)]
    tables = [(j_table(model), i_table(model, 192, 1 / 64**2)) for model in models]
    exact, rows = [reference(j, i)[:, :3] for j, i in tables], Rows()
    for k, machine in enumerate(machines, 1):
        errors = [
            statistics(forces(load(open_machine(machine), j), i)[:, :3], right)["median"]
            for (j, i), right in zip(tables, exact, strict=True)
        ]
        row = {key: getattr(machine.spec, key) for key in _DESIGN}
        row |= {"chip_area": chip_cost(machine.spec)["chip_area"], "error": median(errors)}
        row |= {"error_low": min(errors), "error_high": max(errors), "wanted": settings.error}
        rows.append(row | {"is_grape6": machine.spec.formats == _REAL.formats})
        bench.progress(0.7 * k / len(machines))
    for row in rows:
        smaller = (other for other in rows if other["chip_area"] < row["chip_area"])
        row["best"] = all(other["error_high"] > row["error_high"] for other in smaller)
    return rows


def _shapes(settings: Settings, bench: Bench) -> list[MachineSettings]:
    """A longer turn deepens the chip, and leaves its operators' latencies as they are."""
    found = []
    for vmp in sorted(set(settings.vmp)):
        depth = bench.machine().spec.pipeline_depth_clocks + vmp - _REAL.vmp
        for pipelines in count(1):
            shape = {"pipelines": pipelines, "vmp": vmp, "pipeline_depth_clocks": depth}
            machine = bench.machine(chips=settings.chips, **shape)
            if chip_cost(machine.spec)["chip_area"] > settings.area * (1 + 1e-9):
                break
            found.append(machine)
    return found


def _speeds(settings: Settings, bench: Bench) -> Rows:
    rows, shapes = [], _shapes(settings, bench)
    for n, machine in product(sorted(set(settings.n)), shapes):
        spec, blocks = machine.spec, drawn(n, settings.softening, settings.eta, 1 / 16)
        if n <= spec.capacity:
            gflops, size = estimate_blocks(machine, blocks)["gflops"], spec.virtual_pipelines
            low, high = Uncertainty(machine, blocks).band()
            passes = sum(times * max(-(-block // size), 1) for block, times in blocks.sizes)
            steps = sum(times * block for block, times in blocks.sizes)
            rows.append(
                {"n": n, "pipelines": spec.pipelines, "vmp": spec.vmp, "chips": spec.chips}
                | {
                    "chip_area": chip_cost(spec)["chip_area"],
                    "softening": float(settings.softening),
                }
                | {"gflops": gflops, "gflops_low": low * gflops, "gflops_high": high * gflops}
                | {"filled_share": steps / passes / size, "extrapolated": bool(blocks.notes)}
                | {"is_grape6": all(getattr(spec, k) == getattr(_REAL, k) for k in _CHIP)}
            )
    return rows


def _tried(settings: Settings, bench: Bench, design: dict[str, Any] | None) -> Rows:
    """Rounding noise shortens the steps, so a cheap chip may cost a run more than it saves."""
    if not design:
        return []
    run = plummer(settings.error_n, 1), settings.eta, RUN_TIME
    real, cheap = (
        open_machine(bench.machine(**{key: row[key] for key in _DESIGN}))
        for row in (_REAL.model_dump(), design)
    )
    usual = energy_error(real, *run)[1]
    steps = energy_error(cheap, *run, most_steps=GIVE_UP * usual)[1]
    ratios = {
        "steps_over_grape6": steps / usual,
        "time_over_grape6": cheap.machine.now / real.machine.now,
    }
    return [
        {"n": settings.error_n, "eta": settings.eta}
        | ratios
        | {"given_up": steps > GIVE_UP * usual}
    ]


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    if varied := sorted(bench.changes.keys() & {*_DESIGN, "pipelines", "vmp", "chips"}):
        raise bench.document.error(("machine", varied[0]), "is varied by this study's own keys")
    rows = _errors(settings, bench)
    tried = _tried(settings, bench, cheapest(rows, settings.error))
    return {"design": rows, "design-run": tried, "design-speed": _speeds(settings, bench)}


def cheapest(rows: Rows, error: float) -> dict[str, Any] | None:
    good = (row for row in rows if row["error_high"] <= error)
    return min(good, key=lambda row: row["chip_area"], default=None)


def _machine_keys(tables: dict[str, Rows], bench: Bench) -> dict[str, Any] | None:
    if not (row := cheapest(tables["design"], tables["design"][0]["wanted"])):
        return None
    machine = bench.machine(**{key: row[key] for key in _DESIGN})
    own = {key: value for key, value in machine.resolved().items() if key in machine.changed}
    return {"preset": machine.preset} | own


CHEAPEST = MachineFile("design.yaml", "The cheapest design, for --set machine=FILE", _machine_keys)


def _named(row: dict[str, Any]) -> str:
    return f"{row['force_bits']} bits and a table of {row['table_segments']:,} segments"


def _widths(rows: Rows) -> list[str]:
    wanted, best = rows[0]["wanted"], min(rows, key=lambda row: row["error_high"])
    if pick := cheapest(rows, wanted):
        found = [
            f"The cheapest design with a median force error of {wanted:g} or less has "
            f"{_named(pick)}, in {pick['chip_area']:.2f} of GRAPE-6's area."
        ]
    else:
        found = [
            f"No design meets an error of {wanted:g}; the best, with {_named(best)}, has "
            f"{best['error_high']:.1e}."
        ]
    for real in where(rows, is_grape6=True) if len(rows) > 1 else ():
        rival = cheapest(rows, real["error_high"]) or real
        saving = 1 - rival["chip_area"] / real["chip_area"]
        found.append(
            f"For their error of {real['error']:.1e} the designers chose "
            + (
                "well: no design here matches it in less area."
                if rival is real
                else f"{'well' if saving < 0.05 else 'more area than it needs'}: {_named(rival)} "
                f"match it in {saving:.1%} less area."
            )
        )
    return found


def _shape(row: dict[str, Any]) -> str:
    return f"{counted(row['pipelines'], 'pipeline')} with a VMP of {row['vmp']}"


def _in_a_run(row: dict[str, Any]) -> str:
    slowed = row["given_up"] or row["time_over_grape6"] > 1.2
    return (
        f"{'Its rounding noise slows a run' if slowed else 'It hardly slows a run'}: for a Plummer "
        f"model of {row['n']:,} to t = {RUN_TIME:g}, with a softening of 1/64 and eta = "
        f"{row['eta']:g}, it takes {'more than ' * row['given_up']}{row['time_over_grape6']:.2f} "
        f"times the simulated time of GRAPE-6's widths.{' Ask for a lower error.' * slowed}"
    )


def _fastest(rows: Rows) -> str:
    best = max(rows, key=lambda row: row["gflops"])
    least = min(near_best(rows), key=lambda row: row["chip_area"])
    text = (
        f"At N = {best['n']:,}{' (extrapolated)' * best['extrapolated']}, on "
        f"{counted(best['chips'], 'chip')} with {softening_words(best['softening'])}, the fastest "
        f"chip of the same memory bandwidth and up to {max(column(rows, 'chip_area')):.2f} of "
        f"GRAPE-6's area has {_shape(best)}"
    )
    for real in where(rows, is_grape6=True):
        share = real["gflops"] / best["gflops"]
        text += (
            ", as GRAPE-6 has" if real is best else f", and GRAPE-6's has {share:.0%} of its speed"
        )
        text += f". GRAPE-6's passes are {real['filled_share']:.0%} full"
    if least is not best:
        text += (
            f". A chip of {_shape(least)} has {least['gflops'] / best['gflops']:.0%} of the speed "
            f"in {least['chip_area']:.2f} of GRAPE-6's area"
        )
    return f"{text}."


def findings(tables: dict[str, Rows]) -> list[str]:
    pick, *designers = _widths(tables["design"])
    speeds = groups(tables["design-speed"], "n").values()
    return [pick, *map(_in_a_run, tables["design-run"]), *designers, *map(_fastest, speeds)]


def headline(tables: dict[str, Rows]) -> Rows:
    rows = [row for row in tables["design"] if row["best"] or row["is_grape6"]]
    kept = *_DESIGN, "chip_area", "error_high", "is_grape6"
    return [{key: row[key] for key in kept} for row in sorted(rows, key=lambda r: r["chip_area"])]


def summarise(tables: dict[str, Rows]) -> Summary:
    answer, *others = findings(tables)
    return Summary(answer, "", headline(tables), others)
