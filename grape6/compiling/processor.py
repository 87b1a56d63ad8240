"""What the processor that numba compiles for can do."""

import platform

import numba
from numba.core.codegen import get_host_cpu_features


def _features() -> list[str]:
    """Those that numba hands to LLVM. It keeps the host's under any CPU name but `generic`."""
    named: str | None = numba.config.CPU_FEATURES
    return (get_host_cpu_features() if named is None else named).split(",")


_FEATURES = _features()
HAS_FUSED = "+fma" in _FEATURES or platform.machine().lower() in ("arm64", "aarch64")
SINGLES_PER_REGISTER = 16 if "+avx512f" in _FEATURES else 8
HAS_AVX512 = "+avx512f" in _FEATURES and "+avx512dq" in _FEATURES
