"""`rxforecast profile`: a first look at each series, after Atwani et al. (2025)."""

from forecasting.analysis.profile.diagnostics import Profile, profile_series
from forecasting.analysis.profile.tables import decompositions, statistics

__all__ = ["Profile", "decompositions", "profile_series", "statistics"]
