"""Studies of the sales in a file, in a sub-package for each command: `profile`, `evaluate` and `drivers`.

`fan_charts` draws the forecasts of `forecast --plot`, and `figures` holds what all plots share.
"""
