"""The main job's solver."""

from host.hermite.block_steps import Hermite
from host.hermite.colliding import Colliding
from host.hermite.settings import HermiteSettings
from host.solving.solver import Job


def solver_for(job: Job, settings: HermiteSettings) -> Hermite:
    return Colliding(job) if job.on_contact else Hermite(job)
