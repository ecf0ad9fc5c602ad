"""Find faults in a sales history and repair them: `find_report_faults` on the whole panel, then `clean` in batches."""

from forecasting.cleaning.detection.reports import ReportFaults, find_report_faults
from forecasting.cleaning.episodes import Episode
from forecasting.cleaning.reasons import REASONS
from forecasting.cleaning.repair import Cleaned, Marks, clean

__all__ = ["REASONS", "Cleaned", "Episode", "Marks", "ReportFaults", "clean", "find_report_faults"]
