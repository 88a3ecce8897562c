"""Seeds on run letters, their index, and their places in the reference."""
