"""Moves runs' results to files and back. `choice` says which may go, and `moving` is where to start."""
