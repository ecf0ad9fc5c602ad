"""Studies of the sales in a file: profiles, comparisons of models and drivers."""
