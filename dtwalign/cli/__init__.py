"""The command line. Each command is the function `command` of the module named after it."""

import gc
import logging
import os
from importlib import import_module
from typing import Any

import click

from dtwalign import __version__
from dtwalign.cli import exits
from dtwalign.errors import DataError

COMMANDS: tuple[str, ...] = ("map", "index", "search", "simulate", "distance")


class Commands(click.Group):
    """Imports a command's module only when it is asked for, and turns expected errors into exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"dtwalign.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # the reader has seen enough, as `head` does
            ctx.exit(exits.CLOSED_PIPE)
        except (DataError, OSError, MemoryError) as error:
            click.echo(f"dtwalign: error: {exits.describe(error)}", err=True)
            ctx.exit(exits.FAILED)


class _Messages(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"dtwalign: {'warning: ' if record.levelno >= logging.WARNING else ''}{record.getMessage()}"


@click.group("dtwalign", cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="%(prog)s %(version)s")
def cli() -> None:
    """Align long reads by dynamic time warping."""


def main() -> None:
    """Run the command line as a process of its own."""
    exits.stop_on_signals()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # numpy would start a spinning thread for each CPU, and none is used
    handler = logging.StreamHandler()
    handler.setFormatter(_Messages())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("dtwalign").setLevel(logging.INFO)
    try:
        cli(prog_name="dtwalign")
    except SystemExit as ending:
        if ending.code:
            exits.drop_standard_output()
        gc.freeze()  # spares a short run the collector's last pass over every module
        raise
