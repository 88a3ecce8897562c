"""What the commands run: each joins readers, a method and writers."""
