"""Finding a pattern in a text (Gourdel et al.; Müller)."""
