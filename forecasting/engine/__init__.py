"""From tidy sales to forecasts: clean, backtest, combine, calibrate and reconcile, fanned out on Dask."""
