"""The fmm study."""
