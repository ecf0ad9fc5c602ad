"""Which row and column of a grid mean what."""
