"""Decides whether a delivery is stored or held back, with a Great Expectations suite."""

from forecasting.validation.verdict import Verdict, validate

__all__ = ["Verdict", "validate"]
