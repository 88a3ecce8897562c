"""Readers of reads, references, patterns, numbers and alignments."""
