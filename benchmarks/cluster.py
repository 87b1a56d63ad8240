"""What a pass costs on Dask workers, and the scaling that follows. It needs the extra `dask`.

Two workers run on this computer's loopback. With w workers a pass is modelled as
`fixed + w * per_worker + N * per_particle / w`.
"""

import numpy as np
from distributed import LocalCluster
from kernel import prepared, scene
from timing import best_seconds

from host import Grape6
from host.engines.remote import spread
from host.engines.scheduler import Cluster


def pass_seconds(n: int, cluster: Cluster | None) -> float:
    mass, x, v = scene(n)
    call, everyone = prepared(mass, x, v, preset="node")[1], np.arange(n)
    grape = Grape6("node", threads=1)
    if cluster:
        spread(grape._engine.machine, cluster)
    grape.write(everyone, everyone, 0, 1, mass, x, v)
    return best_seconds(lambda: grape.forces(t=0, **call), 20)


if __name__ == "__main__":
    sizes, local_only = (
        (128, 16384, 65536, 262144),
        {"host": "127.0.0.1", "dashboard_address": None},
    )
    local, remote = [pass_seconds(n, None) for n in sizes], {}
    for workers in 1, 2:
        with (
            LocalCluster(n_workers=workers, threads_per_worker=1, **local_only) as local_cluster,
            Cluster(local_cluster.scheduler_address, print) as cluster,
        ):
            remote[workers] = [pass_seconds(n, cluster) for n in sizes]
    for n, here, there in zip(sizes, local, remote[2], strict=True):
        print(f"N = {n}: two workers are {here / there:.2f} times as fast as one local thread")
    per_particle = (local[-1] - local[0]) / sizes[-1]
    per_worker = max(remote[2][0] - remote[1][0], 0)
    fixed = remote[1][0] - per_worker
    print(
        f"fixed {1e3 * fixed:.2f} ms, per worker {1e3 * per_worker:.2f} ms, per particle "
        f"{1e9 * per_particle:.0f} ns"
    )
    even = np.exp(np.interp(1, np.divide(local, remote[2]), np.log(sizes)))
    print(f"Two workers pay from about N = {even:.0f}")
    for n in 2**17, 2**21:
        gains = {
            w: n * per_particle / (fixed + w * per_worker + n * per_particle / w)
            for w in (2, 8, 64)
        }
        print(
            f"Modelled gain at N = {n}: "
            + ", ".join(f"{g:.1f} on {w} workers" for w, g in gains.items())
        )
