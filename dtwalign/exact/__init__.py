"""The lossless search behind `search` and `map -k`."""
