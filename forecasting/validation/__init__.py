"""Decides whether a delivery counts or is held back.

The rules choose the values and work out their bounds; Great Expectations judges them, and writes the report.
"""

from forecasting.validation.case import Case, compared_span
from forecasting.validation.parts import Parts
from forecasting.validation.verdict import Verdict, validate

__all__ = ["Case", "Parts", "Verdict", "compared_span", "validate"]
