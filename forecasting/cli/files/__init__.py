"""Commands that forecast from a file, with no database."""
