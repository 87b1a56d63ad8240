"""All that decides a function's machine code, other than its source and its arguments' types."""

import sys
from importlib import machinery
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from grape6.compiling import processor

# Each follows an environment variable of numba's, such as NUMBA_BOUNDSCHECK.
_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "EXTEND_VARIABLE_LIFETIMES",
    "LLVM_REFPRUNE_FLAGS",
    "LLVM_REFPRUNE_PASS",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
    "USING_SVML",
)


def description(codegen: Any) -> str:
    """Two processes may share machine code only if this is the same in both."""
    # A free-threaded or debug build lays objects out differently. Windows has no `abiflags`, but
    # marks the build in the suffix of extension modules.
    python = sys.version_info[:2], getattr(sys, "abiflags", ""), machinery.EXTENSION_SUFFIXES[0]
    llvm = llvmlite.__version__, llvmlite.binding.llvm_version_info
    target = codegen.magic_tuple(), processor.HAS_FUSED, processor.SINGLES_PER_REGISTER
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    return str((python, numba.__version__, np.__version__, llvm, target, settings))
