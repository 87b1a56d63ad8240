"""What a block costs on Dask workers, and the scaling that follows. It needs the extra `dask`.

Two workers run on this computer's loopback. A block has the mean size of a Plummer model's. With w
workers, one of b particles is modelled as
`m * (fixed + w * per_worker) + b * (on_host + w * per_row + N * per_pair / w)`, in m messages.
"""

import numpy as np
from cases import prepared, scene
from distributed import LocalCluster
from timing import best_seconds

from grape6.board.lookahead import MOST_PARTICLES
from host import Grape6
from host.engines.remote import spread
from host.engines.scheduler import Cluster
from host.estimating.blocks import drawn

SIZES = 2048, 4096, 8192, 16384, 65536
FEW, MANY = 48, MOST_PARTICLES  # on almost no j-particles, which shows the costs of a message


def mean_block(n: int) -> int:
    sizes, counts = np.transpose(drawn(n, 1 / 64, 0.02, 1 / 16).sizes)
    return round(np.average(sizes, weights=counts))


def block_seconds(n: int, size: int, cluster: Cluster | None) -> float:
    """The forces on a block, and the write of its particles."""
    mass, x, v = scene(max(n, size))
    call, everyone = prepared(mass, x, v, size, preset="node")[1], np.arange(n)
    grape = Grape6("node", threads=1)
    if cluster:
        spread(grape._engine.machine, cluster)
    grape.write(everyone, everyone, 0, 1, mass[:n], x[:n], v[:n])

    def block(some: np.ndarray = everyone[:size]) -> None:
        grape.forces(t=0, **call)
        grape.write(some, some, 0, 1, mass[some], x[some], v[some])

    return best_seconds(block, 40 if n * size < 10**7 else 8)


if __name__ == "__main__":
    cases = [(128, FEW), (128, MANY), *((n, mean_block(n)) for n in SIZES)]
    seconds = {0: np.array([block_seconds(*case, None) for case in cases])}
    for workers in 1, 2:
        with (
            LocalCluster(
                n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as local,
            Cluster(local.scheduler_address, print) as cluster,
        ):
            seconds[workers] = np.array([block_seconds(*case, cluster) for case in cases])
    gains = (seconds[0] / seconds[2])[2:]
    for (n, size), gain in zip(cases[2:], gains, strict=True):
        print(f"N = {n}, blocks of {size}: two workers are {gain:.2f} times as fast as one thread")
    print(f"Two workers pay from about N = {np.exp(np.interp(1, gains, np.log(SIZES))):.0f}")

    per_pair = seconds[0][-1] / np.prod(cases[-1])
    # What a second worker adds, beyond the pairs that it takes off the first.
    few, many = (
        max(seconds[2][k] - seconds[1][k] + np.prod(cases[k]) * per_pair / 2, 0) for k in (0, 1)
    )
    per_row = max(many - few, 0) / (MANY - FEW)
    per_worker, fixed = few, max(seconds[1][0] - few, 0)
    on_host = (seconds[0][1] - seconds[0][0]) / (MANY - FEW)  # timing its passes, which stays here
    print(
        f"fixed {1e3 * fixed:.2f} ms, per worker {1e3 * per_worker:.2f} ms, per row "
        f"{1e6 * per_row:.2f} µs, on the host {1e6 * on_host:.2f} µs, per pair "
        f"{1e9 * per_pair:.1f} ns"
    )
    for n in 2**17, 2**21:
        size = mean_block(n)
        alone = size * (on_host + n * per_pair)
        messages = -(-size // MOST_PARTICLES)
        shared = {
            w: messages * (fixed + w * per_worker)
            + size * (on_host + w * per_row + n * per_pair / w)
            for w in (2, 8, 64)
        }
        each = ", ".join(f"{alone / spent:.1f} on {w} workers" for w, spent in shared.items())
        print(f"Modelled gain at N = {n}, blocks of {size}: {each}")
