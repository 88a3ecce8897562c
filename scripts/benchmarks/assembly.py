"""The part that maps whole contigs: a human one with known variants, and one strain's genome to another's."""

import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks.aligners import THREADS, dtwalign_job
from benchmarks.calls import matches
from benchmarks.datasets import BY_NAME, Dataset, Store
from benchmarks.dna import write_fasta
from benchmarks.donor import LARGE, Variant, draw_variants, haplotypes
from benchmarks.plan import RACE_HEADER, Blocks, Plan
from benchmarks.processes import Job, quoted
from benchmarks.tables import percent, side_by_side, table
from dtwalign.io.read.reference import read_reference

_BASES = 15_000_000
_CS_OPERATION = re.compile(r"([:*+-])(\w+)")


def assembly_sets(store: Store) -> list[Dataset]:
    reference = store.genome("human", max(store.scaled(_BASES), _BASES // 50))
    contigs = store.folder / f"{reference.stem}-haplotype.fa"
    if not contigs.exists():
        genome = read_reference(str(reference))
        both = haplotypes(genome, draw_variants(genome))
        write_fasta(contigs, [(both.names[at], both.contig(at)) for at in range(0, len(both.names), 2)])
    return [
        Dataset("assembly", reference, contigs, "-x asm5", BY_NAME),
        Dataset("assembly-real", store.genome("H. pylori"), store.genome("another H. pylori"), "-x asm20"),
    ]


def assembly(plan: Plan) -> Blocks:
    """map -x asm"""
    races, rows = [], []
    for data in assembly_sets(plan.store):
        ours, theirs = outputs = plan.scratch / "dtwalign.paf", plan.scratch / "minimap2.paf"
        peer = f"minimap2 -c --cs -t {THREADS} {data.minimap2} {quoted(data.reference, data.reads, '-o', theirs)}"
        races.append(
            [f"`{data.name}`", *plan.race([dtwalign_job(data, ours, options="-x asm --cs"), Job(peer, theirs)])]
        )
        cells = side_by_side([sum(int(fields[9]) for fields in _lines(path)) / 1e6] for path in outputs)
        if data.truth == BY_NAME:
            variants = [each for each in draw_variants(read_reference(str(data.reference))) if 0 in each.haplotypes]
            cells += side_by_side(_shown(path, variants) for path in outputs)
        rows.append([f"`{data.name}`", *cells, *"-" * (4 - len(cells))])
    header = ["set", "Mb aligned and equal", "SNPs found %", "false SNPs", "large indels found %"]
    return {"assemblies": table(["set", *RACE_HEADER], races), "variants in assemblies": table(header, rows)}


def _lines(paf: Path) -> Iterator[list[str]]:
    with paf.open() as file:
        yield from (fields for fields in map(str.split, file) if "tp:A:S" not in fields and "tp:A:i" not in fields)


def _shown(paf: Path, variants: list[Variant]) -> tuple[float, int, float]:
    """What the cs tags show of the variants. A difference from N is no SNP."""
    snps, indels = set(), []
    for fields in _lines(paf):
        contig, place = fields[5], int(fields[7])
        for sign, text in _CS_OPERATION.findall(next(tag for tag in fields[12:] if tag.startswith("cs:Z:"))[5:]):
            if sign == "*" and "n" not in text:
                snps.add((contig, place))
            elif sign in "+-" and len(text) >= LARGE:
                indels.append((contig, place, len(text) if sign == "+" else -len(text)))
            place += int(text) if sign == ":" else {"*": 1, "+": 0, "-": len(text)}[sign]
    true = {(variant.contig, variant.start) for variant in variants if not variant.change}
    large = [any(matches(each, *indel) for indel in indels) for each in variants if abs(each.change) >= LARGE]
    return percent(len(snps & true), len(true)), len(snps - true), percent(sum(large), len(large))
