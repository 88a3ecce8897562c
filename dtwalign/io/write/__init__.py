"""Writers of alignments and tables."""
