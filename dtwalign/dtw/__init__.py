"""Dynamic time warping and its relatives over plain arrays, with no knowledge of DNA or files."""
