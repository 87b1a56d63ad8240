"""Force error against chip area, and speed over pipelines and VMP."""

from collections.abc import Iterator, Sequence
from itertools import count, product
from statistics import median
from typing import Annotated, Any

from pydantic import Field

from grape6.netlist.area import chip_cost
from grape6.spec import Spec, Strict
from host.engines.opening import open_machine
from host.errors import InputError
from host.estimating.bands import Uncertainty
from host.estimating.estimate import estimate_blocks
from host.output.reports import Rows
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies import block_sizes
from host.studies.bench import Bench
from host.studies.block_sizes import Load, plummer_loads, run_load
from host.studies.energies import BLOCK_LIMIT, energies
from host.studies.interface import MachineFile, Tables
from host.studies.measuring import Probe, statistics, widths_for
from host.studies.subject import Subject

METHOD = (
    "An error is the median relative error of the acceleration in a Plummer model with a softening "
    "of 1/64, on the design's own arithmetic. A design is judged by its worst seed. The jerk is 4 "
    "bits narrower than the force, and the predictor follows from 16 to 24 bits. A best design is "
    "one that no other beats in both area and error. The cheapest is then tried in a short run, "
    "since rounding noise can shorten the steps and cost more than the smaller chip saves.",
    "Areas are relative to GRAPE-6's chip. They are first-order transistor counts of our own "
    "logic, not of the real chip, and whole syntheses differ from them by some per cent.",
    "Speeds are estimates, for chips of GRAPE-6's widths and memory bandwidth that fit the given "
    "area. By default that is GRAPE-6's area too, and these two limits alone lead to 6 pipelines "
    "with a VMP of 8. So the speeds say nothing of whether that choice was a good one. Beyond N = "
    "32,768 block sizes are extrapolated.",
    block_sizes.METHOD,
)
PROBED = 192  # i-particles, for each error
WORK = 3e8  # of the run that tries the cheapest design on a user's particles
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


def _errors(settings: Settings, bench: Bench, subjects: Sequence[Subject]) -> Iterator[Rows]:
    points = {*product(settings.force_bits, settings.table_segments)}
    points.add((_REAL.force_bits, _REAL.table_segments))
    machines = [bench.machine(**widths_for(b), table_segments=size) for b, size in sorted(points)]
    probes = [Probe.of(subject, PROBED) for subject in subjects]
    for machine in machines:
        errors = [statistics(p.forces_on(machine)[:, :3], p.exact[:, :3])["median"] for p in probes]
        if None in errors:
            raise InputError("the particles feel no forces, so there is no force error to study")
        yield [
            {key: getattr(machine.spec, key) for key in _DESIGN}
            | {"chip_area": chip_cost(machine.spec)["chip_area"], "error": median(errors)}
            | {"error_low": min(errors), "error_high": max(errors), "wanted": settings.error}
            | {"is_grape6": machine.spec.formats == _REAL.formats}
        ]


def _is_best(row: dict[str, Any], rows: Rows) -> bool:
    smaller = (other for other in rows if other["chip_area"] < row["chip_area"])
    return all(other["error_high"] > row["error_high"] for other in smaller)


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


def _speeds(loads: Sequence[Load], shapes: Sequence[MachineSettings]) -> Iterator[Rows]:
    for load, machine in product(loads, shapes):
        if load.n <= (spec := machine.spec).capacity:
            gflops = estimate_blocks(machine, load.blocks)["gflops"]
            low, high = Uncertainty(machine, load.blocks).band()
            yield [
                {"n": load.n, "pipelines": spec.pipelines, "vmp": spec.vmp, "chips": spec.chips}
                | {"chip_area": chip_cost(spec)["chip_area"], "softening": load.softening}
                | {"gflops": gflops, "gflops_low": low * gflops, "gflops_high": high * gflops}
                | {"filled_share": load.filled_share(spec.virtual_pipelines)}
                | {"extrapolated": load.extrapolated}
                | {"is_grape6": all(getattr(spec, k) == getattr(_REAL, k) for k in _CHIP)}
            ]


def _tried(bench: Bench, subject: Subject, design: dict[str, Any]) -> dict[str, Any]:
    real, cheap = (
        open_machine(bench.machine(**{key: row[key] for key in _DESIGN}))
        for row in (_REAL.model_dump(), design)
    )
    usual = energies(real, subject)
    limits = [GIVE_UP * usual.steps, *([BLOCK_LIMIT * usual.blocks] if bench.run else [])]
    run = energies(cheap, subject, *limits)
    return (
        {"n": len(subject.particles), "eta": subject.eta}
        | {"steps_over_grape6": run.steps / usual.steps}
        | {"time_over_grape6": cheap.machine.now / real.machine.now, "given_up": run.given_up}
    )


def measure(settings: Settings, bench: Bench) -> Tables:
    if varied := sorted(bench.changes.keys() & {*_DESIGN, "pipelines", "vmp", "chips"}):
        raise bench.document.error(("machine", varied[0]), "is varied by this study's own keys")
    seeds, shapes, samples = range(1, settings.seeds + 1), _shapes(settings, bench), {}
    if bench.run:
        load, sample = run_load(bench, 0.3, WORK)
        loads, samples["design-sample"] = [load], [sample.row]
        subjects = [sample.subject.turned(seed).shuffled() for seed in seeds]
    else:
        loads = plummer_loads("fixed", settings.n, float(settings.softening), settings.eta)
        models = (plummer(settings.error_n, seed) for seed in seeds)
        subjects = [Subject(model, eta=settings.eta, span=RUN_TIME) for model in models]

    parts = {"design": _errors(settings, bench, subjects), "design-speed": _speeds(loads, shapes)}
    steps = len(settings.force_bits) * len(settings.table_segments) + len(loads) * len(shapes)
    tables = bench.collect(parts, steps, start=0.3 if bench.run else 0)
    for row in (rows := tables["design"]):
        row |= {"best": _is_best(row, rows), "n": len(subjects[0].particles), "seeds": len(seeds)}
    design = cheapest(rows, settings.error)
    return tables | {"design-run": [_tried(bench, subjects[0], design)] if design else []} | samples


def cheapest(rows: Rows, error: float) -> dict[str, Any] | None:
    good = (row for row in rows if row["error_high"] <= error)
    return min(good, key=lambda row: row["chip_area"], default=None)


def _machine_keys(tables: Tables, bench: Bench) -> dict[str, Any] | None:
    if not (row := cheapest(tables["design"], tables["design"][0]["wanted"])):
        return None
    machine = bench.machine(**{key: row[key] for key in _DESIGN})
    own = {key: value for key, value in machine.resolved().items() if key in machine.changed}
    return {"preset": machine.preset} | own


CHEAPEST = MachineFile("design.yaml", "The cheapest design, for --set machine=FILE", _machine_keys)
