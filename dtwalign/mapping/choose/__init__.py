"""Weighs alignments, and chooses those that explain a read."""
