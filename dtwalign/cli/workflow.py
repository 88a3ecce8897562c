"""`dtwalign workflow`."""

import importlib.util
import os
import shutil
import sys

import click

from dtwalign.errors import DataError
from dtwalign.workflow import SNAKEFILE


@click.command(
    "workflow",
    short_help="Map and report on many samples, with Snakemake.",
    context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False},
    epilog="\b\nExample:\n  dtwalign workflow --cores 8 --config reference=ref.fa samples=samples.csv",
)
@click.argument("arguments", nargs=-1, metavar="[SNAKEMAKE'S ARGUMENTS]...")
@click.option("--path", is_flag=True, help="Print the folder that holds the Snakefile and the SLURM profile, and exit.")
def command(arguments: tuple[str, ...], path: bool) -> None:
    """Take each sample of a sheet, with the columns `sample` and `reads`, to a sorted BAM, a hits TSV and a report."""
    if path:
        click.echo(os.path.dirname(SNAKEFILE))
        return
    if importlib.util.find_spec("snakemake"):
        program = [sys.executable, "-m", "snakemake"]
    elif found := shutil.which("snakemake"):
        program = [found]
    else:
        raise DataError("the workflow needs Snakemake: pip install 'snakemake>=9'")
    own_folder = os.path.dirname(os.path.abspath(sys.argv[0]))  # the rules call this dtwalign, if no other is found
    environment = os.environ | {"PATH": os.pathsep.join([*os.get_exec_path(), own_folder])}
    os.execve(program[0], [*program, f"--snakefile={SNAKEFILE}", *arguments], environment)
