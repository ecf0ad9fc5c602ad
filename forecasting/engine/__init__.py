"""From tidy sales to forecasts, fanned out on Dask. Start with `run.py`, which calls the stages in order."""
