"""Who gets a seat: scores in, decisions out. No time, no I/O.

The modules that `batch/kernels.py` lists are also the batch engine's kernels, so they keep to the
Python that Numba compiles: see `docs/architecture.md`.
"""
