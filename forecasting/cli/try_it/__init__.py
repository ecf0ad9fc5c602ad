"""The command that a newcomer starts with."""
