"""The tables beside the sales: products, mappings, plans and attributes."""
