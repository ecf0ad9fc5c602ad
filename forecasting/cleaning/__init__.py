"""Find faults in a sales history and repair them.

In order: `find_report_faults` across products, `screen` in batches, `fit_detector` to the ordinary points of many
batches, `flag` the candidates that it takes for faults, and `repair` in batches.
"""

from forecasting.cleaning.detection.detectors import Detector, fit_detector
from forecasting.cleaning.detection.reports import ReportFaults, find_report_faults
from forecasting.cleaning.episodes import Episode
from forecasting.cleaning.flags import Flagged, Marks, Screened, as_sold, flag, screen
from forecasting.cleaning.reasons import REASONS
from forecasting.cleaning.repair import repair

__all__ = [
    "REASONS",
    "Detector",
    "Episode",
    "Flagged",
    "Marks",
    "ReportFaults",
    "Screened",
    "as_sold",
    "find_report_faults",
    "fit_detector",
    "flag",
    "repair",
    "screen",
]
