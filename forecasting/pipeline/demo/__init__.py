"""The demo: a synthetic sample, and a warehouse filled from it."""
