"""How planners and their tools read the warehouse: their role, its URL, and their own queries."""
