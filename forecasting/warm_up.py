"""`python -m forecasting.warm_up` compiles all the kernels once, at install time, so that the first run need not."""

from __future__ import annotations

import logging
import sys

from forecasting.engine.execution.compiling import compile_groups, missing
from forecasting.engine.execution.kernel_groups import GROUPS
from forecasting.runtime.progress import silent

if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")  # to show why a process has failed
    compile_groups(GROUPS, silent)
    if left := missing(GROUPS):
        sys.exit(f"These kernels are not compiled: {', '.join(left)}.")
