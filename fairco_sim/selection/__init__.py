"""Who gets a seat: scores in, decisions out. No time, no I/O.

`rounding`, `table_rounding`, `reservoir`, `level`, `groups`, `linear` and `ratio` are also the
batch engine's kernels, so they keep to the Python that Numba compiles: see `docs/architecture.md`.
"""
