"""Reads alignments back from SAM, BAM, CRAM, PAF and TSV."""
