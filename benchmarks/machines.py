"""What the size of the simulated machine, and its fidelity, cost in wall time."""

import time

from grape6.compiling.threads import THREADS
from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document


def wall_seconds(
    preset: str, n: int, t: float, threads: int, fidelity: str = "transfer", started=lambda: None
) -> tuple[float, int, int]:
    """For the blocks up to time `t`: wall time, interactions, and clocks of all chips together."""
    settings = {"machine": preset, "particles": {"n": n}, "fidelity": fidelity}
    THREADS.set(threads)
    simulation = set_up(read_config(Document(settings)))
    hermite, hardware = simulation.solver, simulation.hardware
    hermite.start()
    started()
    node, before = hardware.machine.nodes[0], hermite.interactions
    clocks, start = node.pass_clocks, time.perf_counter()
    hermite.advance(t)
    seconds = time.perf_counter() - start
    return seconds, hermite.interactions - before, (node.pass_clocks - clocks) * hardware.spec.chips


if __name__ == "__main__":
    wall_seconds("full", 256, 1 / 64, 2)  # compile
    for threads in 1, 2:
        walls = {
            preset: min(wall_seconds(preset, 8192, 1 / 16, threads)[0] for _ in range(2))
            for preset in ("chip", "node", "full")
        }
        ratios = ", ".join(f"{preset} {wall / walls['chip']:.2f}" for preset, wall in walls.items())
        print(f"N = 8192 on {threads} thread(s), against chip's {walls['chip']:.1f} s: {ratios}")
    seconds, interactions, clocks = wall_seconds("chip", 96, 1 / 16, 1, "clock")
    print(
        f"clock fidelity: {interactions / seconds:.0f} interactions/s, "
        f"{clocks / seconds:.0f} chip clocks/s"
    )
