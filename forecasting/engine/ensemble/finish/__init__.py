"""From a blend to what is published. `reconcile.py` runs the steps."""
