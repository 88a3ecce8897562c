"""The command line. Each command is the function `command` of the module named after it."""

import logging
import sys
from importlib import import_module

import click

from dtwalign import __version__
from dtwalign.errors import DataError

COMMANDS: tuple[str, ...] = ()


class Commands(click.Group):
    """Imports a command's module only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"dtwalign.cli.{cmd_name}").command if cmd_name in COMMANDS else None


@click.group("dtwalign", cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="%(prog)s %(version)s")
def cli() -> None:
    """Align long reads by dynamic time warping."""


def main() -> None:
    logging.basicConfig(format="dtwalign: %(message)s")
    logging.getLogger("dtwalign").setLevel(logging.INFO)
    try:
        cli(prog_name="dtwalign")
    except (DataError, OSError) as error:
        sys.exit(f"dtwalign: error: {error}")
