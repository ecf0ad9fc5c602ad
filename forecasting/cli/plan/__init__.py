"""Commands for a planner's work on the published forecast."""
