"""Commands that run the month in the warehouse."""
