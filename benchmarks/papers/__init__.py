"""The comparisons of the four papers, on public data."""
