"""The part that times `dtwalign search` beside sassy: barcodes in read ends, and primers in human sequence."""

import csv
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.aligners import THREADS
from benchmarks.datasets import Store
from benchmarks.dna import reverse_complement, write_fasta
from benchmarks.draws import random_codes
from benchmarks.plan import RACE_HEADER, Blocks, Plan
from benchmarks.processes import DTWALIGN, Job, quoted, require_python
from benchmarks.reads import NOISY, sequenced
from benchmarks.tables import percent, side_by_side, table
from dtwalign.io.read.reference import read_reference
from dtwalign.io.stream.atomic import atomic_output
from dtwalign.records import REFERENCE_N

_BARCODES, _BARCODE_LENGTH, _READS, _READ_END = 96, 24, 30_000, 150
_BARE_EVERY = 10  # reads, one has no barcode
_BARCODE_EDITS = 5  # for sassy
_PRIMERS, _PRIMER_LENGTH, _PRIMER_DISTANCE, _PRIMER_EDITS = 20, 22, 2, 3
_NONE = "*"


def barcode_files(store: Store) -> tuple[Path, Path]:
    """The barcodes, and read ends whose names end in `!` and their barcode's."""
    patterns, reads = store.folder / "barcodes.fa", store.folder / f"barcoded-{store.scaled(_READS)}.fq"
    if not reads.exists():
        generator = np.random.default_rng(1)
        barcodes = [(f"barcode{number + 1}", random_codes(generator, _BARCODE_LENGTH)) for number in range(_BARCODES)]
        write_fasta(patterns, barcodes)
        with atomic_output(str(reads)) as file:
            for number in range(store.scaled(_READS)):
                molecule, name = random_codes(generator, _READ_END), _NONE
                if number % _BARE_EVERY:
                    name, codes = barcodes[generator.integers(_BARCODES)]
                    molecule[generator.integers(_READ_END // 2) :][:_BARCODE_LENGTH] = codes
                molecule = reverse_complement(molecule) if generator.integers(2) else molecule
                file.write(sequenced(generator, f"read{number}!{name}", molecule, NOISY))
    return patterns, reads


def primer_files(store: Store) -> tuple[Path, Path]:
    """Primers, and the genome that they are cut from. It has no N, which would match anything for sassy."""
    source = store.genome("human")
    patterns, text = (store.folder / f"{source.stem}-{kind}.fa" for kind in ("primers", "without-n"))
    if not text.exists():
        generator, genome = np.random.default_rng(1), read_reference(str(source))
        contigs = [codes[codes < REFERENCE_N] for codes in map(genome.contig, range(len(genome.names)))]
        starts = generator.integers(len(contigs[0]) - _PRIMER_LENGTH, size=_PRIMERS)
        write_fasta(patterns, [(f"primer{start}", contigs[0][start:][:_PRIMER_LENGTH]) for start in starts])
        write_fasta(text, zip(genome.names, contigs, strict=True))
    return patterns, text


def search(plan: Plan) -> Blocks:
    """dtwalign search beside sassy"""
    require_python(sassy="sassy-rs")
    ours, theirs = plan.scratch / "dtwalign.tsv", plan.scratch / "sassy.tsv"

    def race(files: tuple[Path, Path], options: str, edits: int) -> list[str]:
        peer = quoted(sys.executable, Path(__file__).with_name("by_sassy.py"), *files, edits, THREADS)
        own = f"{DTWALIGN} search -t {THREADS} {options} {quoted(*files, '-o', ours)}"
        return plan.race([Job(own, ours), Job(f"{peer} > {quoted(theirs)}", theirs)])

    races = [["`barcodes`", *race(barcode_files(plan.store), "--best", _BARCODE_EDITS)]]
    with ours.open() as file:
        chosen = {row["sequence"]: row["pattern"] for row in csv.DictReader(file, delimiter="\t")}
    cells = side_by_side(_judge(choices, list(chosen)) for choices in (chosen, _sole_best(theirs)))
    limits = f"-k {_PRIMER_DISTANCE} --max-edits {_PRIMER_EDITS}"
    races.append(["`primers`", *race(primer_files(plan.store), limits, _PRIMER_EDITS)])
    return {
        "search": table(["set", *RACE_HEADER], races),
        "barcodes": table(["set", "right %", "wrong barcodes"], [["`barcodes`", *cells]]),
    }


def _sole_best(hits: Path) -> dict[str, str]:
    """For each read, the pattern with the fewest edits, unless another ties with it."""
    by_edits: dict[str, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for read, pattern, edits in map(str.split, hits.read_text().splitlines()):
        by_edits[read][int(edits)].add(pattern)
    best = {read: patterns[min(patterns)] for read, patterns in by_edits.items()}
    return {read: patterns.pop() for read, patterns in best.items() if len(patterns) == 1}


def _judge(chosen: dict[str, str], reads: list[str]) -> tuple[float, int]:
    pairs = [(chosen.get(read, _NONE), read.split("!")[1]) for read in reads]
    wrong = sum(given not in (true, _NONE) for given, true in pairs)
    return percent(sum(given == true for given, true in pairs), len(reads)), wrong
