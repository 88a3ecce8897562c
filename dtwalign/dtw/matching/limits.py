"""What an exact search accepts. Light enough for --help."""

ALGORITHMS = ("auto", "table", "blocks", "linear", "filter")
LARGEST_K = 1_000_000
