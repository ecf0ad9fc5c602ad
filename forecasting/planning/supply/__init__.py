"""The supply plan: what will run out or expire, and what to order when. `plan.py` is the place to start reading."""
