"""The tables of doubles that pass between a program and an engine, one row to a particle."""

from dataclasses import dataclass

import numpy as np

from grape6.compiling.arrays import Integers, Reals

# j-particles. Vectors take three columns.
J_T = 0
J_DT = 1
J_MASS = 2
J_X = 3
J_V = 6
J_ABY2 = 9
J_A1BY6 = 12
J_A2BY18 = 15
J_EPS2 = 18
J_COLUMNS = 19
# i-particles. The three hints are the largest components of acceleration and jerk, and the
# potential; a hint of 0 is no hint.
I_X = 0
I_V = 3
I_EPS2 = 6
I_H2 = 7
I_HINTS = 8
I_COLUMNS = 11
# Their results.
ACC = 0
JERK = 3
POT = 6
FORCE_COLUMNS = 7

# Why a particle has no result.
DONE, COINCIDENT, UNSCALABLE = range(3)


@dataclass(slots=True)
class Answer:
    forces: Reals
    failures: Integers
    nearest: Integers
    neighbours: list[Integers] | None
    # How often each particle's acceleration, jerk and potential overflowed, where that can happen.
    overflows: Integers | None = None
    # The softened r2 of the nearest, where the engine has looked for that.
    nearest_r2: Reals | None = None

    @property
    def failed(self) -> bool:
        return bool(np.count_nonzero(self.failures))
