"""What computes forces for a program: the hardware, on one host or many, software, and Dask."""
