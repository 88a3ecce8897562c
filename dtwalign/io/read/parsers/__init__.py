"""One parser for each input format, and the checks that they share."""
