"""The monthly job: which month is due, its run, the publishing gate, drift and backfills."""
