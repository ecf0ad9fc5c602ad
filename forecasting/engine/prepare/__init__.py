"""From tidy rows to the panel that the models see, with totals and successors."""
