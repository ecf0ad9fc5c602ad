"""Estimates for the holes in a history.

`methods` chooses among three. The default takes `seasonal`'s smoothed estimate and adds the `departures` from it
that `fcm_svr_ga` learns.
"""
