"""Compiled loops that the statistical models share. The libraries that they replace are their oracles in the tests."""

from numba import njit

# Compiled once and kept on disk. Division follows numpy, so a degenerate series gives NaN instead of raising.
kernel = njit(cache=True, nogil=True, error_model="numpy")
