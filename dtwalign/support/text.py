"""Keeps users' text from breaking a line of ours."""


def printable(text: str) -> str:
    """`text` with backslash escapes for tabs, line breaks and whatever else does not print."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
