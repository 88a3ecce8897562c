"""Bytes in and out: opening, recognising, decompressing and replacing files."""
