"""Find faults in sales and repair them: `find_report_faults` on the whole panel, then `flag` and `repair`."""

from forecasting.cleaning.detection.reports import ReportFaults, find_report_faults
from forecasting.cleaning.episodes import Episode
from forecasting.cleaning.flags import Flagged, Marks, as_sold, flag
from forecasting.cleaning.reasons import REASONS
from forecasting.cleaning.repair import repair

__all__ = ["REASONS", "Episode", "Flagged", "Marks", "ReportFaults", "as_sold", "find_report_faults", "flag", "repair"]
