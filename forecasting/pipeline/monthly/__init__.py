"""The monthly job: job.py calls the steps in order; backfill.py repeats it for past months."""
