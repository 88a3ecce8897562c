"""The error that users are meant to read."""


class DataError(ValueError):
    """Input that cannot be used. The message is one line that names the file, the record and the cause."""
