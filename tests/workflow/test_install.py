"""The wheel, outside the checkout, and shell completion."""

import shutil
import site
import sys
import sysconfig
import venv
import zipfile

import pytest
from click.shell_completion import ShellComplete
from installed import ROOT, run_command

from dtwalign.cli import COMMANDS, cli

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps"]


def test_the_wheel_maps_and_simulates_in_another_environment(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source, environment = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(ROOT / "dtwalign", source / "dtwalign", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    files = {path.relative_to(source).as_posix() for path in source.glob("dtwalign/**/*") if path.is_file()}
    run_command([*PIP, "wheel", *OFFLINE, "--no-build-isolation", source], tmp_path)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files >= {"dtwalign/py.typed"}

    # The dependencies are borrowed, to need no network. Python does not follow .pth files in a folder that a .pth file
    # names, so an editable dtwalign stays out of sight.
    venv.create(environment, symlinks=True)
    python = environment / "bin" / "python"
    run_command([*PIP, "--python", python, "install", *OFFLINE, "--no-compile", wheel], tmp_path)
    with open(f"{sysconfig.get_path('purelib', 'venv', {'base': environment})}/borrowed.pth", "w") as file:
        file.write("\n".join(site.getsitepackages()))
    assert run_command([python, "-c", "import dtwalign; print(dtwalign.__file__)"], tmp_path).startswith(
        str(environment)
    )

    dtwalign = environment / "bin" / "dtwalign"
    run_command([dtwalign, "simulate", "--reads", "20", "--p-hom", "0.1"], tmp_path)
    assert (tmp_path / "simulation" / "figure.png").read_bytes().startswith(b"\x89PNG")
    run_command([dtwalign, "map", "simulation/reads.fq", "simulation/genome.fa", "-o", "hits.tsv"], tmp_path)
    assert (tmp_path / "hits.tsv").read_text().count("\tprimary\n") == 20


def completions(line):
    *words, unfinished = line.split(" ")
    return ShellComplete(cli, {}, "dtwalign", "_DTWALIGN_COMPLETE").get_completions(words, unfinished)


@pytest.mark.parametrize(
    ("line", "offered"),
    [("", list(COMMANDS)), ("ma", ["map"]), ("map --sor", ["--sort"]), ("map reads.fq -x h", ["hifi"])],
)
def test_commands_options_and_choices_are_completed(line, offered):
    assert [item.value for item in completions(line)] == offered


@pytest.mark.parametrize("line", ["map ", "map reads.fq re", "map -o ", "search --costs ", "report --reference "])
def test_paths_are_left_to_the_shell_to_complete(line):
    assert [item.type for item in completions(line)] == ["file"]


def test_the_shell_gets_its_script_and_its_answers(tmp_path):
    assert "complete " in run_command(["dtwalign"], tmp_path, _DTWALIGN_COMPLETE="bash_source")
    asked = {"_DTWALIGN_COMPLETE": "bash_complete", "COMP_WORDS": "dtwalign sim", "COMP_CWORD": "1"}
    assert run_command(["dtwalign"], tmp_path, **asked).split() == ["plain,simulate"]
