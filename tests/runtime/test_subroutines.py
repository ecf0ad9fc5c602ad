import sys

import numpy as np
from numba import njit
from numba.core.runtime import _nrt_python, rtsys

from forecasting.runtime.subroutines import KernelCompiler, subroutine


@subroutine
def tail(values, count):
    return values[-count:]


@subroutine
def first_chosen(values, places):
    return values[places][0]


@subroutine
def ends(pair):
    return pair[0][0] + pair[1][1:][-1]


def together(values, places):
    return ends((tail(values, 2), tail(count=3, values=values))) + first_chosen(values, places)


def test_subroutines_give_what_python_does_and_free_every_array():
    values, places = np.arange(5.0), np.array([2, 1])
    kernel, held = njit(pipeline_class=KernelCompiler)(together), sys.getrefcount(values)
    _nrt_python.memsys_enable_stats()
    try:
        assert kernel(values, places) == together(values, places) == 9
        counts = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    assert counts.mi_alloc == counts.mi_free > 0
    assert sys.getrefcount(values) == held
