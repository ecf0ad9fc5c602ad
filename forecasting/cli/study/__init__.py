"""Commands that study the sales in a file and compare models on them."""
