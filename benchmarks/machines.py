"""What the size of the simulated machine, and its fidelity, cost in wall time."""

import time

from grape6.compiling.threads import THREADS
from grape6.system.building import what_is_missing
from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document


def wall_seconds(
    preset: str, n: int, t: float, threads: int, fidelity: str = "transfer", started=lambda: None
) -> float:
    """For the blocks up to time `t`."""
    settings = {"machine": preset, "particles": {"n": n}, "fidelity": fidelity}
    THREADS.set(threads)
    hermite = set_up(read_config(Document(settings))).solver
    hermite.start()
    started()
    start = time.perf_counter()
    hermite.advance(t)
    return time.perf_counter() - start


if __name__ == "__main__":
    wall_seconds("full", 256, 1 / 64, 2)  # compile
    for threads in 1, 2:
        walls = {
            preset: min(wall_seconds(preset, 8192, 1 / 16, threads) for _ in range(2))
            for preset in ("chip", "node", "full")
        }
        ratios = ", ".join(f"{preset} {wall / walls['chip']:.2f}" for preset, wall in walls.items())
        print(f"N = 8192 on {threads} thread(s), against chip's {walls['chip']:.1f} s: {ratios}")
    clock, transfer = (wall_seconds("board", 1024, 1, 1, way) for way in ("clock", "transfer"))
    print(f"The blocks of plummer.yaml at clock fidelity: {clock / transfer:.1f} times transfer's")
    if not what_is_missing():
        rtl, transfer = (wall_seconds("chip", 256, 1 / 8, 1, way) for way in ("rtl", "transfer"))
        print(
            f"Blocks of N = 256 on one chip at RTL fidelity: {rtl / transfer:.0f} times transfer's"
        )
