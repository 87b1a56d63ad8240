"""What the processor that numba compiles for can do."""

import platform

import numba
from llvmlite import binding


def _features() -> list[str]:
    features: str | None = numba.config.CPU_FEATURES
    if features is None:
        features = "" if numba.config.CPU_NAME else binding.get_host_cpu_features().flatten()
    return features.split(",")


_FEATURES = _features()
HAS_FUSED = "+fma" in _FEATURES or platform.machine() in ("arm64", "aarch64")
SINGLES_PER_REGISTER = 16 if "+avx512f" in _FEATURES else 8
