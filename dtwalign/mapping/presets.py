"""The names of the kinds of reads. They stand apart from `settings` so that `--help` need not import numpy."""

PRESETS = ("hifi", "ont", "noisy")
