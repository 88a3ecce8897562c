"""The largest inputs that are taken. Past these, a file is refused before it can fill the memory."""

MAX_READ_LENGTH = 16_000_000
MAX_QUERY_LENGTH = 2_000_000_000  # a contig to be mapped: its positions take 32 bits
MAX_CONTIG_LENGTH = 2**31 - 1  # SAM's limit
MAX_NAME_LENGTH = 254  # SAM's limit for a read's name
MAX_RECORD_BYTES = 2**28  # one read with its tags, or one header
