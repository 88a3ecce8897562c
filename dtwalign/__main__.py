"""`python -m dtwalign`."""

from dtwalign.cli import main

main()
