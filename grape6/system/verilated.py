"""The system's Verilog, running under Verilator."""

import ctypes
import tempfile
import weakref
from functools import cache
from pathlib import Path

import numpy as np

from grape6.compiling.arrays import Words
from grape6.spec import Spec
from grape6.system.building import library_for

_PIPELINE_CLOCKS_AT_A_TIME = 100_000
_CLOCKS_TO_CROSS = 100  # more than a word needs to pass a tier of parts, with its stalls


class RtlMismatch(OSError):
    """The Verilog does not do what the model does. To the host, that is a device's failure."""


class Exchange(ctypes.Structure):
    """As in harness.cpp."""

    _fields_ = (
        *(("to_send", ctypes.c_void_p), ("unsent", ctypes.c_int64), ("reply", ctypes.c_void_p)),
        *((name, ctypes.c_int64) for name in ("room", "received", "awaits_reply", "clocks")),
        *((name, ctypes.c_int64) for name in ("busy_clocks", "quiet_clocks", "error")),
    )


@cache
def _loaded(spec: Spec) -> ctypes.CDLL:
    code = library_for(spec)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "system.so").write_bytes(code)
        library = ctypes.CDLL(str(Path(folder, "system.so")))
    library.open_system.restype = ctypes.c_void_p
    library.close_system.argtypes = (ctypes.c_void_p,)
    library.step.argtypes = ctypes.c_void_p, ctypes.POINTER(Exchange), ctypes.c_int64
    return library


class Verilated:
    """It starts just after a reset, with empty memories."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self._library = spec, _loaded(spec)
        self._system = self._library.open_system()
        weakref.finalize(self, self._library.close_system, self._system)
        self.clocks = 0

    def exchange(self, words: Words, room: int = 0, pass_clocks: int = 0) -> Words:
        """Send the words, and return the reply of at most `room` words, if one is due.

        `pass_clocks` is the model's length of the pass that they start.
        """
        spec = self.spec
        words, reply = np.ascontiguousarray(words, np.uint32), np.empty(room, np.uint32)
        state = Exchange(words.ctypes.data, len(words), reply.ctypes.data, room, 0, room > 0)
        at_a_time = _PIPELINE_CLOCKS_AT_A_TIME // (spec.tree[0] * spec.pipelines) + 1
        patience = 2 * pass_clocks + _CLOCKS_TO_CROSS * (spec.tree[0] + 1)
        while state.unsent or state.awaits_reply:
            self._library.step(self._system, state, at_a_time)
            if state.error:
                raise RtlMismatch("the Verilog refused a command that the model follows")
            if state.quiet_clocks > patience:
                raise RtlMismatch(f"the Verilog's reply stopped after {state.received} words")
        self.clocks += state.clocks
        if state.busy_clocks != pass_clocks:
            raise RtlMismatch(
                f"a pass took {state.busy_clocks} clocks in the Verilog, "
                f"and {pass_clocks} in the model"
            )
        return reply[: state.received]
