"""Find faults in a sales history and repair them.

In order: `find_report_faults` on the whole panel, `screen` in batches, `judge` the candidates of all batches, `flag`
the faults, and `repair` in batches.
"""

from forecasting.cleaning.detection.detectors import judge
from forecasting.cleaning.detection.reports import ReportFaults, find_report_faults
from forecasting.cleaning.episodes import Episode
from forecasting.cleaning.flags import Flagged, Marks, Screened, as_sold, flag, screen
from forecasting.cleaning.reasons import REASONS
from forecasting.cleaning.repair import repair

__all__ = [
    "REASONS",
    "Episode",
    "Flagged",
    "Marks",
    "ReportFaults",
    "Screened",
    "as_sold",
    "find_report_faults",
    "flag",
    "judge",
    "repair",
    "screen",
]
