"""Accuracy, speed and memory, measured outside the tests. `python -m benchmarks` runs them."""
