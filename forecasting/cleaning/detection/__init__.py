"""Which points of a history to distrust.

`reports` finds the faults of a wholesaler's whole report, and `anomalies` the spikes and drops of single series. Both
detect with `screen`, whose rules are in `sale_rules` and `zero_rules`. LSCP finds nothing by itself: it can only veto
a spike or drop that the screen suspects.
"""
