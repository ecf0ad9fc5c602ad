"""The compiled loops of detection."""

from pathlib import Path

from forecasting.runtime.compiled import kernel_decorator
from forecasting.runtime.subroutines import subroutine

__all__ = ["kernel", "subroutine"]

kernel = kernel_decorator(Path(__file__).parent)
