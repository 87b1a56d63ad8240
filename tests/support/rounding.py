"""Compiled code in the rounding mode that singles need."""

from grape6.compiling.jit import compiled
from grape6.compiling.lanes import round_toward_zero


@compiled
def _set_toward_zero(on):
    round_toward_zero(on)


def call_toward_zero(routine, *arguments):
    routine(*arguments)  # it must not be compiled in the other mode
    _set_toward_zero(True)
    routine(*arguments)
    _set_toward_zero(False)
