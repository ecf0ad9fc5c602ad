"""Compiled loops that the models share. The libraries that they replace are their oracles in the tests.

Compiled code anywhere in `models` may use what its own file or this folder defines, and nothing else: only a change
to those renews its cache. (The network's features watch their own folder too.)
Plain loops stand where numpy would be shorter, because they compile faster.
"""

from pathlib import Path

from forecasting.runtime.compiled import kernel_decorator
from forecasting.runtime.subroutines import subroutine

__all__ = ["EXACT_FIT", "kernel", "subroutine"]

kernel = kernel_decorator(Path(__file__).parent)

EXACT_FIT = 1e-12  # added to a squared error, so that an exact fit still has a logarithm
