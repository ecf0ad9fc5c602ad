"""From a table of any shape to records: one for each quantity, with its date, wholesaler and product."""
