"""The solver of each workload. A run imports only its own."""

from host.engines.engine import Engine
from host.particles.particles import Particles
from host.runs.config import Config
from host.solving.solver import Solver
from host.workloads import settings
from host.workloads.sph import sod


def solver_for(
    config: Config,
    engine: Engine,
    particles: Particles,
    softening: float,
    step: float,
) -> Solver:
    """`step` is the leapfrog's, or the longest. All values are in the run's own units."""
    how, own = config.integrator, config.workload
    if isinstance(own, settings.TreeSettings):
        from host.workloads.tree.solver import Tree

        return Tree(engine, particles, softening, step, own)
    if isinstance(own, settings.FmmSettings):
        from host.workloads.fmm.solver import Fmm

        return Fmm(engine, particles, softening, step, own)
    if isinstance(own, settings.SphSettings):
        from host.workloads.sph.solver import ShockTube, Sph

        if config.particles.model == "sod" and config.particles.file is None:
            own = own.model_copy(update={"box": sod.box(len(particles), own.dimensions)})
            return ShockTube(engine, particles, softening, step, own)
        return Sph(engine, particles, softening, step, own)
    if isinstance(own, settings.LennardJonesSettings):
        from host.workloads.lennard_jones.solver import LennardJones

        return LennardJones(engine, particles, step, own)
    if isinstance(own, settings.AhmadCohenSettings):
        from host.workloads.ahmad_cohen.solver import AhmadCohen

        return AhmadCohen(engine, particles, softening, how.eta, own, step, how.jerk_hint)
    from host.hermite.solver import Hermite

    return Hermite(engine, particles, softening, how.eta, step, how.jerk_hint)
