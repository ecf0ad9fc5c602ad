"""The compiled loops of detection."""

from pathlib import Path

from forecasting.runtime.compiled import kernel_decorator

kernel = kernel_decorator(Path(__file__).parent)
