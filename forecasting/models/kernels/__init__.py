"""Compiled loops that the models share. The libraries that they replace are their oracles in the tests.

Compiled code anywhere in `models` may use what its own file or this folder defines, and nothing else: only a change
to those renews its cache. (The network's features watch their own folder too.)
Plain loops stand where numpy would be shorter, because they compile faster.
"""

from pathlib import Path

from numba.extending import register_jitable

from forecasting.runtime.compiled import kernel_decorator

# Division follows numpy, so that a degenerate series gives NaN instead of raising.
kernel = kernel_decorator(Path(__file__).parent, error_model="numpy")
# A step of a kernel. It needs no entry from Python and no cache of its own, and so compiles faster. numba compiles it
# once for the kernels that call it and once for the subroutines, so a large step that both call is better a kernel.
subroutine = register_jitable(error_model="numpy")

EXACT_FIT = 1e-12  # added to a squared error, so that an exact fit still has a logarithm
