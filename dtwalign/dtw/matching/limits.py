"""What an exact search accepts. Light enough for --help."""

ALGORITHMS = ("auto", "table", "blocks", "linear", "filter")
LARGEST_K = 1_000_000  # more than a read's length allows, and within a 32-bit lane
