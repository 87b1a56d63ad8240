"""What compiled code is made with: numba's cache, threads, lanes and array types."""
