"""Follows the links of the README and the docs, and runs each page from top to bottom in a folder of its own.

- `sh` blocks run in bash, and `python` blocks as one program. So does any `dtwalign` command in a table.
- Other blocks, such as `text` for a synopsis or for output, do not run. Every block names its language.
- `<!-- file: NAME -->` on the line before a block saves it under that name.
- `<!-- not run: REASON -->` on the line before a block skips it.
- Shell lines that match SKIPPED are left out: they install, or start the tests or a benchmark.
- The folder has the repository's data and workflow, and the stand-ins of `write_stand_ins` for a user's files.
"""

import gzip
import re
import shutil
import sys

import pysam
import pytest
from installed import ROOT, run_command

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
BLOCK_OR_ROW = re.compile(
    r"^(?:<!-- (?P<mark>file|not run): (?P<value>[^\n]+) -->\n)?```(?P<language>\w*)\n(?P<body>.*?)^```$|^\|[^\n]*",
    re.MULTILINE | re.DOTALL,
)
COMMAND_IN_ROW = re.compile(r"`(dtwalign \w+ [^`]+)`")
RUN_SCRIPT = re.compile(r"scripts/run (--dev )?")  # the tests are in its environment already
SKIPPED = re.compile(
    r"^(?:git clone |cd dtwalign|.*(?:pip install|pipx install|pytest|scripts/test|\.ci/run|scripts/benchmark)).*",
    re.MULTILINE,
)


def anchors_of(page):
    """The names that GitHub gives to a page's headings."""
    prose = re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text(encoding="utf-8")):
        target = (ROOT / page).parent / path if path else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def write_stand_ins(folder):
    for name in ("data", "config", "workflow"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    with pysam.FastxFile(str(ROOT / "data" / "reference.fa.gz")) as file:
        genome = next(file).sequence
    with pysam.FastxFile(str(ROOT / "data" / "reads.fq.gz")) as file:
        reads = [f"{next(file)}\n" for _ in range(12)]
    piece = genome[1000:1300]
    sequences = {
        "ref.fa": {"chr1": genome[:40_000], "chrM": genome[40_000:]},
        "primers.fa": {"primer": piece[:30]},
        "amplicons.fa": {"amplicon": piece},
        "draft.fa": {"draft": piece.replace("AAA", "AA")},
        "polished.fa": {"polished": piece},
        "one.fa": {"one": piece},
        "two.fa": {"two": piece[100:] + piece[:100]},
        "unit.fa": {"unit": "CAG"},
        "contigs.fa": {"twice": piece * 2},
    }
    for name, records in sequences.items():
        (folder / name).write_text("".join(f">{title}\n{letters}\n" for title, letters in records.items()))
    (folder / "levels.txt").write_text("80\n95\n70\n")
    (folder / "signal.txt").write_text("60\n85\n100\n75\n90\n")
    (folder / "reads.fq").write_text("".join(reads))
    (folder / "reads.fq.gz").write_bytes(gzip.compress("".join(reads).encode()))
    (folder / "fastq_pass").mkdir()
    (folder / "fastq_pass" / "0.fastq").write_text("".join(reads))
    with pysam.AlignmentFile(folder / "calls.bam", "wb", header={"RG": [{"ID": "run"}]}) as file:
        line = f"called\t4\t*\t0\t0\t*\t*\t0\t0\t{piece}\t*\tRG:Z:run\tMM:Z:C+m,0;\tML:B:C,200"
        file.write(pysam.AlignedSegment.fromstring(line, file.header))


def examples_of(page):
    """A page's shell lines, its Python, and the files that it shows."""
    shell, python, files = [], [], {}
    for found in BLOCK_OR_ROW.finditer((ROOT / page).read_text(encoding="utf-8")):
        assert found["language"] != "", f"{page}: this block names no language:\n{found[0]}"
        if found["body"] is None:
            shell += [command.replace(r"\|", "|") for command in COMMAND_IN_ROW.findall(found[0])]
        elif found["mark"] == "file":
            files[found["value"]] = found["body"]
        elif not found["mark"] and found["language"] in ("sh", "bash"):
            shell.append(RUN_SCRIPT.sub("", SKIPPED.sub("", found["body"])))
        elif not found["mark"] and found["language"] == "python":
            python.append(found["body"])
    return "\n".join(shell).strip(), "\n".join(python), files


# What a page's commands must leave, beyond ending well.
PROMISED = {
    "docs/workflow.md": [
        *(f"results/example.{kind}" for kind in ("bam", "bam.bai", "hits.tsv", "report.html")),
        "results/experiment/figure.png",
        "lab/logs/liver/map.2-of-2.log",
        "liver.count",
    ]
}


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples_of(page))])
def test_a_pages_examples_run(page, tmp_path):
    shell, python, files = examples_of(page)
    write_stand_ins(tmp_path)
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    run_command(["bash", "-euxo", "pipefail", "-c", shell], tmp_path)
    run_command([sys.executable, "-c", python], tmp_path)
    assert [name for name in PROMISED.get(page, []) if not (tmp_path / name).stat().st_size] == []
