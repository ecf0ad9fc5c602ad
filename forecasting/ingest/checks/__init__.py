"""Which records are sales, and the account of every input row."""
