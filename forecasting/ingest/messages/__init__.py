"""What the reader tells its user: decisions, notices and refusals."""
