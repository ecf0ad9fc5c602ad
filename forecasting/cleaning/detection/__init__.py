"""Which points of a history to distrust.

`evidence` measures how far each point lies beyond what could be expected of it. `candidates` turns that into
features, on which pyod's LSCP, in `detectors`, tells spikes and drops from ordinary sales. `reports` finds the faults
of a wholesaler's whole report.
"""
