"""A drop-in libg6: the C library, and the process behind it."""
