"""`python -m forecasting.warm_up` compiles all the kernels once, at install time, so that the first run need not."""

from __future__ import annotations

import logging
import sys

import numpy as np

from forecasting.cleaning import fit_detector
from forecasting.engine.execution.compiling import compile_groups, missing
from forecasting.engine.execution.kernel_groups import GROUPS
from forecasting.periods import Freq
from forecasting.runtime.progress import silent

USUAL_LENGTHS = (32, 64, 128)  # of small monthly panels, whose detector is fitted here too

if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")  # to show why a process has failed
    compile_groups(GROUPS, silent)
    if left := missing(GROUPS):
        sys.exit(f"These kernels are not compiled: {', '.join(left)}.")
    for periods in USUAL_LENGTHS:
        fit_detector(np.empty((0, 2)), Freq.MONTH, periods, "lscp")
