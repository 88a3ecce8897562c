import subprocess
import sys

import pytest
from click.testing import CliRunner

from dtwalign.cli import COMMANDS, cli
from dtwalign.cli.options import output_options


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("-k 3 -x ont", "-k does not go with -x ont"),
        ("-k -1", "'-k'"),
        ("-k 1000001", "1000000"),
        ("-t 0", "'-t'"),
        ("-N -1", "'-N'"),
        ("--sort -O paf", "--sort does not go with paf"),
        ("--md -o out.tsv", "--md does not go with tsv"),
        ("--eqx -o out.cram", "--eqx does not go with cram"),
        (r"-R @RG\tID:x -O paf", "-R does not go with paf"),
        ("-R ID:x", "'-R'"),
        ("-o out.sam.xz", "only as .gz"),
    ],
)
def test_bad_usage_is_refused_by_name_before_any_file_is_read(arguments, named):
    result = CliRunner().invoke(cli, ["map", "absent.fq", "absent.fa", *arguments.split()])
    assert (result.exit_code, result.stdout) == (2, "")
    assert named in result.stderr


@pytest.mark.parametrize(
    ("path", "given", "chosen"),
    [
        (None, None, "sam"),
        ("a.b/out.BAM", None, "bam"),
        ("out.paf.gz", None, "paf"),
        ("out.txt", None, "sam"),
        ("bam", None, "sam"),
        ("out.sam", "tsv", "tsv"),
    ],
)
def test_the_format_comes_from_the_flag_then_the_extension(path, given, chosen):
    assert output_options(path, given, "sam").format == chosen


def test_help_lists_every_command_without_importing_numpy():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "dtwalign", "-h"], capture_output=True, text=True)
    assert [
        line.split()[0] for line in done.stdout.partition("Commands:\n")[2].partition("\n\n")[0].splitlines()
    ] == list(COMMANDS)
    assert "numpy" not in done.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_has_an_example(name):
    assert f"  dtwalign {name} " in CliRunner().invoke(cli, [name, "--help"]).stdout
