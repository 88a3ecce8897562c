"""Simulated genomes and reads, and the experiment of section 5 in Gourdel et al. (2022)."""
