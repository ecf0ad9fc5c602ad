"""Models that are trained across series."""
