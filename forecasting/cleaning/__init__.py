"""Find faults in a sales history and repair them: `survey` the whole panel once, then `clean` it in batches."""

from forecasting.cleaning.reasons import REASONS
from forecasting.cleaning.repair import Cleaned, clean
from forecasting.cleaning.reports import survey

__all__ = ["REASONS", "Cleaned", "clean", "survey"]
