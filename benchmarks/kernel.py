"""The exact kernel beside baseline.c, one thread each: 48 i-particles, 16,384 j-particles."""

import numpy as np
from timing import baseline_rate, best_seconds

from host import Grape6

NI, NJ = 48, 16384


def kernel_rate() -> float:
    random, everyone = np.random.default_rng(1), np.arange(NJ)
    x, v = random.random((2, NJ, 3))
    machine = Grape6("chip", threads=1)
    machine.write(everyone, everyone, 0, 1 / 16, random.random(NJ) / NJ, x, v)
    call = {"t": 0, "index": everyone[:NI], "x": x[:NI], "v": v[:NI], "eps2": 1e-4}
    last = machine.forces(**call)
    call |= {"hint_acc": last.acc / 2, "hint_jerk": last.jerk / 6, "hint_pot": last.pot}
    return NI * NJ / best_seconds(lambda: machine.forces(**call), 300)


if __name__ == "__main__":
    ours, baseline = kernel_rate(), baseline_rate()
    print(f"baseline.c     {baseline:.3g} interactions/s")
    print(f"Grape6.forces  {ours:.3g} interactions/s, {ours / baseline:.3f} of the baseline")
