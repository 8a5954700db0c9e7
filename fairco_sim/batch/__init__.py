"""The same round on arrays, with compiled kernels. Only this package imports Numba."""
