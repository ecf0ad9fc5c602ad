"""From the inbox to a stored delivery."""
