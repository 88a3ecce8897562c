"""Turns a chain into an alignment, and measures it."""
