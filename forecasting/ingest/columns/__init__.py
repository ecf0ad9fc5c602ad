"""Which column plays which role. Each candidate is scored on its header and its values; a near tie is a question."""
