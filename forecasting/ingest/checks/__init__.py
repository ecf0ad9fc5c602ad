"""Totals, repeats and coverage, and the account of every input row."""
