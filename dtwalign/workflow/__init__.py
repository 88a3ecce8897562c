"""The Snakemake workflow. Snakemake may run it from an environment of its own, so it imports nothing of dtwalign."""

import os

SNAKEFILE = os.path.join(os.path.dirname(__file__), "Snakefile")
