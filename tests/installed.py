"""Runs commands as a user would, with this environment's programs on the path."""

import os
import subprocess
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parent.parent


def run_command(arguments, folder, first_on_path=(), **variables):
    """The command's standard output and error together. It must succeed."""
    path = os.pathsep.join(map(str, [*first_on_path, sysconfig.get_path("scripts"), os.environ["PATH"]]))
    done = subprocess.run(
        arguments,
        cwd=folder,
        env={**os.environ, "PATH": path, **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, f"{arguments}\n{done.stdout[-5000:]}"
    return done.stdout
