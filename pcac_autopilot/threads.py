"""The environment that keeps BLAS and numba to one thread. Set it before NumPy is imported."""

# The matrices are small and the processes many: threads would only compete for the cores.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
