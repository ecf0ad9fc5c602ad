"""Flags, steps and output that several commands share. No command imports another."""
